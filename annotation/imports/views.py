from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from annotation.formats.table import read_labels
from annotation.imports.labels import import_labels
from studyapp.access import signed_in, study_page, study_view
from studyapp.models import Role, Study
from studyapp.refusals import shown_on


class LabelTableForm(forms.Form):
    table = forms.FileField(
        help_text="CSV or xlsx with file, start_s, end_s and label, and optionally source, "
        "confidence and noise. Times are seconds from the start of the file."
    )
    complete = forms.BooleanField(
        required=False,
        label="These labels are complete",
        help_text="In each recording that the table names, what is not marked did not occur. "
        "Those recordings leave the queues, and labels imported for them earlier are superseded.",
    )


@study_view(Role.COORDINATOR, Role.RESEARCHER)
def import_page(request: HttpRequest, study: Study) -> HttpResponse:
    form = LabelTableForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        with shown_on(form):
            table = form.cleaned_data["table"]
            outcome = import_labels(
                study,
                table.name,
                read_labels(table.name, table.read()),
                complete=form.cleaned_data["complete"],
                by=signed_in(request),
            )
            messages.success(request, str(outcome))
            return redirect("dashboard", study.slug)
    context = {"form": form, "heading": "Import labels", "action": "Import"}
    return study_page(request, study, "studyapp/form_page.html", context)
