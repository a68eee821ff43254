"""Customers per CPU-second at the bank: `forerun study` beside the same model in SimPy and on a bare heap."""

import json
import random
import tempfile
import time
from collections.abc import Generator
from pathlib import Path

import simpy
from measure import SITES, compile_program, cost_of, forerun

ARRIVAL_GAP, SERVICE_TIME = 66.6667, 60.0  # as in bank.yaml
FORERUN_CUSTOMERS, SIMPY_CUSTOMERS = 30_000_000, 200_000
ROUNDS = 3


def run_forerun() -> tuple[float, float]:
    """Customers per CPU-second, start-up included, and their mean time in the system."""
    with tempfile.TemporaryDirectory() as folder:
        model = ["--site", SITES / "bank.yaml", "--metric", "time_in_system"]
        output = ["--fresh", "--store", f"{folder}/studies.sqlite", "--format", "json"]
        cost = forerun("study", *model, "--entities", FORERUN_CUSTOMERS, *output)
    answer = json.loads(cost.output)
    return answer["observations"] / cost.cpu, answer["mean"]


def run_heap(program: Path) -> tuple[float, float]:
    cost = cost_of(program, FORERUN_CUSTOMERS, ARRIVAL_GAP, SERVICE_TIME)
    return FORERUN_CUSTOMERS / cost.cpu, float(cost.output)


def run_simpy() -> tuple[float, float]:
    started = time.process_time()
    env, rng = simpy.Environment(), random.Random(1)
    teller = simpy.Resource(env, capacity=1)
    stays: list[float] = []

    def customer() -> Generator[simpy.Event, None, None]:
        arrived = env.now
        with teller.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1 / SERVICE_TIME))
        stays.append(env.now - arrived)

    def door() -> Generator[simpy.Event, None, None]:
        for _ in range(SIMPY_CUSTOMERS):
            yield env.timeout(rng.expovariate(1 / ARRIVAL_GAP))
            env.process(customer())

    env.process(door())
    env.run()
    return len(stays) / (time.process_time() - started), sum(stays) / len(stays)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        heap = compile_program("bare_heap", Path(folder))
        rounds = [(run_forerun(), run_heap(heap), run_simpy()) for _ in range(ROUNDS)]
    ours, floor, theirs = (max(side) for side in zip(*rounds, strict=True))
    print(f"best of {ROUNDS}     customers per CPU-second   mean time in system (600 s in theory)")
    for name, (speed, mean) in (
        ("forerun", ours),
        ("bare heap", floor),
        (f"SimPy {simpy.__version__}", theirs),
    ):
        print(f"{name:<12} {speed:>25,.0f} {mean:>19.1f} s")
    print(f"forerun serves {ours[0] / theirs[0]:.0f} times as many as SimPy (aim: 130)")
    print(f"the bare heap serves {floor[0] / theirs[0]:.0f} times as many")


if __name__ == "__main__":
    main()
