import pytest

from tests.benchmarks import detector, few_labels, held_back
from tests.support.lab import read_csv

COLUMNS = ["file", "start_s", "end_s", "label", "score"]
pytestmark = [pytest.mark.once, pytest.mark.slow]


def test_the_test_study(shared_data, mixed_study):
    figures = detector.on_mixed_study(shared_data, mixed_study)
    assert figures["best_f1"] >= figures["f1"] >= 0.88


def test_unedited_phone_recordings(shared_data):
    assert detector.share_found_in_marked_coughs(shared_data) >= 0.95


def test_another_microphone_among_laughter_and_throat_clearing(shared_data):
    assert detector.average_precision_on_dcase(shared_data) >= 0.9


def test_single_coughs_in_phone_recordings(shared_data):
    figures = held_back.on_marked_coughs(held_back.starters()["now"], shared_data)
    assert figures["onset F1"] >= 0.87
    assert figures["count error"] <= 0.6


def test_detect_gives_episodes_with_counts_or_each_cough_and_names_throat_clearing(shared_data):
    rows = [
        row for row in held_back.held_back_rows(shared_data) if row["source"] in ("ami", "coswara")
    ]
    files = [shared_data / row["file"] for row in rows if row["kind"] == "event"]
    episodes, each = (read_csv(detector.detect(files, *options)) for options in ([], ["--each"]))
    assert list(each[0]) == list(episodes[0]) == [*COLUMNS, "coughs"]
    assert {(row["label"], bool(row["coughs"])) for row in episodes} == {
        ("cough", True),
        ("throat_clearing", False),
    }
    assert {(row["label"], row["coughs"]) for row in each} == {("cough", "1")}
    assert len(each) == sum(int(row["coughs"] or 0) for row in episodes)
    assert len(each) > sum(row["label"] == "cough" for row in episodes)


def test_a_few_labels_do_not_make_it_worse(mixed_study):
    for gains in few_labels.gains_over_starter(mixed_study, sizes=(20, 60)).values():
        assert sum(gains) / len(gains) > -0.003
        assert min(gains) > -0.015
