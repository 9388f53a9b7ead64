"""Runs the commands of docs/walkthrough.md, on generated audio whose coughs are known."""

import json
import re
import shlex
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile
from django.core.management import get_commands, load_command_class
from django.test import Client

from annotation.models import Task
from ingest.audio.spans import RATE, to_seconds
from ingest.demo import scenes
from ingest.demo.people import PEOPLE
from tests.support.lab import read_csv, tussis
from tests.support.server import ROOT

PAGE = (ROOT / "docs" / "walkthrough.md").read_text("utf-8")
# The demo's participant whose sounds each one is given.
VOICES = {"P01": "DEMO1", "P02": "DEMO3"}
HOURS = range(8, 20)
BATCHES = 2


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def write_recordings(folder):
    """Returns the hours of audio, and the true coughing episodes by file."""
    samples, truth = 0, {}
    rng = np.random.default_rng(0)
    for code, voice in VOICES.items():
        (folder / code).mkdir(parents=True)
        for number, hour in enumerate(HOURS):
            start = datetime(2026, 3, 2, hour)  # noqa: DTZ001
            scene = scenes.name_of(PEOPLE[voice], number, start)
            name, audio = f"{code}/{start:%Y%m%d_%H%M%S}.flac", scenes.audio_of(scene)
            # A fan runs for a while, so that there is more sound than the listener will hear.
            audio[: 40 * RATE] += rng.normal(0, 40, 40 * RATE).astype(np.int16)
            soundfile.write(folder / name, audio, RATE)
            samples += len(audio)
            truth[name] = [
                sound
                for sound in scenes.sounds_in(scene)
                if sound.kind == "cough" and not sound.is_visitors
            ]
    return samples / RATE / 3600, truth


def events_in(clip, episodes):
    return [
        {
            "label": "cough",
            "start_s": to_seconds(part.start - clip.start),
            "end_s": to_seconds(part.end - clip.start),
            "onsets_s": [
                to_seconds(at - clip.start) for at in episode.onsets if part.start <= at < part.end
            ],
        }
        for episode in episodes
        if (part := episode.span.within(clip.span)).length > 0
    ]


def listen(study, token, truth):
    """Does the quick check as a faultless annotator, with the token that `add_user` printed."""
    api = Client(headers={"Authorization": f"Bearer {token}"})
    address, as_json = f"/api/v1/studies/{study}/batches/", {"content_type": "application/json"}
    for _ in range(BATCHES):
        tasks = api.post(address, {"stage": "check"}, **as_json).json()["tasks"]
        assert tasks
        for task in tasks:
            # A listener would hear what the excerpt holds. The API does not say where it lies.
            clip = Task.objects.get(pk=task["id"]).clip
            answer = {"events": events_in(clip, truth[clip.recording.name])}
            reply = api.put(f"/api/v1/tasks/{task['id']}/answer/", answer, **as_json)
            assert reply.status_code == 200, reply.content


def follow_the_page(truth):
    """Returns what each command printed, by its line."""
    printed = {}
    for line in "".join(blocks("sh")).splitlines():
        program, command, *arguments = shlex.split(line)
        assert program == "tussis"
        if command == "serve":  # Django's test client stands in for the server.
            serve = load_command_class(get_commands()[command], command)
            serve.create_parser(program, command).parse_args(arguments)
            added = next(text for text in printed if "add_user" in text)
            listen(added.split()[2], printed[added].split()[-1], truth)
        else:
            code, printed[line], errors = tussis(command, *arguments)
            assert code == 0, f"{line}: {errors}"
    return printed


@pytest.mark.once
def test_the_walkthrough_ends_in_intervals_that_hold_the_truth(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hours, truth = write_recordings(Path("recordings"))
    assert all(Path(name).exists() for name in blocks("text")[0].split())
    printed = follow_the_page(truth)

    rates = json.loads(printed["tussis rates winter"])
    episodes = [episode for in_file in truth.values() for episode in in_file]
    counts = {"episodes": len(episodes), "coughs": sum(len(one.onsets) for one in episodes)}
    for measure, count in counts.items():
        rate, true_rate = rates[f"{measure}_per_hour"], round(count / hours, 4)
        assert rate["basis"] == "corrected"
        assert rate["low"] < rate["high"]
        assert rate["low"] <= true_rate <= rate["high"]
        assert rate["by_model"] != true_rate

    (shown,) = map(json.loads, blocks("json"))
    assert shown.keys() <= rates.keys()
    assert shown["episodes_per_hour"].keys() == rates["episodes_per_hour"].keys()
    assert shown["coughs_per_hour"].keys() == rates["coughs_per_hour"].keys()
    by_participant = printed["tussis rates winter --by participant"]
    (table,) = blocks("csv")
    assert by_participant.startswith(f"{table.splitlines()[0]},")
    exported = read_csv(Path("results/rates.csv").read_text("utf-8"))
    assert [row in exported for row in read_csv(by_participant)] == [True, True]
    named = re.findall(r"`(\w+\.(?:csv|md))`", PAGE)
    assert [name for name in named if not Path("results", name).exists()] == []
