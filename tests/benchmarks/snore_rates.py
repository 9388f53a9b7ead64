"""Whether corrected rates hold the truth where the target comes with every breath.

Usage: python -m tests.benchmarks.snore_rates [DRAWS]
The snores and the model's scores are generated, and there is no audio.
"""

import sys

import numpy as np

from tests.benchmarks import scratch_site

SCENES = 960
# Each study's title, its share of scenes with snoring, and the share of runs that go unheard.
STUDIES = (("heavy", 0.5, 0.15), ("heavy, no run missed", 0.5, 0), ("light", 0.05, 0.15))


def main(draws=400):
    scratch_site.start()
    from models_ml.sampling.layouts import FOR_COUGHS
    from tests.benchmarks.rates import show
    from tests.support.generated_snoring import LAYOUT, snoring_scene
    from tests.support.simulated_listening import Pool

    print(f"{'':52}  held    bias       half-width    model")
    layouts = {"": LAYOUT, ", as for coughs": FOR_COUGHS._replace(gap=LAYOUT.gap)}
    for title, snoring, deaf in STUDIES:
        for name, layout in layouts.items():
            rng = np.random.default_rng(0)
            pool = Pool([snoring_scene(rng, snoring, deaf, layout) for _ in range(SCENES)])
            study = pool.study(np.arange(SCENES))
            rate = 3600 * study.truth.sum() / study.seconds.sum()
            show(f"{title}, {rate:.0f} an hour{name}", study.trials(rng, int(draws), 0.03))


if __name__ == "__main__":
    main(*sys.argv[1:])
