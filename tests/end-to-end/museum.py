"""A museum whose days can be changed at will, and how well a run forecast it."""

import math
import random
from dataclasses import dataclass
from datetime import timedelta

from product import SITES, START, forerun, iso, rows, write_log

PER_DAY = 96


@dataclass
class Day:
    busy: float = 1
    opens: int = 9
    extra_gate: bool = False
    spike: int = 0  # false entries at noon
    silent: bool = False


def poisson(rng, mean):
    return round(rng.gauss(mean, math.sqrt(mean))) if mean > 0 else 0


def simulate(days, seed):
    """The lines of a log, and each interval's counts by the time of its start."""
    lines, truth, inside = [], {}, 0
    for number, day in enumerate(days):
        rng = random.Random(1000 * seed + number)  # so that other days stay the same when one is changed
        busy = day.busy * (1.6 if number % 7 >= 5 else 1) * rng.uniform(0.85, 1.15)
        for quarter in range(PER_DAY):
            hour, time = quarter / 4 - day.opens, iso(START + timedelta(days=number, minutes=15 * quarter))
            mean = busy * (15 + 55 * math.exp(-((hour - 4) ** 2) / 5)) if 0 <= hour < 8 else 0
            front, side = max(0, poisson(rng, mean)), max(0, poisson(rng, 0.8 * mean * day.extra_gate))
            left = sum(rng.random() < (0.12 if hour < 8 else 0.5 if hour < 9 else 1) for _ in range(inside))
            inside += front + side - left
            truth[time] = {"entries": front + side, "exits": left, "occupancy": inside}
            if not day.silent:
                lines.append(f"{time},front,{front + day.spike * (quarter == 48)},{left}")
                lines += [f"{time},side,{side},0"] * day.extra_gate
    return lines, truth


@dataclass
class Forecast:
    day: int
    step: int
    metric: str
    outcome: int
    mean: float
    low: float
    high: float


def forecast(folder, days, seed, since=0):
    """Replays the days. Returns the forecasts from day `since` on."""
    folder.mkdir()
    lines, truth = simulate(days, seed)
    log, run = write_log(folder / "log.csv", lines), folder / "run"
    forerun(
        "replay", "--site", SITES / "museum.yaml", log, "--out", run, "--trials", 64, "--set", "timezone=UTC"
    )
    times, outcomes = {time: i for i, time in enumerate(truth)}, list(truth.values())
    found = []
    for row in rows("forecasts", "--run", run, "--from", iso(START + timedelta(days=since))):
        step, metric = int(row["step"]), row["metric"]
        at = times.get(row["origin"], len(times)) + step - 1
        if at < len(times):
            values = (float(row[name]) for name in ("mean", "q05", "q95"))
            found.append(Forecast(at // PER_DAY, step, metric, outcomes[at][metric], *values))
    return found


def during(forecasts, first, last):
    return [f for f in forecasts if first <= f.day <= last]


def while_open(forecasts):
    return [f for f in forecasts if f.outcome > 0]


def coverage(forecasts):
    return sum(f.low <= f.outcome <= f.high for f in forecasts) / len(forecasts)


def bias(forecasts):
    return sum(f.mean for f in forecasts) / sum(f.outcome for f in forecasts)


def error(forecasts):
    """The mean absolute error, as a share of the mean outcome."""
    return sum(abs(f.mean - f.outcome) for f in forecasts) / sum(f.outcome for f in forecasts)
