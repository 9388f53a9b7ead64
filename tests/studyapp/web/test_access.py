"""Every route, tried as each role, as a member of another study, and signed out."""

import numpy as np
import pytest
from django.test import Client
from django.urls import reverse

from annotation.exports.building import request_export
from models_ml.evaluation.results import Results
from models_ml.models import Validation
from models_ml.sampling.locks import lock_model
from models_ml.store.model_files import save_results
from studyapp.accounts.invitations import invite
from studyapp.participants.private_link import issue_link
from tests.support.lab import Lab, run_jobs
from tests.support.routes import ANYONE, MEMBERS, ROUTES, parameters_by_route

LAST = (
    "switch_analyses",
    "delete_export",
    "own_delete",
    "archive_study",
    "reopen_study",
    "sign_out",
)


def things_in(lab):
    recording = lab.record()
    batch = lab.annotator.claim()
    lab.annotator.answer(batch["tasks"][0], relevant=False)
    spare = lab.person(f"{lab.study.slug}-spare", "annotator")
    lab.study.batches.create(annotator=spare.user, stage="fine", expires_at=recording.uploaded_at)
    export = request_export(lab.study, None)
    run_jobs()
    starter = lab.study.trained_models.get()
    results = Results(*map(np.array, ([1], [1], [True], [0.9], [True])))
    save_results(starter, results)
    lab.study.trained_models.update(clips=1, figures=results.figures)
    nothing = dict.fromkeys(["value", "low", "high"], 0)
    figures = {
        **dict.fromkeys(["bias", "upper_limit", "lower_limit"], nothing),
        "model": 0,
        "participants": 1,
        "recorded_hours": 1,
    }
    Validation.objects.create(
        model=starter, made_at=recording.uploaded_at, figures=figures, pairs=[[1, 1]]
    )
    lock_model(starter)
    lab.set(analyses=["breathing"])
    return {
        "period_id": lab.study.periods.create(name="Baseline").pk,
        "number": starter.number,
        "slug": lab.study.slug,
        "token": invite(lab.study, ["annotator"]).split("/")[-2],
        "user_id": spare.user.pk,
        "uidb64": "MQ",
        "chart": "concordance",
        "kind": "svg",
        "page": "studies",
        "name": "images/fine.png",
        "sha256": "0" * 64,
        "api_upload_state": {"sha256": recording.sha256},
        "own": {
            "token": issue_link(recording.participant, None).split("/")[-2],
            "recording_id": lab.record().pk,
        },
        "receipt": {"number": lab.study.erasures.create(number=lab.study.slug).number},
        "day": "2026-01-01",
        "send_back_id": lab.study.send_backs.create(annotator=spare.user, sent_by=spare.user).pk,
        "invitation_id": lab.study.invitations.first().pk,
        "analysis": "breathing",
        "participant_id": recording.participant_id,
        "recording_id": recording.pk,
        "device_id": recording.device_id,
        "clip_id": recording.clips.first().pk,
        "job_id": lab.study.jobs.first().pk,
        "label_id": lab.study.labels.first().pk,
        "export_id": export.pk,
        "table": "labels.csv",
        "batch_id": batch["id"],
        "task_id": batch["tasks"][0]["id"],
    }


def is_let_in(client, name, things):
    special = things.get("own" if name.startswith("own") or "oneself" in name else name)
    things = things | special if isinstance(special, dict) else things
    address = reverse(name, kwargs={key: things[key] for key in parameters_by_route()[name]})
    reply = getattr(client, ROUTES[name][0])(f"{address}?a=0&b=0")
    sent_to_sign_in = reply.get("Location", "").startswith("/sign-in/?next=")
    assert reply.status_code != 405
    return reply.status_code not in (401, 403, 404) and not sent_to_sign_in


def test_every_route_has_a_rule():
    assert set(parameters_by_route()) == set(ROUTES)


@pytest.mark.parametrize("who", sorted(ANYONE))
def test_each_route_lets_in_exactly_those_it_should(lab, who):
    things = things_in(lab)
    others = {"nobody": Client(), "outsider": Lab("other").person("outsider", *MEMBERS)}
    client = others.get(who) or getattr(lab, who)
    let_in = {
        n for n in [*(n for n in ROUTES if n not in LAST), *LAST] if is_let_in(client, n, things)
    }
    assert let_in == {name for name, (_, allowed) in ROUTES.items() if who in allowed}


def test_an_id_from_another_study_is_not_found_under_ones_own(lab):
    things = things_in(lab) | {"slug": "other"}
    other = Lab("other")
    things["own"]["token"] = issue_link(other.participant(), None).split("/")[-2]
    outsider = other.person("outsider", *MEMBERS)
    with_ids = [
        name
        for name, parameters in parameters_by_route().items()
        if any(key.endswith("_id") for key in parameters)
    ]
    assert len(with_ids) > 15
    assert [name for name in with_ids if is_let_in(outsider, name, things)] == []


@pytest.mark.parametrize(
    ("role", "page"),
    [
        ("coordinator", "dashboard"),
        ("annotator", "annotate"),
        ("researcher", "models"),
        ("reviewer", "quality"),
    ],
)
def test_each_role_lands_on_its_own_work(lab, role, page):
    assert getattr(lab, role).get(lab.url).url == f"{lab.url}{page}/"


def test_a_token_works_without_a_login_and_a_login_needs_the_csrf_token(lab):
    address = "/api/v1/studies/trial/batches/"
    strict = Client(enforce_csrf_checks=True)
    bearer = {"Authorization": f"Bearer {lab.annotator.token}"}
    assert strict.post(address, {"stage": "fine"}, headers=bearer).status_code == 200
    device = {"Authorization": f"Bearer {lab.token()}"}
    assert strict.post(address, {"stage": "fine"}, headers=device).status_code == 401
    strict.force_login(lab.annotator.user)
    assert strict.post(address, {"stage": "fine"}).status_code == 403
