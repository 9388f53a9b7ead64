import pytest

from studyapp.web.time_chart import Column, Series, TimeChart, round_steps

SERIES = [Series("Done", "strong"), Series("To do", "light")]


@pytest.mark.parametrize(
    ("highest", "whole", "steps"),
    [
        (0, True, [0, 1]),
        (0.6, False, [0, 0.2, 0.4, 0.6]),
        (37, False, [0, 10, 20, 30, 40]),
        (41, False, [0, 20, 40, 60]),
        (1_200_000, True, [0, 500_000, 1_000_000, 1_500_000]),
    ],
)
def test_an_axis_has_round_steps_that_reach_the_highest_value(highest, whole, steps):
    assert round_steps(highest, whole=whole) == steps


def test_stacked_bars_stand_on_each_other_against_the_axis():
    chart = TimeChart(SERIES, [Column("", "", (10, 20)), Column("", "", (0, 40))])
    assert chart.ticks_up()[-1] == (0, "40")
    assert [place.bars for place in chart.placed()] == [
        [("strong", 75, 25), ("light", 25, 50)],
        [("light", 0, 100)],
    ]


def test_a_line_breaks_at_a_gap():
    columns = [Column("", "", values) for values in [(0,), (2,), None, (4,)]]
    ((_, path),) = TimeChart(SERIES[:1], columns, as_lines=True).lines()
    assert path == "M12.5 100.0h0L37.5 50.0M87.5 0.0h0"
