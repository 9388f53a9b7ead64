"""The page that imports labels."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from annotation.exports.building import EXPORTERS
from annotation.formats.reading import READERS
from annotation.formats.titles import FORMAT_TITLES
from annotation.imports.advice import FOR_PAGE
from annotation.imports.uploads import import_uploaded_files
from studyapp.models import Study
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message

# Shown again as they were after a refusal.
FIELDS = ("format", "coughs", "complete", "tier", "read_as")


@study_view(*EXPORTERS)
def import_page(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method == "POST":
        with shown_as_message(request):
            files = request.FILES.getlist("table")
            kind = request.POST.get("format", "")
            coughs = request.POST.get("coughs", "")
            outcome = import_uploaded_files(
                *(study, signed_in(request), files, kind, "complete" in request.POST, coughs),
                tiers=request.POST.get("tier", "").splitlines(),
                read_as=request.POST.get("read_as", "").splitlines(),
                advice=FOR_PAGE,
            )
            messages.success(request, outcome.summary)
            if outcome.notes:
                messages.warning(request, "\n".join(outcome.notes))
            return redirect("dashboard", study.slug)
    context = {
        "formats": {name: FORMAT_TITLES[name] for name in READERS},
        "sent": {name: request.POST.get(name, "") for name in FIELDS},
    }
    return study_page(request, study, "annotation/import.html", context)
