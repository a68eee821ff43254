"""The example concourse, simulated without forerun's engine, and the scoring of a run against a truth."""

import csv
import heapq
import math
import random
import subprocess
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from statistics import fmean

START = datetime(2023, 12, 31, 23, tzinfo=UTC)  # midnight at the site
TICK = 300
HIDDEN = "service-area.occupancy"
HOURS = (0, 5, 6.5, 8.5, 15.5, 18.5)
RATES = {
    "north": (0, 250, 620, 220, 570, 220),
    "south": (0, 170, 420, 150, 390, 150),
    "platforms": (0, 380, 950, 340, 870, 340),
}
PATHS = {  # where to, share, metres
    "north": (("counters", 0.2, 40), ("platforms", 0.7, 80), ("south", 0.1, 90)),
    "south": (("counters", 0.2, 60), ("platforms", 0.7, 70), ("north", 0.1, 90)),
    "platforms": (("counters", 0.05, 50), ("north", 0.5, 80), ("south", 0.45, 70)),
    "counters": (("platforms", 0.8, 50), ("north", 0.1, 40), ("south", 0.1, 60)),
}


def time_of(tick):
    return (START + timedelta(seconds=tick * TICK)).strftime("%Y-%m-%dT%H:%M:%SZ")


def arrivals(rng, days, platoons):
    """Times and gates. Days differ, each has a surge, and with `platoons` people come from trains."""
    for day in range(days):
        busy, surge = rng.lognormvariate(0, 0.12), rng.uniform(6 * 60, 20 * 60)
        for minute in range(1440):
            period = max(i for i, hour in enumerate(HOURS) if hour * 60 <= minute)
            for gate, rates in RATES.items():
                group = 8 if platoons and gate == "platforms" else 1
                rate = rates[period] / 60 / group * busy * (1.6 if 0 <= minute - surge < 30 else 1)
                rate *= 1 + 0.3 * math.sin(minute) if platoons else 1
                at = rng.expovariate(rate) if rate else 1
                while at < 1:
                    for _ in range(group):
                        yield (day * 1440 + minute + at) * 60 + rng.uniform(0, 2 * group), gate
                    at += rng.expovariate(rate)


def simulate(log, days, seed=1, platoons=False):
    """Writes the gate counts, and returns the persons at the counters by time."""
    rng, entered, left, changes, customers = random.Random(seed), Counter(), Counter(), Counter(), []

    def walk(time, start, speed):
        end, _, metres = rng.choices(PATHS[start], [share for _, share, _ in PATHS[start]])[0]
        time += metres / speed
        if end == "counters":
            customers.append((time, speed))
        else:
            left[time // TICK, end] += 1

    for time, gate in arrivals(rng, days, platoons):
        entered[time // TICK, gate] += 1
        walk(time, gate, rng.triangular(0.5, 1.5, 1.0))
    free = [0.0] * 3
    for time, speed in sorted(customers):
        done = max(time, free[0]) + rng.gammavariate(1 / 0.49, 40 * 0.49)
        heapq.heapreplace(free, done)
        changes[time // TICK] += 1
        changes[done // TICK] -= 1
        walk(done, "counters", speed)
    lines, truth, present = ["time,gate,in,out"], {}, 0
    for tick in range(days * 86400 // TICK):
        lines += [f"{time_of(tick)},{gate},{entered[tick, gate]},{left[tick, gate]}" for gate in RATES]
        present += changes[tick]
        truth[time_of(tick + 1)] = present
    log.write_text("\n".join(lines) + "\n")
    return truth


def read_truth(path, metric=HIDDEN):
    with path.open() as file:
        return {row["time"]: float(row["value"]) for row in csv.DictReader(file) if row["metric"] == metric}


def rows_with(program, run, topic, part):
    """The rows of a topic whose line holds `part`: forecasts are too many to parse them all."""
    words = [program, "cat", topic, "--run", run, "--format", "csv"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        rows = list(csv.DictReader(line for n, line in enumerate(process.stdout) if n == 0 or part in line))
    assert process.returncode == 0
    return rows


@dataclass
class Score:
    error: float
    bias: float
    coverage: float
    coverage_in_use: float  # when the band is more than [0, 0]


def score(rows, truth):
    cases = [
        (truth[row["time"]], float(row["mean"]), float(row["q05"]), float(row["q95"]))
        for row in rows
        if row["time"] in truth
    ]
    return Score(
        fmean(abs(mean - true) for true, mean, _, _ in cases),
        fmean(mean - true for true, mean, _, _ in cases),
        fmean(low <= true <= high for true, _, low, high in cases),
        fmean(low <= true <= high for true, _, low, high in cases if high > 0),
    )


def score_now(program, run, truth, metric=HIDDEN):
    return score(rows_with(program, run, "snapshots", f",{metric},"), truth)


def score_ahead(program, run, truth, step=3):
    return score(rows_with(program, run, "forecasts", f",three-counters,{HIDDEN},{step},"), truth)
