"""Twenty annotators and ten devices for a minute, during retraining, on each database.

Usage: python -m tests.benchmarks.crowd
"""

from tests.benchmarks import scratch_site
from tests.support.cluster import Cluster
from tests.support.crowd import work_together
from tests.support.daemons import Postgres, Redis
from tests.support.server import QuickServer


def report(title, server):
    counts = ", ".join(f"{n:,} {what}" for what, n in work_together(server, 60, 5).items())
    print(f"A minute's crowd on {title}: {counts}; no error, and none lost or doubled", flush=True)


def main():
    scratch_site.forget_own_settings()
    with QuickServer(scratch_site.scratch_folder()) as server:
        report("SQLite", server)
    with (
        Postgres(fsync=True) as postgres,
        Redis() as redis,
        Cluster(scratch_site.scratch_folder(), postgres, redis) as cluster,
    ):
        report("PostgreSQL and Redis", cluster.site)


if __name__ == "__main__":
    main()
