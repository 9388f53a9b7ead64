import re
from html import unescape

import pytest
from django.template.loader import render_to_string

from models_ml.training.plain_names import described_settings
from studyapp.web.charts import Axis
from tests.support.listener import detect
from tests.support.sounds import room

pytestmark = pytest.mark.once


def verdict_on(page):
    section = page.text.partition('id="verdict">')[2].partition("</section>")[0]
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", section)).split())


def test_an_empty_study_says_what_to_do_and_who_can_do_it(lab):
    for page in ("models/", "measures/", "measures/counts/", "measures/validation/"):
        own, other = (
            verdict_on(who.get(lab.url + page)) for who in (lab.coordinator, lab.reviewer)
        )
        assert own.endswith("Next: upload some recordings. Upload recordings")
        assert other.endswith("Next: ask a coordinator to upload some recordings.")


def test_models_explains_no_word_that_it_does_not_show(lab):
    lab.record()
    page = lab.researcher.get(f"{lab.url}models/")
    assert verdict_on(page).startswith("The starter has not been tested")
    assert not re.search("Rough|F1|False clips", page.text)
    assert "inverse_penalty" not in lab.researcher.get(f"{lab.url}models/0/").text


def test_a_pinned_model_names_a_better_one_until_a_later_test_says_otherwise(lab, monkeypatch):
    monkeypatch.setattr("models_ml.training.summaries.what_is_missing", lambda study: "")

    def add(number, **fields):
        lab.study.trained_models.create(number=number, detector="encoder", thresholds={}, **fields)
        return verdict_on(lab.researcher.get(f"{lab.url}models/"))

    add(0, active=True, pinned=True)
    won, lost = ({"against": 0, "mine": mine, "theirs": 0.8} for mine in (0.9, 0.7))
    assert "Model 1 scored higher" in add(1, contest=won, labels_digest="first")
    assert "scored higher" not in add(2, contest=lost, labels_digest="second")


@pytest.mark.slow
def test_each_count_of_episodes_opens_as_many_sounds(lab):
    recording = lab.record(room(28, [(0, 28)]))
    detect(recording, (2, 3), (12, 13), (22, 23))
    lab.reviewer.rule(recording.clips.order_by("start").first(), (5, 6), (7.5, 8))
    for page, links in (("counts/", 3), (f"{recording.participant_id}/", 6)):
        text = lab.researcher.get(f"{lab.url}measures/{page}").text
        tables = text.partition('class="card counts"')[2]
        addresses = [unescape(one) for one in re.findall(r'href="([^"]*counted=\d+)"', tables)]
        assert len(addresses) == links
        for address in addresses:
            assert "The count that you followed" not in lab.researcher.get(address).text
    assert "followed was 40, and this page has 4" in lab.researcher.get(f"{addresses[2]}0").text


def test_settings_get_plain_names_and_a_labs_own_are_kept():
    settings = {"inverse_penalty": 0.01, "front_end": {}, "my_window": 4}
    assert [one[:2] for one in described_settings(settings)] == [
        ("Regularisation (C)", "0.01"),
        ("My window", "4"),
    ]


@pytest.mark.parametrize(
    ("values", "ticks"),
    [
        ([418], "0 200 400 600"),
        ([-7, 17], "−10 0 10 20"),
        ([0.3], "0.0 0.1 0.2 0.3"),
        ([], "0.0 0.5 1.0"),
    ],
)
def test_an_axis_has_round_ticks_that_cover_its_values(values, ticks):
    assert [text for _, _, text in Axis.around(values).ticks()] == ticks.split()


@pytest.mark.slow
def test_the_models_own_rate_comes_with_a_warning_and_tables_switch_to_coughs(lab):
    detect(lab.record(room(300, [(0, 9)])), (2, 3))
    card = render_to_string("models_ml/rates/on_dashboard.html", {"study": lab.study})
    assert all(words in card for words in ("12.0", "Do not publish", "has not been tested"))
    for page in ("", f"{lab.participant().pk}/"):
        text = lab.researcher.get(f"{lab.url}measures/{page}?measure=coughs").text
        assert "<th>Coughs per hour</th>" in text


@pytest.mark.slow
def test_audio_that_is_all_silence_is_not_praised_as_corrected_by_listening(lab):
    lab.record(room(310, []))
    verdict = verdict_on(lab.researcher.get(f"{lab.url}measures/"))
    assert verdict.startswith("The rate is 0 only because all the audio was removed as silence.")
    assert "All silence" in lab.coordinator.get(lab.url, follow=True).text
