from datetime import timedelta

from tests.support.lab import FIRST_START
from tests.support.sounds import room


def test_the_page_says_how_much_of_a_private_moment_another_recording_can_play(lab):
    def page():
        return " ".join(lab.coordinator.get(f"{lab.url}flags/").text.split())

    lab.record(room(6, [(0, 6)]), started_at=(FIRST_START + timedelta(seconds=7)).isoformat())
    lab.record(started_at=FIRST_START.isoformat())
    short, first_half, second_half = lab.annotator.tasks()
    lab.annotator.answer(short, flag="private")
    assert "is not muted" in page()
    lab.annotator.answer(first_half, flag="private")
    assert "is not muted" not in page()
    assert "but 3.0 s of it can still be played" in page()
    lab.annotator.answer(second_half, flag="private")
    assert page().count("so it is muted") == 3
