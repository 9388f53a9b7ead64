import pytest

from tests.benchmarks import detector, few_labels

pytestmark = pytest.mark.once


def test_the_test_study(shared_data, mixed_study):
    figures = detector.on_mixed_study(shared_data, mixed_study)
    assert figures["best_f1"] >= figures["f1"] >= 0.88


def test_unedited_phone_recordings(shared_data):
    assert detector.share_found_in_marked_coughs(shared_data) >= 0.95


def test_another_microphone_among_laughter_and_throat_clearing(shared_data):
    assert detector.average_precision_on_dcase(shared_data) >= 0.9


def test_a_few_labels_do_not_make_it_worse(mixed_study):
    for gains in few_labels.gains_over_starter(mixed_study, sizes=(20, 60)).values():
        assert sum(gains) / len(gains) > -0.003
        assert min(gains) > -0.015
