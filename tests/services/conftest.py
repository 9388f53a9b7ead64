import pytest

from tests.daemons import Redis
from tests.services.cluster import Cluster


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, postgres, moto):
    with Redis() as redis, Cluster(tmp_path_factory.mktemp("cluster"), postgres, redis, moto) as up:
        yield up
