from datetime import timedelta

from django.template.loader import render_to_string
from django.utils import timezone

from annotation.models import Answer
from annotation.queue.funnel import funnel
from annotation.queue.progress import progress
from tests.support.lab import tussis
from tests.support.sounds import room


def panel(lab):
    return " ".join(
        render_to_string("annotation/panels/progress.html", {"study": lab.study}).split()
    )


def test_the_chart_ends_at_the_funnels_counts_and_the_pace_is_of_peoples_last_week(
    lab, monkeypatch
):
    def days_ago(days):
        return timezone.now() - timedelta(days)

    assert panel(lab) == ""
    lab.record(room(55, [(0, 55)]))
    lab.study.recordings.update(uploaded_at=days_ago(20))
    assert "none was answered in the last week" in panel(lab)
    old, yes, broken, undone, *_ = lab.annotator.tasks()
    for task in (old, yes, undone):
        lab.annotator.answer(task, relevant=task is yes)
    lab.annotator.answer(broken, flag="broken")
    lab.annotator.undo(undone)
    Answer.objects.filter(task=old["id"]).update(created_at=days_ago(10))
    lab.annotator.mark(lab.annotator.tasks("fine")[0], (3, 4))
    lab.record(filename="done.wav")
    lab.run("import_labels", "file,start_s,end_s,label\ndone.wav,1,2,cough", "--complete")

    counted, totals = progress(lab.study), funnel(lab.study)
    values = [column.values for column in counted.chart.columns]
    assert values[-1] == [totals.clips, totals.coarse_done, totals.fine_done] == [8, 5, 2]
    assert (values[0], values[2], values[-2]) == ([0, 0, 0], [6, 0, 0], [6, 1, 0])
    coarse = counted.stages[0]
    assert (coarse.left, coarse.lately, coarse.days, coarse.days_left) == (3, 2, 7, 11)
    small = panel(lab)
    assert "<strong>11 days</strong> of work at 0.3 a day" in small
    monkeypatch.setattr("annotation.queue.funnel.LARGE", 0)
    panel(lab)
    assert panel(lab).replace("These were added up just now. ", "") == small


def test_annotate_suggests_what_to_do_next(lab):
    def page():
        return " ".join(lab.annotator.get(f"{lab.url}annotate/").text.split())

    assert "Nothing is waiting for you" in page()
    lab.record()
    assert "There is work for you in the coarse stage" in page()
    first, second = lab.annotator.tasks()
    lab.annotator.answer(first, relevant=True)
    assert "unfinished batch in the coarse stage" in page()
    lab.annotator.answer(second, relevant=False)
    assert "There is work for you in the fine stage" in page()


def test_a_newcomer_to_a_locked_study_is_sent_to_the_quick_check(lab):
    lab.record()
    assert tussis("lock", "trial")[0] == 0
    page = " ".join(lab.annotator.get(f"{lab.url}annotate/").text.split())
    assert "There is work for you in the quick check" in page
