"""Offloading on one fully labelled study, with the published link and with a faster one.

Usage: python -m tests.benchmarks.offload STUDY
"""

import json
import sys
import time

from tests.benchmarks import scratch_site


def main(folder):
    scratch_site.start()
    from models_ml.planning.offload.forms import OffloadForm

    scratch_site.labelled_study(folder)
    began = time.process_time()
    *lines, last = scratch_site.run("plan", "offload", "bench").splitlines()
    print(*lines, f"It took {time.process_time() - began:.0f} s of CPU.", sep="\n")

    report = json.loads(last)
    for pair in report["pairs"]:
        del pair["mw"], pair["false_alarms_per_hour"]
    form = OffloadForm({"link_kbit_s": "1000"})
    assert form.is_valid()
    plan = form.plan(report)
    print("On a link of 1,000 kbit/s:", plan.finding, plan.about_radio, plan.about_saving, sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
