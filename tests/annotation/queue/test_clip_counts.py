import re

from annotation.queue.clip_counts import ClipCounts, count_clips
from tests.support.lab import tussis
from tests.support.sounds import room


def words(reply):
    return " ".join(re.sub(r"<[^>]+>", " ", reply.text).split())


def test_counts_name_what_is_not_a_clip():
    assert str(ClipCounts(1409, 6, 1)) == "1,409 clips, 6 silence samples and 1 excerpt"
    assert str(ClipCounts(1, 0, 0)) == "1 clip"
    assert str(ClipCounts(0, 0, 0)) == "0 clips"


def test_every_page_has_the_same_number_of_clips(lab, tmp_path):
    lab.set(silence_sample=100, repeat_share=100)
    lab.record(room(60, [(0, 36)]))
    lab.annotator.mark(lab.annotator.tasks("check")[0])
    tasks = lab.annotator.tasks()
    private = [task for task in tasks if task["clip"].kind == "kept"][-1]
    for task in tasks:
        lab.annotator.answer(
            task, **({"flag": "private"} if task is private else {"relevant": False})
        )
    clips, samples, excerpts = count_clips(lab.study.clip_statuses.all())
    assert min(samples, excerpts) > 0
    assert clips == lab.study.recordings.get().clips.filter(kind="kept").count()

    dashboard = words(lab.researcher.get(f"{lab.url}dashboard/"))
    assert set(re.findall(r"(?:in|of) (\d+) clips", dashboard)) == {str(clips)}
    assert f"In all {clips} {samples} {excerpts}" in words(lab.researcher.get(f"{lab.url}quality/"))
    # Its counts are of answers, which repeats add to.
    assert not re.search(r"\d clips", words(lab.annotator.get(f"{lab.url}annotate/")))
    tussis("export", "trial", tmp_path)
    datasheet = (tmp_path / "datasheet.md").read_text()
    parts = [int(count) for count in re.findall(r"\| Clips [^|]+ \| (\d+) \|\n", datasheet)]
    assert f"| Clips | {clips} |" in datasheet
    assert (parts[0], sum(parts)) == (1, clips)
    rows = re.search(r"The rows of `clips.csv` are (.*)", datasheet)[1]
    assert sum(map(int, re.findall(r"\d+", rows))) == len(lab.export("clips"))
