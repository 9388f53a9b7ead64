import pytest

from tests.support.cluster import Cluster
from tests.support.daemons import Redis


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, postgres, moto):
    with Redis() as redis, Cluster(tmp_path_factory.mktemp("cluster"), postgres, redis, moto) as up:
        yield up
