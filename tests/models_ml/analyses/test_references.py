"""Reference values are read as people save them, and compared without making anything up."""

import numpy as np
import pytest

from models_ml.analyses.interface import Adds, Metric
from models_ml.analyses.parts.agreement import Pairs, agreement_figures, constant_guesses
from models_ml.analyses.parts.pairing import Series, estimates
from models_ml.analyses.study import stored_comparison
from models_ml.analyses.study.agreement_panel import AgreementPanel
from models_ml.analyses.study.labelled_spans import labelled_spans
from models_ml.models import ReferenceValue
from tests.support.analyses import START, install, motion_table, send_levels, switch_on
from tests.support.lab import run_jobs, tussis

HEAD = "participant,started_at,ended_at"


@pytest.fixture
def probed(lab, monkeypatch):
    install(monkeypatch)
    switch_on(lab, "probe")
    lab.participant()
    return lab


def series(*rows):
    return Series.of([(START + start, START + end, value, 1) for start, end, value in rows])


def stored():
    rows = ReferenceValue.objects.order_by("start", "metric")
    return [(one.metric, one.start - START, one.end - START, one.value) for one in rows]


@pytest.mark.parametrize(
    ("adds", "times", "expected"),
    [
        (Adds.SUM, (0, 20), 30),
        (Adds.SUM, (5, 15), 15),
        (Adds.SUM, (0, 22), np.nan),  # A gap is not a zero.
        (Adds.MEAN, (5, 20), 50 / 3),
        (Adds.MEAN, (10, 30), 20),
        (Adds.MEAN, (15, 30), np.nan),
        (Adds.MEAN, (10, 10), 10),
        (Adds.EVENTS, (0, 20), 2),
        (Adds.EVENTS, (1, 9), 0),
        (Adds.WHOLE, (8, 21), 20),
        (Adds.WHOLE, (12, 14), np.nan),
    ],
)
def test_a_reference_meets_the_values_of_its_own_time(adds, times, expected):
    values = series((0, 10, 10), (10, 20, 20))
    (found,) = estimates(adds, values, values, series((*times, 0)))
    assert found == pytest.approx(expected, nan_ok=True)


def test_overlapping_windows_cover_their_time_once():
    values = series((0, 30, 10), (5, 35, 20))
    found = estimates(Adds.MEAN, values, values, series((0, 80, 0), (10, 20, 0)))
    assert found == pytest.approx([np.nan, 15], nan_ok=True)


def test_the_constant_guess_knows_nothing_of_the_participant_and_grows_with_time():
    guesses = constant_guesses(np.array([1, 1, 2]), np.array([10, 30, 90]), np.array([1, 3, 2]))
    assert guesses.tolist() == [45, 135, 20]


def test_limits_hold_95_percent_of_differences_when_people_differ():
    rng = np.random.default_rng(0)
    owner = np.repeat(np.arange(300), rng.integers(1, 40, 300))
    errors = 1 + rng.normal(0, 3, 300)[owner] + rng.normal(0, 4, len(owner))
    found = agreement_figures(Pairs(owner, 0 * errors, errors, 0 * errors))
    assert found["upper_limit"].value - found["bias"].value == pytest.approx(1.96 * 5, rel=0.05)
    # Treating every difference as independent would give an interval a third as wide.
    assert found["bias"].high - found["bias"].low == pytest.approx(0.82, rel=0.15)


def test_the_interval_of_the_bias_holds_with_only_six_participants():
    rng, owner = np.random.default_rng(0), np.repeat(np.arange(6), 10)
    studies = rng.normal(0, 3, (300, 6))[:, owner] + rng.normal(0, 1, (300, 60))
    biases = [agreement_figures(Pairs(owner, 0 * e, e, 0 * e))["bias"] for e in studies]
    assert 0.92 < np.mean([bias.low < 0 < bias.high for bias in biases]) < 0.98


def test_a_few_participants_give_figures_and_no_interval():
    errors = np.array([1.0, -1, 2, 0, 3])
    found = agreement_figures(Pairs(np.zeros(5), 0 * errors, errors, errors * 2))
    assert (found["error"], found["guess_error"]) == ((1.4, None, None), (2.8, None, None))
    assert found["lower_limit"].value == pytest.approx(1 - 1.96 * errors.std(ddof=1))


@pytest.mark.slow
def test_the_page_and_the_datasheet_compare_with_the_reference(probed, tmp_path):
    send_levels(probed, [1.1, 1.9, 3.3, 4, 5.2, 9], [1, 1, 1, 1, 1, 0.3])
    rows = (f"P1,{START + 10 * n:.0f},{START + 10 * n + 10:.0f},{n + 1}" for n in range(7))
    assert probed.run("import_references", "\n".join([f"{HEAD},level", *rows]))[0] == 0
    page = probed.researcher.get(f"{probed.url}analyses/probe/")
    finding = "It is off by 0.14 units on average, and a constant guess by 1.20."
    assert finding in page.text
    (panel,) = page.context["panels"]
    assert [panel.comparison[key] for key in ("pairs", "references")] == [5, 7]
    assert panel.gate_rows()[0][:3] == (0.3, 6 / 7, "0.62")
    tussis("export", probed.study.slug, tmp_path / "out")
    datasheet = (tmp_path / "out/datasheet.md").read_text()
    assert finding in datasheet
    assert "only on generated signals" in datasheet
    assert len(probed.export("references")) == 7
    probed.researcher.post(f"{probed.url}analyses/probe/references/", {"remove": "level"})
    assert stored() == []


def test_importing_again_changes_only_what_differs(probed):
    table = "participant,time,level\nP1,2026-03-02 03:00,4\nP1,2026-03-02 03:01,{}\n"
    probed.run("import_references", table.format(5))
    said = probed.run("import_references", table.format(6))[1]
    assert said == "Reference values: 0 imported, 1 already there, 1 changed.\n"
    assert stored() == [("level", 0, 0, 4), ("level", 60, 60, 6)]


@pytest.mark.once
def test_each_layout_gives_the_same_values(probed):
    probed.upload(motion_table(np.full((40, 3), 5.7), 20), "walk.csv")
    run_jobs()
    tables = {
        f"{HEAD},amount\nP1,2026-03-02 03:00,2026-03-02 03:01,7.5": [],
        f"{HEAD},metric,value\np1,2026-03-02T08:00Z,2026-03-02T08:01Z,Amount,7.5": [],
        "Subject;Date;Start;End;Value\nP1;2026-03-02;03:00;03:01;7,5": ["--metric=amount"],
        "file,start_s,end_s,amount\nwalk.csv,0,60,7.5": [],
    }
    for table, options in tables.items():
        ReferenceValue.objects.all().delete()
        assert probed.run("import_references", table, *options)[0] == 0
        assert stored() == [("amount", 0, 60, 7.5)]
    # The clocks go forward on this day.
    probed.run("import_references", "participant,day,amount\nP1,2026-03-08,5000")
    _, start, end, _ = stored()[-1]
    assert end - start == 23 * 3600


@pytest.mark.once
def test_what_cannot_be_trusted_is_refused_or_named(probed):
    times = "2026-03-02 03:00,2026-03-02 03:01"
    for table, cause in {
        f"{HEAD},pulse\nP1,{times},60": "needs a column called value",
        f"{HEAD},value\nP1,{times},60": "metric is not given",
        f'{HEAD},amount\nP1,{times},"1,234"': "thousands or a fraction",
        f"{HEAD},amount\nP1,2026-03-02 03:00,,5": "needs an end",
        f"{HEAD},level\nP1,2026-03-02 23:00,2026-03-02 07:00,5": "must end after it starts",
        f"{HEAD},level\nP1,{times},5\nP1,{times},6": "Row 3: An earlier row",
        f"{HEAD},level\nP1,{times},5\nP9,{times},6": "Row 3: Nobody with the code",
        "participant,start_s,end_s,level\nP1,0,1,5": "needs a column called file",
        "participant,date,level\nP1,2026-03-02 09:30,5": "has a time of day",
        "participant,day,end,amount\nP1,2026-03-02,09:30,5": "Give its time in started_at",
        "file,start_s,end_s,level\nlost.csv,0,1,5": "No file of this study is called",
    }.items():
        code, _, error = probed.run("import_references", table)
        assert (code, cause in error) == (1, True), error
    said = probed.run("import_references", f"{HEAD},level\nP1,{times},6553.5\nP1,{times},NA")[1]
    assert "1 passed over as empty" in said
    assert "1 passed over, since level can only be from 1 to 100" in said
    assert stored() == []


@pytest.mark.once
def test_percentages_that_a_spreadsheet_holds_as_fractions_are_refused(probed, monkeypatch):
    install(monkeypatch, metrics=[Metric("share", "Share", "%", Adds.MEAN, possible=(0, 100))])
    table = "participant,day,share\nP1,2026-03-02,0.88\nP1,2026-03-03,{}"
    assert "Write 88, not 0.88" in probed.run("import_references", table.format(1))[2]
    assert probed.run("import_references", table.format(70))[0] == 0


@pytest.mark.once
def test_erasing_a_day_keeps_the_count_of_the_day_before(probed):
    table = "participant,day,amount\nP1,2026-03-01,1\nP1,2026-03-02,2\nP1,2026-03-03,3"
    probed.run("import_references", table)
    day = "2026-03-02T00:00:00-05:00", "2026-03-03T00:00:00-05:00"
    assert tussis("erase", probed.study.slug, "P1", "--yes", "--period", *day)[0] == 0
    assert [value for *_, value in stored()] == [1, 3]
    assert "2 already there, 1 passed over" in probed.run("import_references", table)[1]


def test_many_values_are_compared_by_a_job_whose_figures_outlive_no_erasure(probed, monkeypatch):
    monkeypatch.setattr(stored_comparison, "MOST_COMPARED_FOR_A_PAGE", 0)
    for code, level in (("P1", 3), ("P2", 6)):
        send_levels(probed, [level], code=code)
        probed.run("import_references", f"participant,time,level\n{code},{START + 5:.0f},2")

    def page():
        return probed.researcher.get(f"{probed.url}analyses/probe/").text

    assert "being compared" in page()
    run_jobs()
    assert "It is off by 2.50 units" in page()

    def erased_meanwhile(*arguments):
        found = list(compare(*arguments))
        assert tussis("erase", probed.study.slug, "P2", "--yes")[0] == 0
        return found

    probed.study.summaries.all().delete()
    page()
    with monkeypatch.context() as patch:
        compare = stored_comparison.comparisons
        patch.setattr(stored_comparison, "comparisons", erased_meanwhile)
        run_jobs()
    assert "being compared" in page()
    run_jobs()
    assert "It is off by 1.00 units" in page()


@pytest.mark.parametrize(("people", "verdict"), [(1, "it is no test"), (2, "no better than")])
def test_a_guess_made_from_the_same_person_condemns_nothing(people, verdict):
    diary = np.full(2, 86.0)
    pairs = Pairs(np.arange(2) % people, diary, diary + 2, diary)
    comparison = {"participants": people, "figures": agreement_figures(pairs)}
    panel = AgreementPanel(Metric("efficiency", "Efficiency", "%", Adds.WHOLE), comparison)
    assert verdict in panel.finding
    assert "percentage points" in panel.finding


def test_a_table_of_labels_gives_spans_with_no_analysis(lab):
    person = lab.participant()
    lab.upload(motion_table(np.full((40, 3), 5.7), 20), "walk.csv")
    run_jobs()
    head = "file,start_s,end_s,label\n"
    said = lab.run("import_references", f"{head}walk.csv,0,1,Walking\nwalk.csv,1,2,sitting")[1]
    assert said == "Labelled spans: 2 imported, 0 already there.\n"
    assert "needs an end" in lab.run("import_references", f"{head}walk.csv,1,1,sitting")[2]
    assert labelled_spans(person)["walking"] == [(START, START + 1)]
    lab.run("import_references", f"{head}walk.csv,0,2,stairs", "--replace-labels")
    assert labelled_spans(person) == {"stairs": [(START, START + 2)]}
