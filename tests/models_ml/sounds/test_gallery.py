"""Which tiles the Sounds page shows, and that its totals are those of the other pages."""

from datetime import UTC, datetime

import pytest
from django.db.models import Sum

from annotation.queue.funnel import funnel
from ingest.adherence.totals import note_change
from ingest.recordings.start_times import correct_start
from models_ml.measures.rates import measure
from models_ml.sounds.counts import cough_counts_by_recording
from models_ml.sounds.listing import list_where_due
from studyapp import hooks
from tests.support.lab import run_jobs
from tests.support.listener import detect
from tests.support.sound_tiles import page, starts, words
from tests.support.sounds import room


@pytest.fixture
def recording(lab):
    """Three clips, from 23:59:45 in Toronto. People heard the first, and imported one cough."""
    made = lab.record(room(28, [(0, 28)]), name="a.wav", started_at="2026-03-03T04:59:45Z")
    first = lab.annotator.tasks()[0]
    lab.annotator.answer(first, relevant=True)
    (task,) = lab.annotator.tasks("fine")
    events = [
        {"start_s": 1, "end_s": 1.5, "label": "cough", "onsets_s": [1]},
        {"start_s": 2, "end_s": 2.5, "label": "cough", "onsets_s": [2, 2.3]},
        {"start_s": 3, "end_s": 3.4, "label": "sneeze"},
        {"start_s": 5, "end_s": 5.5, "label": "cough", "source": "tv_or_radio"},
    ]
    assert lab.annotator.answer(task, events=events).status_code == 200
    assert lab.run("import_labels", "file,start_s,end_s,label\na.wav,22,23,cough")[0] == 0
    detect(made, (1.1, 2.4), (5, 5.4), (7, 7.5), (16, 16.5))
    made.detections.filter(start=16 * 16_000).update(score=0.6)
    note_change([made.participant_id])
    return made


@pytest.mark.slow
def test_each_filter_and_order_shows_its_sounds(lab, recording):
    lab.participant("P2")
    expected = {
        "": [22, 16, 5, 3, 1],
        "sort=time": [1, 3, 5, 16, 22],
        "sort=score&label=cough&source=own": [16, 1, 22],
        "sort=-score&label=cough&source=own": [1, 16, 22],
        "label=sneeze": [3],
        "found_by=people": [22, 5, 3, 1],
        "found_by=import": [22],
        "found_by=model": [16, 7, 5, 1.1],
        "found_by=unchecked": [16],
        "found_by=confirmed": [1.1],
        "found_by=rejected": [7],
        "source=others": [5],
        "source=tv_or_radio": [5],
        "from=2026-03-03": [22, 16],
        "to=2026-03-02": [5, 3, 1],
        "hour=0": [22, 16],
        "hour=21-23": [5, 3, 1],
        "hour=23-1": [22, 16, 5, 3, 1],
        "min_score=0.7": [5, 1],
        "max_score=0.7": [16],
        "participant=P2": [],
        f"participant=P1&recording={recording.pk}&hour=23": [5, 3, 1],
    }
    queries = {text: dict(pair.split("=") for pair in text.split("&") if pair) for text in expected}
    assert {text: starts(lab, **query) for text, query in queries.items()} == expected


@pytest.mark.slow
def test_totals_equal_the_dashboards_and_the_measures(lab, recording):
    def total(**query):
        return page(lab, label="cough", **query).context["gallery"].total

    measure(recording.participant)
    counted, days = funnel(lab.study), recording.participant.measured_days
    assert total(found_by="people", source="own") == counted.coughs == 2
    assert total(found_by="people", source="others") == counted.coughs_of_others == 1
    assert total(source="own") == days.aggregate(n=Sum("episodes"))["n"] == 3
    assert total(found_by="model") == days.aggregate(n=Sum("model_episodes"))["n"] == 4
    for day in days.all():
        assert total(source="own", to=day.day, **{"from": day.day}) == day.episodes
    assert cough_counts_by_recording(lab.study, [recording.pk, 0]) == {
        recording.pk: (3, 4),
        0: (0, 0),
    }
    assert "you followed was 9" in words(page(lab, counted=9))


def test_tiles_say_who_found_them_and_what_people_said(lab, recording):
    text = words(lab.researcher.get(f"{lab.url}sounds/"))
    assert "Cough 4 Sneeze 1 All sounds 5" in text
    assert "4 cough episodes. People marked or imported 3 (1 as someone else's)." in text
    assert "The model found 1 that nobody has checked yet" in text
    assert "3 coughs · 1.5 s Cough More like this P1 · 2 Mar 2026, 23:59 EST Marked" in text
    assert "Imported" in text
    assert f"recordings/{recording.pk}/?at=22.00" in page(lab).text
    text = words(page(lab, found_by="model"))
    for verdict in (
        "confirmed Score 0.90",
        "rejected Score 0.90",
        "unchecked Score 0.60",
        "someone",
    ):
        assert f"Model, {verdict}" in text


def test_pages_hold_each_sound_once(lab, recording, monkeypatch):
    monkeypatch.setattr("models_ml.sounds.gallery.PAGE_SIZE", 2)
    pages = [starts(lab, sort="-score", page=number) for number in (1, 2, 3)]
    assert (sorted(pages[0]), pages[1:]) == ([1, 5], [[16, 22], [3]])


@pytest.mark.slow
def test_a_bad_filter_is_named_and_shows_nothing(lab, recording):
    refusals = {
        ("participant", "P9"): "nobody with that code",
        ("label", "burp"): "no label “burp”",
        ("found_by", "me"): "is not one of people, import, model",
        ("source", "dog"): "is not one of own, others",
        ("from", "3/2/2026"): "such as 2026-03-02",
        ("to", "2020-01-01"): "before the first",
        ("hour", "24"): "from 0 to 23",
        ("min_score", "nan"): "from 0 to 1",
        ("recording", "9" * 30): "Recording:",
        ("recording", "77"): "no recording 77",
        ("sort", "name"): "is not one of time",
    }
    for (name, value), message in refusals.items():
        response = page(lab, **{"from": "2026-01-01", name: value})
        assert message in words(response)
        assert "data-sound" not in response.text


def test_the_studys_night_and_day_are_offered(lab, recording):
    text = page(lab, hour="22-5").text
    assert '<option value="22-5" selected>Night, 22:00 to 05:59<' in text
    assert '<option value="6-21">Day, 06:00 to 21:59<' in text
    assert (len(starts(lab, hour="22-5")), starts(lab, hour="6-21")) == (5, [])


@pytest.mark.slow
def test_a_corrected_start_or_zone_moves_the_sounds(lab, recording):
    assert starts(lab, hour=12) == []
    correct_start(recording, datetime(2026, 3, 2, 17, tzinfo=UTC))
    assert len(starts(lab, hour=12)) == 5
    recording.participant.time_zone = "UTC"
    recording.participant.save()
    hooks.participant_changed.run(recording.participant)
    assert len(starts(lab, hour=17)) == 5


@pytest.mark.slow
def test_a_large_study_says_when_it_is_behind_and_catches_up(lab, recording, monkeypatch):
    monkeypatch.setattr("annotation.queue.funnel.LARGE", 0)
    assert "not complete yet" in words(page(lab))
    run_jobs()
    assert len(starts(lab)) == 5
    lab.run("import_labels", "file,start_s,end_s,label\na.wav,25,26,cough")
    assert "latest changes for 1 participant are still being added" in words(page(lab))
    lab.study.jobs.all().delete()
    list_where_due()
    run_jobs()
    assert len(starts(lab)) == 6
    assert "still being added" not in words(page(lab))


def test_an_empty_study_says_where_sounds_come_from(lab):
    assert "There are no sounds yet" in words(page(lab))
