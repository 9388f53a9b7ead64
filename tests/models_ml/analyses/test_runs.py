"""A study's analyses follow its input, its gate and its version, and go when the input goes."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage

from ingest.recordings.removal import remove_recording
from models_ml.analyses.interface import Adds, Input, Metric, Value
from models_ml.analyses.study import overview, planning, running
from models_ml.analyses.study.schedule import analyse_where_due
from models_ml.analyses.study.setup import choose_analyses, set_gate
from models_ml.models import AnalysisRun, AnalysisValue, ReferenceValue
from studyapp.jobs.running import run
from studyapp.models import Study
from tests.support.analyses import PROBE, START, install, send_levels, switch_on
from tests.support.lab import FIRST_START, run_jobs, tussis


@pytest.fixture
def probed(lab, monkeypatch):
    install(monkeypatch)
    switch_on(lab, "probe")
    return lab


@pytest.fixture
def listening(lab, monkeypatch):
    install(monkeypatch, reads=Input("audio", 16_000))
    switch_on(lab, "probe")
    return lab


def levels(lab, *options):
    """Each exported level, by its seconds from the first start."""
    rows = [row for row in lab.export("values", *options) if row["metric"] == "level"]
    times = [datetime.fromisoformat(row["started_at"]).timestamp() - START for row in rows]
    return [(at, round(float(row["value"]), 2)) for at, row in zip(times, rows, strict=True)]


def steady(level, seconds):
    return np.full(16_000 * seconds, level)


def test_values_arrive_with_the_data_and_gaps_stay_empty(probed):
    send_levels(probed, [2, 3])
    send_levels(probed, [7], at=600)
    assert levels(probed) == [(0, 2), (10, 3), (600, 7)]
    reply = probed.researcher.get(f"/api/v1{probed.url}values/?metric=peak")
    (peak,) = reply.json()["results"]
    assert (peak["participant"], peak["value"], peak["started_at"]) == (
        "P1",
        1,
        "2026-03-02T08:10:01Z",
    )


def test_only_the_hour_that_changed_is_run_again(probed):
    send_levels(probed, [2])
    first = AnalysisRun.objects.get().pk
    send_levels(probed, [3], at=3600)
    send_levels(probed, [4], at=3700)
    assert AnalysisRun.objects.order_by("period").first().pk == first
    assert levels(probed) == [(0, 2), (3600, 3), (3700, 4)]


@pytest.mark.once
def test_switching_on_analyses_the_past_and_switching_off_leaves_no_trace(lab, monkeypatch):
    install(monkeypatch)
    send_levels(lab, [2])
    assert "Analyses" not in lab.researcher.get(f"{lab.url}dashboard/").text
    lab.coordinator.post(f"{lab.url}analyses/switch/", {"analyses": ["probe"]})
    run_jobs()
    assert levels(lab) == [(0, 2)]
    assert f'href="{lab.url}analyses/"' in lab.researcher.get(f"{lab.url}dashboard/").text
    lab.coordinator.post(f"{lab.url}analyses/switch/")
    assert not AnalysisValue.objects.exists()
    with pytest.raises(FileNotFoundError):
        lab.export("values")


@pytest.mark.once
@pytest.mark.slow
def test_the_gate_decides_what_pages_and_exports_hold(probed):
    send_levels(probed, [2] * 6 + [8] * 6, [0.9] * 6 + [0.3] * 6)
    address = f"{probed.url}analyses/probe/"

    def figures():
        (row,) = probed.researcher.get(address).context["rows"]
        return row.input_s, row.measured_s, row.figures

    assert figures() == (120, 60, ["2.0", "720.0", "0.0"])
    assert len(levels(probed)) == 6
    probed.researcher.post(f"{address}change/", {"least_quality": "0.2"})
    run_jobs()
    assert figures() == (120, 120, ["5.0", "1,800.0", "180.0"])
    assert len(levels(probed)) == 12
    for wrong in ("2", "nan", "high"):
        refused = probed.researcher.post(f"{address}change/", {"least_quality": wrong}, follow=True)
        assert "between 0 and 1" in refused.text


@pytest.mark.once
def test_the_timeline_is_on_the_participants_clock_with_gaps_left_empty(probed):
    send_levels(probed, [2] * 6, at=-4 * 3600)  # 23:00 in Toronto, on the day before.
    send_levels(probed, [0] * 6, at=48 * 3600)
    address = f"{probed.url}analyses/participants/{probed.participant().pk}/"

    def amounts(query=""):
        lanes = probed.reviewer.get(address + query).context["timeline"].lanes
        return [one.values and round(one.values[0]) for one in lanes[1].chart.columns]

    assert amounts() == [720, None, None, 0]
    assert amounts("?day=2026-03-01") == [None] * 23 + [720]
    assert probed.reviewer.get(f"{address}?day=0001-01-01").status_code == 400
    own = probed.reviewer.get(f"{probed.url}participants/{probed.participant().pk}/")
    assert "Analyses by day" in own.text


@pytest.mark.slow
def test_a_new_version_shows_only_when_it_is_complete(probed, monkeypatch):
    send_levels(probed, [2])
    send_levels(probed, [3], code="P2")

    def doubled(blocks, context):
        return (one._replace(value=2 * one.value) for one in PROBE.default_method(blocks, context))

    install(monkeypatch, version=2, methods={"doubled": doubled})
    monkeypatch.setattr(running, "TURN_SECONDS", 0)
    probed.study.jobs.all().delete()
    analyse_where_due()
    run(probed.study.jobs.get().pk)
    assert AnalysisRun.objects.filter(version="2").count() == 1
    assert not probed.researcher.get(f"/api/v1{probed.url}analyses/").json()["is_up_to_date"]
    assert levels(probed) == [(0, 2), (0, 3)]
    run_jobs()
    assert levels(probed) == [(0, 4), (0, 6)]
    assert set(AnalysisRun.objects.values_list("version", flat=True)) == {"2"}


@pytest.mark.once
def test_a_damaged_file_fails_its_own_run_and_can_be_tried_again(lab, monkeypatch):
    install(monkeypatch)
    send_levels(lab, [2])
    send_levels(lab, [3], at=3600)
    key = lab.participant().sensor_chunks.earliest("started_at").key
    path = default_storage.path(key)
    with open(path, "r+b") as file:  # noqa: PTH123
        whole = file.read()
        file.truncate(9)
        file.flush()
        assert "1 runs failed" in switch_on(lab, "probe")
        assert levels(lab) == [(3600, 3)]
        assert "1 run failed" in lab.researcher.get(f"{lab.url}analyses/").text
        file.seek(0)
        file.write(whole)
    lab.researcher.post(f"{lab.url}analyses/probe/change/", {"retry": ""})
    run_jobs()
    assert levels(lab) == [(0, 2), (3600, 3)]


@pytest.mark.once
@pytest.mark.slow
def test_time_that_two_recordings_share_counts_once_and_private_clips_are_gaps(listening):
    listening.set(silence="off")
    listening.record(steady(0.1, 20), started_at=FIRST_START.isoformat())
    listening.record(steady(0.2, 30), started_at=(FIRST_START + timedelta(seconds=10)).isoformat())
    assert levels(listening) == [(0, 0.1), (10, 0.1), (20, 0.2), (30, 0.2)]
    first = listening.annotator.tasks()[0]
    assert listening.annotator.answer(first, flag="private").status_code == 200
    switch_on(listening, "probe")
    assert levels(listening)[0][0] == first["clip"].end_s


@pytest.mark.once
def test_embargoed_and_undated_audio_is_left_out_and_the_page_says_so(listening):
    listening.record(steady(0.1, 10), started_at="1970-01-02T00:00:00Z")
    listening.set(hold_hours=24)
    listening.record(steady(0.2, 10))
    switch_on(listening, "probe")
    assert not AnalysisValue.objects.exists()
    page = listening.researcher.get(f"{listening.url}analyses/").text
    assert "1 recording with no start time" in page
    assert "1 recording still embargoed" in page


def test_a_removed_recording_takes_its_values_at_once(listening):
    kept, removed = (listening.record(steady(level, 10)) for level in (0.1, 0.2))
    remove_recording(removed, listening.coordinator.user)
    assert not AnalysisValue.objects.filter(value__gt=0.15).exists()
    run_jobs()
    assert levels(listening) == [(kept.started_at.timestamp() - START, 0.1)]


def test_erasure_takes_the_values_and_references_of_its_period(probed):
    send_levels(probed, [2, 3, 4])
    table = "participant,time,level\nP1,2026-03-02 03:00:05,2\nP1,2026-03-02 03:00:15,3\n"
    probed.run("import_references", table)
    period = "2026-03-02T08:00:10Z", "2026-03-02T08:00:20Z"
    code, receipt, _ = tussis("erase", probed.study.slug, "P1", "--yes", "--period", *period)
    assert (code, "values of analyses" in receipt) == (0, True)
    assert not AnalysisValue.objects.filter(value=3).exists()
    run_jobs()
    assert levels(probed) == [(0, 2), (20, 4)]
    assert "1 passed over, since that data was erased" in probed.run("import_references", table)[1]
    assert ReferenceValue.objects.get().value == 2
    tussis("erase", probed.study.slug, "P1", "--yes")
    assert (AnalysisRun.objects.count(), ReferenceValue.objects.count()) == (0, 0)


def test_a_run_whose_input_is_erased_meanwhile_is_not_saved(lab, monkeypatch):
    def erasing(blocks, context):
        values = list(PROBE.default_method(blocks, context))
        lab.participant().sensor_chunks.all().delete()
        return values

    send_levels(lab, [2])
    install(monkeypatch, methods={"erasing": erasing})
    switch_on(lab, "probe")
    assert not AnalysisRun.objects.exists()


@pytest.mark.once
def test_a_week_is_summed_up_from_its_nights(lab, monkeypatch):
    def weekly(start, end, values):
        yield Value(start, end, "amount", sum(v.value for v in values if v.metric == "level"), 1)

    install(monkeypatch, period="night", weekly=weekly)
    switch_on(lab, "probe")
    for day, level in ((-1, 9), (0, 1), (6, 2)):  # 03:00 on a Sunday, a Monday and a Sunday.
        send_levels(lab, [level], at=day * 86_400)
    weeks = AnalysisValue.objects.filter(run__is_weekly=True).order_by("start")
    assert [round(week.value) for week in weeks] == [9, 3]


@pytest.mark.once
def test_shifted_dates_move_values_as_they_move_recordings(listening):
    listening.record(steady(0.1, 10))
    (recording,) = listening.export("recordings", "--shift-dates")
    value = listening.export("values", "--shift-dates")[0]
    assert value["started_at"] == recording["started_at"] != "2026-03-02T08:00:00.000+00:00"
    assert levels(listening, "--since=2026-03-03") == []


@pytest.mark.once
@pytest.mark.slow
def test_a_recording_that_runs_on_from_noon_gives_each_night_its_own_part(lab, monkeypatch):
    install(monkeypatch, reads=Input("audio", 16_000), period="night")
    monkeypatch.setattr(planning, "LONGEST_LIE_IN", timedelta(seconds=15))
    switch_on(lab, "probe")
    lab.record(np.r_[steady(0.1, 10), steady(0.2, 20)], started_at="2026-03-02T11:59:50-05:00")
    lab.record(steady(0.3, 20), started_at="2026-03-04T11:59:50-05:00")
    runs = AnalysisRun.objects.order_by("period")
    assert [(one.period.day, one.input_s) for one in runs] == [(1, 10), (2, 20), (3, 20)]
    noon = 9 * 3600
    assert levels(lab)[:3] == [(noon - 10, 0.1), (noon, 0.2), (noon + 10, 0.2)]


@pytest.mark.once
@pytest.mark.parametrize("setting", ["switch", "gate"])
@pytest.mark.slow
def test_no_run_is_lost_to_a_setting_that_is_changed_and_changed_back(lab, monkeypatch, setting):
    def meddling(blocks, context):
        study, turn = Study.objects.get(), next(turns)
        if setting == "gate" and turn < 2:
            set_gate(study, PROBE, (0.9, 0.5)[turn])
        elif setting == "switch" and turn == 1:
            choose_analyses(study, [])
            choose_analyses(study, ["probe"])
        return PROBE.default_method(blocks, context)

    turns = iter(range(9))
    send_levels(lab, [2])
    send_levels(lab, [3], at=3600)
    install(monkeypatch, methods={"meddling": meddling})
    switch_on(lab, "probe")
    run_jobs()
    assert levels(lab) == [(0, 2), (3600, 3)]


@pytest.mark.once
def test_a_large_studys_stored_figures_follow_its_gate_and_go_with_its_values(probed, monkeypatch):
    monkeypatch.setattr(overview, "MOST_RUNS_OF_A_SMALL_STUDY", 0)
    send_levels(probed, [2, 8], [0.9, 0.3])
    address = f"{probed.url}analyses/probe/"
    probed.researcher.post(f"{address}change/", {"least_quality": "0.2"}, follow=True)
    run_jobs()
    assert probed.researcher.get(address).context["rows"][0].figures[0] == "5.0"
    assert probed.study.summaries.exists()
    choose_analyses(probed.study, [])
    assert not probed.study.summaries.exists()


@pytest.mark.once
def test_a_whole_nights_or_weeks_figure_adds_no_measured_time_and_no_day(lab, monkeypatch):
    def with_night(blocks, context):
        values = list(PROBE.default_method(blocks, context))
        return [*values, Value(values[0].start_s, values[-1].end_s, "night", 1, 1)]

    install(
        monkeypatch,
        period="night",
        metrics=[
            Metric("night", "Night", "", Adds.WHOLE),
            *PROBE.metrics,
            Metric("week", "Week", "", Adds.WHOLE, is_drawn=False),
        ],
        methods={"with night": with_night},
        weekly=lambda start, end, values: [Value(start, end, "week", 1, 1)],
    )
    switch_on(lab, "probe")
    send_levels(lab, [2, 2, 2], [1, 0, 1], at=2 * 86_400)  # A Wednesday.
    (row,) = lab.researcher.get(f"{lab.url}analyses/").context["rows"]
    page = lab.researcher.get(f"{lab.url}analyses/participants/{row.participant.pk}/")
    assert (row.measured_s, len(page.context["timeline"].slots)) == (20, 1)
