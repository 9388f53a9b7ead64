"""Finds when a recording began: as given with it, from its name, or from inside the file."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import IO, NamedTuple
from zoneinfo import ZoneInfo

from ingest.audio.stated_times import StatedTime, Tags, read_tags
from ingest.models import Recording
from studyapp.date_text import day_text
from studyapp.errors import Refusal
from studyapp.file_times.names import NamedTime, UnsafeGuess, read_name
from studyapp.models import Study
from studyapp.times import DateOrder, in_utc, parse_time

Source = Recording.TimeSource
# Beiwe on Android names a recording when it is finished, and there alone in whole seconds.
STAMPED_AT_END = re.compile(r"(^|/)ambient_audio/|_ambientAudio_|_voiceRecording_(.*_)?\d{10}\.")
# In a download, the names from both kinds of phone look alike.
BEIWE_SURVEY = re.compile(r"(^|/)audio_recordings/(.+/)?\d{4}-\d\d-\d\d \d\d_\d\d_\d\d[^/]*$")
# Some names give only the minute.
AGREE_WITHIN = timedelta(seconds=65)


class _MomentAndSource(NamedTuple):
    moment: datetime | None
    source: str


class StartTime(_MomentAndSource):
    """When a recording began, and the `Recording.TimeSource` that says so."""

    # Not part of the tuple, which programs unpack as a pair.
    warning = ""

    def doubted(self, *warnings: str) -> "StartTime":
        start = StartTime(*self)
        start.warning = " ".join(filter(None, warnings))
        return start


class NoStartTime(Refusal):
    """A refusal of a file for which no start time was given or found."""

    code = "no_start_time"


class UntrustedFileTime(NoStartTime):
    """The same, for a file that has a time inside it which nobody has said to trust."""

    code = "untrusted_file_time"


@dataclass(frozen=True)
class StartRules:
    """Where a study, or one import, looks for a start that was not given."""

    name_patterns: str = ""
    trusts_file_times: bool = False
    # "android" or "ios", where Beiwe's own records say which phone it was.
    phone: str = ""

    @classmethod
    def of(cls, study: Study, pattern: str = "", *, trust_file: bool = False) -> "StartRules":
        """Return a study's rules, with what one import adds to them."""
        return cls(f"{pattern}\n{study.name_patterns}", trust_file or study.trust_file_times)


def find_start(
    name: str,
    zone: ZoneInfo,
    given: str = "",
    *,
    given_by: str = Source.REQUEST,
    order: DateOrder | None = None,
    undated: bool = False,
    rules: StartRules = StartRules(),
    file: IO[bytes] | None = None,
) -> StartTime:
    """Return the given time, or else the one in the name or file. `undated` accepts none."""
    try:
        if given.strip():
            return StartTime(parse_time(given, zone, order), given_by)
        return _found(name, zone, rules, read_tags(file) if file else Tags())
    except NoStartTime as lack:
        if undated:
            return StartTime(None, Source.UNKNOWN)
        raise type(lack)(f"{name}: it has no start time. {lack}") from None
    except Refusal as refusal:
        raise Refusal(f"{name}: {refusal}") from None


def _found(name: str, zone: ZoneInfo, rules: StartRules, tags: Tags) -> StartTime:
    advice = (
        "Give its start time, put the time in its name, like 20260302T080000Z.wav, "
        "or give the study a name pattern."
    )
    try:
        named = read_name(name, zone, rules.name_patterns)
    except UnsafeGuess as guess:
        named, advice = None, str(guess)
    stated = tags.stated
    is_trusted = stated and (stated.is_recorders_own or rules.trusts_file_times)
    if stated and is_trusted and (named is None or _is_more_exact(stated, named)):
        return StartTime(in_utc(stated.written, zone), Source.FILE)
    if named:
        return _from_name(name, named, zone, rules.phone or tags.phone, tags)
    if stated:
        raise UntrustedFileTime(
            f"By {stated.origin} it began at {_shown(stated.written)}, but that can be when it "
            "was edited or copied. If it is right, use the time inside the file. " + advice
        )
    raise NoStartTime(advice)


def _is_more_exact(stated: StatedTime, named: NamedTime) -> bool:
    """Say whether the file gives the same time as the name, and also the zone that it lacks."""
    if named.written.tzinfo or not stated.written.tzinfo or not stated.is_recorders_own:
        return False
    return abs(stated.written.replace(tzinfo=None) - named.written) < AGREE_WITHIN


def _from_name(name: str, named: NamedTime, zone: ZoneInfo, phone: str, tags: Tags) -> StartTime:
    moment = in_utc(named.written, zone)
    is_survey = bool(BEIWE_SURVEY.search(name))
    is_end = bool(STAMPED_AT_END.search(name)) or (is_survey and phone == "android")
    start = StartTime(moment, Source.NAME_END if is_end else Source.NAME)
    doubt = named.doubt
    if is_survey and not phone:
        doubt = (
            "The time in its name was taken as its start. If it is from Beiwe on Android, "
            "that is its end."
        )
    if tags.stated is None:
        return start.doubted(doubt)
    written = tags.stated.written
    # Either of them may be the end.
    length = timedelta(seconds=min(tags.seconds, 10**7))
    allowed = [timedelta(0), -length] if is_end else [timedelta(0)]
    allowed += [] if tags.stated.is_recorders_own else [length]
    # A tag with no zone is on the recorder's clock, whose zone the name may give.
    apart = written - (moment if written.tzinfo else named.written.replace(tzinfo=None))
    if any(abs(apart - gap) < AGREE_WITHIN for gap in allowed):
        return start.doubted(doubt if is_survey else "")
    return start.doubted(
        f"Its name and {tags.stated.origin} disagree: {_shown(named.written)} and "
        f"{_shown(written)}. The name's time was used.",
        doubt,
    )


def _shown(written: datetime) -> str:
    zone = written.tzname() if written.tzinfo else "local time"
    return f"{day_text(written)}, {written:%H:%M:%S} {zone}"
