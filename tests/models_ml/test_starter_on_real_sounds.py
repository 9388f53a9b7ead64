from tests.benchmarks import detector


def test_the_test_study(shared_data, mixed_study):
    figures = detector.on_mixed_study(shared_data, mixed_study)
    assert figures["best_f1"] >= figures["f1"] >= 0.88


def test_unedited_phone_recordings(shared_data):
    assert detector.share_found_in_marked_coughs(shared_data) >= 0.95


def test_another_microphone_among_laughter_and_throat_clearing(shared_data):
    assert detector.average_precision_on_dcase(shared_data) >= 0.9
