"""Fixtures for a real broker and a real browser. FORERUN_BROKERS names a running broker to use instead."""

import os
import shutil
import signal

import pytest
from playwright.sync_api import expect, sync_playwright

pytest.register_assert_rewrite("cluster", "product", "served")

from cluster import Broker, Cluster  # noqa: E402

# A shell starts background jobs with SIGINT ignored. Children would inherit that, and be deaf to Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)


def give_up(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """A broker that this run started, and so may restart."""
    folder = tmp_path_factory.mktemp("broker")
    own = Broker(folder)
    try:
        done = own.command("start", check=False)
        if done.returncode != 0:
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


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or give_up("there is no chromium on the PATH")
    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-quic",
        ]
        launched = playwright.chromium.launch(executable_path=path, args=quiet)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """Fails the test on any error in the page, any alert box, and any request that leaves this machine."""
    opened, faults = browser.new_page(viewport={"width": 1280, "height": 900}), []
    opened.set_default_timeout(90_000)
    opened.on("console", lambda message: message.type == "error" and faults.append(message.text))
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("dialog", lambda dialog: (faults.append(f"a dialog: {dialog.message}"), dialog.dismiss()))
    local = ("http://127.0.0.1:", "blob:", "data:", "file:")
    opened.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield opened
    opened.close()
    assert not faults
