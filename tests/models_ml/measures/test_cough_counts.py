"""Single coughs in hours, days and validation."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from annotation.events.onsets import Count
from ingest.audio.spans import RATE, Span
from models_ml.evaluation.folds import FittedModels
from models_ml.measures.countable import CountableRecording, Episode
from models_ml.measures.counting import by_hour
from tests.support.lab import tussis

ALMOST_NINE = datetime(2026, 3, 2, 8, 59, tzinfo=UTC).timestamp()


def span(start, end):
    return Span(round(start * RATE), round(end * RATE))


def count(*onsets):
    return Count(len(onsets), tuple(round(at * RATE) for at in onsets))


def recording(detected, start=ALMOST_NINE, seconds=120, labels=None, heard=()):
    """`detected` gives each span's count, and `labels` each episode's."""
    counts = {Episode(one, by_person=False): own for one, own in detected.items()} | (labels or {})
    return CountableRecording(
        start, seconds * RATE, 0, list(detected), list(labels or ()), list(heard), counts=counts
    )


def hours(*recordings):
    return list(by_hour(recordings, ZoneInfo("UTC"), 2).values())


def test_each_cough_belongs_to_the_hour_and_second_of_its_own_onset():
    counted = hours(recording({span(5, 7): count(5, 5.4, 6.8), span(59.5, 61): count(59.5, 60.2)}))
    assert [(c.episodes, c.coughs, c.model_coughs, c.onset_seconds) for c in counted] == [
        (2, 4, 4, 3),
        (0, 1, 1, 1),
    ]


def test_an_episode_that_runs_into_the_next_file_is_one():
    first = recording({span(9.5, 10): count(9.5)}, seconds=10)
    second = recording({span(0.2, 0.6): count(0.2)}, ALMOST_NINE + 10, seconds=10)
    assert [(c.episodes, c.model_episodes, c.coughs) for c in hours(first, second)] == [(1, 1, 2)]


def test_an_uncounted_label_empties_its_hour_and_no_other():
    labels = {Episode(one, by_person=True): Count() for one in (span(5, 6), span(6.5, 7))}
    sound = recording({span(5, 7): count(5, 6.5), span(70, 71): count(70)}, labels=labels)
    assert [
        (c.coughs, c.onset_seconds, c.uncounted_episodes, c.model_coughs) for c in hours(sound)
    ] == [
        (None, None, 1, 2),
        (1, 1, 0, 1),
    ]


def test_at_the_edge_of_a_heard_clip_people_count_inside_and_the_model_outside():
    labels = {Episode(span(9, 10), by_person=True): count(9, 9.97)}
    detected = {span(9, 12): count(9, 9.5, 10.02, 10.6, 11.3), span(29.6, 32): count(29.6, 31)}
    sound = recording(detected, seconds=50, labels=labels, heard=[span(0, 10), span(20, 30)])
    assert [(c.episodes, c.coughs) for c in hours(sound)] == [(2, 5)]


def test_the_model_adds_nothing_to_single_coughs_that_were_imported_among_unheard_audio():
    points = {Episode(span(at, at + 0.001), by_person=True): count(at) for at in (2, 2.5, 3)}
    sound = recording({span(2, 3.4): count(2.01, 2.49, 3.01)}, seconds=50, labels=points)
    assert [(c.episodes, c.coughs) for c in hours(sound)] == [(1, 3)]


def test_a_coarse_no_removes_only_the_coughs_inside_its_clip():
    sound = recording({span(8, 11.8): count(8, 10.3, 11.4)}, seconds=50, heard=[span(0, 10)])
    assert hours(sound)[0].coughs == 2


def test_an_uncounted_episode_empties_the_hour_that_it_runs_into():
    sound = recording({}, labels={Episode(span(59.5, 65), by_person=True): Count()})
    assert [(c.episodes, c.coughs) for c in hours(sound)] == [(1, None), (0, None)]


def test_other_peoples_coughs_are_not_counted_and_need_no_count():
    labels = {Episode(span(5, 6), True, True): Count(), Episode(span(8, 9), True, True): count(8)}
    (counted,) = hours(recording({}, seconds=50, labels=labels))
    assert (counted.coughs, counted.others_episodes) == (0, 2)


@pytest.mark.slow
def test_a_total_over_days_is_empty_if_any_day_is(lab):
    for day in (2, 3):
        lab.record(name=f"{day}.wav", started_at=f"2026-03-0{day}T17:00Z")
    text = "file,start_s,end_s,label,onsets_s\n2.wav,2,4,cough,2 2.5 3.1\n3.wav,2,4,cough,"
    lab.run("import_labels", text, "--complete")
    days = lab.export("days", "--measures")
    assert [(d["coughs"], d["onset_seconds"], d["night_coughs"]) for d in days] == [
        ("3", "2", "0"),
        ("", "", "0"),
    ]
    assert float(days[0]["coughs_per_hour"]) == 3 * 3600 / 19
    assert "1 episode has no count" in lab.researcher.get(f"{lab.url}measures/counts/").text
    page = lab.reviewer.get(f"{lab.url}measures/{lab.participant().pk}/").text
    assert page.partition('id="uncounted"')[2].partition("</section>")[0].count("<li>") == 1
    page = lab.researcher.get(f"{lab.url}measures/counts/?until=2026-03-02")
    assert page.context["rows"][0][1].coughs == 3


@pytest.mark.slow
def test_validation_compares_onsets_and_withholds_what_uncounted_episodes_would_bias(
    labelled, monkeypatch
):
    # So that validation finds just what the stored predictions hold.
    monkeypatch.setattr(FittedModels, "without", lambda fitted, participant: fitted.model)
    tussis("train", "trial", "--pin")
    assert "coughs_marked" not in json.loads(tussis("validate", "trial")[1])
    found = [row for row in labelled.export("predictions", "--predictions") if row["coughs"]]
    columns = ("file", "start_s", "end_s", "label", "onsets_s")
    lines = [",".join(columns), *(",".join(row[name] for name in columns) for row in found)]
    labelled.run("import_labels", "\n".join(lines), "--complete")

    figures = json.loads(tussis("validate", "trial")[1])
    assert figures["coughs_marked"] == sum(int(row["coughs"]) for row in found) > len(found)
    assert figures["coughs_matched"] == figures["coughs_detected"] == figures["coughs_marked"]
    assert "coughs_precision" in figures
    page = labelled.researcher.get(f"{labelled.url}measures/validation/").text
    assert f"{figures['coughs_matched']} of {figures['coughs_marked']}" in page

    labelled.run("import_labels", f"file,start_s,end_s,label\n{found[0]['file']},0,1.5,cough")
    figures = json.loads(tussis("validate", "trial")[1])
    assert (figures["uncounted_episodes"], "coughs_precision" in figures) == (1, False)
    assert "1 has none" in " ".join(
        labelled.researcher.get(f"{labelled.url}measures/validation/").text.split()
    )
