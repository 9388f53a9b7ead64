import numpy as np
import pytest
import sed_eval
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import cohen_kappa_score

from annotation.events.matching import MarkedEvent
from annotation.quality import statistics
from annotation.quality.agreement import agreement
from tests.support.sounds import RATE, room


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=2, max_size=60))
def test_kappa_is_scikit_learns(pairs):
    assume(len({value for pair in pairs for value in pair}) > 1)
    expected = cohen_kappa_score(*zip(*pairs, strict=True))
    assert statistics.cohens_kappa(pairs).value == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("observers", "published"),
    [
        (["0100000010", "1110010000"], 0.095),
        (["aabbdcccedda", "babbbccceddd"], 0.692),
        (["123321412...", "1233224125.3", ".3332342251.", "12332441251."], 0.743),
    ],
)
def test_alpha_on_the_examples_in_krippendorff_2011(observers, published):
    units = [[value for value in unit if value != "."] for unit in zip(*observers, strict=True)]
    assert statistics.krippendorffs_alpha(units).value == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize("ends", [True, False])
def test_event_f1_is_sed_evals(ends):
    rng = np.random.default_rng(0)

    def crowded():
        starts = rng.integers(0, 2 * RATE, rng.integers(0, 7)).tolist()
        return [
            MarkedEvent(s, s + int(rng.integers(800, RATE)), str(rng.choice([*"ab"])))
            for s in starts
        ]

    def listed(events):
        return [
            {
                "filename": "f",
                "onset": e.start / RATE,
                "offset": e.end / RATE,
                "event_label": e.label,
            }
            for e in events
        ]

    clips = [(crowded(), crowded()) for _ in range(300)]
    theirs = sed_eval.sound_event.EventBasedMetrics(
        [*"ab"], t_collar=0.25, percentage_of_length=0.0, evaluate_offset=ends
    )
    for ones, others in clips:
        theirs.evaluate(listed(ones), listed(others))
    ours = statistics.event_agreement(clips)
    expected = theirs.results_overall_metrics()["f_measure"]["f_measure"]
    assert 0.1 < (ours.f1 if ends else ours.start_f1).value == pytest.approx(expected, abs=1e-9)


def test_boundary_error_is_the_mean_distance_within_pairs():
    clips = [
        ([MarkedEvent(8000, 16000, "a")], [MarkedEvent(8000 + n, 16000 - 2 * n, "a")])
        for n in (160, 480)
    ]
    found = statistics.event_agreement([*clips, ([MarkedEvent(0, 9, "a")], [])])
    assert (found.start_error.value, found.end_error.value) == pytest.approx((0.02, 0.04))
    assert (found.events, found.matched, found.f1.value) == (5, 2, 0.8)


@pytest.mark.parametrize(("clips", "common"), [(40, 0.4), (400, 0.04)])
def test_the_intervals_hold_the_truth_about_nineteen_times_in_twenty(clips, common):
    kappa, rng = 0.8, np.random.default_rng(0)
    differ = common * (1 - common) * (1 - kappa)
    cells, chances = [(1, 1), (1, 0), (0, 1), (0, 0)], [common - differ, differ, differ]
    held = []
    for _ in range(200):
        pairs = [cells[cell] for cell in rng.choice(4, clips, p=[*chances, 1 - sum(chances)])]
        figures = statistics.cohens_kappa(pairs), statistics.krippendorffs_alpha(pairs)
        held.append([figure.low <= kappa <= figure.high for figure in figures])
    assert all(0.91 <= share <= 0.995 for share in np.mean(held, axis=0))


def test_perfect_agreement_on_a_few_clips_is_not_certainty():
    assert statistics.cohens_kappa([(1, 1)] * 5 + [(0, 0)] * 15).low < 0.7
    assert statistics.event_agreement([([MarkedEvent(0, 9, "a")],) * 2] * 10).f1.low < 0.9


def test_intervals_for_shares_and_counts_are_scipys():
    for count in (0, 1, 7, 40):
        exact = stats.chi2.ppf([0.025, 0.975], [max(2 * count, 1e-9), 2 * count + 2]) / 2
        assert statistics.poisson_interval(count) == pytest.approx(exact, abs=0.03)
        wilson = stats.binomtest(count, 40).proportion_ci(method="wilson")
        figure = statistics.share(count, 40)
        assert (figure.low, figure.high) == pytest.approx(wilson, abs=1e-6)


def test_the_page_compares_blind_answers_and_says_when_they_are_too_few(lab):
    lab.set(answers_required=2, repeat_share=100, clip_seconds=3)
    lab.record(room(61, [(0, 61)]))
    first, again, other = [1] * 10 + [0] * 20, [1] * 9 + [0] * 21, [1] * 7 + [0] * 21 + [1] * 2
    for person, answers in ((lab.annotator, first), (lab.annotator, again), (lab.reviewer, other)):
        for task, answer in zip(person.tasks(), answers, strict=True):
            person.answer(task, relevant=bool(answer))
    for person, end in ((lab.annotator, 2), (lab.reviewer, 2.1)):
        person.mark(person.tasks("fine")[0], (1, end))
    lab.reviewer.mark(lab.reviewer.tasks("review")[0])

    coarse, fine = agreement(lab.study)
    assert coarse.within[0].kappa.value == pytest.approx(cohen_kappa_score(first, again))
    assert coarse.between[0].kappa.value == pytest.approx(cohen_kappa_score(first, other))
    assert (coarse.between[1].both, coarse.between[1].differ, coarse.alpha_clips) == (7, 5, 30)
    assert coarse.alpha.value == pytest.approx(1 - 59 * 5 / (19 * 41))
    assert coarse.within[0].soon_after == 30
    assert (fine.between[0].kappa, fine.between[0].coughs) == (None, (2, None))
    page = lab.researcher.get(f"{lab.url}quality/agreement/").text
    assert f"{cohen_kappa_score(first, other):.2f}" in page
    assert "too few" in page
