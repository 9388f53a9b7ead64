"""Works out the power of each pair and of the radio, and the cheapest way to reach an accuracy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from ingest.audio.spans import RATE

# Kalantarian's link carries one packet in each connection interval, and took 964 µW at 10 ms.
# Bluetooth LE allows no interval under 7.5 ms.
PACKET_BITS, MEASURED_INTERVAL_MS, MEASURED_MW, SHORTEST_INTERVAL_MS = 160, 10, 0.964, 7.5
FASTEST_MEASURED_KBIT_S = PACKET_BITS / MEASURED_INTERVAL_MS
CLASSIFIERS = {"logistic": "logistic regression", "svm": "SVM", "forest": "random forest"}


@dataclass(frozen=True)
class Device:
    """A device's processor and radio. Its powers are for the time that it listens."""

    active_mw: float = 323  # Sidewinder's Nexus 4, awake.
    slowdown: float = 20  # A guess.
    other_mw: float = 0
    audio_kbit_s: float = RATE * 16 / 1000
    link_kbit_s: float = round(PACKET_BITS / SHORTEST_INTERVAL_MS, 1)
    radio_nj_bit: float = 1000 * MEASURED_MW / FASTEST_MEASURED_KBIT_S

    @property
    def radio_mw(self) -> float:
        return self.audio_kbit_s * self.radio_nj_bit / 1000

    @property
    def can_send(self) -> bool:
        return self.audio_kbit_s <= self.link_kbit_s


@dataclass(frozen=True)
class Pair:
    """A classifier and its features, on a device. Times are CPU seconds for a second of audio."""

    classifier: str
    features: Sequence[str]
    needs_fft: bool
    features_cpu: float
    classifier_cpu: float
    # Each has a value, and the low and high of its interval. Accuracy is balanced.
    accuracy: Mapping[str, float]
    sensitivity: Mapping[str, float]
    specificity: Mapping[str, float]
    clip_s: float
    device: Device

    @property
    def name(self) -> str:
        count = f"{len(self.features)} feature{'s' * (len(self.features) > 1)}"
        return f"{CLASSIFIERS[self.classifier]} on {count}{'' if self.needs_fft else ', no FFT'}"

    @property
    def busy(self) -> float:
        """The share of the time that the device's processor works. Over 1, it falls behind."""
        return (self.features_cpu + self.classifier_cpu) * self.device.slowdown

    @property
    def mw(self) -> float:
        return self.busy * self.device.active_mw

    @property
    def break_even_slowdown(self) -> float:
        """The slowdown at which computing takes as much power as sending."""
        return self.device.slowdown * self.device.radio_mw / self.mw

    @property
    def false_alarms(self) -> dict[str, float]:
        """The clips wrongly found in an hour of sound that is without the target."""
        ends = {"value": "value", "low": "high", "high": "low"}
        return {end: (1 - self.specificity[of]) * 3600 / self.clip_s for end, of in ends.items()}


class Where(StrEnum):
    DEVICE = "device"
    SEND = "send"
    # The processor would fall behind, and so would the link.
    NEITHER = "neither"


@dataclass(frozen=True)
class Choice:
    """The cheapest pair for a balanced accuracy, if any reaches it, and where to run it."""

    needed: float
    pair: Pair | None

    @classmethod
    def among(cls, pairs: Sequence[Pair], needed: float) -> "Choice":
        enough = (pair for pair in pairs if pair.accuracy["value"] >= round(needed, 9))
        return cls(needed, min(enough, key=lambda pair: pair.mw, default=None))

    @property
    def is_sure(self) -> bool:
        """Whether the whole of the pair's interval reaches the accuracy."""
        return self.pair is not None and self.pair.accuracy["low"] >= self.needed

    @property
    def where(self) -> Where | None:
        if self.pair is None:
            return None
        device, keeps_up = self.pair.device, self.pair.busy <= 1
        if device.can_send and not (keeps_up and self.pair.mw < device.radio_mw):
            return Where.SEND
        return Where.DEVICE if keeps_up else Where.NEITHER

    @property
    def mw(self) -> float | None:
        """The power of the better way, or None if there is no way."""
        if self.pair is None or self.where == Where.NEITHER:
            return None
        return self.pair.mw if self.where == Where.DEVICE else self.pair.device.radio_mw


def pairs_in(report: Mapping[str, Any], device: Device) -> list[Pair]:
    """Return a report's pairs on this device, the cheapest first."""
    pairs = [Pair(**pair, clip_s=report["clip_s"], device=device) for pair in report["pairs"]]
    return sorted(pairs, key=lambda pair: pair.mw)


@dataclass(frozen=True)
class Saving:
    """The power with high accuracy always, and with it for only a share of the time."""

    always_mw: float
    mixed_mw: float

    @classmethod
    def of(cls, high_mw: float, low_mw: float, share: float, other_mw: float) -> "Saving":
        return cls(other_mw + high_mw, other_mw + share * high_mw + (1 - share) * low_mw)

    @property
    def share(self) -> float:
        return round(1 - self.mixed_mw / self.always_mw, 9)
