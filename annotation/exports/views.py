import zipfile
from collections.abc import Iterator

from django.core.files.storage import default_storage
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST

from annotation.exports.building import delete_export, request_export
from annotation.models import Export
from studyapp import audit
from studyapp.access import signed_in, study_page, study_view
from studyapp.models import Role, Study
from studyapp.refusals import shown_as_message

EXPORTERS = (Role.COORDINATOR, Role.RESEARCHER)


@study_view(*EXPORTERS)
def export_list(request: HttpRequest, study: Study) -> HttpResponseBase:
    if request.method == "POST":
        request_export(study, signed_in(request))
        return redirect("exports", study.slug)
    exports = study.exports.select_related("job", "created_by").order_by("-pk")
    page = Paginator(exports, 20).get_page(request.GET.get("page"))
    building = any(export.job and not export.job.is_over for export in page)
    context = {"page": page, "building": building}
    return study_page(request, study, "annotation/exports.html", context)


@study_view(*EXPORTERS)
def download(
    request: HttpRequest, study: Study, export_id: int, table: str = ""
) -> HttpResponseBase:
    export = get_object_or_404(study.exports, pk=export_id)
    if not export.rows or (table and table not in export.rows):
        raise Http404
    audit.record(study, signed_in(request), "download", f"export {export.pk} {table}".strip())
    if not table:
        name = f"{study.slug}-{export.created_at:%Y%m%d-%H%M}.zip"
        return FileResponse(default_storage.open(export.key), as_attachment=True, filename=name)
    return StreamingHttpResponse(
        _member(export, table),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, table)},
    )


@study_view(*EXPORTERS)
@require_POST
def delete(request: HttpRequest, study: Study, export_id: int) -> HttpResponseBase:
    with shown_as_message(request):
        delete_export(get_object_or_404(study.exports, pk=export_id), signed_in(request))
    return redirect("exports", study.slug)


def _member(export: Export, name: str) -> Iterator[bytes]:
    with default_storage.open(export.key) as stored, zipfile.ZipFile(stored).open(name) as table:
        while chunk := table.read(2**16):
            yield chunk
