"""The page that starts, lists, downloads and deletes exports."""

import zipfile
from collections.abc import Iterator
from typing import IO

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST

from annotation.exports.building import (
    EXPORTERS,
    delete_export,
    open_export,
    request_export,
    zip_response,
)
from annotation.exports.options import CLIPS, EXTRAS, FORMATS
from annotation.exports.wording import FIXED_FILTERS, described
from annotation.formats.titles import FORMAT_TITLES
from studyapp.models import Study
from studyapp.web.access import signed_in, study_page, study_view
from studyapp.web.refusals import shown_as_message


@study_view(*EXPORTERS)
def export_list(request: HttpRequest, study: Study) -> HttpResponseBase:
    """List the study's exports, and on a POST ask for a new one."""
    if request.method == "POST":
        with shown_as_message(request):
            request_export(study, signed_in(request), request.POST)
        return redirect("exports", study.slug)
    exports = study.exports.select_related("job", "created_by").order_by("-pk")
    page = Paginator(exports, 20).get_page(request.GET.get("page"))
    building = any(export.job and not export.job.is_over for export in page)
    context = {
        "page": page,
        "rows": [(export, described(export.options, study.sound)) for export in page],
        "building": building,
        "participants": study.participants.filter(has_joined=True),
        "filters": FIXED_FILTERS,
        "formats": {name: FORMAT_TITLES[name] for name in FORMATS},
        "clips": CLIPS,
        "extras": EXTRAS,
    }
    return study_page(request, study, "annotation/exports.html", context)


@study_view(*EXPORTERS)
def download(
    request: HttpRequest, study: Study, export_id: int, table: str = ""
) -> HttpResponseBase:
    """Reply with an export's ZIP, or with one table from it."""
    export = get_object_or_404(study.exports, pk=export_id)
    if not export.rows or table not in ("", "datasheet.md", *export.rows):
        raise Http404
    with shown_as_message(request):
        stored = open_export(export, signed_in(request), table)
        if not table:
            return zip_response(export, stored)
        return StreamingHttpResponse(
            _member(stored, table),
            content_type=f"text/{'csv' if table in export.rows else 'markdown'}; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, table)},
        )
    return redirect("exports", study.slug)


@study_view(*EXPORTERS)
@require_POST
def delete(request: HttpRequest, study: Study, export_id: int) -> HttpResponseBase:
    with shown_as_message(request):
        delete_export(get_object_or_404(study.exports, pk=export_id), signed_in(request))
    return redirect("exports", study.slug)


def _member(stored: IO[bytes], name: str) -> Iterator[bytes]:
    with stored, zipfile.ZipFile(stored).open(name) as table:
        while chunk := table.read(2**16):
            yield chunk
