import re

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema

from tests.support.routes import ROUTES
from tests.support.server import ROOT

STUDY = "/api/v1/studies/trial/"


@pytest.fixture
def labelled(lab):
    lab.record(), lab.record(code="P2", started_at="2026-03-03T15:00Z")
    rows = [
        f"sound.wav,{code},{at},{at + 0.5},cough"
        for code, n in (("P1", 5), ("P2", 2))
        for at in range(n)
    ]
    lab.run(
        "import_labels", "\n".join(["file,participant,start_s,end_s,label", *rows]), "--complete"
    )
    return lab


def test_the_description_is_valid_and_has_every_route(lab):
    GENERATOR_STATS.reset()
    schema = SchemaGenerator().get_schema(public=True)
    validate_schema(schema)
    assert not GENERATOR_STATS
    assert len(schema["paths"]) == sum(name.startswith("api_") for name in ROUTES) - 1
    page = lab.researcher.get("/api/v1/").text
    assert all(text in page for text in ("/measures/days/", "episodes_per_hour", "Content-Range"))


def test_lists_are_paged_and_filtered_and_match_the_export(labelled):
    rows, address = [], f"{STUDY}labels/?page_size=2&participant=P1"
    while address:
        page = labelled.researcher.get(address).json()
        rows, address = rows + page["results"], page["next"]
    assert [list(row) for row in rows] == [list(row) for row in labelled.export()[:5]]
    assert [row["start_s"] for row in rows] == [0, 1, 2, 3, 4]
    for bad in ("participants=P1", "participant=P9", "since=soon", "cursor=cD14"):
        assert labelled.researcher.get(f"{STUDY}labels/?{bad}").status_code == 400


def test_the_pandas_example_in_the_docs(labelled, live_server, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    monkeypatch.setenv("TUSSIS_STUDY", f"{live_server.url}{STUDY}")
    monkeypatch.setenv("TUSSIS_TOKEN", labelled.researcher.token)
    exec(example, names := {})
    assert names["rates"].recorded_s.to_dict() == {"P1": 19, "P2": 19}
    assert len(names["coughs"]) == 7
