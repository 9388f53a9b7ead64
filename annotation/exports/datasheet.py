"""Writes the page of Markdown that says what an export holds."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from django.db.models import Count, F, Sum
from django.utils import timezone

from annotation import hooks
from annotation.exports.coverage import STATES, stretches
from annotation.exports.label_studio_setup import instructions
from annotation.exports.selection import Selection
from annotation.exports.table_definition import Table
from annotation.quality.agreement import agreement
from annotation.quality.statistics import ValueWithInterval
from annotation.queue.clip_counts import IS_CLIP, IS_EXCERPT, IS_SILENCE_SAMPLE, count_clips
from ingest.audio.spans import to_seconds
from studyapp.models import Study
from studyapp.targets import Target

STUDY_SETTINGS = (
    *("silence", "silence_over_floor", "clip_seconds", "silence_sample", "repeat_share"),
    *(
        "answers_required",
        "queue_order",
        "propose_events",
        "count_coughs",
        "coarse_speed",
        "answer_early",
        "hide_file_names",
    ),
    *("bout_gap", "night_from", "night_until", "speech_filter", "target", "episode_gap"),
)


def settings_of(selection: Selection) -> dict[str, Any]:
    """Return the export's options and the study's settings, for settings.json."""
    options = dict(selection.options)
    study = selection.study
    if selection.is_shifted:  # True dates would give the shift away.
        options |= {edge: "hidden" for edge in ("since", "until") if options[edge]}
    return {
        "tussis": version("tussis"),
        "study": study.slug,
        "made_on": timezone.localdate().isoformat(),
        "options": options,
        "study_settings": {name: getattr(study, name) for name in STUDY_SETTINGS},
    }


def datasheet(selection: Selection, tables: list[Table], rows: dict[str, int]) -> Iterator[str]:
    """Yield the text of datasheet.md. `rows` has the row count of each table's file."""
    about = settings_of(selection)
    yield f"# {plain_text(selection.options['name'] or selection.study.name)}\n\n"
    yield f"Made on {about['made_on']} from {about['study']}, by Tussis {about['tussis']}. "
    yield "`settings.json` has the settings, and `sha256sum -c SHA256SUMS` checks the files.\n"
    if selection.study.is_demo:
        yield "\n**This study is synthetic.** A script made its sounds and its first answers.\n"
    sound = _in_markdown(selection.study.sound)
    yield from _target(selection.study, sound)
    chosen = [
        f"{name}: {plain_text(str(value))}" for name, value in about["options"].items() if value
    ]
    yield f"\nAsked for: {'; '.join(chosen)}.\n"
    if any(selection.options[name] for name in ("label", "source", "confidence", "review")):
        yield "\n**Labels are filtered**, so a heard stretch may hold events that are left out.\n"
    if selection.is_shifted:
        yield "\nEach participant's dates are moved back by their own secret number of weeks. "
        yield "A local time worked out from them can be an hour off, if the clocks had changed.\n"
    yield from instructions(selection)
    if selection.options["format"] == "elan":
        yield "\nEach ELAN file links to its whole recording, which is not in this export. "
        yield "Put your own copy beside it, or point ELAN to that when it asks.\n"
    yield from _funnel(selection, rows, sound)
    yield from _classes(selection)
    yield from _agreement(selection, sound)
    yield from hooks.datasheet_sections.collect(selection)
    yield "\n## Tables\n\nAn empty cell is unknown, not zero.\n"
    for table in tables:
        yield f"\n### {table.name}.csv\n\n{sound.reword(table.about)} "
        yield f"Rows: {rows[f'{table.name}.csv']:,}.\n"
        columns = ((f"`{column.name}`", sound.reword(column.about)) for column in table.columns)
        yield markdown_table(("Column", "Holds"), columns)


def _in_markdown(sound: Target) -> Target:
    one, many, doing = map(plain_text, (sound.one, sound.many, sound.doing))
    return replace(sound, one=one, many=many, doing=doing)


def _target(study: Study, sound: Target) -> Iterator[str]:
    """Say how to read the names that speak of coughs, in a study of another sound."""
    if sound.is_cough:
        return
    yield f"\n**This study's target is {sound.one}.** Columns and values have the same names in "
    yield f"every study, so `cough` in `clips.csv` means that the clip holds {sound.a}, and "
    yield f"`no_cough` in `coverage.csv` that the stretch holds no {sound.one}. Only episodes are "
    yield "counted: the columns for single coughs are empty. A `label` of `cough` is a real one.\n"
    if study.speech_filter != Study.SpeechFilter.OFF:
        yield f"\n**The speech filter is on.** {sound.filter_warning}\n"


def _funnel(selection: Selection, rows: dict[str, int], sound: Target) -> Iterator[str]:
    samples: Counter[str] = Counter()
    for whole in selection.wholes():
        for stretch in stretches(whole):
            samples[stretch.state] += stretch.span.length
    kept = selection.recordings().aggregate(kept=Sum("kept_samples", default=0))["kept"]
    listed = selection.clips()
    in_table, clips = count_clips(listed), listed.filter(IS_CLIP)
    of_recordings = selection.study.clip_statuses.filter(
        selection.of_recordings("clip__recording__")
    )
    cut = count_clips(of_recordings).clips
    excerpts, samples_of_silence = listed.filter(IS_EXCERPT), listed.filter(IS_SILENCE_SAMPLE)
    steps = {
        "Participants": rows["participants.csv"],
        "Recordings": rows["recordings.csv"],
        "Recorded hours": _hours(samples.total()),
        "Hours not silent": _hours(kept),
        "Clips": cut,
        "Clips left out, as private or by a filter": cut - in_table.clips,
        "Clips with a cough": clips.filter(cough=True).count(),
        "Clips heard, with no cough": clips.filter(cough=False).count(),
        "Clips not heard, or not settled": clips.filter(cough=None).count(),
        "Silence samples with a cough": samples_of_silence.filter(cough=True).count(),
        "Silence samples heard, with no cough": samples_of_silence.filter(cough=False).count(),
        "Excerpts with a cough": excerpts.filter(cough=True).count(),
        "Excerpts heard, with no cough": excerpts.filter(cough=False).count(),
    }
    counts = ((sound.reword(step), count) for step, count in steps.items())
    yield "\n## Funnel\n" + markdown_table(("Step", "Count"), counts)
    yield f"\nThe rows of `clips.csv` are {in_table}.\n"
    yield f"\n## What was heard\n\nNo label does not mean no {sound.one}: see `coverage.csv`. "
    yield "A model chooses most of what is heard, so it is no fair sample of the rest.\n"
    heard = (
        (f"`{state}`", sound.reword(meaning), _hours(samples[state]))
        for state, meaning in STATES.items()
    )
    yield markdown_table(("State", "Means", "Hours"), heard)


def _classes(selection: Selection) -> Iterator[str]:
    groups = selection.events().values_list("label__key", "source", "origin")
    counted = groups.annotate(
        Count("pk"),
        Count("recording__participant", distinct=True),
        length=Sum(F("end") - F("start")),
    ).order_by("label__key", "source", "origin")
    rows = (
        (
            plain_text(label),
            source or "unstated",
            origin,
            events,
            people,
            f"{to_seconds(length):,.1f}",
        )
        for label, source, origin, events, people, length in counted
    )
    yield "\n## Labels\n" + markdown_table(
        ("Label", "Source", "Origin", "Events", "Participants", "Seconds"), rows
    )


def _agreement(selection: Selection, sound: Target) -> Iterator[str]:
    rows = []
    for stage in agreement(selection.study):
        for pooled in (one for one in stage.comparisons if one.pooled):
            who = f"{stage.stage}: {pooled.title.lower()}"
            clips = len(pooled.pairs)
            rows.append((who, "Cohen's kappa", clips, _figure(pooled.kappa)))
            if stage.stage == "fine":
                events = pooled.coughs[1]
                rows.append(
                    (
                        who,
                        f"F1 of {sound.one} events",
                        clips,
                        _figure(events.f1 if events else None),
                    )
                )
            if counts := pooled.single_coughs[1]:
                rows.append((who, "F1 of single coughs", counts.clips, _figure(counts.f1)))
        rows.append((stage.stage, "Krippendorff's alpha", stage.alpha_clips, _figure(stage.alpha)))
    yield "\n## Agreement\n\nOver the whole study, from blind answers to the same clip.\n"
    yield markdown_table(("Stage", "Figure", "Clips", "Value, with its 95% interval"), rows)


def markdown_table(headings: tuple[str, ...], rows: Iterable[tuple]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _figure(figure: ValueWithInterval | None) -> str:
    return f"{figure.value:.2f} ({figure.low:.2f} to {figure.high:.2f})" if figure else "too few"


def _hours(samples: int) -> str:
    return f"{to_seconds(samples) / 3600:,.3f}"


def plain_text(text: str) -> str:
    """Return text on one line, with nothing in it that Markdown would act on."""
    return "".join(
        f"\\{mark}" if mark in "\\`*<>[]|#!" else mark for mark in " ".join(text.split())
    )
