"""The form on which a coordinator says who shares a bedroom."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from models_ml.analyses.sleep import ANALYSIS
from models_ml.analyses.study.sleep.bedrooms import bedrooms_of, end_sharing, share_bedroom
from studyapp.errors import Refusal
from studyapp.models import Participant, Role, Study
from studyapp.web.access import signed_in, study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.COORDINATOR)
@require_POST
def change_bedrooms(request: HttpRequest, study: Study) -> HttpResponse:
    """Pair two participants by their codes, or remove a pair."""
    with shown_as_message(request):
        if "remove" in request.POST:
            for room in bedrooms_of(study):
                if str(room.pk) == request.POST["remove"]:
                    end_sharing(room, signed_in(request))
        else:
            first, second = (_named(study, request.POST.get(key, "")) for key in ("one", "other"))
            share_bedroom(first, second, signed_in(request))
        messages.success(request, "Saved. Their nights are being analysed again.")
    return redirect(f"{reverse('analysis', args=[study.slug, ANALYSIS.name])}#bedrooms")


def _named(study: Study, code: str) -> Participant:
    found = next((one for one in study.participants.all() if one.code == code.strip()), None)
    if found is None:
        raise Refusal("Give the codes of two participants of this study.")
    return found
