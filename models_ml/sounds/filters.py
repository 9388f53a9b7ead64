"""The filters and the order of the Sounds page, as its address gives them."""

import re
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.utils.http import urlencode

from annotation.models import OTHERS, UNSTATED, Source
from ingest.models import Recording
from models_ml.models import Sound
from studyapp.models import Study

BY_MODEL = Q(found_by=Sound.FoundBy.MODEL)
# Each choice, with its words on the page and its condition.
FOUND_BY = {
    # As in the measures: where people have listened, their marks stand in for the detections.
    "": ("Anyone", Q(verdict="")),
    "people": ("People", ~BY_MODEL),
    "import": ("An import", Q(found_by=Sound.FoundBy.IMPORT)),
    "model": ("The model", BY_MODEL),
    "unchecked": ("Model, unchecked", BY_MODEL & Q(verdict="")),
    "confirmed": ("Model, confirmed", Q(verdict=Sound.Verdict.CONFIRMED)),
    "rejected": ("Model, rejected", Q(verdict=Sound.Verdict.REJECTED)),
}
SOURCES = {
    "": ("Any", Q()),
    "own": ("Not someone else", ~Q(source__in=OTHERS)),
    "others": ("Someone else", Q(source__in=OTHERS)),
    **{value: (str(text), Q(source=value)) for value, text in Source.choices},
    UNSTATED: ("Not stated", Q(source="")),
}
ORDERS = {
    "": ("Newest first", ("-at", "-pk")),
    "time": ("Oldest first", ("at", "pk")),
    "-score": ("High scores first", ("-score", "-pk")),
    "score": ("Low scores first", ("score", "pk")),
}
LOOKUPS = {
    "participant": "participant",
    "recording": "recording",
    "from": "day__gte",
    "to": "day__lte",
    "hour": "hour__in",
    "min_score": "score__gte",
    "max_score": "score__lte",
}
# The filters that the page folds away until one is set.
LESS_USED = ("source", "from", "to", "min_score", "max_score")


def hours_named(text: str) -> list[int]:
    """Return the hours of "6", or of a range such as "6-8" or "22-1". Other text has none."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-3])(?:-([01]?[0-9]|2[0-3]))?", text)
    if not match:
        return []
    first, last = int(match[1]), int(match[2] or match[1])
    return [(first + step) % 24 for step in range((last - first) % 24 + 1)]


def _hour(study: Study, asked: str) -> forms.ChoiceField:
    """Offer the study's night and day, each hour, and any other range that the address names."""
    choices = {"": "Any"}
    dusk, dawn = study.night_from, study.night_until
    if dusk != dawn:
        for name, first, after in (("Night", dusk, dawn), ("Day", dawn, dusk)):
            last = (after - 1) % 24
            choices[f"{first}-{last}"] = f"{name}, {first:02}:00 to {last:02}:59"
    choices |= {str(hour): f"{hour:02}:00 to {hour:02}:59" for hour in range(24)}
    if hours := hours_named(asked):
        choices.setdefault(asked, f"{hours[0]:02}:00 to {hours[-1]:02}:59")
    refusal = "An hour is a whole number from 0 to 23, or a range such as 6-8."
    return _choice("Time of day", list(choices.items()), refusal)


def _choice(label: str, choices: list[tuple[Any, str]], refusal: str) -> forms.ChoiceField:
    messages = {"invalid_choice": refusal}
    return forms.ChoiceField(label=label, choices=choices, required=False, error_messages=messages)


def _one_of(label: str, table: dict[str, tuple[str, Any]]) -> forms.ChoiceField:
    refusal = f"“%(value)s” is not one of {', '.join(filter(None, table))}."
    return _choice(label, [(value, text) for value, (text, _) in table.items()], refusal)


def _day(label: str) -> forms.DateField:
    return forms.DateField(
        label=label,
        required=False,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date"}),
        error_messages={"invalid": "Write the date as year, month and day, such as 2026-03-02."},
    )


def _score(label: str, placeholder: str) -> forms.FloatField:
    refusal = "A score is a number from 0 to 1."
    return forms.FloatField(
        label=label,
        required=False,
        min_value=0,
        max_value=1,
        widget=forms.NumberInput({"step": "any", "placeholder": placeholder}),
        error_messages=dict.fromkeys(("invalid", "min_value", "max_value"), refusal),
    )


class SoundFilters(forms.Form):
    """Chooses and orders a study's sounds. Every field is optional; no query means its target."""

    def __init__(self, study: Study, query: QueryDict) -> None:
        super().__init__(query or QueryDict(urlencode({"label": study.target})))
        self.study = study
        self.participants = dict(study.participants.values_list("code", "pk"))
        self.labels = {label.key: label for label in study.labels.all()}
        self.fields = {
            "participant": _choice(
                "Participant",
                [("", "Everyone"), *((code, code) for code in self.participants)],
                "This study has nobody with that code.",
            ),
            "label": _choice(
                "Label",
                [("", "All labels"), *((key, label.name) for key, label in self.labels.items())],
                "This study has no label “%(value)s”.",
            ),
            "found_by": _one_of("Found by", FOUND_BY),
            "source": _one_of("Source", SOURCES),
            "from": _day("From"),
            "to": _day("To"),
            "hour": _hour(study, query.get("hour", "")),
            "min_score": _score("Lowest score", "0"),
            "max_score": _score("Highest score", "1"),
            "sort": _one_of("Order", ORDERS),
            "recording": forms.IntegerField(
                label="Recording", required=False, min_value=0, max_value=2**62
            ),
        }

    def clean_participant(self) -> int | None:
        return self.participants.get(self.cleaned_data["participant"])

    def clean_hour(self) -> list[int] | None:
        return hours_named(self.cleaned_data["hour"]) or None

    def clean_recording(self) -> Recording | None:
        if (pk := self.cleaned_data["recording"]) is None:
            return None
        if recording := self.study.recordings.filter(pk=pk).first():
            return recording
        raise forms.ValidationError(f"This study has no recording {pk}. It may have been erased.")

    def clean(self) -> None:
        for low, high, refusal in (
            ("from", "to", "The last day is before the first."),
            ("min_score", "max_score", "The highest score is below the lowest."),
        ):
            least, most = self.cleaned_data.get(low), self.cleaned_data.get(high)
            if least is not None and most is not None and most < least:
                self.add_error(high, refusal)

    @property
    def given(self) -> list[str]:
        """The names of the filters that the address sets."""
        return [name for name in self.fields if name != "sort" and self.data.get(name)]

    @property
    def is_narrowed(self) -> bool:
        """Whether any filter but the label is set."""
        return any(name != "label" for name in self.given)

    @property
    def less_used(self) -> list[forms.BoundField]:
        return [self[name] for name in LESS_USED]

    @property
    def has_less_used(self) -> bool:
        return any(name in LESS_USED for name in self.given)

    @property
    def is_by_score(self) -> bool:
        return self.cleaned_data["sort"].endswith("score")

    def sounds_of_any_label(self) -> QuerySet[Sound]:
        """Return the sounds that match all but the label, in no order. The form must be valid."""
        asked = self.cleaned_data
        matches = {
            lookup: asked[name] for name, lookup in LOOKUPS.items() if asked[name] not in (None, "")
        }
        # Both are the study's own. Naming the study too would lead SQLite to the larger index.
        if "participant" not in matches and "recording" not in matches:
            matches["study"] = self.study
        conditions = FOUND_BY[asked["found_by"]][1], SOURCES[asked["source"]][1]
        return Sound.objects.filter(*conditions, **matches)

    @property
    def order(self) -> tuple[str, str]:
        return ORDERS[self.cleaned_data["sort"]][1]
