"""forerun emulate: its logs agree with its truth, and each fault does what it says and no more."""

import csv
import io
import statistics
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

import pytest
from product import HALL, forerun, rows, write

STATION = """\
site: station
timezone: Europe/Berlin
interval: 10m
horizon: 1h
nodes:
  east: {type: gate, arrivals: {"00:00": 0, "06:00": 600, "22:00": 0}}
  west: {type: gate, arrivals: {"00:00": 0, "06:00": 300, "22:00": 0}}
  desk: {type: facility, servers: 2, service: {gamma: {mean: 30s, cv: 0.5}}}
paths:
  - {from: east, to: desk, share: 0.2, time: 20s}
  - {from: east, to: west, share: 0.8, time: 60s}
  - {from: west, to: east, time: 60s}
  - {from: desk, to: west, time: 30s}
rules:
  two: {}
  four: {nodes.desk.servers: 4}
"""

SHOP = """\
site: shop
interval: 10m
horizon: 1h
nodes:
  dock: {type: source, every: {exponential: 15m}, stop: a}
  mill: {type: facility, servers: 1, stop: b, breakdowns: {every: 5h, repair: 10m}}
  shipping: {type: sink, stop: a}
jobs:
  part: {share: 1, due: 2h, route: [{node: mill, time: 5m}]}
vehicles:
  count: 1
  handling: 10s
  parking: {a: 1}
  track: [{from: a, to: b, time: 30s}]
rules:
  fifo: {}
  near: {vehicles.dispatch: nearest}
"""

BANK = """\
site: bank
interval: 1h
horizon: 2h
nodes:
  door: {type: source, every: 100s}
  teller: {type: facility, servers: 1, service: 1s}
  street: {type: sink}
paths: [{from: door, to: teller}, {from: teller, to: street}]
"""


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def station(tmp_path):
    return write(tmp_path / "station.yaml", STATION)


@pytest.fixture
def emulate(tmp_path):
    """Returns the rows of the log, and each metric's true values in order."""

    def run(*options, site=STATION, length="1d"):
        path, truth = write(tmp_path / "site.yaml", site), tmp_path / "truth.csv"
        done = forerun(
            "emulate", "--site", path, "--for", length, "--out", "-", "--truth", truth, "--force", *options
        )
        values = defaultdict(list)
        for row in table(truth.read_text()):
            values[row["metric"]].append(float(row["value"]))
        return table(done.stdout), values

    return run


def column(log, gate, direction):
    return [int(row[direction]) for row in log if row["gate"] == gate]


def test_counts_add_up_to_the_truth(emulate):
    log, truth = emulate()
    assert log[0] == {"time": "2023-12-31T23:00:00Z", "gate": "east", "in": "0", "out": "0"}
    assert len(log) == 2 * 144
    assert sum(column(log, "east", "in")) == pytest.approx(16 * 600, rel=0.04)
    inside = 0
    for tick, (east, west) in enumerate(zip(log[::2], log[1::2], strict=True)):
        entries, exits = (int(east[way]) + int(west[way]) for way in ("in", "out"))
        inside += entries - exits
        assert [truth[name][tick] for name in ("entries", "exits", "occupancy")] == [entries, exits, inside]


def test_the_seed_decides(emulate):
    assert emulate("--seed", 5) == emulate("--seed", 5) != emulate("--seed", 6)


def test_sources_and_sinks_count_as_gates(emulate):
    log, _ = emulate(site=BANK, length="2h30m")
    assert column(log, "door", "in")[1:] == column(log, "street", "out")[1:] == [36, 36]


def test_intervals_follow_the_local_clock(emulate):
    log, _ = emulate(
        "--set", "timezone=Europe/Berlin", "--set", "interval=2h", "--start", "2024-03-31", site=BANK
    )
    assert [row["time"][11:16] for row in log[:8:2]] == ["23:00", "01:00", "02:00", "04:00"]


@pytest.mark.parametrize("start", ["8h", "2024-01-01T08:00", "2024-01-01T08:00+01:00"])
def test_a_surge_keeps_to_its_gate_and_time(emulate, start):
    log, _ = emulate("--surge", f"west=4@{start}/30m")
    assert [tick for tick, count in enumerate(column(log, "west", "in")) if count > 120] == [48, 49, 50]
    assert max(column(log, "east", "in")) < 150


def test_slower_service_and_more_servers_show_in_utilization(emulate):
    _, truth = emulate("--slow", "desk=1.5@11h", "--switch", "four@16h")
    used = truth["desk.utilization"]
    means = [statistics.mean(used[6 * hour + 1 : 6 * hour + 30]) for hour in (6, 11, 16)]
    assert means == pytest.approx([0.5, 0.75, 0.375], rel=0.15)


def test_days_vary(emulate):
    log, _ = emulate("--vary", 0.3, "--set", "nodes.desk.servers=9", length="100d")
    west = column(log, "west", "in")
    days = [sum(west[at : at + 144]) / (16 * 300) for at in range(0, len(west), 144)]
    assert statistics.mean(days) == pytest.approx(1, abs=0.1)
    assert statistics.stdev(days) == pytest.approx(0.3, abs=0.08)


def test_random_surges_add_their_share(emulate):
    _, truth = emulate("--random-surges", 3, length="60d")
    added = 3 * 450 * 1.25 * 27.5 / 60
    assert sum(truth["entries"]) / 60 - 16 * 900 == pytest.approx(added, rel=0.3)


def test_miscounts_leave_the_truth_alone(emulate):
    clean, truth = emulate()
    log, same = emulate("--miscount", "east:in=-0.2", "--miscount", "west:out=0.1")
    assert same == truth
    for gate, way, share in [("east", "in", 0.8), ("west", "out", 1.1)]:
        assert sum(column(log, gate, way)) / sum(column(clean, gate, way)) == pytest.approx(share, abs=0.02)
    assert column(log, "east", "out") == column(clean, "east", "out")


def test_stuck_and_swapped_counters(emulate):
    clean, _ = emulate()
    log, _ = emulate("--miscount", "east=stuck@8h/1h", "--miscount", "west=swapped")
    east = column(clean, "east", "in")
    assert column(log, "east", "in") == east[:48] + [east[47]] * 6 + east[54:]
    assert column(log, "west", "in") == column(clean, "west", "out")


def test_outages_remove_rows(emulate):
    clean, _ = emulate()
    log, _ = emulate("--outage", "east@8h/15m", "--outage", "all@23h50m")
    assert [at for at, row in enumerate(clean) if row not in log] == [96, 98, 286, 287]


def test_a_cell_tells_each_job_s_story(emulate):
    log, truth = emulate("--rule", "near", "--switch", "fifo@90m", site=SHOP)
    assert [row["time"] for row in log] == sorted((row["time"] for row in log), key=datetime.fromisoformat)
    assert [(row["time"], row["rule"]) for row in log if row["event"] == "rule"] == [
        ("2024-01-01T00:00:00Z", "near"),
        ("2024-01-01T01:30:00Z", "fifo"),
    ]
    first = [row for row in log if row["job"] == "j1"]
    assert ", ".join(f"{row['event']} {row['node']}" for row in first) == (
        "released dock, loaded dock, moved b, unloaded mill, started mill, finished mill, "
        "loaded mill, moved a, unloaded shipping, departed shipping"
    )
    assert (first[0]["type"], first[1]["vehicle"]) == ("part", "cart-1")
    allowed = datetime.fromisoformat(first[0]["due"]) - datetime.fromisoformat(first[0]["time"])
    assert allowed == timedelta(hours=2)
    events = Counter(row["event"] for row in log)
    assert events["released"] - events["departed"] == truth["occupancy"][-1]
    assert events["down"] == events["up"] == 4


def test_dropped_events_are_a_share_of_the_whole(emulate):
    clean, truth = emulate(site=SHOP, length="4d")
    log, same = emulate("--drop", 0.25, site=SHOP, length="4d")
    assert same == truth
    assert {tuple(row.values()) for row in log} < {tuple(row.values()) for row in clean}
    assert len(log) / len(clean) == pytest.approx(0.75, abs=0.03)


def test_a_log_replays_with_no_rejects(station, tmp_path):
    forerun("emulate", "--site", station, "--for", "8h", "--out", tmp_path / "log.csv")
    forerun("replay", "--site", station, tmp_path / "log.csv", "--trials", 8, "--out", tmp_path / "run")
    assert rows("rejects", tmp_path / "run") == []
    assert len(rows("observations", tmp_path / "run")) == 2 * 48


def test_files_are_kept_unless_forced(station, tmp_path):
    old, new = write(tmp_path / "old.csv", "precious\n" * 99), tmp_path / "new.csv"
    words = ["emulate", "--site", station, "--for", "10m"]
    for files in (["--out", old, "--truth", new], ["--out", new, "--truth", old]):
        assert "--force" in forerun(*words, *files, code=1).stderr
    assert "same file" in forerun(*words, "--out", old, "--truth", old, "--force", code=1).stderr
    assert old.read_text() == "precious\n" * 99
    assert not new.exists()
    forerun(*words, "--out", old, "--force")
    assert len(table(old.read_text())) == 2


def test_a_site_needs_a_layout(tmp_path):
    done = forerun(
        "emulate", "--site", write(tmp_path / "hall.yaml", HALL), "--for", "1d", "--out", "-", code=1
    )
    assert "has no layout" in done.stderr


@pytest.mark.parametrize(
    ("option", "value", "cure"),
    [
        ("--surge", "desk=2", "use one of: all, east, west"),
        ("--surge", "0", "not a factor"),
        ("--surge", "2@noon", "neither a time"),
        ("--surge", "2@3d", "within the run"),
        ("--slow", "2@1h/soon", "not a length"),
        ("--miscount", "east:up=0.1", "use in or out"),
        ("--miscount", "east=-2", "stuck, swapped or a share"),
        ("--switch", "four", "say when"),
        ("--rule", "three", "use one of: two, four"),
        ("--start", "2024-01-01T00:03", "must begin one of the site's intervals"),
        ("--brokers", "127.0.0.1:9092", "either --out"),
    ],
)
def test_a_wrong_call_is_explained(station, option, value, cure):
    done = forerun("emulate", "--site", station, "--for", "1d", "--out", "-", option, value, code=2)
    assert cure in done.stderr
    assert done.stdout == ""


def test_kafka_gets_the_same_counts(kafka, station, emulate):
    kafka.forerun("emulate", "--site", station, "--for", "1d", "--start", "2024-01-01", "--speed", 1e6)
    log, _ = emulate()
    assert [{key: row[key] for key in log[0]} for row in kafka.rows("gate-counts")] == log
    assert [row["rule"] for row in kafka.rows("cell-events")] == ["two"]


def test_kafka_starts_now(kafka, station):
    before = datetime.now(UTC)
    kafka.forerun("emulate", "--site", station, "--for", "10m")
    start = datetime.fromisoformat(kafka.rows("gate-counts")[0]["time"])
    assert before - timedelta(minutes=10) <= start <= datetime.now(UTC)
