"""The renderer, fields and base class that the site's forms share."""

from datetime import date
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.forms.renderers import BaseRenderer, DjangoTemplates
from django.template import TemplateDoesNotExist, loader

from studyapp.times import DateOrder


class FieldInSection(forms.BoundField):
    """A form's field as templates get it. The first of a section has its `heading`."""

    heading = ""


class Renderer(BaseRenderer):
    """Renders forms with the site's own template, and widgets with Django's."""

    bound_field_class = FieldInSection
    form_template_name = "studyapp/parts/form.html"
    _widgets = DjangoTemplates()

    def get_template(self, template_name: str) -> Any:
        try:
            return self._widgets.get_template(template_name)
        except TemplateDoesNotExist:
            return loader.get_template(template_name)


@cache
def zone_choices() -> list[tuple[str, str]]:
    # "localtime" is a file of the server's, which `zone_name` refuses.
    names = sorted(available_timezones() - {"localtime"})
    return [(name, name.replace("_", " ")) for name in names]


def date_order_field() -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label="Dates such as 03/04/2026 are",
        required=False,
        coerce=DateOrder,
        empty_value=None,
        choices=[("", "Work it out from the table"), ("dmy", "Day first"), ("mdy", "Month first")],
    )


class DayField(forms.DateField):
    """A date field with the browser's own calendar. It is optional by default."""

    default_validators = [MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2999, 1, 1))]

    def __init__(self, **options: Any) -> None:
        widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        options.setdefault("required", False)
        super().__init__(widget=widget, **options)


class SectionedForm(forms.BaseForm):
    """Shows a heading above the first field of each section."""

    sections: dict[str, list[str]]

    def get_context(self) -> dict[str, Any]:
        context = super().get_context()
        for heading, names in self.sections.items():
            self[names[0]].heading = heading  # type: ignore[attr-defined]
        return context
