from studyapp.web.charts import Chart


def test_a_chart_gives_its_ticks_and_dots_as_release_0_1_did():
    chart = Chart("Learning curve", "Examples", "Precision", 200).add("Model", [(100, 0.5)])
    assert chart.lines[0]["dots"] == [(200, 120)]
    assert chart.ticks()[2] == (200, "100", 120, "0.50")


def test_a_tick_names_the_value_drawn_there_when_the_axis_is_rounded_up():
    chart = Chart("Learning curve", "Examples", "Precision", 190).add("Model", [(100, 0.5)])
    assert chart.ticks()[2][:2] == (chart.lines[0]["dots"][0][0], "100")
