"""The page on which the labelling guide is edited."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from annotation.quality.guide import guide_of
from studyapp.models import Role, Study
from studyapp.web.access import signed_in, study_page, study_view


class GuideForm(forms.Form):
    text = forms.CharField(
        max_length=20_000,
        widget=forms.Textarea({"rows": 20}),
        help_text="Write plain text. Annotators see it on Annotate, and while they listen.",
    )


@study_view(Role.COORDINATOR, Role.REVIEWER)
def edit_guide(request: HttpRequest, study: Study) -> HttpResponse:
    form = GuideForm(request.POST or None, initial={"text": guide_of(study)})
    form["text"].label = f"What counts as {study.sound.a} in this study"
    if form.is_valid():
        if (text := form.cleaned_data["text"].replace("\r\n", "\n")) != guide_of(study):
            study.guides.create(text=text, edited_by=signed_in(request))
        messages.success(request, "Saved the guide.")
        return redirect("guide", study.slug)
    versions = study.guides.select_related("edited_by").order_by("-pk")
    return study_page(request, study, "annotation/guide.html", {"form": form, "versions": versions})
