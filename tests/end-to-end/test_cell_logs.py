"""Logs of events through replay: what cat and the summary show of them."""

import csv
import json

from product import HALL, counts, forerun, rows, write, write_log

CELL = """\
site: cell
interval: 10m
horizon: 1h
nodes:
  dock: {type: source, every: {exponential: {mean: 10m}}}
  mill: {type: facility}
  away: {type: sink}
jobs:
  part: {due: 1h, route: [{node: mill, time: 5m}]}
"""
SHOP = """\
site: shop
interval: 10m
horizon: 20m
nodes:
  door: {type: gate, arrivals: {"00:00": 60}}
  till: {type: facility, service: 20s}
paths: [{from: door, to: till, time: 10s}, {from: till, to: door, time: 10s}]
rules: {one: {}, two: {nodes.till.servers: 2}}
"""


def emulated(tmp_path, name, text):
    site, log = write(tmp_path / f"{name}.yaml", text), tmp_path / f"{name}.csv"
    forerun("emulate", "--site", site, "--for", "4h", "--out", log)
    return site, log


def test_observations_give_back_the_log(tmp_path):
    site, log = emulated(tmp_path, "cell", CELL)
    summary = forerun("replay", "--site", site, log, "--out", tmp_path / "run", "--trials", 8).stdout
    events = [{"site": "cell", **row} for row in csv.DictReader(log.read_text().splitlines())]
    assert rows("observations", tmp_path / "run") == events
    released, departed = (sum(row["event"] == kind for row in events) for kind in ("released", "departed"))
    assert f"{len(events)} events; jobs: {released} released, {departed} departed\nRepairs: none" in summary


def test_csv_of_gates_and_cells_needs_a_site(tmp_path):
    site, log = emulated(tmp_path, "cell", CELL)
    hall, run = write(tmp_path / "hall.yaml", HALL), tmp_path / "run"
    gates = write_log(tmp_path / "hall.csv", counts(1))
    forerun("replay", "--site", site, "--site", hall, log, gates, "--out", run, "--trials", 8)
    assert "--site NAME" in forerun("cat", "observations", "--run", run, "--format", "csv", code=2).stderr
    assert "event" in rows("observations", "--run", run, "--site", "cell")[0]
    assert "gate" in rows("observations", "--run", run, "--site", "hall")[0]
    lines = forerun("cat", "observations", "--run", run).stdout.splitlines()
    assert {(row["site"], "event" in row) for row in map(json.loads, lines)} == {
        ("cell", True),
        ("hall", False),
    }


def test_a_log_of_rules_switches_a_site_with_gates(tmp_path):
    site, log = emulated(tmp_path, "shop", SHOP)
    rules = write(tmp_path / "rules.csv", "time,event,rule\n2024-01-01T02:03:00Z,rule,two\n")
    forerun("replay", "--site", site, log, rules, "--out", tmp_path / "run", "--trials", 8)
    in_force = {row["time"][11:16]: row["rule"] for row in rows("snapshots", tmp_path / "run")}
    assert [in_force[time] for time in ("02:00", "02:10", "04:00")] == ["one", "two", "two"]
    later = ("--from", "2024-01-01T03:00", "--out", tmp_path / "later", "--trials", 8)
    forerun("replay", "--site", site, log, rules, *later)
    assert {row["rule"] for row in rows("snapshots", tmp_path / "later")} == {"two"}
