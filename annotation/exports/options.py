"""Defines what an export or a query can ask for, for the page, the command and the API."""

from typing import Any

from rest_framework import serializers

from annotation.models import UNSTATED, Confidence, Review, Source
from studyapp.errors import Refusal

FORMATS = ("csv", "audacity", "textgrid", "raven", "elan", "dcase", "label-studio", "audiofolder")
CLIPS = {
    "all": "Every clip",
    "heard": "Clips that were heard",
    "labelled": "Clips with a chosen label",
}
EXTRAS = {
    "audio": "Clip audio",
    "motion": "Motion data at 20 Hz",
    "features": "The model's features for each clip",
    "predictions": "The model's predictions, apart from the labels",
    "measures": "Cough rates with intervals, and counts by hour and day",
    "answers": "Every annotator's own answers",
    "splits": "Train, validation and test splits, by participant",
    "shift_dates": "Shift each participant's dates, and hide file names",
}


def any_of(values: list[str], help_text: str) -> serializers.ListField:
    """Return a field that takes a list of any of these values."""
    return serializers.ListField(
        child=serializers.ChoiceField(values), default=list, help_text=help_text
    )


def day(help_text: str) -> serializers.DateField:
    """Return a field that takes an optional day."""

    def is_near(value: Any) -> None:
        if not 1900 < value.year < 3000:
            raise serializers.ValidationError("Give a year from 1901 to 2999.")

    return serializers.DateField(
        default=None, allow_null=True, validators=[is_near], help_text=help_text
    )


class Filters(serializers.Serializer):
    """An empty list means any."""

    def get_fields(self) -> dict[str, serializers.Field]:
        # Declared here because `label` and `source` are also attributes of every field.
        def texts(help_text: str) -> serializers.ListField:
            return serializers.ListField(
                child=serializers.CharField(), default=list, help_text=help_text
            )

        return super().get_fields() | {
            "participant": texts("Participants' codes."),
            "since": day(
                "The first day on which a recording may start, in its participant's zone."
            ),
            "until": day("The last such day."),
            "label": texts("Labels, such as cough."),
            "source": any_of([*Source.values, UNSTATED], "Whose sound it was."),
            "confidence": any_of([*Confidence.values, UNSTATED], "How sure the annotator was."),
            "review": any_of([*Review.values, "imported"], "What the label rests on."),
            "clips": serializers.ChoiceField(list(CLIPS), default="all", help_text="Which clips."),
        }


class ExportOptions(Filters):
    name = serializers.CharField(default="", allow_blank=True, max_length=120)
    format = serializers.ChoiceField(FORMATS, default="csv")

    def get_fields(self) -> dict[str, serializers.Field]:
        extras = {
            name: serializers.BooleanField(default=False, help_text=f"{text}.")
            for name, text in EXTRAS.items()
        }
        return super().get_fields() | extras

    def validate(self, options: dict[str, Any]) -> dict[str, Any]:
        if options["format"] == "audiofolder":
            options |= {"audio": True, "splits": True}
        return options


def checked_options(kind: type[Filters], data: Any) -> dict[str, Any]:
    """Validate filters or export options, and return them as values that JSON can hold."""
    serializer = kind(data=data)
    if not serializer.is_valid():
        faults = (f"{name}: {_first(errors)}" for name, errors in serializer.errors.items())
        raise Refusal("\n".join(faults))
    return dict(serializer.data)


def _first(errors: Any) -> str:
    return _first(next(iter(errors.values()))) if isinstance(errors, dict) else str(errors[0])
