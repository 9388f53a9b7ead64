"""Rates where flags, imports, bystanders, file edges and changed settings could bend them."""

from datetime import UTC, datetime

import pytest

from annotation.queue.funnel import funnel
from ingest.adherence.intervals import union
from ingest.recordings.start_times import correct_start
from models_ml.detectors import detector_named
from models_ml.models import DrawnExcerpt
from models_ml.sampling.listening import draws_of
from models_ml.training.examples import labelled_examples
from tests.support.lab import read_csv, run_jobs, tussis
from tests.support.listener import check, detect, heard_in, lock, rates, span
from tests.support.sounds import room

pytestmark = [pytest.mark.once, pytest.mark.slow]


def episodes():
    return rates()["episodes_per_hour"]


def test_false_alarms_that_get_flagged_as_private_do_not_stay_in_the_count(lab):
    coughs = [(5 + 14 * at, 5.5 + 14 * at) for at in range(24)]
    speech = [(start + 7, end + 7) for start, end in coughs]
    detect(lab.record(room(340, sorted(coughs + speech))), *sorted(coughs + speech))
    lock()
    lab.set(check_batch_size=20)
    for task in lab.annotator.tasks("check"):
        if any(span(*one).overlap(task["clip"].span) > 0 for one in speech):
            lab.annotator.answer(task, flag="private")
        else:
            lab.annotator.answer(task, events=heard_in(task["clip"], [span(*c) for c in coughs]))
    found = rates()
    truth, rate = len(coughs) / found["recorded_hours"], found["episodes_per_hour"]
    assert rate["low"] <= truth < rate["by_model"] <= rate["high"]
    assert rate["estimate"] == pytest.approx(truth, rel=0.35)


def test_flags_in_time_not_worn_leave_the_rate_of_the_worn_time_alone(lab):
    coughs, talk = ([(at + 14 * n, at + 14 * n + 0.5) for n in range(24)] for at in (5, 380))
    detect(lab.record(room(720, coughs + talk), started_at="2026-03-02T17:00Z"), *coughs, *talk)
    diary = "participant,start,end,state\nP1,2026-03-02 12:06,2026-03-02 13:00,not_worn"
    assert lab.run("import_diary", diary)[0] == 0
    lock()
    lab.set(check_batch_size=16)
    for task in lab.annotator.tasks("check"):
        if task["clip"].start_s > 365:
            lab.annotator.answer(task, flag="private")
        else:
            lab.annotator.answer(task, events=heard_in(task["clip"], [span(*c) for c in coughs]))
    assert lab.study.clip_statuses.filter(flag="private").exists()
    assert episodes()["estimate"] == 240


def test_importing_what_the_sample_found_changes_no_rate(lab):
    detect(lab.record(room(300, [(0, 300)]), name="a.wav"))
    lock()
    lab.set(check_batch_size=4)
    check(lab.annotator, {"a.wav": [span(at, at + 0.5) for at in range(5, 290, 6)]}, batches=1)
    before, found = episodes(), lab.spans()
    assert before["estimate"] > 3 * 12 * len(found)
    rows = "\n".join(f"a.wav,{start},{end},cough" for start, end in found)
    assert lab.run("import_labels", f"file,start_s,end_s,label\n{rows}")[0] == 0
    assert episodes() == before


def test_gold_made_of_what_the_sample_found_changes_no_rate_until_annotators_hear_it(lab):
    detect(lab.record(room(300, [(0, 300)]), name="a.wav"))
    truth = [span(at, at + 0.5) for at in range(5, 290, 6)]
    lock()
    lab.set(check_batch_size=4, fine_batch_size=100)
    check(lab.annotator, {"a.wav": truth}, batches=1)
    before = episodes()
    for status in list(lab.study.clip_statuses.filter(cough=True, is_excerpt=False)):
        (task,) = lab.reviewer.tasks("review", clip=status.pk)
        lab.reviewer.answer(task, events=heard_in(status.clip, truth), gold=True)
    assert lab.study.clip_statuses.filter(gold=True).count() >= 4
    assert episodes() == before
    for task in lab.annotator.tasks():
        lab.annotator.answer(task, relevant=True)
    for task in lab.annotator.tasks("fine"):
        lab.annotator.answer(task, events=heard_in(task["clip"], truth))
    assert [episodes()[end] for end in ("low", "estimate", "high")] == [12 * len(truth)] * 3


def test_an_episode_with_no_count_leads_to_the_excerpt_in_which_it_was_marked(lab):
    detect(lab.record(room(300, [(0, 300)]), name="a.wav"))
    truth = [span(at, at + 0.5) for at in range(5, 290, 6)]
    lock()
    lab.set(check_batch_size=6, count_coughs=False)
    tasks = lab.annotator.tasks("check")
    for task in tasks:
        events = [one | {"onsets_s": None} for one in heard_in(task["clip"], truth)]
        lab.annotator.answer(task, events=events)
    page = lab.reviewer.get(f"{lab.url}measures/{lab.participant().pk}/")
    assert {event.clip for event in page.context["uncounted"]} == {t["clip"].pk for t in tasks}


def test_a_cough_under_a_bystanders_stays_the_participants_and_trains_once(lab):
    detect(lab.record(room(360, [(19, 23)])), (20, 20.9), (21.92, 22.3))
    lock()
    for task in lab.annotator.tasks("check"):
        own, other = (heard_in(task["clip"], [span(*one)]) for one in ((20.5, 20.9), (20.6, 21.2)))
        lab.annotator.answer(task, events=own + [e | {"source": "second_person"} for e in other])
    assert episodes()["estimate"] == 10
    assert [row["source"] == "second_person" for row in lab.export()] == [False, True]
    taught = {one.clip for one in labelled_examples(lab.study, detector_named("encoder"), print)}
    assert set(lab.study.clip_statuses.filter(pk__in=taught).values_list("is_excerpt")) == {(True,)}


@pytest.mark.parametrize(
    ("seconds", "last", "is_true"),
    [(300, (299.3, 299.9), False), (300.4, (299.5, 300.4), True)],
    ids=["after a false alarm", "in files that overlap a little"],
)
def test_an_episode_at_the_start_of_a_file_counts_once(lab, seconds, last, is_true):
    first = lab.record(
        room(seconds, [(298, seconds)]), name="a.wav", started_at="2026-03-02T17:00Z"
    )
    detect(first, last)
    detect(lab.record(room(300, [(0, 2)]), name="b.wav", started_at="2026-03-02T17:05Z"), (0.5, 1))
    lock()
    check(lab.annotator, {"a.wav": [span(*last)] * is_true, "b.wav": [span(0.5, 1)]})
    assert episodes()["estimate"] == 6


def test_locking_again_samples_what_new_silence_settings_keep(lab):
    detect(lab.record(room(300, [(1, 5)]), name="a.wav"), (2, 3))
    lock()
    check(lab.annotator, {"a.wav": [span(2, 3)]})
    assert episodes()["basis"] == "corrected"
    lab.change_settings(silence="off")
    assert "or silence have changed" in lab.researcher.get(f"{lab.url}measures/").text
    assert lock()["settings"]["silence"] == "off"
    assert rates()["unsampled_seconds"] > 290


def test_a_lock_from_before_sleep_was_measured_has_todays_settings_until_one_changes(lab):
    lab.record()
    lock()
    older = lab.study.counting_locks.get()
    del older.settings["use_measured_sleep"]
    older.save()
    page = f"{lab.url}measures/"
    assert "have changed since the lock" not in lab.researcher.get(page).text
    lab.change_settings(use_measured_sleep=True)
    assert "have changed since the lock" in lab.researcher.get(page).text


def test_the_locks_silence_setting_holds_for_audio_that_comes_after_it_was_changed(lab):
    lab.change_settings(silence="off")
    lock()
    lab.change_settings(silence="adaptive")
    soft = [(20 + 30 * at, 20.3 + 30 * at) for at in range(9)]
    assert lab.record(room(300, soft, level=0.0004), name="a.wav").kept_samples == 0
    check(lab.annotator, {"a.wav": [span(*one) for one in soft]})
    assert episodes()["estimate"] == 108


def test_a_recording_counts_once_its_time_is_corrected_and_a_goal_alone_keeps_the_lock(lab):
    recording = lab.record(room(360, [(1, 5)]), started_at="1999-01-01T00:00Z")
    lock("--threshold", "0.3")
    correct_start(recording, datetime(2026, 3, 3, 17, tzinfo=UTC))
    address = "/api/v1/studies/trial/rates/"
    assert lab.researcher.get(address).json()["is_up_to_date"] is False
    run_jobs()
    assert lab.researcher.get(address).json()["recorded_hours"] == 0.1
    assert lock("--precision", "15")["threshold"] == 0.3


def test_the_datasheet_gives_the_listening_of_the_audio_that_counts(lab, tmp_path):
    lab.set(valid_day_minutes=5)
    for day, seconds in (("1", 200), ("2", 300), ("3", 300)):
        start = f"2026-03-0{day}T17:00Z"
        detect(lab.record(room(seconds, [(1, 9)]), name=f"{day}.wav", started_at=start), (5, 6))
    lock()
    heard = [clip for clip in check(lab.annotator, {}) if clip.recording.name == "2.wav"]
    options = "--measures", "--until", "2026-03-02"
    assert tussis("export", "trial", tmp_path / "out", *options)[0] == 0
    seconds = float(read_csv((tmp_path / "out/rates.csv").read_text())[0]["sample_heard_s"])
    assert seconds == pytest.approx(sum(clip.duration_s for clip in heard), abs=0.001)
    sheet = (tmp_path / "out/datasheet.md").read_text()
    assert f"| Seconds heard for the sample | {seconds:.1f} |" in sheet
    assert f"Of these, the sample held {len(heard)} excerpts" in sheet
    assert "The lock's sample was heard by 1 listener." in sheet


def test_an_export_of_one_day_takes_its_part_of_a_recording_that_crosses_midnight(lab):
    detect(lab.record(room(900), started_at="2026-03-02T23:55-05:00"), (400, 401), (500, 501))
    for day, expected in (("2026-03-02", ("0.0", "300.0")), ("2026-03-03", ("12.0", "600.0"))):
        for table in ("rates", "days"):
            row = lab.export(table, "--measures", "--since", day, "--until", day)[0]
            assert (row["episodes_per_hour"], row["recorded_s"]) == expected


def test_an_export_from_midnight_does_not_count_again_an_episode_from_before_it(lab):
    detect(lab.record(room(300), started_at="2026-03-02T23:55-05:00"), (299, 300))
    detect(lab.record(room(300), started_at="2026-03-03T00:00-05:00"), (0, 1))
    (whole, *_) = lab.export("rates", "--measures", "--since", "2026-03-03")
    assert (whole["episodes_per_hour"], whole["recorded_s"]) == ("0.0", "300.0")


def test_early_rulings_wait_in_the_queue_once_each_until_a_new_lock_settles_them(lab):
    recording = lab.record(room(300, [(1, 6), (20, 26)]))
    detect(recording)
    lock()
    lab.set(gold_share=50)
    clips = list(recording.clips.order_by("pk"))
    for clip in clips:
        lab.reviewer.rule(clip, (2, 3), gold=True)
    assert ([task["clip"] for task in lab.annotator.tasks()], funnel(lab.study).coarse_done) == (
        clips,
        0,
    )
    assert episodes()["basis"] == "model"
    lock("--threshold", "0.9")
    assert (episodes()["estimate"], funnel(lab.study).coarse_done) == (12 * len(clips), len(clips))


def test_a_rate_is_not_called_corrected_until_enough_of_its_own_audio_is_heard(lab, tmp_path):
    many = [(5 * at, 5 * at + 0.4) for at in range(1, 70)]
    detect(lab.record(room(360, many), name="a.wav"), *many)
    truth = {"a.wav": [span(*one) for one in many]}
    lock()
    lab.set(check_batch_size=1)
    check(lab.annotator, truth, batches=1)
    assert (episodes()["basis"], episodes()["high"] > 690) == ("partly_corrected", True)
    assert tussis("export", "trial", tmp_path, "--measures")[0] == 0
    assert "not fit to publish" in (tmp_path / "datasheet.md").read_text()
    lab.set(check_batch_size=19)
    check(lab.annotator, truth, batches=1)
    assert (episodes()["basis"], episodes()["low"] < 690 < episodes()["high"]) == (
        "corrected",
        True,
    )


@pytest.mark.parametrize("answered", [0, 4])
def test_the_unheard_excerpts_of_someone_who_is_erased_do_not_count_as_heard(lab, answered):
    for code in ("P1", "P2"):
        detect(lab.record(room(310, [(0, 310)]), code=code), (5, 5.5), (90, 90.5))
    lock()
    lab.set(check_batch_size=24)
    tasks = lab.annotator.claim("check")["tasks"]
    for task in tasks[:answered]:
        lab.annotator.answer(task, events=[])
    assert tussis("erase", "trial", "P2", "--yes")[0] == 0
    (draw,) = draws_of(lab.study.counting_locks.get())
    left = DrawnExcerpt.objects.order_by("keys_from")
    unheard = left.filter(clip__status__fine_answer=None)
    assert 0 < len(unheard) < 24 - answered
    heard_until = unheard[0].keys_from if len(unheard) < len(left) else 0
    assert union(draw.unanswered) == [(heard_until, draw.frontier)]
    if not answered:
        assert (episodes()["basis"], episodes()["low"]) == ("model", None)
