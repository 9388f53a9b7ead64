"""The pages for an unknown address and an out-of-date form, which differ under a private link."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views import csrf, defaults

from studyapp.participants.private_link import owner_of


def page_not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Tell a participant what to do, in their own frame. Everyone else gets the usual page.

    A link that was replaced, erased or never made gets the very same page.
    """
    if not request.path_info.startswith("/me/") and request.path_info != "/me":
        return defaults.page_not_found(request, exception)
    context = {"token": _working_token(request)}
    return render(request, "studyapp/own_not_found.html", context, status=404)


def form_out_of_date(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Lead a participant back to their page when the CSRF check fails. Staff get the usual page."""
    if not request.path_info.startswith("/me/"):
        return csrf.csrf_failure(request, reason)
    if token := _working_token(request):
        return render(request, "studyapp/own_out_of_date.html", {"token": token}, status=403)
    return render(request, "studyapp/own_not_found.html", status=403)


def _working_token(request: HttpRequest) -> str:
    """Return the token in an address under /me/, or nothing if it opens nobody's page."""
    token = request.path_info.removeprefix("/me/").partition("/")[0]
    try:
        owner_of(token)
    except Http404:
        return ""
    return token
