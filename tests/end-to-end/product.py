"""Runs the built program, and makes up inputs for it."""

import csv
import io
import math
import os
import random
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FORERUN = os.environ.get("FORERUN", str(ROOT / "build/forerun"))
SITES = ROOT / "ops/examples/sites"
START = datetime(2024, 1, 1, tzinfo=UTC)

HALL = """\
site: hall
interval: 30m
horizon: 2h
occupancy: {empty_at: "04:00", drift: reset}
alerts:
  - {name: full, metric: occupancy, above: 250, clear_below: 200, within: 2h}
"""


def forerun(*words, code=0, **options):
    done = subprocess.run([FORERUN, *map(str, words)], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == code, done.stderr
    return done


def rows(topic, *source):
    """A topic's rows, from a run folder or from the options that name brokers."""
    source = ("--run", *source) if len(source) == 1 else source
    return list(csv.DictReader(io.StringIO(forerun("cat", topic, *source, "--format", "csv").stdout)))


def real(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the real logs are not beside the checkout: no ../shared/{name}")
    return path


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def iso(time):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


def counts(days, seed=1, gates=("east", "west"), minutes=30):
    """Lines of a log for a hall that fills each morning and empties each evening."""
    rng, inside, lines = random.Random(seed), 0, []
    for day in range(days):
        busy = rng.uniform(0.6, 1.4)
        for minute in range(0, 1440, minutes):
            for gate in gates:
                mean = busy * minutes * math.exp(-((minute / 60 - 11) ** 2) / 8)
                entered = max(0, round(rng.gauss(mean, math.sqrt(mean))))
                left = sum(rng.random() < (minutes / 500 if minute < 1080 else 0.6) for _ in range(inside))
                inside += entered - left
                lines.append(f"{iso(START + timedelta(days=day, minutes=minute))},{gate},{entered},{left}")
    return lines


def write_log(path, lines):
    return write(path, "\n".join(["time,gate,in,out", *lines]) + "\n")
