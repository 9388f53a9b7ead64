import pytest

from tests.benchmarks.silence import measure


@pytest.mark.slow
def test_the_test_study_keeps_its_coughs_in_about_half_of_its_audio(mixed_study):
    results = measure(mixed_study)
    for gain in (0, -20):
        whole, kept = results["adaptive", gain]
        assert whole >= 0.99
        assert kept <= 0.55


def test_unedited_phone_recordings_keep_their_coughs(shared_data):
    results = measure(shared_data / "marked-coughs")
    assert min(results["adaptive", gain][0] for gain in (0, -20)) >= 0.99
