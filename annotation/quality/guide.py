"""The study's labelling guide."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from studyapp.models import Role, Study
from studyapp.web.access import signed_in, study_page, study_view

FIRST_GUIDE = """\
A cough is a sudden, forced burst of air, often followed by a short voiced sound.

Mark episodes. Coughs that follow one another without a new breath, or less than a second \
apart, are one episode. Start at the first burst and end where the last dies away.

Not coughs: throat clearing (softer, with no burst), sneezes, laughter, sighs, and doors or dishes.

Mark every cough, whoever it comes from. Then choose its source: one that is distant, or sounds \
as if from a loudspeaker, is probably not the participant's.

In the coarse stage, unsure means Yes. In the fine stage, mark it with low confidence.

Flag a clip as private if it gives away who someone is, or holds something that nobody should hear.\
"""


class GuideForm(forms.Form):
    text = forms.CharField(
        label="What counts as a cough in this study",
        max_length=20_000,
        widget=forms.Textarea({"rows": 20}),
        help_text="Plain text. Annotators open it with the ? key. Earlier versions are kept.",
    )


def guide_of(study: Study) -> str:
    latest = study.guides.order_by("pk").last()
    return latest.text if latest else FIRST_GUIDE


@study_view(Role.COORDINATOR, Role.REVIEWER)
def edit_guide(request: HttpRequest, study: Study) -> HttpResponse:
    form = GuideForm(request.POST or None, initial={"text": guide_of(study)})
    if form.is_valid():
        if (text := form.cleaned_data["text"].replace("\r\n", "\n")) != guide_of(study):
            study.guides.create(text=text, edited_by=signed_in(request))
        messages.success(request, "Saved the guide.")
        return redirect("guide", study.slug)
    versions = study.guides.select_related("edited_by").order_by("-pk")
    return study_page(request, study, "annotation/guide.html", {"form": form, "versions": versions})
