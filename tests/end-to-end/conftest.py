"""Fixtures for tests on a real broker. FORERUN_BROKERS names a running one to use instead of starting one."""

import os
import shutil

import pytest

pytest.register_assert_rewrite("cluster", "product")

from cluster import Broker, Cluster  # noqa: E402


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """A broker that this run started, and so may restart."""
    folder = tmp_path_factory.mktemp("broker")
    own = Broker(folder)
    try:
        done = own.command("start", check=False)
        if done.returncode != 0:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up(f"Kafka cannot be had here: {done.stderr[-1000:]}")
        yield own
    finally:
        own.command("stop")
        shutil.rmtree(folder / "data", ignore_errors=True)


@pytest.fixture(scope="session")
def brokers(request):
    return os.environ.get("FORERUN_BROKERS") or request.getfixturevalue("broker").address


@pytest.fixture
def new_kafka(request, tmp_path):
    """Makes a Cluster with fresh topics on each call."""

    def make(partitions=2, input_partitions=1, address=None):
        cluster = Cluster(address or request.getfixturevalue("brokers"), tmp_path)
        request.addfinalizer(cluster.close)
        cluster.forerun("topics", "--partitions", partitions, "--input-partitions", input_partitions)
        return cluster

    return make


@pytest.fixture
def kafka(brokers, new_kafka):
    return new_kafka(address=brokers)
