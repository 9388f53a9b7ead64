from django.core.files.storage import default_storage

from tests.support.sounds import room


def test_a_recut_names_lost_audio_and_reaches_the_rest_even_after_a_whole_turn_of_it(
    lab, monkeypatch
):
    monkeypatch.setattr("ingest.recordings.cutting.MOST_IN_A_TURN", 2)
    monkeypatch.setattr("ingest.recordings.missing_audio.MOST_NAMED", 1)
    *lost, whole = (lab.record(room(3, [(1, 2)])) for _ in range(3))
    for recording in lost:
        default_storage.delete(recording.audio_key)
    lab.change_settings(silence_over_floor=12)
    whole.refresh_from_db()
    assert whole.cut_with == lab.study.cutting
    assert lab.study.jobs.get(kind="recut", state="failed").error == (
        f"The stored audio of {lost[0].neutral_name} and 1 more is missing. The rest are cut."
    )
