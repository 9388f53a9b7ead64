"""The list of participants, its bulk actions, and the sheet of QR codes."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from studyapp.errors import Refusal
from studyapp.models import Participant, Role, Study
from studyapp.participants import bulk
from studyapp.participants.identity import reveal_names
from studyapp.participants.private_link import link_mark, qr_code, works_only_here
from studyapp.participants.roster import Roster
from studyapp.participants.search import current_search, start_search
from studyapp.web.access import OVERSEERS, roles_in, signed_in, study_page, study_view
from studyapp.web.links import absolute
from studyapp.web.listing import Sorting
from studyapp.web.refusals import shown_as_message

PER_PAGE = 100
FILTERS = ("status", "site", "arm", "flag")


@study_view(*OVERSEERS)
def participant_list(request: HttpRequest, study: Study) -> HttpResponse:
    """List the participants. A coordinator sees names on asking or searching, which is logged."""
    if request.method == "POST":
        return start_search(request, study)
    user = signed_in(request)
    roles = roles_in(study, user)
    roster, search = Roster(study, roles), current_search(request, study)
    sorting = Sorting.of(request, roster.columns, "flags" if roster.needing_attention else "code")
    filters = {name: request.GET.get(name, "") for name in FILTERS}
    entries = roster.chosen(filters, search, sorting)
    page = Paginator(entries, PER_PAGE).get_page(request.GET.get("page"))
    shows_names = Role.COORDINATOR in roles and bool(search or request.GET.get("names"))
    if shows_names:
        with shown_as_message(request):
            names = reveal_names(study, [entry.person for entry in page], user)
            for entry in page:
                entry.name = names.get(entry.person.pk, "")
    context = {
        "roster": roster,
        "page": page,
        "search": search,
        "sorting": sorting,
        "filters": filters,
        "is_filtered": bool(search) or any(filters.values()),
        "shows_names": shows_names,
        "may_act": Role.COORDINATOR in roles and not study.archived_at,
        "statuses": Participant.Status.choices,
        "new_statuses": bulk.STATUSES,
        "shown_flags": " ".join(flag.mark for entry in page for flag in entry.flags),
    }
    return study_page(request, study, "studyapp/participants.html", context)


@study_view(Role.COORDINATOR)
@require_POST
def bulk_action(request: HttpRequest, study: Study) -> HttpResponse:
    """Acknowledge the selected participants' flags, or change their status."""
    user, asked = signed_in(request), request.POST
    with shown_as_message(request):
        people = _selected(request, study)
        if asked.get("action") == "acknowledge":
            shown = set(asked.get("shown_flags", "").split())
            outcome = bulk.acknowledge_all(people, shown, asked.get("note", ""), user)
            done = "Acknowledged the flags of {}."
        elif asked.get("action") == "status":
            outcome = bulk.change_all(people, asked.get("status", ""), user)
            done = f"Changed the status of {{}} to {asked['status']}."
        else:
            raise Refusal("Choose what to do with the selected participants.")
        if outcome.done:
            messages.success(request, done.format(bulk.codes_of(outcome.done)))
        _report_passed_over(request, outcome)
    return redirect(_list_address(request, study))


@study_view(Role.COORDINATOR)
@require_POST
def link_sheet(request: HttpRequest, study: Study) -> HttpResponse:
    """Ask whose private links may be replaced, and then make a sheet of QR codes to print."""
    back = _list_address(request, study)
    with shown_as_message(request):
        people = _selected(request, study)
        context: dict[str, object] = {
            "back": back,
            "only_here": works_only_here(absolute("/", request)),
        }
        if "agreed" not in request.POST:
            present = [(p, link_mark(p)) for p in people if p.status != p.Status.WITHDRAWN]
            context |= {
                "people": people,
                "without_link": [(p, mark) for p, mark in present if not p.link_hash],
                "with_link": [(p, mark) for p, mark in present if p.link_hash],
                "withdrawn": [p for p in people if p.status == p.Status.WITHDRAWN],
            }
            return study_page(request, study, "studyapp/link_sheet_choice.html", context)
        chosen = [*request.POST.getlist("link"), *request.POST.getlist("replace")]
        agreed = (one.partition(":") for one in chosen)
        marks_by_id = {who: mark for who, _, mark in agreed}
        marks = {p.pk: marks_by_id[str(p.pk)] for p in people if str(p.pk) in marks_by_id}
        links, outcome = bulk.issue_links(people, marks, signed_in(request), request)
        if links:
            context["slips"] = [(person, link, qr_code(link)) for person, link in links.items()]
            context["passed_over"] = outcome.reasons()
            return study_page(request, study, "studyapp/link_sheet.html", context)
        messages.warning(request, "\n".join(["No QR code was made.", *outcome.reasons()]))
    return redirect(back)


def _selected(request: HttpRequest, study: Study) -> list[Participant]:
    wanted = set(request.POST.getlist("participant"))
    people = [person for person in study.participants.all() if str(person.pk) in wanted]
    if missing := len(wanted) - len(people):
        messages.warning(request, f"Passed over {missing} who can no longer be found in the study.")
    if not people:
        raise Refusal("Select at least one participant first.")
    return people


def _report_passed_over(request: HttpRequest, outcome: bulk.BulkOutcome) -> None:
    if reasons := outcome.reasons():
        messages.warning(request, "\n".join(reasons))


def _list_address(request: HttpRequest, study: Study) -> str:
    """Return the address of the list, filtered and sorted as it was when the form was sent."""
    query = QueryDict(request.POST.get("list", "")).urlencode()
    return reverse("participants", args=[study.slug]) + (f"?{query}" if query else "")
