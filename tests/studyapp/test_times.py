from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyapp.errors import Refusal
from studyapp.file_times.names import time_in_name
from studyapp.times import DateOrder, parse_time

TORONTO = ZoneInfo("America/Toronto")
ONE_PM_UTC = "2026-03-02T13:00:00+00:00"


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-02T13:00:00Z",
        "2026-03-02 08:00",
        "2026/03/02 8:00 AM",
        "2026-03-02T18:30:00+05:30",
        "2026-03-02 15:00 GMT+2",
        "2026-03-02 13:00:00 UTC",
        "02.03.2026 08:00:00",
        "2 March 2026 08:00",
        "20260302T130000Z",
        "1772456400",
        "1772456400000",
    ],
)
def test_spellings_of_one_moment(text):
    assert parse_time(text, TORONTO).isoformat() == ONE_PM_UTC


def test_local_times_follow_the_clock_changes_and_half_hour_zones():
    assert parse_time("2026-03-08 01:59", TORONTO).isoformat() == "2026-03-08T06:59:00+00:00"
    assert parse_time("2026-03-08 03:00", TORONTO).isoformat() == "2026-03-08T07:00:00+00:00"
    assert parse_time("2026-11-01 02:00", TORONTO).isoformat() == "2026-11-01T07:00:00+00:00"
    assert parse_time("2026-03-02 18:30", ZoneInfo("Asia/Kolkata")).isoformat() == ONE_PM_UTC


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2026-03-08 02:30", "never happened"),
        ("2026-11-01 01:30", "happened twice"),
        ("03/02/2026 08:00", "day or the month first"),
        ("2026-03-02", "no time of day"),
        ("08:00", "not a whole date"),
        ("2026-03-02 08:00 CST", "offset instead"),
        ("2026-13-02 08:00", "not a date"),
        ("46083.33", "day number"),
        ("soon", "not a date"),
    ],
)
def test_nothing_is_guessed(text, cause):
    with pytest.raises(Refusal, match=cause):
        parse_time(text, TORONTO)


def test_the_order_of_day_and_month_can_be_stated():
    assert parse_time("02/03/2026 08:00", TORONTO, DateOrder.DAY_FIRST).isoformat() == ONE_PM_UTC
    assert parse_time("03/02/2026 08:00", TORONTO, DateOrder.MONTH_FIRST).isoformat() == ONE_PM_UTC
    assert parse_time("2026-03-02 08:00", TORONTO, DateOrder.DAY_FIRST).isoformat() == ONE_PM_UTC


@pytest.mark.parametrize(
    "name",
    [
        "P01/20260302T130000Z.mp3",
        "P01_20260302_080000.wav",
        "Recording 2026-03-02 at 08.00.00.m4a",
        "2026-03-02 13_00_00+00_00.mp4",
        "20260302T080000-0500.wav",
        "20260302_080000-0001.wav",
        "P01/2026-03-02/080000.wav",
        "P01_1772456400.wav",
        "P01_2026-03-02 at 8.00.00 AM.wav",
        "20260302_150000_GMT+0200.wav",
        "20260302_080000_TEST.wav",
    ],
)
def test_times_in_names(name):
    assert time_in_name(name, TORONTO).isoformat() == ONE_PM_UTC


def test_a_zone_abbreviation_in_a_name_is_not_ignored():
    with pytest.raises(Refusal, match="PST"):
        time_in_name("P01_20260310_080000_PST.wav", TORONTO)


@pytest.mark.parametrize(
    "name",
    ["cough.wav", "2026-03-02.wav", "20260302_080000/take2.wav", "022c74bb-1772456400ab.mp3"],
)
def test_names_without_a_time(name):
    assert time_in_name(name, TORONTO) is None


@given(st.text("0123456789-/:. TZ+APM", max_size=28))
def test_any_text_gives_a_time_in_utc_or_a_refusal(text):
    try:
        assert parse_time(text, TORONTO).utcoffset().total_seconds() == 0
    except Refusal:
        return
