"""What every benchmark needs: the program, the real logs, and the cost of a command."""

import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FORERUN = Path(os.environ.get("FORERUN", ROOT / "build/forerun"))
SITES = ROOT / "ops/examples/sites"
DATA = ROOT.parent / "shared/data"


@dataclass
class Cost:
    cpu: float
    wall: float
    megabytes: float
    output: str
    notes: str


def cost_of(*command: object) -> Cost:
    """GNU time reports the memory: a child of this process would count Python's own as well."""
    with tempfile.NamedTemporaryFile("r") as report:
        started = time.perf_counter()
        words = ["/usr/bin/time", "-f", "%U %S %M", "-o", report.name, *map(str, command)]
        done = subprocess.run(words, capture_output=True, text=True)
        wall = time.perf_counter() - started
        if done.returncode:
            raise SystemExit(done.stderr)
        user, system, kilobytes = map(float, report.read().split())
    return Cost(user + system, wall, kilobytes / 1000, done.stdout, done.stderr)


def forerun(*words: object) -> Cost:
    return cost_of(FORERUN, *words)


def real_log(name: str) -> Path:
    if not (DATA / name).exists():
        print(f"skipped: there is no ../shared/data/{name} beside the checkout")
        raise SystemExit(0)
    return DATA / name
