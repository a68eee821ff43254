"""The control loop: a rule is asked for, obeyed, confirmed and followed, on Kafka and in one process."""

import csv
import re
import statistics
from datetime import datetime

import pytest
from product import forerun, rows, write

# In each, the first rule cannot keep up and the second can.
STATION = """\
site: place
interval: 10m
horizon: 1h
trials: {min: 64, max: 64}
nodes:
  east: {type: gate, arrivals: {"00:00": 100}}
  west: {type: gate}
  desk: {type: facility, servers: 1, service: {gamma: {mean: 50s, cv: 0.5}}}
paths: [{from: east, to: desk, time: 20s}, {from: desk, to: west, time: 30s}]
criteria: {time_in_system: {goal: min}}
rules: {single: {}, double: {nodes.desk.servers: 2}}
"""

SHOP = """\
site: place
interval: 10m
horizon: 2h
trials: {min: 64, max: 64}
nodes:
  dock: {type: source, every: {exponential: 3m}}
  desk: {type: facility, servers: 1}
  shipping: {type: sink}
jobs:
  part: {share: 1, due: 1h, route: [{node: desk, time: {gamma: {mean: 4m, cv: 0.3}}}]}
criteria: {time_in_system: {goal: min}}
rules: {single: {}, double: {nodes.desk.servers: 2}}
"""

both = pytest.mark.parametrize("text", [STATION, SHOP], ids=["station", "shop"])


def true_mean(printed, criterion):
    return float(re.search(rf"^  {criterion} +(\S+)", printed.split("True means")[1], re.MULTILINE)[1])


def in_force(*source):
    """The rule that each snapshot was taken under, in order."""
    return [row["rule"] for row in rows("snapshots", *source) if row["metric"] == "occupancy"]


def closed_loop(site, run, *more):
    return forerun("emulate", "--site", site, "--for", "12h", "--run", run, *more).stdout


def test_the_true_means_are_those_of_the_log(tmp_path):
    site = write(tmp_path / "site.yaml", SHOP)
    done = forerun("emulate", "--site", site, "--for", "1d", "--out", "-", "--switch", "double@6h")
    events = list(csv.DictReader(done.stdout.splitlines()))
    released, departed = (
        {row["job"]: datetime.fromisoformat(row["time"]) for row in events if row["event"] == kind}
        for kind in ("released", "departed")
    )
    stay = statistics.mean((time - released[job]).total_seconds() for job, time in departed.items())
    assert true_mean(done.stderr, "time_in_system") == pytest.approx(stay, abs=0.06)
    assert true_mean(done.stderr, "lateness") == pytest.approx(stay - 3600, abs=0.06)
    assert f"({len(departed)} left, {len(released) - len(departed)} still inside)" in done.stderr
    assert re.search(r"with 1 switch:\n  single +25.0%\n  double +75.0%", done.stderr)


@both
def test_without_autopilot_the_loop_is_an_emulation_and_its_replay(tmp_path, text):
    site = write(tmp_path / "site.yaml", text)
    closed_loop(site, tmp_path / "run", "--out", tmp_path / "log.csv")
    plain = forerun("emulate", "--site", site, "--for", "12h", "--out", "-")
    assert (tmp_path / "log.csv").read_text() == plain.stdout
    assert rows("controls", tmp_path / "run") == []
    forerun("replay", "--site", site, tmp_path / "log.csv", "--out", tmp_path / "replay")
    assert rows("forecasts", tmp_path / "run") == rows("forecasts", tmp_path / "replay") != []


@both
def test_forecasts_follow_a_confirmed_rule(tmp_path, text):
    closed_loop(write(tmp_path / "site.yaml", text), tmp_path / "run", "--switch", "double@6h")
    assert in_force(tmp_path / "run")[:72] == ["single"] * 36 + ["double"] * 36


@both
def test_autopilot_switches_to_the_better_rule(tmp_path, text):
    site = write(tmp_path / "site.yaml", text)
    fixed = closed_loop(site, tmp_path / "fixed")
    steered = closed_loop(site, tmp_path / "steered", "--autopilot")
    assert {row["rule"] for row in rows("controls", tmp_path / "steered")} == {"double"}
    assert in_force(tmp_path / "steered")[-1] == "double"
    assert true_mean(steered, "time_in_system") < true_mean(fixed, "time_in_system") / 2


def test_a_replay_keeps_the_controls_of_autopilot(tmp_path):
    site, log = write(tmp_path / "site.yaml", SHOP), tmp_path / "log.csv"
    forerun("emulate", "--site", site, "--for", "6h", "--out", log)
    forerun("replay", "--site", site, log, "--out", tmp_path / "run", "--autopilot")
    assert {row["rule"] for row in rows("controls", tmp_path / "run")} == {"double"}
    assert set(in_force(tmp_path / "run")) == {"single"}


@both
def test_trials_run_under_the_neighbours_of_a_generated_rule(tmp_path, text):
    site = write(tmp_path / "site.yaml", text + "tuning: {nodes.desk.servers: {min: 1, max: 8}}\n")
    forerun("emulate", "--site", site, "--for", "1h", "--run", tmp_path / "run", "--rule", "desk.servers-5")
    tried = {row["rule"] for row in rows("forecasts", tmp_path / "run")}
    assert tried == {"single", "double", "desk.servers-4", "desk.servers-5", "desk.servers-6"}


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["control", "--rule", "duoble"], "did you mean double?"),
        (["control", "--rule", "x"], "use one of: single, double"),
        (["control"], "--rule R"),
        (["control", "--rule", "double"], "--brokers"),
        (["emulate", "--for", "1h", "--out", "-", "--autopilot"], "add --run"),
        (["emulate", "--for", "1h", "--out", "-", "--run", "run"], "name a file"),
    ],
)
def test_a_wrong_call_is_told_its_cure(tmp_path, words, cure):
    site = write(tmp_path / "site.yaml", SHOP)
    assert cure in forerun(*words, "--site", site, code=2, cwd=tmp_path, env={}).stderr


@both
def test_on_kafka_the_emulator_obeys_new_controls_for_its_site(tmp_path, kafka, text):
    site = write(tmp_path / "site.yaml", text + "tuning: {nodes.desk.servers: [1, 2, 3]}\n")
    unheard = kafka.forerun("control", "--site", site, "--rule", "double", "--wait", "100ms", code=1)
    assert "did not confirm" in unheard.stderr

    def confirmed():
        return [row["rule"] for row in kafka.rows("cell-events") if row["event"] == "rule"]

    # Its first interval lasts an hour, and a control must not wait for that.
    options = ["--for", "1d", "--start", "2024-01-01", "--speed", 1, "--set", "interval=1h"]
    emulator = kafka.start("emulate", "--site", site, *options)
    kafka.wait_until(confirmed, "the first rule")
    asked = [("elsewhere", "double"), ("place", "triple")]
    kafka.kcat("controls", [{"site": s, "time": "2024-01-01T00:00:00Z", "rule": r} for s, r in asked])
    kafka.wait_until(lambda: 'no rule "triple"' in emulator.log(), emulator.log)
    done = kafka.forerun("control", "--site", site, "--rule", "desk.servers-3", "--wait", "1m")
    assert "place confirmed desk.servers-3" in done.stderr
    assert confirmed() == ["single", "desk.servers-3"]


@both
def test_on_kafka_listening_and_pace_change_no_record(tmp_path, kafka, text):
    words = [
        "emulate",
        "--site",
        write(tmp_path / "site.yaml", text),
        "--for",
        "30m",
        "--start",
        "2024-01-01",
    ]
    kafka.forerun(*words, "--speed", 4321, "--truth", tmp_path / "paced.csv")
    plain = forerun(*words, "--out", "-", "--truth", tmp_path / "plain.csv")
    assert (tmp_path / "paced.csv").read_text() == (tmp_path / "plain.csv").read_text()
    sent = kafka.rows("cell-events" if text == SHOP else "gate-counts")
    assert [row["time"] for row in sent] == [row["time"] for row in csv.DictReader(plain.stdout.splitlines())]


@both
def test_on_kafka_autopilot_closes_the_loop(tmp_path, kafka, text):
    site = write(tmp_path / "site.yaml", text)
    kafka.start("run", "--site", site, "--autopilot")
    kafka.start("emulate", "--site", site, "--for", "30d", "--start", "2024-01-01", "--speed", 6000)
    kafka.wait_until(lambda: "double" in in_force(*kafka.options), "a snapshot under the better rule")
    assert in_force(*kafka.options)[0] == "single"
    assert {row["rule"] for row in kafka.rows("controls")} == {"double"}
