"""The page that imports labels."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from annotation.exports.building import EXPORTERS
from annotation.formats.reading import READERS
from annotation.imports.uploads import import_uploaded_files
from studyapp.models import Study
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(*EXPORTERS)
def import_page(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method == "POST":
        with shown_as_message(request):
            files = request.FILES.getlist("table")
            kind = request.POST.get("format", "")
            coughs = request.POST.get("coughs", "")
            outcome = import_uploaded_files(
                study, signed_in(request), files, kind, "complete" in request.POST, coughs
            )
            messages.success(request, str(outcome))
            return redirect("dashboard", study.slug)
    return study_page(request, study, "annotation/import.html", {"formats": READERS})
