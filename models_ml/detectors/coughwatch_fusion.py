"""CoughWatch with motion, to tell the wearer's coughs from other people's."""

from collections.abc import Sequence

import numpy as np

from models_ml.detectors.coughwatch import CoughWatch
from models_ml.detectors.interface import Example
from models_ml.detectors.parts.clip_network import STEPS, ClipNetwork, motion_in

NEEDS_DEEP = True
FEWEST_OF_A_KIND = 5


class CoughWatchFusion(CoughWatch):
    name = "coughwatch-fusion"
    uses_motion = True
    settings = {
        "front_end": CoughWatch.settings["front_end"]
        | {
            "fusion.onnx": f"hidden from audio.onnx; accelerometer (m/s²) and gyroscope (rad/s) "
            f"[1, 3, {STEPS}] at 20 Hz, each axis less its mean, padded with zeros. "
            "Without motion, use audio.onnx alone"
        }
    }

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> ClipNetwork:
        from models_ml.detectors.parts.clip_training import FusionNetwork, trained

        audio = super().fit(examples, labels, seed)
        moving = [(e, motion) for e in examples if (motion := motion_in(e.features)) is not None]
        own = np.array([example.cough and not example.of_another for example, _ in moving], bool)
        if min(own.sum(), (~own).sum()) < FEWEST_OF_A_KIND:
            return audio
        hidden = np.stack(
            [[audio.listen(one)[1][0] for one in self._versions(e, seed)] for e, _ in moving]
        )
        motions = np.stack([motion for _, motion in moving])[:, None].repeat(
            hidden.shape[1], axis=1
        )
        inputs = {
            "hidden": hidden,
            "accelerometer": motions[:, :, :3],
            "gyroscope": motions[:, :, 3:],
        }
        return ClipNetwork(audio.graphs["audio.onnx"], trained(FusionNetwork, inputs, own, seed))


def create(encoder: bytes | None) -> CoughWatchFusion:
    return CoughWatchFusion()
