"""What a device draws in each state. The defaults are a Nexus 4's, with two hubs."""

from dataclasses import dataclass, field, fields

from studyapp.errors import Refusal

# To wake, and as long again to fall asleep.
TRANSITION_S = 1
MOST_MW = 100_000


@dataclass(frozen=True)
class Powers:
    """In milliwatts."""

    awake: float = field(default=323, metadata={"title": "Awake"})
    asleep: float = field(default=9.7, metadata={"title": "Asleep"})
    waking: float = field(default=384, metadata={"title": "Waking"})
    falling_asleep: float = field(default=341, metadata={"title": "Falling asleep"})
    hub: float = field(default=3.6, metadata={"title": "Small hub"})
    fft_hub: float = field(default=49.4, metadata={"title": "Hub with an FFT"})

    def __post_init__(self) -> None:
        for one in fields(self):
            if not 0 <= getattr(self, one.name) <= MOST_MW:
                raise Refusal(f"{one.metadata['title']}: give a power from 0 to {MOST_MW:,} mW.")
        if self.asleep >= self.awake:
            raise Refusal("The power asleep must be less than the power awake.")

    def mean(self, seconds: float, awake_s: float, wake_ups: float) -> float:
        """Return the processor's mean power. Waking and falling asleep take time from its sleep."""
        changing_s = min(2 * TRANSITION_S * wake_ups, seconds - awake_s)
        energy = (
            awake_s * self.awake
            + changing_s * (self.waking + self.falling_asleep) / 2
            + (seconds - awake_s - changing_s) * self.asleep
        )
        return energy / seconds
