"""The dashboard with 200 participants and 90 days, beside one with 2.

Usage: python -m tests.benchmarks.dashboard
"""

from datetime import timedelta

from tests.benchmarks.scratch_site import made_up_recordings, median_ms, start

ZONES = ("America/Toronto", "Europe/London", "Asia/Kolkata")


def measure(people):
    from django.db import connection
    from django.test.utils import CaptureQueriesContext
    from django.utils import timezone

    from ingest.adherence.totals import recount
    from tests.support.lab import Lab

    lab = Lab(f"of{people}")
    lab.set(worn_until="10:00")
    for number in range(people):
        began = timezone.localdate() - timedelta(90)
        person = lab.participant(f"P{number}", time_zone=ZONES[number % 3], enrolled_on=began)
        # One in five sends too little, and so is flagged.
        made_up_recordings(person, 90, 12 if number % 5 else 3)
        recount(person)
    taken = median_ms(lambda: lab.coordinator.get(f"{lab.url}dashboard/"))
    with CaptureQueriesContext(connection) as queries:
        cells = lab.coordinator.get(f"{lab.url}dashboard/").text.count("<i ")
    about = f"{people} participants, {lab.study.recordings.count():,} recordings, {cells:,} cells"
    print(f"{about}: {taken:.0f} ms, {len(queries)} queries")
    return taken


if __name__ == "__main__":
    start()
    print(f"{measure(200) / measure(2):.1f} times as long for 100 times the participants")
