"""What every benchmark needs: the program, the real logs, and the cost of a command."""

import csv
import io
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
LIBRARIES = ("ingest", "schemas", "stream", "sim", "site", "base")
PACKAGES = ("yaml-0.1", "jansson", "gsl", "zlib", "libzip", "expat", "libcurl")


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


def rows(topic: str, run: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(forerun("cat", topic, "--run", run, "--format", "csv").output)))


def compile_program(name: str, folder: Path) -> Path:
    """Builds one of this folder's C files against the libraries that lie beside the program."""
    own = [FORERUN.parent / f"lib{part}.a" for part in LIBRARIES]
    others = cost_of("pkg-config", "--libs", *PACKAGES).output.split()
    source, program = Path(__file__).with_name(f"{name}.c"), folder / name
    cost_of("cc", "-O3", "-I", ROOT, source, *own, *others, "-lavro", "-lcsv", "-o", program)
    return program


def real_log(name: str) -> Path:
    if not (DATA / name).exists():
        print(f"skipped: there is no ../shared/data/{name} beside the checkout")
        raise SystemExit(0)
    return DATA / name
