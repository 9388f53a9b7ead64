"""The manual's pages. They hold nothing private, and help someone who cannot sign in."""

from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from studyapp.manual.pages import attachments, contents, pages
from studyapp.manual.search import search

PICTURES = {".png": "image/png", ".jpg": "image/jpeg", ".svg": "image/svg+xml"}


@login_not_required
def index(request: HttpRequest) -> HttpResponse:
    """Show the table of contents, or what a search finds."""
    question = request.GET.get("q", "").strip()[:200]
    context = {"contents": contents(), "question": question, "hits": search(question)}
    return render(request, "studyapp/manual/index.html", context)


@login_not_required
def page(request: HttpRequest, page: str) -> HttpResponse:
    if page not in pages():
        raise Http404
    context = {"contents": contents(), "shown": pages()[page]}
    return render(request, "studyapp/manual/page.html", context)


@login_not_required
def attachment(request: HttpRequest, name: str) -> FileResponse:
    """Send a picture, or a sample configuration file as text."""
    path = attachments().get(name)
    if path is None:
        raise Http404
    kind = PICTURES.get(path.suffix, "text/plain; charset=utf-8")
    return FileResponse(path.open("rb"), content_type=kind)
