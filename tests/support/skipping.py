"""Leaves out the slow tests of a quick run, and sums up what was skipped by its cause."""

import os
from collections import Counter
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
ALL = "make test ALL=1"
LEFT_OUT = {
    "browser": f"They use a browser. Install Chromium, and run: {ALL}",
    "services": f"They start real servers. Install postgresql and redis-server, and run: {ALL}",
}
SLOW = f"They are slow. Run: {ALL}"


def need_torch():
    return pytest.importorskip("torch", reason='They need PyTorch: .venv/bin/pip install ".[deep]"')


def pytest_collection_modifyitems(items):
    if not os.environ.get("TUSSIS_TEST_QUICK"):
        return
    for item in items:
        folder = item.path.relative_to(TESTS).parts[0]
        if folder in LEFT_OUT or item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip(reason=LEFT_OUT.get(folder, SLOW)))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("TUSSIS_TEST_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped here: {report.longrepr}"
    return report


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        terminalreporter.section("skipped")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:4} skipped. {reason}")
