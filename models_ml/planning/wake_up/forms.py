"""The form that asks for a replay."""

from dataclasses import asdict, fields
from typing import Any

from django import forms

from models_ml.planning.wake_up.graph import parse
from models_ml.planning.wake_up.language import LineError, lines_of
from models_ml.planning.wake_up.power import MOST_MW, Powers
from models_ml.planning.wake_up.request import RECALLS_OF, Request, labels_of
from models_ml.planning.wake_up.shipped import split_list
from studyapp.errors import Refusal
from studyapp.models import Study

POWERS = {one.name: one.metadata["title"] for one in fields(Powers)}


class ReplayForm(forms.Form):
    graph = forms.CharField(
        strip=False,
        widget=forms.Textarea({"rows": 14, "spellcheck": "false", "class": "graph-text"}),
    )
    labels = forms.CharField(
        label="Labels to wake for",
        required=False,
        max_length=500,
        help_text="With commas. If empty, those that the graph names, or the study's target.",
    )
    recall = forms.FloatField(label="Recall to tune for (%)", min_value=1, max_value=100)
    recall_of = forms.ChoiceField(
        label="Recall of",
        required=False,
        choices=[("", "Events of audio, or seconds of motion")]
        + [(one, one.capitalize()) for one in RECALLS_OF],
    )
    as_written = forms.BooleanField(label="Tune nothing, and report on everyone", required=False)

    def __init__(self, study: Study, shown: Request, data: Any = None) -> None:
        initial = asdict(shown) | {name: f"{mw:g}" for name, mw in asdict(shown.powers).items()}
        initial |= {"labels": ", ".join(shown.labels), "recall": f"{100 * shown.recall:g}"}
        super().__init__(data, initial=initial)
        self.study = study
        for name, title in POWERS.items():
            self.fields[name] = forms.FloatField(
                label=f"{title} (mW)", min_value=0, max_value=MOST_MW
            )
        self.fields["awake"].help_text = "The default powers are a Nexus 4's."

    def clean_graph(self) -> str:
        text = self.cleaned_data["graph"]
        try:
            parse(text)
        except LineError as error:  # The box has no line numbers.
            line = lines_of(text)[error.line - 1].strip()[:100]
            raise forms.ValidationError([str(error), f"That line is: {line}"]) from None
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return text

    def request(self) -> Request:
        """Return what a valid form asks for, or refuse it."""
        given = dict(self.cleaned_data)
        powers = Powers(**{name: given.pop(name) for name in POWERS})
        given |= {"labels": split_list(given["labels"]), "recall": given["recall"] / 100}
        request = Request(**given, powers=powers)
        labels_of(self.study, request, parse(request.graph))
        return request
