"""Trials of the example cell per CPU-second: `forerun replay` beside the same cell in SimPy."""

import csv
import io
import math
import tempfile
import time
from datetime import datetime
from pathlib import Path
from statistics import fmean, stdev

import yaml
from cell_simpy import Cell, Layout
from measure import SITES, forerun, rows

SITE = SITES / "cell.yaml"
SETTINGS = yaml.safe_load(SITE.read_text())
RULES = {
    name: changes.get("vehicles.dispatch", SETTINGS["vehicles"]["dispatch"])
    for name, changes in SETTINGS["rules"].items()
}
JOBS = SETTINGS["horizon"]["jobs"]
TRIALS, SIMPY_TRIALS, ROUNDS = 1000, 40, 3


def time_forerun(scratch: Path) -> float:
    """CPU-seconds a trial: the whole replay of two hours, all five stages, over the number of its trials."""
    log, run = scratch / "events.csv", scratch / "run"
    forerun("emulate", "--site", SITE, "--for", "2h", "--out", log, "--force")
    cost = forerun("replay", "--site", SITE, log, "--out", run, "--force", "--trials", TRIALS, "--threads", 1)
    return cost.cpu / (len({row["time"] for row in rows("snapshots", run)}) * TRIALS * len(RULES))


def time_simpy(stays: dict[str, list[float]]) -> float:
    layout, started = Layout(SETTINGS), time.process_time()
    for name, dispatch in RULES.items():
        for _ in range(SIMPY_TRIALS):
            stays[name].append(Cell(layout, dispatch, len(stays[name])).mean_stay(JOBS))
    return (time.process_time() - started) / (SIMPY_TRIALS * len(RULES))


def stay_in_forerun(rule: str, seed: int) -> float:
    """The mean time in system of the first jobs to leave an empty cell, as in a SimPy trial."""
    log = forerun(
        "emulate", "--site", SITE, "--for", "2d", "--rule", rule, "--seed", seed, "--out", "-"
    ).output
    released, stays = {}, []
    for row in csv.DictReader(io.StringIO(log)):
        if row["event"] == "released":
            released[row["job"]] = datetime.fromisoformat(row["time"])
        elif row["event"] == "departed":
            stays.append((datetime.fromisoformat(row["time"]) - released[row["job"]]).total_seconds())
    return fmean(stays[:JOBS])


def main(scratch: Path) -> None:
    stays: dict[str, list[float]] = {name: [] for name in RULES}
    rounds = [(time_forerun(scratch), time_simpy(stays)) for _ in range(ROUNDS)]
    ours, theirs = (min(side) for side in zip(*rounds, strict=True))
    print(f"trials per CPU-second, best of {ROUNDS}: forerun {1 / ours:,.0f}, SimPy {1 / theirs:,.1f}")
    print(f"forerun runs {theirs / ours:.0f} times as many (aim: 100)")
    print(f"a tick of {TRIALS:,} trials under each rule: {ours * TRIALS * len(RULES):.2f} CPU-s")
    print("minutes in system   forerun   SimPy   standard error of the difference")
    for name, peer in stays.items():
        own = [stay_in_forerun(name, seed) for seed in range(len(peer))]
        error = math.hypot(stdev(own), stdev(peer)) / math.sqrt(len(peer))
        print(f"{name:18}{fmean(own) / 60:9.1f}{fmean(peer) / 60:8.1f}{error / 60:8.1f}")
        if abs(fmean(own) - fmean(peer)) > 3 * error:
            raise SystemExit("the two models disagree, so their speeds cannot be compared")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
