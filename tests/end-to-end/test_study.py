"""`forerun study` against queueing theory, and its store."""

import json
import math
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from product import SITES, forerun, write

METHODS = ["batch-means", "replications"]
BANK = SITES / "bank.yaml"


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    path = tmp_path / "kept/studies.sqlite"
    monkeypatch.setenv("FORERUN_STUDIES", str(path))
    return path


@pytest.fixture
def queue(tmp_path):
    """Writes an M/M/c queue whose service takes one second."""

    def make(rate, servers=1, desk="", door=None):
        door = door or f"every: {{exponential: {{mean: {1 / rate:.12f}s}}}}"
        text = f"""\
site: queue
nodes:
  door: {{type: source, {door}}}
  desk: {{type: facility, servers: {servers}, service: {{exponential: {{mean: 1s}}}}{desk}}}
  out: {{type: sink}}
paths: [{{from: door, to: desk}}, {{from: desk, to: out}}]
"""
        return write(tmp_path / "queue.yaml", text)

    return make


def run(site, metric, *words, code=0):
    return forerun("study", "--site", site, "--metric", metric, *words, code=code)


def study(site, metric, *words):
    return json.loads(run(site, metric, "--format", "json", *words).stdout)


@pytest.mark.long
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("servers", "rate", "truths"),
    [
        (1, 0.9, (0.9, 9, 8.1)),
        (2, 1.5, (0.642857, 1.285714, 1.928571)),
        (3, 2.4, (0.647191, 1.078652, 2.588764)),
        (10, 9, (0.668732, 0.668732, 6.018584)),
    ],
)
def test_erlang_c(queue, method, servers, rate, truths):
    for metric, truth in zip(("desk.waited", "desk.waiting", "desk.queue"), truths, strict=True):
        got = study(queue(rate, servers), metric, "--method", method, "--precision=5%", "--confidence=99.9%")
        assert got["low"] < truth < got["high"]
        assert got["high"] - got["mean"] <= 0.05 * got["mean"]


@pytest.mark.long
def test_the_job_shops_loads():
    site = SITES / "job-shop.yaml"
    for station, load in enumerate((0.960, 0.990, 0.725, 0.973, 0.800), 1):
        assert study(site, f"s{station}.utilization", "--entities", 500000)["mean"] == pytest.approx(
            load, 0.01
        )
    assert study(site, "s2.utilization", "--precision", "0.5%")["mean"] == pytest.approx(0.99, 0.005)


@pytest.mark.long
@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover_the_true_mean(queue, method):
    site, settings = queue(0.9), ("--method", method, "--precision", 0.075, "--confidence", 0.9)
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda seed: study(site, "waiting", *settings, "--seed", seed), range(100)))
    assert 85 <= sum(got["low"] <= 9 <= got["high"] for got in runs) < 100
    assert min(got["observations"] for got in runs) > 100000


@pytest.mark.threads
def test_threads_do_not_change_the_result():
    words = ("waiting", "--method", "replications", "--fresh", "--threads")
    assert study(BANK, *words, 1) == study(BANK, *words, 3)


def test_a_fixed_length_and_its_histograms(queue):
    stays = study(queue(0.5), "time_in_system", "--entities", 200000, "--histogram")
    assert stays["observations"] == 200000
    assert stays["histogram"]["mean"] == pytest.approx(stays["mean"])
    for part in stays["histogram"]["bins"]:
        assert part["share"] == pytest.approx(
            math.exp(-part["from"] / 2) - math.exp(-part["to"] / 2), abs=0.01
        )
    heads = study(queue(0.5), "occupancy", "--entities", 200000, "--histogram")["histogram"]["bins"]
    assert [part["share"] for part in heads[:3]] == pytest.approx([0.5, 0.25, 0.125], abs=0.01)
    assert study(BANK, "waiting", "--entities", 1)["low"] is None


@pytest.mark.parametrize("method", METHODS)
def test_a_mean_of_zero(queue, method):
    got = study(queue(1, servers=50), "waiting", "--method", method)
    assert (got["mean"], got["low"], got["high"], got["ending"]) == (0, 0, 0, "zero")


@pytest.mark.parametrize("method", METHODS)
def test_timetables_are_batched_in_whole_days(queue, method):
    site = queue(None, door='arrivals: {"08:00": 60, "12:00": 0}')
    got = study(site, "occupancy", "--method", method, "--confidence", 0.999)
    assert got["part_length"] % 86400 == got["warmup"] % 86400 == 0
    assert got["low"] < 1 / 59 / 6 < got["high"]


@pytest.mark.parametrize("words", [("--method", "replications"), (), ("--entities", 1000000)])
@pytest.mark.parametrize(
    ("rate", "desk"), [(1, ""), (1.2, ""), (0.8, ', schedule: {"00:00": 1, "12:00": 0}')]
)
def test_an_overloaded_node_is_named(queue, rate, desk, words):
    site = queue(rate, desk=desk)
    if desk:
        write(site, site.read_text().replace("servers: 1, ", ""))
    complaint = run(site, "desk.utilization", *words, code=1).stderr
    assert "is unstable" in complaint and "desk" in complaint


def test_losses_keep_an_overloaded_queue_stable(queue):
    got = study(queue(2, desk=", capacity: 3, when_full: leave"), "desk.lost", "--confidence", 0.999)
    assert got["low"] < 8 / 15 < got["high"]


@pytest.mark.parametrize(
    "words",
    [
        "--entities 100 --precision 0.1",
        "--entities 100 --method replications",
        "--entities 0",
        "--precision 0",
        "--precision 5",
        "--precision %",
        "--confidence 100%",
        "--warmup soon",
        "--rule none",
        "--list",
    ],
)
def test_wrong_settings_are_refused(words):
    assert run(BANK, "waiting", *words.split(), code=2).stderr


def test_results_are_stored_by_model_and_settings():
    words = ("waiting", "--entities", 1000)
    first = study(BANK, *words)
    assert study(BANK, *words) == first | {"stored": True} != first
    assert study(BANK, *words, "--fresh") == first
    for change in ("--seed 2", "--warmup 1h", "--confidence 0.9", "--set nodes.teller.servers=2"):
        assert not study(BANK, *words, *change.split())["stored"]
    assert len(json.loads(forerun("study", "--list", "--format", "json").stdout)) == 5
    assert forerun("study", "--list").stdout.count("bank, waiting") == 5


def test_processes_share_a_new_store():
    with ThreadPoolExecutor(8) as pool:
        runs = list(pool.map(lambda seed: run(BANK, "waiting", "--entities", 9, "--seed", seed), range(8)))
    assert [done.stderr for done in runs] == [""] * 8
    assert len(forerun("study", "--list").stdout.splitlines()) == 8


def test_a_store_that_cannot_be_used_is_a_warning_and_is_left_alone(tmp_path):
    newer = tmp_path / "newer.sqlite"
    with closing(sqlite3.connect(newer)) as database:
        database.execute("PRAGMA user_version = 2")
    for path in (newer, write(tmp_path / "notes.txt", "no database\n" * 100)):
        before = path.read_bytes()
        done = run(BANK, "waiting", "--entities", 1000, "--store", path)
        assert "warning" in done.stderr and "1,000 observations" in done.stdout
        assert path.read_bytes() == before
