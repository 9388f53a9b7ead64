"""`tussis simulate` replays annotation in each queue order."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from threadpoolctl import threadpool_limits

from models_ml import detectors
from models_ml.detectors.encoder import EncoderDetector
from models_ml.simulation import report
from models_ml.simulation.replay import CHECK, ORDERS, Replay
from models_ml.store.model_files import detector_for
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, named_study
from studyapp.models import Study


class Command(TussisCommand):
    help = (
        "Replay the annotation of a fully labelled study in each queue order, changing nothing. "
        "The last line is JSON."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study")
        parser.add_argument(
            "--order", action="append", choices=ORDERS, help="all but check by default"
        )
        parser.add_argument("--seed", action="append", type=int, help="can be repeated; default 0")
        parser.add_argument(
            "--detector", choices=detectors.NAMES, help="by default, the one for the study's target"
        )
        parser.add_argument("--no-starter", action="store_true", help="learn the head from nothing")
        parser.add_argument("--plot", type=Path, help="a .png or .svg file to write")

    def handle(self, *, study: str, plot: Path | None, **options: Any) -> None:
        found = named_study(study, even_archived=True)
        seeds = options["seed"] or [0]
        plot = plot or settings.TUSSIS_HOME / f"simulation-{found.slug}.png"
        if plot.suffix.lower() not in (".png", ".svg") or not plot.parent.is_dir():
            raise Refusal(f"{plot} must be a .png or .svg file in a folder that exists.")
        if min(seeds) < 0:
            raise Refusal("A seed cannot be negative.")
        name = options["detector"] or detectors.default_for(found.target)
        detectors.check_trainable(name, found.target)
        detector = detector_for(found, name)
        if options["no_starter"] and isinstance(detector, EncoderDetector):
            detector.forget_starter()
        with threadpool_limits(1):
            replay = Replay(found, detector, self.note)
            total = found.recordings.count()
            self.note(f"{len(replay.recordings)} of {total} recordings are fully labelled.")
            runs = replay.run_all(options["order"] or Study.Order.values, seeds)
        clips = len(replay.has_cough)
        if any(run.order == CHECK for run in runs):
            report.plot_listening(runs, replay.episodes, replay.sound_s, plot)
        else:
            report.plot(runs, clips, replay.coughs, plot, found.sound.one)
        figures = report.summary(runs, clips, replay.coughs)
        figures |= report.seconds_needed(runs, replay.episodes, replay.sound_s)
        self.stdout.write(json.dumps(figures | {"episodes": replay.episodes, "plot": str(plot)}))
