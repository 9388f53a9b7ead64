"""The ratio of two rates, also where a count is zero and so has no logarithm."""

import math
from typing import NamedTuple

HALF_AN_EVENT = 0.5
# With this many expected in the shorter period, padding no longer moves the mean logarithm.
MANY_EVENTS = 50


class CountPair(NamedTuple):
    """One participant's counts at baseline and in a later period, and the seconds of each."""

    before: float
    after: float
    before_s: float
    after_s: float
    # The count in a usual episode. Single coughs come in episodes, so those are the chance events.
    event_size: float = 1

    @property
    def has_zero(self) -> bool:
        return min(self.before, self.after) < HALF_AN_EVENT

    def ratio(self) -> float:
        """Return the later rate over the first, padded only if a count is zero."""
        if self.has_zero:
            return self.padded_ratio()
        return self.after / self.before * self.before_s / self.after_s

    def padded_ratio(self) -> float:
        """Return the ratio with half an episode more in each count, over what no change gives.

        Dividing by the ratio of the times instead would show a rise wherever the later period is
        short, since half an episode is a higher rate there.
        """
        later_share = self.after_s / (self.before_s + self.after_s)
        before, after = self.before / self.event_size, self.after / self.event_size
        unchanged = _expected_log_odds(round(before + after), later_share)
        return (after + HALF_AN_EVENT) / (before + HALF_AN_EVENT) / math.exp(unchanged)


def _expected_log_odds(events: int, share: float) -> float:
    """Return the mean padded log odds, if each event falls on one side with this chance."""
    if share > 0.5:
        return -_expected_log_odds(events, 1 - share)
    odds = share / (1 - share)
    if share == 0.5 or events * share > MANY_EVENTS:
        return math.log(odds)
    mean, chance = 0.0, (1 - share) ** events
    for count in range(min(events, 4 * MANY_EVENTS) + 1):
        mean += chance * math.log((count + HALF_AN_EVENT) / (events - count + HALF_AN_EVENT))
        chance *= odds * (events - count) / (count + 1)
    return mean
