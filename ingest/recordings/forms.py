"""The form for how a study's file names and sensor tables are read, with its preview."""

from collections.abc import Callable
from typing import NamedTuple
from zoneinfo import ZoneInfo

from django import forms

from ingest.recordings.finding_starts import StartRules, StartTime, find_start
from ingest.recordings.receiving import clean_name
from ingest.sensors.formats.columns import read_mapping
from ingest.sensors.formats.headers import find_sensor_table
from studyapp.errors import Refusal
from studyapp.file_times.patterns import LEGEND, check_patterns
from studyapp.models import Study
from studyapp.web.forms import SectionedForm

MOST_PREVIEWED = 50
MEANINGS = {
    "linear": "acceleration without gravity",
    "heart_rate": "heart rate",
    "person": "whose the row is",
    "source": "which device the row is from",
    "unknown": "the sensor that the file is named after",
    "label": "not read",
    "": "not read",
}


class PreviewedName(NamedTuple):
    name: str
    start: StartTime | None
    remark: str


class FileReadingForm(SectionedForm, forms.ModelForm):
    sections = {
        "Start times": ["name_patterns", "trust_file_times", "names"],
        "Sensor tables": ["sensor_columns", "first_lines"],
    }
    field_order = [name for names in sections.values() for name in names]

    names = forms.CharField(
        label="File names to try",
        required=False,
        max_length=50_000,
        widget=forms.Textarea({"rows": 3}),
        help_text="One to a line. They are not saved.",
    )
    first_lines = forms.CharField(
        label="The first lines of a table to try",
        required=False,
        strip=False,
        max_length=50_000,
        widget=forms.Textarea({"rows": 3}),
        help_text="They are not saved.",
    )

    class Meta:
        model = Study
        fields = ["name_patterns", "trust_file_times", "sensor_columns"]
        widgets = dict.fromkeys(["name_patterns", "sensor_columns"], forms.Textarea({"rows": 4}))
        help_texts = {
            "name_patterns": f"One to a line, such as REC_%d%m%y_%H%M. {LEGEND}",
            "sensor_columns": "One to a line, such as Zeit = time (ms), or Ax = accel_x (g). "
            "For a table with no header, write column 1 = time.",
        }

    def clean_name_patterns(self) -> str:
        return self._checked("name_patterns", check_patterns)

    def clean_sensor_columns(self) -> str:
        return self._checked("sensor_columns", read_mapping)

    def previewed_names(self) -> list[PreviewedName]:
        """Return the start that each name to try would get, in the study's zone."""
        rules, zone = StartRules.of(self.instance), ZoneInfo(self.instance.time_zone)
        names = filter(None, map(clean_name, self.cleaned_data["names"].splitlines()))
        found = []
        for name in list(names)[:MOST_PREVIEWED]:
            try:
                start = find_start(name, zone, rules=rules)
                found.append(PreviewedName(name, start, start.warning))
            except Refusal as refusal:
                found.append(PreviewedName(name, None, str(refusal).removeprefix(f"{name}: ")))
        return found

    def previewed_columns(self) -> list[tuple[str, str]]:
        """Return each heading of the table to try, with what it would be read as."""
        if not (text := self.cleaned_data["first_lines"]).strip():
            return []
        try:
            table = find_sensor_table("This table", text.encode(), self.instance.sensor_columns)
        except Refusal as refusal:
            return [("All", str(refusal))]
        headings = table.headings or [f"column {at + 1}" for at in range(len(table.columns))]
        return list(zip(headings, map(_in_words, table.columns), strict=True))

    def _checked(self, field: str, check: Callable[[str], object]) -> str:
        try:
            check(self.cleaned_data[field])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return self.cleaned_data[field]


def _in_words(meaning: str) -> str:
    what, axis, unit = meaning.split(" ") if meaning else ("", "", "")
    words = MEANINGS.get(what, what) + (f", {axis}" if axis in ("x", "y", "z") else "")
    unit = {"si": "", "s": "deg/s" if what == "gyroscope" else "s"}.get(unit, unit)
    return f"{words} ({unit.replace('_s', '/s').replace('_2', '²')})" if unit else words
