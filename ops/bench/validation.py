"""The self-check: its false alarms, how soon it finds a change, and the events of the CalIt2 building.

Arguments name the parts to run. Only a forecast's first step under the rule in force is checked, so the
emulated sites run 64 trials of one step under one rule.
"""

import csv
import re
import statistics
import sys
import tempfile
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from measure import SITES, forerun, real_log, rows

START = datetime(2024, 1, 1, tzinfo=UTC)
NEVER = datetime.max.replace(tzinfo=UTC)
SEEDS = range(1, 21)
Span = tuple[datetime, datetime]


def episodes(run: Path) -> list[Span]:
    spans: dict[str, Span] = {}
    for row in rows("alerts", run):
        if row["name"] == "model-invalid":
            time = datetime.fromisoformat(row["time"])
            began = spans.get(row["id"], (time, NEVER))[0]
            spans[row["id"]] = (began, time if row["state"] == "resolved" else NEVER)
    return list(spans.values())


def lean_site(name: str, scratch: Path) -> Path:
    """An example with one step and one rule, on UTC. `counts` is the concourse with no layout."""
    text = "site: counts\ninterval: 5m\noccupancy: {empty_at: '03:00'}\n"
    if name != "counts":
        text = (SITES / f"{name}.yaml").read_text()
        text = re.sub(r"^(rules|criteria|alerts|horizon|timezone):.*\n( .*\n)*", "", text, flags=re.M)
    path = scratch / f"{name}.yaml"
    path.write_text(text + f"horizon: {'10m' if name == 'cell' else '5m'}\n")
    return path


def play(name: str, scratch: Path, span: str, seed: int, *faults: str) -> Path:
    source = lean_site("concourse" if name == "counts" else name, scratch)
    log, run = scratch / "log.csv", Path(tempfile.mkdtemp(dir=scratch)) / "run"
    # Under its first rule the example cell cannot keep up, and its queue grows without end.
    steady = ["--set", "vehicles.dispatch=nearest"] if name == "cell" else []
    common = ["--seed", seed, *steady]
    forerun("emulate", "--site", source, "--for", span, "--out", log, "--force", *common, *faults)
    forerun("replay", "--site", lean_site(name, scratch), log, "--out", run, "--trials", 64, *common)
    return run


def unchanged(scratch: Path) -> None:
    for name in ("counts", "concourse", "cell"):
        count = len(episodes(play(name, scratch, "365d", 1)))
        print(f"{name}, unchanged for a year: {count} episodes, where 12.2 are allowed", flush=True)


def real(scratch: Path) -> None:
    for name in ("calit2", "sussex-library", "zurich-west"):
        run = scratch / name
        forerun("replay", "--site", SITES / f"{name}.yaml", real_log(f"gates/{name}.csv"), "--out", run)
        ticks = rows("observations", run)
        first, last = (datetime.fromisoformat(ticks[at]["time"]) for at in (0, -1))
        spans = episodes(run)
        share = sum((min(end, last) - began for began, end in spans), timedelta()) / (last - first)
        print(f"{name}: {len(spans)} episodes in {(last - first).days} days, {share:.1%} of the time")


def first_signal(run: Path, change: datetime) -> datetime:
    """An episode that is open already does not count until a chart signals after the change."""
    times = (datetime.fromisoformat(row["time"]) for row in rows("validation", run) if row["signal"])
    return min((time for time in times if time > change), default=NEVER)


def report(what: str, delays: list[float], unit: str) -> None:
    print(f"{what}: median {statistics.median(delays):g} {unit}, of", *(f"{d:g}" for d in sorted(delays)))


def ticks_until(found: datetime, change: datetime) -> float:
    return float("inf") if found == NEVER else (found - change) / timedelta(minutes=5)


def arrivals(scratch: Path) -> None:
    for name in ("counts", "concourse"):
        delays = []
        for seed in SEEDS:
            hour = 6 + seed % 15
            change = START + timedelta(days=7, hours=hour)
            run = play(name, scratch, f"7d{hour + 2}h", seed, "--surge", f"2@7d{hour}h")
            delays.append(ticks_until(first_signal(run, change), change))
        report(f"{name}, arrivals double at some hour from 06:00 to 20:00", delays, "ticks")


def counters(scratch: Path) -> None:
    delays = []
    for seed in SEEDS:
        run = play("concourse", scratch, "3d19h", seed, "--slow", "counters=1.5@3d12h")
        found = first_signal(run, START + timedelta(days=3, hours=12))
        delays.append(ticks_until(found, START + timedelta(days=3, hours=15, minutes=30)))
    report("counters 50% slower from noon", delays, "ticks into the next rush, which lasts 36")


def station(scratch: Path) -> None:
    delays, change = [], START + timedelta(days=7)
    for seed in SEEDS:
        node = ("lathe", "vertical-mill", "horizontal-mill", "deburring")[seed % 4]
        run = play("cell", scratch, "9d", seed, "--slow", f"{node}=1.3@7d")
        found = first_signal(run, change)
        with (scratch / "log.csv").open() as log:
            ends = [row for row in csv.DictReader(log) if row["event"] == "finished" and row["node"] == node]
        jobs = sum(change < datetime.fromisoformat(row["time"]) <= found for row in ends)
        delays.append(float("inf") if found == NEVER else jobs)
    report("a station 30% slower", delays, "of its jobs")


def events(scratch: Path) -> None:
    listed = []
    for day, *clocks, _ in csv.reader(real_log("exports/calit2.events").read_text().strip().splitlines()):
        began, end = (datetime.strptime(f"{day} {clock} Z", "%m/%d/%y %H:%M:%S %z") for clock in clocks)
        # People come before an event and leave after it, and a count is known when its half hour ends.
        listed.append((began - timedelta(minutes=30), end + timedelta(hours=1)))
    for every in ("30d", "7d"):
        run, setting = scratch / f"events-{every}", f"validation.false_alarm_every={every}"
        log = real_log("gates/calit2.csv")
        forerun("replay", "--site", SITES / "calit2.yaml", log, "--out", run, "--set", setting)
        spans = episodes(run)
        meets = [[fired <= end and resolved > began for began, end in listed] for fired, resolved in spans]
        flagged, others = sum(map(any, zip(*meets, strict=True))), sum(not any(row) for row in meets)
        print(
            f"calit2, a false alarm every {every}: {flagged} of {len(listed)} events, {others} other alarms"
        )


def main() -> None:
    parts: list[Callable[[Path], None]] = [unchanged, arrivals, counters, station, real, events]
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))


if __name__ == "__main__":
    main()
