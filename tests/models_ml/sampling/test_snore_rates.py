"""A study of snores, with coughs among them: from its first counts to a corrected rate."""

import json
import re
from datetime import timedelta

import numpy as np
import pytest
from django.test import Client
from django.utils.html import strip_tags

from ingest.audio.spans import RATE
from ingest.audio.synthetic import cough
from models_ml.models import DayMeasure, DrawnExcerpt
from models_ml.sampling.stored_tallies import fresh_tally
from models_ml.sampling.tallying import Sampling
from studyapp.participants.private_link import issue_link
from studyapp.studies.retargeting import why_target_is_fixed
from tests.support.lab import FIRST_START, read_csv, tussis
from tests.support.listener import check, detect, lock, rates, span
from tests.support.snores import at_level, night, snore
from tests.support.sounds import room

pytestmark = [pytest.mark.once, pytest.mark.slow]

# Every fourth breath has a second snore 0.7 s after the first, and one a second 0.3 s after.
BREATHS = [10 + 5 * breath for breath in range(24)]
EPISODES = sorted([(at, at + 1.5) for at in BREATHS] + [(at + 2.2, at + 3) for at in BREATHS[::4]])
SNORES = sorted([*EPISODES, (16.8, 17.5)])
COUGHS = [(at, at + 1) for at in (140, 150, 160, 170)]
# In five minutes.
TRUE_RATE = 12 * len(EPISODES)
SINGLE_COUGHS = ("coughs", "coughs_per_hour", "onset_seconds", "model_coughs", "uncounted_episodes")


def record_a_night(lab):
    rng, audio = np.random.default_rng(0), room(300)
    sounds = [(at, snore(rng, end - at)) for at, end in SNORES]
    for at, sound in [*sounds, *((at, cough(rng)) for at, _ in COUGHS)]:
        audio[round(at * RATE) :][: len(sound)] += at_level(sound, -30)
    return lab.record(audio, name="night.wav", code="N1")


def import_labels(lab, rows):
    table = "\n".join(["file,start_s,end_s,label", *(",".join(map(str, row)) for row in rows)])
    assert lab.run("import_labels", table, "--complete")[0] == 0


def words_of(lab, page):
    html = lab.researcher.get(f"{lab.url}{page}", follow=True).text
    return " ".join(strip_tags(re.search("<main.*</main>", html, re.S)[0]).split())


def pages_of(lab):
    own = f"measures/{lab.participant('N1').pk}/"
    pages = "dashboard/", "measures/?measure=coughs", "measures/counts/", "measures/validation/"
    return {page: words_of(lab, page) for page in (*pages, "measures/trial/", own)}


def rate_of(lab):
    rows = read_csv(tussis("rates", lab.study.slug, "--by", "participant")[1])
    (row,) = (row for row in rows if row["participant"] == "N1")
    assert {value for name, value in row.items() if name.startswith("coughs")} == {""}
    ends = (float(row[f"episodes_per_hour{end}"] or "nan") for end in ("_low", "", "_high"))
    return *ends, row["episodes_per_hour_basis"]


def test_before_a_model_only_what_people_labelled_in_full_is_counted(snore_lab):
    lab, slug = snore_lab, snore_lab.study.slug
    record_a_night(lab)
    assert lab.export("days", "--measures") == []
    assert rates(study=slug)["episodes_per_hour"]["estimate"] is None
    pages = pages_of(lab)
    for page in ("dashboard/", "measures/?measure=coughs", "measures/counts/"):
        assert "Nothing is counted yet" in pages[page]
    assert "no model to validate yet" in pages["measures/validation/"]
    for command in ("lock", "validate"):
        code, _, errors = tussis(command, slug)
        assert (code, "has no model of snores" in errors) == (1, True)

    labels = {"snore": SNORES, "cough": COUGHS}
    import_labels(lab, [("night.wav", *at, label) for label in labels for at in labels[label]])
    (day,) = lab.export("days", "--measures")
    assert (day["episodes"], day["bouts"]) == (str(len(EPISODES)), "1")
    assert {day[name] for name in (*SINGLE_COUGHS, "night_coughs")} == {""}
    assert rate_of(lab) == (TRUE_RATE, TRUE_RATE, TRUE_RATE, "corrected")
    assert day["model_episodes"] == ""
    assert rates(study=slug)["episodes_per_hour"]["by_model"] is None
    assert {row["episodes_per_hour_uncorrected"] for row in lab.export("rates", "--measures")} == {
        ""
    }
    said = " ".join(pages_of(lab).values())
    assert said.count("Not scored") == 3, "for the participant, the day and the hour"
    assert "The model alone would say" not in said
    lab.set(show_own_trend=True)
    assert "nothing to show yet" in Client().get(issue_link(lab.participant("N1"), None)).text
    assert f"{len(EPISODES)} snore episodes." in words_of(lab, "sounds/")
    assert f"{len(COUGHS)} sounds." in words_of(lab, "sounds/?label=cough")

    lab.record(room(5, [(1, 2)]), code="N1")
    assert "In only the recordings that people labelled in full" in words_of(lab, "measures/")


def test_the_studys_gap_decides_whether_an_episode_runs_on_into_the_next_file(snore_lab):
    lab, rows = snore_lab, []
    # The pauses between the files' snores are 0.3 s, and then 0.7 s.
    for number, snores in enumerate([[(8, 9.8)], [(0.1, 1), (8, 9.5)], [(0.2, 1)]]):
        start = FIRST_START + timedelta(seconds=10 * number)
        lab.record(room(10, snores), name=f"{number}.wav", started_at=start.isoformat())
        rows += [(f"{number}.wav", *at, "snore") for at in snores]
    import_labels(lab, rows)
    assert lab.export("hours", "--measures")[0]["episodes"] == "3"
    counted, _ = fresh_tally(lab.participant(), Sampling.of(lab.study))
    assert sum(cell.episodes.marked for cell in counted.cells) == 3


@pytest.fixture
def trained(snore_lab):
    rows = []
    for seed in range(4):
        made = night(seed, 60)
        snore_lab.record(made.audio, name=f"{seed}.wav", code=f"P{seed % 2}")
        rows += [(f"{seed}.wav", s / RATE, e / RATE, label) for (s, e), label in made.events]
    import_labels(snore_lab, rows)
    assert tussis("train", snore_lab.study.slug)[0] == 0
    return snore_lab


def with_a_poor_model(recording):
    """It misses a run of ten snores, takes two coughs for snores, and finds every cough."""
    recording.detections.all().delete()
    for label, found in (("snore", [*EPISODES[10:], *COUGHS[:2]]), ("cough", COUGHS)):
        for start, end in (span(*one) for one in found):
            recording.detections.create(start=start, end=end, label_key=label, score=0.9)
    recording.scoring.save()
    return 12 * (len(EPISODES) - 10 + 2)


def test_listening_corrects_a_models_count_of_snores(trained):
    lab, slug = trained, trained.study.slug
    by_model = with_a_poor_model(record_a_night(lab))
    truth = {"night.wav": [span(*one) for one in SNORES]}
    truth |= {
        one.name: [event.span for event in one.events.filter(label__key="snore")]
        for one in lab.study.recordings.exclude(name="night.wav")
    }
    lab.set(check_batch_size=12)
    assert tussis("lock", slug)[0] == 0
    assert rate_of(lab)[1::2] == (by_model, "model")

    check(lab.annotator, truth, batches=2)
    low, _, high, _ = rate_of(lab)
    assert low < TRUE_RATE < high
    proposals = [one for drawn in DrawnExcerpt.objects.all() for one in drawn.proposals]
    assert {(one["label"], "onsets_s" in one) for one in proposals} == {("snore", False)}
    check(lab.annotator, truth)
    assert rate_of(lab) == (TRUE_RATE, TRUE_RATE, TRUE_RATE, "corrected")
    assert set(rates(study=slug)["coughs_per_hour"].values()) == {None}

    figures = json.loads(tussis("validate", slug)[1])
    assert figures["marked"] >= sum(map(len, truth.values())) - len(SNORES)
    assert figures["matched"] > figures["marked"] / 2
    assert not [name for name in figures if "cough" in name or "uncounted" in name]
    pages = pages_of(lab)
    lab.set(show_own_trend=True)
    pages["own"] = strip_tags(Client().get(issue_link(lab.participant("N1"), None)).text)
    assert "Counted as many episodes as the model" in pages["measures/validation/"]
    assert "How bad is your snoring today?" in pages["own"]
    assert "a run of snores with no pause of 0.5 s. Sounds" in pages["measures/?measure=coughs"]
    assert {page: re.findall(".{,20}cough.{,20}", text, re.I) for page, text in pages.items()} == {
        page: [] for page in pages
    }


def test_counts_of_coughs_do_not_outlive_a_change_of_target(lab):
    detect(lab.record(room(20, [(1, 19)])), (2, 3))
    assert lab.export("days", "--measures")[0]["episodes"] == "1"
    lab.change_settings(target="snore")
    assert not DayMeasure.objects.exists()
    assert lab.export("days", "--measures") == []


def test_a_lock_fixes_the_target_and_its_gap(lab):
    assert why_target_is_fixed(lab.study) == ""
    lock()
    assert "since the study has a lock." in why_target_is_fixed(lab.study)
