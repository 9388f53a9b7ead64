"""Schemathesis, against the site's own description of its API."""

import pytest
import schemathesis
from drf_spectacular.generators import SchemaGenerator
from hypothesis import given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from annotation.exports.building import request_export
from tests.support.lab import run_jobs

DEVICE_ROUTES = ("/api/v1/recordings/", "/api/v1/uploads/")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_no_request_gives_a_server_error(lab, live_server):
    recording = lab.record()
    person = lab.person("all", "coordinator", "annotator", "reviewer", "researcher", "audio")
    (fine, _), export = person.fine_tasks(), request_export(lab.study, None)
    run_jobs()
    real = {
        "slug": "trial",
        "task_id": fine["id"],
        "clip_id": recording.clips.first().pk,
        "export_id": export.pk,
        "sha256": "0" * 64,
    }
    schema = schemathesis.openapi.from_dict(SchemaGenerator().get_schema(public=True))
    statuses = []

    def fuzz(operation):
        token = lab.token() if operation.path.startswith(DEVICE_ROUTES) else person.token
        takes_more = operation.method != "get" or operation.query

        @settings(max_examples=16 if takes_more else 3)
        @given(
            st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode),
            st.integers(0, 4),
        )
        def call(case, made_up_ids):
            # Mostly with real ids, or every request would end at a 404.
            if made_up_ids != 1:
                known = {name: real[name] for name in case.path_parameters if name in real}
                case.path_parameters = case.path_parameters | known
            reply = case.call(live_server.url, headers={"Authorization": f"Bearer {token}"})
            assert reply.status_code < 500, case.as_curl_command()
            statuses.append(reply.status_code)

        call()

    for operation in schema.get_all_operations():
        fuzz(operation.ok())
    assert {200, 202, 400, 404} <= set(statuses)
