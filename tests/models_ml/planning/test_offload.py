"""Offloading in a study, from the command and the page."""

import json

import pytest
from django.core.files.storage import default_storage

from models_ml.planning.offload import pairs
from tests.support.lab import run_jobs, tussis

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def few_pairs(monkeypatch):
    monkeypatch.setattr(pairs, "COUNTS", (6,))
    monkeypatch.setattr(pairs, "TREES", 5)


def planned(*options):
    code, out, errors = tussis("plan", "offload", "trial", *options)
    assert code == 0, errors
    return out, json.loads(out.splitlines()[-1])


@pytest.mark.once
def test_the_command_gives_a_table_and_leaves_out_private_and_lost_audio(labelled):
    out, figures = planned("--slowdown", "1")
    assert (figures["clips"], figures["target_clips"], figures["participants"]) == (24, 12, 3)
    assert "compute on the device" in out
    assert "Cheapest pair" in out
    assert figures["accuracy_of_choosing"] > 0.8
    with_fft, without = (
        [pair["features_cpu"] for pair in figures["pairs"] if pair["needs_fft"] is side]
        for side in (True, False)
    )
    assert min(with_fft) > max(without) > 0

    first, second = labelled.study.recordings.order_by("pk")[:2]
    default_storage.delete(first.audio_key)
    private = second.clips.first().status
    private.flag = "private"
    private.save()
    out, figures = planned()
    assert figures["clips"] <= 19
    assert f"partly private or lost: {23 - figures['clips']}." in out


def test_the_page_trains_once_and_then_costs_any_device(labelled):
    address = f"{labelled.url}planning/offload/"
    assert "Train the classifiers" in labelled.researcher.get(address).text
    reply = labelled.researcher.post(f"{address}train/?slowdown=1", follow=True)
    assert "waiting for the worker" in reply.text
    run_jobs()
    assert "compute on the device" in labelled.researcher.get(reply.redirect_chain[-1][0]).text
    slow = labelled.researcher.get(address, {"slowdown": 100_000, "link_kbit_s": 1000})
    assert "and the processor would fall behind" in slow.text
    assert "cannot be used" in labelled.researcher.get(address, {"slowdown": "nan"}).text


@pytest.mark.once
def test_with_no_labels_both_say_what_is_needed(lab):
    code, _, errors = tussis("plan", "offload", "trial")
    assert (code, "needs 5 labelled clips" in errors) == (1, True)
    lab.researcher.post(f"{lab.url}planning/offload/train/")
    run_jobs()
    assert "needs 5 labelled clips" in lab.researcher.get(f"{lab.url}planning/offload/").text


@pytest.mark.once
@pytest.mark.parametrize(
    "option",
    ["--slowdown=nan", "--active-mw=-1", "--share=1e9", "--link-kbit-s=", "--otherwise=99"],
)
def test_a_bad_figure_is_named_before_any_training(db, option):
    code, _, errors = tussis("plan", "offload", "trial", "--accuracy=90", option)
    assert (code, option.split("=")[0] + ":" in errors) == (1, True)
