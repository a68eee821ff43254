"""Rows of a CSV log per CPU-second: forerun's reader, alone and through ingest, beside pandas."""

import tempfile
import time
from pathlib import Path

import pandas as pd
from counted import TICKS_A_DAY, write_counted
from measure import compile_program, cost_of

DAYS, GATES, ROUNDS = 365, 20, 3
TICKS = DAYS * TICKS_A_DAY
ROWS = TICKS * GATES


def time_forerun(program: Path, how_far: str, sites: Path, log: Path) -> tuple[float, float]:
    cost = cost_of(program, how_far, sites, log)
    if cost.output.split() != [str(ROWS), str(TICKS if how_far == "ingest" else 0)]:
        raise SystemExit(f"rows or intervals were lost: {cost.output}")
    return cost.cpu, cost.megabytes


def time_pandas(log: Path) -> tuple[float, float]:
    """Like the reader, it parses the times and sorts the rows. The memory is the table's alone."""
    started = time.process_time()
    table = pd.read_csv(log, parse_dates=["time"], date_format="ISO8601").sort_values("time", kind="stable")
    return time.process_time() - started, table.memory_usage(deep=True).sum() / 1e6


def main(scratch: Path) -> None:
    sites, log = write_counted(scratch, DAYS, GATES)
    program = compile_program("read_log", scratch)
    rounds = [
        (
            time_forerun(program, "read", sites, log),
            time_forerun(program, "ingest", sites, log),
            time_pandas(log),
        )
        for _ in range(ROUNDS)
    ]
    print(f"{ROWS:,} rows in {log.stat().st_size / 1e6:.0f} MB, best of {ROUNDS} (aim: 1,000,000)")
    names = ("forerun, reading", "forerun, through ingest", f"pandas {pd.__version__}")
    for name, (cpu, megabytes) in zip(names, map(min, zip(*rounds, strict=True)), strict=True):
        print(f"{name:24}{ROWS / cpu:12,.0f} rows per CPU-second {megabytes:5.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
