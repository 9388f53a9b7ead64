"""What a watch drains in each of its states, and the published watches (Liaqat 2020)."""

from dataclasses import dataclass, replace

# A waking or a falling asleep drains this many times as fast as filling a window.
TRANSITION_FACTOR = 2


@dataclass(frozen=True)
class Profile:
    """A watch. Drains are in percent an hour, and each SD is that of one minute's drain."""

    title: str
    # Where its figures come from, and what to doubt about them.
    source: str
    idle_drain: float
    recording_drain: float
    idle_sd: float = 0
    recording_sd: float = 0
    # While the first window fills, and on accepted windows. None is the same as recording.
    filling_drain: float | None = None
    filling_sd: float | None = None
    accepted_drain: float | None = None
    accepted_sd: float | None = None
    # The SD of the whole drain from one charge to the next, in percent of it.
    day_sd: float = 0
    transition_seconds: float = 0
    fill_seconds: float = 0
    window_seconds: float = 10
    accepted_percent: float = 40
    # For how long a window tends to be judged as the one before it. 0 makes them independent.
    persistence_seconds: float = 0
    windows_needed: float = 3
    pays_for_the_microphone: bool = True

    def drain(self, state: str) -> tuple[float, float]:
        """Return the mean and SD of idle, transition, filling, recording or accepted."""
        if state == "transition":
            mean, sd = self.drain("filling")
            return TRANSITION_FACTOR * mean, TRANSITION_FACTOR * sd
        own_mean, own_sd = getattr(self, f"{state}_drain"), getattr(self, f"{state}_sd")
        return (
            self.recording_drain if own_mean is None else own_mean,
            self.recording_sd if own_sd is None else own_sd,
        )


_COUGHWATCH = Profile(
    "CoughWatch: sound and a detector",
    "An LG Urbane with its screen off lasted 25.7 h idle and 7.8 h running CoughWatch "
    "(Liaqat 2020). For 2 minutes in 10 the source simulated 17.4 h, and its drains give 17.6 h. "
    "It gives no SDs: 5% an hour is worked back from the SD of that life, 0.48 h. "
    "It idles at over twice the drain of the same watch in WearBreathing.",
    idle_drain=100 / 25.7,
    recording_drain=100 / 7.8,
    idle_sd=5,
    recording_sd=5,
)

PROFILES = {
    "coughwatch": _COUGHWATCH,
    "microphone": replace(
        _COUGHWATCH,
        title="Sound and motion, with no detector",
        source="An LG Urbane with its screen off lasted 25.7 h idle and 10.2 h recording sound "
        "and motion (Liaqat 2020). The SDs are those assumed for CoughWatch.",
        recording_drain=100 / 10.2,
    ),
    "motion": replace(
        _COUGHWATCH,
        title="Motion only",
        source="An LG Urbane with its screen off lasted 25.7 h idle and 16.9 h recording motion "
        "(Liaqat 2020). The SDs are those assumed for CoughWatch.",
        recording_drain=100 / 16.9,
        pays_for_the_microphone=False,
    ),
    "wearbreathing": Profile(
        "WearBreathing: motion and two models",
        "An LG Urbane with its screen off (Liaqat 2020). The source simulated 21.5 h for 2 minutes "
        "in 10 and 5.3 h always on, but its drains give about 20 h and 4.4 h. Its adaptive cycle "
        "lasted 44.3 h (42 h in its text) on recorded traces, which are not replayed here.",
        idle_drain=1.67,
        idle_sd=2.71,
        filling_drain=5.42,
        filling_sd=0.26,
        recording_drain=22.52,
        recording_sd=1.47,
        accepted_drain=22.84,
        accepted_sd=1.42,
        transition_seconds=2,
        fill_seconds=30,
        window_seconds=0.05,
        accepted_percent=4,
        pays_for_the_microphone=False,
    ),
}
