import pytest

from studyapp.models import Study
from studyapp.studies.forms import ADDED_SINCE_RELEASE

pytestmark = pytest.mark.once


def as_a_browser_sends(lab, **changes):
    form = lab.coordinator.get(f"{lab.url}settings/").context["form"]
    values = {field.name: field.value() for field in form} | changes
    return {name: value for name, value in values.items() if value is not False}


def test_an_unticked_box_turns_adherence_off(lab):
    lab.coordinator.post(f"{lab.url}settings/", as_a_browser_sends(lab, track_adherence=False))
    assert not Study.objects.get().track_adherence


def test_the_released_form_leaves_the_newer_settings_as_they_are(lab):
    lab.set(**dict.fromkeys(ADDED_SINCE_RELEASE, True) | {"contact_details": "Ring 555"})
    values = as_a_browser_sends(lab, clip_seconds=7)
    released = {k: v for k, v in values.items() if k not in (*ADDED_SINCE_RELEASE, "is_whole")}
    lab.coordinator.post(f"{lab.url}settings/", released)
    kept = Study.objects.values_list("clip_seconds", *ADDED_SINCE_RELEASE).get()
    assert kept == (7, True, True, "Ring 555", True, True, True)
    lab.coordinator.post(f"{lab.url}settings/", released | {"is_whole": "false"})
    assert Study.objects.values_list("clip_seconds", *ADDED_SINCE_RELEASE).get() == kept


def test_errors_are_listed_at_the_top_with_links(lab):
    page = lab.coordinator.post(f"{lab.url}settings/", as_a_browser_sends(lab, clip_seconds=99))
    assert '<a href="#id_clip_seconds">Longest clip</a>: Ensure' in page.text


def test_the_log_gives_changes_in_the_words_of_the_page(lab):
    lab.change_settings(
        name="Cough, winter", hold_hours=3, silence="off", answer_early=True, contact_details="Dr X"
    )
    *_, details = lab.coordinator.get(f"{lab.url}audit/").context["rows"][0]
    assert details.splitlines() == [
        "Name: Cough, winter",
        "Whom participants can contact",
        "Embargo on new audio: 3 hours",
        "Silence removal: Keep everything",
        "Let annotators answer Yes before a coarse clip ends: on",
    ]


def test_a_study_of_past_recordings_starts_with_adherence_off(lab):
    for name, answer in {"old": {"recordings": "past"}, "new": {}}.items():
        lab.coordinator.post("/new-study/", {"name": name, "time_zone": "UTC"} | answer)
    tracked = dict(Study.objects.values_list("slug", "track_adherence"))
    assert (tracked["old"], tracked["new"]) == (False, True)
