import json
from datetime import UTC, date, datetime

import pytest
from django.db import connection

from ingest.models import Recording
from ingest.models.recordings import LISTED
from models_ml.templatetags.recording_counts import with_cough_counts
from studyapp.models import AuditEntry
from studyapp.participants.lifecycle import publish_consent_text
from tests.support.lab import run_jobs
from tests.support.sounds import RATE, encoded, room


@pytest.fixture
def rows(lab):
    """Recordings with no audio behind them. The first two begin at one moment, on two days."""
    ann = lab.participant("P1", details={"name": "Ann Smith"})
    ken = lab.participant("P2", time_zone="Asia/Tokyo")
    late = datetime(2026, 3, 3, 1, tzinfo=UTC)
    for name, person, start, state, seconds in [
        ("c.wav", ann, late, "ready", 30),
        ("a.wav", ken, late, "ready", 10),
        ("d.wav", ann, None, "held", 0),
        ("b.wav", ken, late.replace(day=9), "failed", 0),
    ]:
        lab.study.recordings.create(
            participant=person,
            name=name,
            sha256=name,
            size=1,
            started_at=start,
            state=state,
            samples=seconds * RATE,
            cut_with="x" if seconds > 10 else "",
        )


def listed(reply):
    return "".join(recording.name[0] for recording in reply.context["page"])


def test_each_filter_and_order_lists_what_it_says(lab, rows):
    expected = {
        "": "bdac",
        "sort=file": "abcd",
        "sort=started": "cabd",
        "sort=-started": "bacd",
        "sort=-length": "cabd",
        "sort=participant": "cdab",
        "participant=p2": "ba",
        "attention=1": "bd",
        "state=ready": "c",
        "state=embargoed": "a",
        "state=quarantined": "d",
        "since=2026-03-02&until=2026-03-02": "c",
        "since=2026-03-03": "ba",
    }
    found = {q: listed(lab.coordinator.get(f"{lab.url}recordings/?{q}")) for q in expected}
    assert found == expected
    for query in ("participant=P9", "state=x", "until=9999-12-31", "since=2026-02-30"):
        reply = lab.coordinator.get(f"{lab.url}recordings/?{query}")
        assert (listed(reply), "notice error" in reply.text) == ("", True)


def test_a_search_finds_only_by_what_the_searcher_may_see(lab, rows):
    def search(person, text):
        reply = person.post(f"{lab.url}recordings/", {"q": text}, follow=True)
        assert text not in reply.redirect_chain[0][0]
        return listed(reply)

    assert search(lab.coordinator, "smith") == "dc"
    assert AuditEntry.objects.filter(action="search by name").count() == 1
    assert [search(lab.researcher, text) for text in ("smith", "P2", "c.wav")] == ["", "ba", "c"]
    lab.set(hide_file_names=True)
    assert search(lab.researcher, "c.wav") == ""
    assert search(lab.researcher, Recording.objects.get(name="a.wav").neutral_name) == "a"
    by_name = lab.researcher.get(f"{lab.url}recordings/?sort=file")
    assert (listed(by_name), ".wav" in by_name.text) == ("cadb", False)


def test_bulk_actions_do_what_they_can_and_name_the_rest(lab):
    def act(action, back=""):
        fields = {"recording": [one.pk for one in every], "action": action, "back": back}
        return lab.coordinator.post(f"{lab.url}recordings/selected/", fields, follow=True)

    lab.participant(enrolled_on=date(2026, 3, 1))
    labelled = lab.record(filename="labelled.wav")
    lab.annotator.answer(lab.annotator.tasks()[0], relevant=False)
    early = lab.record(room(1), started_at="2026-01-01T00:00Z")
    failed = lab.study.recordings.get(pk=lab.upload(encoded(room(2))).json()["id"])
    lab.study.jobs.filter(state="waiting").update(state="failed")
    Recording.objects.filter(pk=failed.pk).update(state="failed", error="The disk was full.")
    every = [labelled, early, failed]
    page = lab.coordinator.get(f"{lab.url}recordings/").text
    assert "It is quarantined, since" in page
    assert "Held" not in page

    assert "trying 1 recording again" in act("retry").text
    reply = act("release", back="//elsewhere.example/")
    assert reply.redirect_chain == [(f"{lab.url}recordings/", 302)]
    assert "Nothing was done to 2 recordings" in reply.text
    run_jobs()
    assert set(Recording.objects.values_list("state", flat=True)) == {"ready"}
    assert not lab.study.jobs.filter(state="failed").exists()

    assert "labelled.wav: This recording has answers" in act("remove").text
    assert list(Recording.objects.all()) == [labelled]
    assert lab.participant().arrivals.recordings == 1
    logged = AuditEntry.objects.filter(user=lab.coordinator.user).order_by("pk")
    assert [one.action for one in logged] == ["retry", "release", *["remove recording"] * 2]
    assert "Select 1 to" in act("shred").text


def test_counts_link_to_sounds_and_audio_that_is_not_scored_has_no_zero(lab):
    recording = lab.record()
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 1.3), (1.5, 1.9), (5, 5.4))
    lab.upload(encoded(room(1)))
    (_, scored), (_, waiting) = with_cough_counts(lab.study, Recording.objects.order_by("pk"))
    assert (scored.labelled, scored.detected is None, waiting.detected) == (2, False, None)
    link = f'recording={recording.pk}&amp;label=cough&amp;found_by=people">2</a>'
    assert link in lab.researcher.get(f"{lab.url}recordings/").text


def test_refusals_have_codes_and_no_flags_and_an_unknown_code_can_be_enrolled(lab):
    api = f"/api/v1/studies/{lab.study.slug}/"

    def planned(*names):
        plan = lab.coordinator.post(f"{api}upload-plan/", {"names": json.dumps(names)}).json()
        return [(file["participant"], file["error_code"]) for file in plan["files"]]

    stamped = "20260302T080000Z.wav"
    assert planned(f"P7/{stamped}", f"batch/P7/{stamped}", f"P7_{stamped}", f"Music/{stamped}") == [
        *[("P7", "unknown_participant")] * 3,
        ("", "refused"),
    ]
    publish_consent_text(lab.study, "I agree.", lab.coordinator.user)
    new = {"code": "P7", "time_zone": "Asia/Tokyo"}
    assert lab.coordinator.post(f"{api}upload-enroll/", new).status_code == 201
    assert (lab.participant("P7").status, lab.participant("P7").time_zone) == (
        "screening",
        "Asia/Tokyo",
    )
    assert planned(f"P7/{stamped}", "P7/take.wav") == [("P7", ""), ("P7", "no_start_time")]
    assert lab.coordinator.post(f"{api}upload-enroll/", new).json()["code"] == "conflict"
    assert lab.coordinator.post(f"{api}upload-enroll/", {"code": " "}).status_code == 400
    refusal = lab.upload(encoded(room(1)), started_at="").json()
    assert (refusal["code"], "--" in refusal["detail"]) == ("no_start_time", False)


@pytest.mark.once
def test_the_indexes_of_the_lists_orders_are_not_taken_for_other_queries(lab):
    if connection.vendor == "sqlite":  # PostgreSQL chooses by statistics.
        recordings = lab.study.recordings
        assert "to_check" in recordings.filter(needs_attention=True).explain()
        assert "listed_by" not in recordings.filter(participant=lab.participant()).explain()
        assert "listed_by_arrival" in recordings.filter(LISTED).order_by("uploaded_at").explain()
