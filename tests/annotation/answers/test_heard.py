from annotation.answers.heard import ANSWERED_IN_FULL, FLAGGED, HEARD, heard_spans
from ingest.audio.spans import Span
from tests.support.sounds import short_clips


def test_each_kind_of_answer_leaves_a_clip_in_its_own_state(lab):
    names = ["unheard", "yes", "no", "marked", "broken", "imported"]
    for name, audio in zip(names, short_clips(len(names)), strict=True):
        lab.record(audio, name=name)
    lab.run("import_labels", "file,start_s,end_s,label\nimported", "--complete")
    _, yes, no, marked, broken = lab.annotator.tasks()
    lab.annotator.answer(marked, relevant=True)
    lab.annotator.mark(*lab.annotator.tasks("fine"), (0.1, 0.3))
    lab.annotator.answer(yes, relevant=True)
    lab.annotator.answer(no, relevant=False)
    lab.annotator.answer(broken, flag="broken")
    statuses = lab.study.clip_statuses.order_by("pk")

    def named(found):
        return [status.clip.recording.name for status in found]

    assert named(statuses.filter(HEARD)) == ["yes", "no", "marked", "imported"]
    assert named(statuses.exclude(HEARD)) == ["unheard", "broken"]
    assert named(statuses.exclude(ANSWERED_IN_FULL)) == ["unheard", "yes", "broken"]
    assert named(statuses.filter(FLAGGED)) == ["broken"]
    each = (vars(heard_spans([status], 6400, is_complete=False)) for status in statuses)
    states = [[state for state, spans in one.items() if spans] for one in each]
    assert states == [[], ["undecided"], ["no_cough"], ["marked"], ["withheld"], ["marked"]]


def test_complete_labels_settle_even_what_no_clip_covers():
    assert heard_spans([], 6400, is_complete=True).settled == [Span(0, 6400)]
