import pytest

from annotation.events import same_event
from ingest.audio.spans import Span

USES = {
    "people": same_event.BETWEEN_PEOPLE,
    "starts": same_event.BETWEEN_PEOPLE_BY_START,
    "clips": same_event.ACROSS_CLIPS,
    "validation": same_event.IN_VALIDATION,
    "measures": same_event.IN_MEASURES,
}
ONE_SECOND = Span(16_000, 32_000)


@pytest.mark.parametrize(
    ("other", "same_for"),
    [
        (Span(20_000, 36_000), "people starts clips validation measures"),
        (Span(20_000, 36_001), "starts clips validation measures"),
        (Span(20_001, 36_000), "clips validation measures"),
        (Span(24_000, 48_000), "clips validation measures"),
        (Span(24_001, 48_000), "validation measures"),
        (Span(31_999, 48_000), "validation measures"),
        (Span(32_000, 48_000), "validation"),
        (Span(35_999, 48_000), "validation"),
        (Span(36_000, 48_000), ""),
    ],
)
def test_each_use_keeps_its_limits_to_the_sample(other, same_for):
    for pair in ((ONE_SECOND, other), (other, ONE_SECOND)):
        assert [use for use, rule in USES.items() if rule.holds(*pair)] == same_for.split()


def test_two_peoples_short_marks_need_not_touch():
    assert same_event.BETWEEN_PEOPLE.holds(Span(0, 1000), Span(3000, 4000))
