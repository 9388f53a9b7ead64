"""Fetching a clip and saving a coarse answer over HTTP, beside a request that does no work.

Usage: python -m tests.benchmarks.answers
The server is `tussis serve` as it ships, so every answer is on disk before its reply.
"""

import http.client
import json
import statistics
import time
from urllib.parse import urlsplit

from ingest.audio.synthetic import scene
from tests.benchmarks import scratch_site
from tests.support.daemons import Postgres, Redis
from tests.support.remote_study import RemoteStudy
from tests.support.server import Server

RECORDINGS, TURNS, WARMING_UP = 20, 200, 20
YES_IN = 5


def timed(server, token, method, path, body=None):
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
    began = time.perf_counter()
    connection.request(method, path, body and json.dumps(body), headers)
    reply = connection.getresponse()
    content = reply.read()
    taken = 1000 * (time.perf_counter() - began)
    connection.close()
    assert reply.status == 200, content
    return taken


def turns(study):
    """Yield the times of an empty request, a fetch and an answer, which meet the same noise."""
    server, token, tasks = study.server, study.token, []
    for turn in range(WARMING_UP + TURNS):
        tasks = tasks or study.claim()
        task = tasks.pop(0)
        answer = {
            "relevant": turn % YES_IN == 0,
            "effort": {"open_s": 11, "listened_s": 10, "replays": 0},
        }
        yield (
            timed(server, token, "GET", "/healthz"),
            timed(server, token, "GET", task["audio_url"]),
            timed(server, token, "PUT", f"/api/v1/tasks/{task['id']}/answer/", answer),
        )


def ready_study(server):
    study = RemoteStudy(server)
    study.set(silence="off")
    for seed in range(RECORDINGS):
        assert study.upload(study.new_file(scene(seed, seconds=120).audio), seed % 3).ok
    study.settle()
    return study


def main():
    scratch_site.forget_own_settings()
    with (
        Postgres(fsync=True) as postgres,
        Redis() as redis,
        Server(scratch_site.scratch_folder()) as plain,
        Server(
            scratch_site.scratch_folder(), settings=postgres.new_database() | redis.settings
        ) as larger,
    ):
        studies = ready_study(plain), ready_study(larger)
        # The servers take turns too.
        both = list(zip(*map(turns, studies), strict=True))[WARMING_UP:]
    print("\nMedian ms: an empty request, fetching a clip, saving a coarse answer, and those two")
    sums = []
    for title, times in zip(("SQLite", "PostgreSQL"), zip(*both, strict=True), strict=True):
        empty, fetch, answer = map(statistics.median, zip(*times, strict=True))
        sums.append(fetch + answer)
        print(
            f"  {title:12}{empty:7.1f}{fetch:7.1f}{answer:7.1f}{sums[-1]:7.1f}"
            f"{sums[-1] / empty:7.1f} times the empty request"
        )
    print(f"  PostgreSQL takes {sums[1] / sums[0]:.2f} times as long as SQLite")


if __name__ == "__main__":
    main()
