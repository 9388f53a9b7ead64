from datetime import date, timedelta

from models_ml.cohort.charts import by_day, by_hour
from models_ml.cohort.totals import Total, Totals, totals_of_participant, totals_of_study
from tests.support.lab import run_jobs
from tests.support.listener import detect
from tests.support.sounds import room

MARCH_2 = date(2026, 3, 2)


def test_the_charts_add_up_what_the_export_counts_on_each_persons_own_clock(lab):
    lab.participant("P2", time_zone="Asia/Tokyo")
    quiet = room(6, [(0, 6)])
    detect(lab.record(quiet, started_at="2026-03-02T20:00:00Z"), (1, 2), (4, 5))
    detect(lab.record(room(9, [(0, 9)]), code="P2", started_at="2026-03-02T20:00:00Z"), (1, 2))
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))

    totals = totals_of_study(lab.study)
    assert {day.day: (t.recorded_s, t.episodes, t.marked) for day, t in totals.by_day.items()} == {
        2: (6, 1, 1),
        3: (9, 1, 0),
    }
    assert {hour: total.recorded_s for hour, total in totals.by_hour.items()} == {15: 6, 5: 9}
    exported = {row["day"]: int(row["episodes"]) for row in lab.export("days", "--measures")}
    assert exported == {str(day): total.episodes for day, total in totals.by_day.items()}
    assert list(totals_of_participant(lab.participant("P2")).by_hour) == [5]
    assert totals.by_day[MARCH_2].coughs is None  # The marked episode has no count.
    assert "Coughing by day" in lab.researcher.get(f"{lab.url}dashboard/").text


def test_a_day_with_no_audio_or_too_little_is_a_gap_and_a_quiet_day_is_a_zero(lab):
    days = {0: Total(1800, 6, 2), 2: Total(299, 5), 3: Total(3600, 0)}
    totals = Totals({MARCH_2 + timedelta(n): total for n, total in days.items()}, {})
    chart = by_day(lab.study, totals, "P1")
    assert [column.values for column in chart.plot.columns] == [(4, 8), None, None, (0, 0)]
    assert [len(place.bars) for place in chart.plot.placed()] == [2, 0, 0, 1]
    assert chart.rows[0].link.endswith(
        "?participant=P1&label=cough&source=own&from=2026-03-02&to=2026-03-02&counted=6"
    )


def test_a_long_study_has_a_bar_for_each_week_and_loses_no_day(lab):
    totals = Totals({MARCH_2 + timedelta(n): Total(600, n, 0, 2 * n) for n in range(200)}, {})
    chart = by_day(lab.study, totals)
    assert (chart.unit, len(chart.rows)) == ("week", 29)
    assert chart.rows[-1].name == "14 Sep 2026 to 17 Sep 2026"
    assert chart.overall == Total(120_000, 19_900, 0, 39_800)


def test_day_and_night_are_weighted_by_the_time_recorded(lab):
    hours = {21: Total(3600, 10), 12: Total(10_800, 6), 22: Total(1800, 1), 5: Total(1800, 2)}
    chart = by_hour(lab.study, Totals({}, hours))
    assert (chart.daytime.rate, chart.night.rate) == (4, 3)


def test_hours_with_too_little_audio_share_a_bar_and_the_night_keeps_its_own_hours(lab):
    chart = by_hour(lab.study, Totals({}, {hour: Total(100, hour) for hour in range(24)}))
    assert [row.name for row in chart.rows][-1] == "21:00 to 24:00"
    assert "hour=21-23&counted=66" in chart.rows[-1].link
    assert chart.night == Total(800, 22 + 23 + sum(range(6)))


def test_a_page_leaves_many_outdated_participants_to_the_job(lab, monkeypatch):
    monkeypatch.setattr("models_ml.cohort.totals.MOST_COUNTED_FOR_A_PAGE", 0)
    lab.record(room(6, [(0, 6)]))
    assert totals_of_study(lab.study) == Totals({}, {}, None, is_current=False)
    run_jobs()
    totals = totals_of_study(lab.study)
    assert (totals.by_day[MARCH_2].recorded_s, totals.is_current) == (6, True)
