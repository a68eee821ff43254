"""The hidden crowd at the example concourse over 28 emulated days: errors, bands, and the crowded alert."""

import importlib
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

from measure import FORERUN, ROOT, SITES, forerun

sys.path.append(str(ROOT / "tests/end-to-end"))
station = importlib.import_module("station")

SITE = SITES / "concourse.yaml"
DAYS = 28
LIMIT, CLEAR = 1.08, 0.8
WINDOW = timedelta(minutes=30)
AHEAD = ("--trials", "64", "--set", "horizon=30m")
ONLY_NOW = ("--trials", "1", "--set", "horizon=30m")

Spell = tuple[datetime, datetime]


def spells(values: dict[str, float], above: float, clear_below: float) -> list[Spell]:
    found, since = [], None
    for text, value in sorted(values.items()):
        if since is None and value > above:
            since = datetime.fromisoformat(text)
        elif since is not None and value < clear_below:
            found.append((since, datetime.fromisoformat(text)))
            since = None
    return found


def judge(name: str, alarms: list[Spell], crowds: list[Spell]) -> None:
    """A hit is on before the crowd. A false alarm has none while on, or in the window after it fired."""
    leads, late = [], 0
    for begin, end in crowds:
        fired = [on for on, off in alarms if on < end and (off > begin or on + WINDOW >= begin)]
        if fired and fired[0] < begin:
            leads.append((begin - fired[0]).total_seconds() / 60)
        else:
            late += bool(fired)
    false = sum(not any(b <= max(off, on + WINDOW) and e > on for b, e in crowds) for on, off in alarms)
    missed, lead = len(crowds) - len(leads) - late, f"{median(leads):.0f} min" if leads else "-"
    print(f"| {name} | {len(alarms)} | {len(leads)} | {late} | {missed} | {false} | {lead} |")


def judge_alerts(run: Path, truth: Path) -> None:
    crowds = spells(station.read_truth(truth, "service-area.density"), LIMIT, CLEAR)
    print(f"\n{len(crowds)} crowds\n| warning | fired | hits | late | missed | false alarms | median lead |")
    changes = station.rows_with(FORERUN, run, "alerts", ",crowded,")
    firing = {row["time"]: float(row["state"] == "firing") for row in changes}
    judge("`crowded`", spells(firing, 0.5, 0.5), crowds)
    for limit in (60, 70, 80, 90):
        judge(
            f"occupancy over {limit}",
            spells(station.read_truth(truth, "occupancy"), limit, 0.8 * limit),
            crowds,
        )


def replay(name: str, log: Path, truth: dict[str, float], *options: str) -> Path:
    run = Path(tempfile.mkdtemp(dir=log.parent)) / "run"
    cost = forerun("replay", "--site", SITE, log, "--out", run, "--threads", 1, *options)
    now = station.score_now(FORERUN, run, truth)
    ahead = f"{station.score_ahead(FORERUN, run, truth).coverage:.1%}" if options == AHEAD else "-"
    print(f"| {name} | {now.error:.2f} | {now.coverage:.1%} | {ahead} | {cost.cpu:.0f} s |", flush=True)
    return run


def emulate(folder: Path, name: str, *faults: str) -> tuple[Path, Path]:
    log, truth = folder / f"{name}.csv", folder / f"{name}-truth.csv"
    days = ("--for", f"{DAYS}d", "--vary", "0.15", "--random-surges", "1", "--seed", "7")
    forerun("emulate", "--site", SITE, *days, "--out", log, "--truth", truth, *faults)
    return log, truth


def main(folder: Path) -> None:
    print("| case | mean absolute error | band, now | band, in 15 min | CPU |")
    log, truth_file = emulate(folder, "plain")
    truth = station.read_truth(truth_file)
    with ThreadPoolExecutor(4) as pool:
        runs = [pool.submit(replay, "parent", log, truth, *AHEAD)]
        other = folder / "other.csv"
        other_truth = station.simulate(other, DAYS, 7, True)
        runs.append(pool.submit(replay, "other simulator, with platoons", other, other_truth, *AHEAD))
        for name, setting in (
            ("generation", "initialization=generation"),
            ("site file says 30 s", "nodes.counters.service.gamma.mean=30s"),
            ("site file says 50 s", "nodes.counters.service.gamma.mean=50s"),
        ):
            runs.append(pool.submit(replay, name, log, truth, *ONLY_NOW, "--set", setting))
        faulty, faulty_file = emulate(folder, "miscount", "--miscount", "south:out=-0.05")
        faulty_truth = station.read_truth(faulty_file)
        runs.append(pool.submit(replay, "a gate misses 5% of exits", faulty, faulty_truth, *ONLY_NOW))
    folders = [run.result() for run in runs]
    judge_alerts(folders[0], truth_file)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
