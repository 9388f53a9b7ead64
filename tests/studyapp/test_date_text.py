from datetime import UTC, datetime, timedelta

import pytest

from studyapp.date_text import age_text, moment_text


def test_a_moment_has_the_day_of_its_own_zone():
    moment = datetime(2026, 3, 2, 3, 4, 5, tzinfo=UTC)
    assert moment_text(moment, "America/Toronto") == "1 Mar 2026, 22:04 EST"
    assert moment_text(moment, "UTC", seconds=True) == "2 Mar 2026, 03:04:05 UTC"


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(-5, "just now"), (59, "just now"), (60, "1 minute ago"), (2 * 86_400 - 1, "1 day ago")],
)
def test_an_age_counts_whole_units(seconds, text):
    assert age_text(timedelta(seconds=seconds)) == text
