"""Readings a second, in wall time, into Kafka, out of it and through the stages, beside kcat."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from counted import TICKS_A_DAY, write_counted
from kafka_path import Live, broker, new_topics
from measure import FORERUN, cost_of, forerun

DAYS, GATES, SITES = 10, 20, 10
TICKS = DAYS * TICKS_A_DAY * SITES
READINGS = TICKS * GATES


def show(name: str, seconds: float) -> None:
    print(f"{name:44}{READINGS / seconds:10,.0f}", flush=True)


def through(brokers: str, command: str, topic: str, sites: Path, log: Path) -> float:
    """From the start of the process until a subscriber has every closed interval's record."""
    prefix, options = new_topics(brokers)
    forerun("publish", "--site", sites, log, *options)
    live, started = Live(brokers, prefix, topic), time.perf_counter()
    with subprocess.Popen([str(FORERUN), command, "--site", str(sites), *options]) as process:
        try:
            live.expect(TICKS)
            return time.perf_counter() - started
        finally:
            process.terminate()
            live.consumer.close()


def main(brokers: str, scratch: Path) -> None:
    sites, log = write_counted(scratch, DAYS, GATES, SITES)
    print(f"{READINGS:,} readings of {SITES} sites with {GATES} gates; readings a second, start-up included")
    prefix, options = new_topics(brokers)
    show(
        "forerun publish, from CSV to JSON",
        forerun("publish", "--site", sites, log, "--format", "json", *options).wall,
    )
    kcat = ("kcat", "-q", "-b", brokers, "-K", "\t", "-t")
    ours, theirs = forerun("cat", "gate-counts", *options), cost_of(*kcat, prefix + "gate-counts", "-C", "-e")
    if {ours.output.count("\n"), theirs.output.count("\n")} != {READINGS}:
        raise SystemExit("readings were lost")
    (messages := scratch / "messages").write_text(theirs.output)
    copy = new_topics(brokers)[0] + "gate-counts"
    show(
        "kcat -P, the same messages",
        cost_of(*kcat, copy, "-P", "-X", "enable.idempotence=true", "-l", messages).wall,
    )
    show("forerun cat, which decodes them", ours.wall)
    show("kcat -C, which does not", theirs.wall)
    show("forerun ingest, from Avro to observations", through(brokers, "ingest", "observations", sites, log))
    show("forerun run, from Avro to outlooks", through(brokers, "run", "outlooks", sites, log))
    print(f"on {os.cpu_count()} cores, with a load average of {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    with broker() as address, tempfile.TemporaryDirectory() as temporary:
        main(address, Path(temporary))
