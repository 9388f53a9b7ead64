"""The upload page, and the settings for how uploaded files are read."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from ingest.recordings.forms import FileReadingForm
from studyapp.models import Role, Study
from studyapp.studies.settings import save_settings
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.forms import zone_choices


@study_view(Role.COORDINATOR)
def upload_page(request: HttpRequest, study: Study) -> HttpResponse:
    return study_page(request, study, "ingest/upload.html", {"zones": zone_choices()})


@study_view(Role.COORDINATOR)
def file_reading(request: HttpRequest, study: Study) -> HttpResponse:
    """Preview or save how the study's file names and sensor tables are read."""
    # A form writes to its instance even when it is refused, so it gets a copy.
    form = FileReadingForm(request.POST or None, instance=Study.objects.get(pk=study.pk))
    context: dict[str, object] = {"form": form, "names": [], "columns": []}
    if form.is_valid() and "preview" in request.POST:
        context |= {"names": form.previewed_names(), "columns": form.previewed_columns()}
        if not (context["names"] or context["columns"]):
            messages.warning(request, "Give some file names, or a table's first lines, to try.")
    elif form.is_valid():
        changed = [name for name in form.changed_data if name in form.Meta.fields]
        save_settings(study, form.save(commit=False), changed, by=signed_in(request))
        messages.success(request, "Saved.")
        return redirect("file_reading", study.slug)
    return study_page(request, study, "ingest/file_reading.html", context)
