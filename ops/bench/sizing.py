"""What one site of each kind costs on Kafka: CPU and saved state by stage, memory, and bytes by topic."""

import os
import re
import resource
import socket
import subprocess
import tempfile
import time
import urllib.request
import uuid
from dataclasses import dataclass
from pathlib import Path

from kafka_path import broker, stages
from measure import FORERUN, SITES, cost_of, forerun

STAGES = ("ingest", "sync", "forecast", "stats", "alerts")
TOPICS = ("gate-counts", "cell-events", "observations", "snapshots", "trials")
TOPICS_OF_STATS = ("forecasts", "comparisons", "validation", "outlooks")
COUNTS = """\
site: counts
timezone: Europe/Berlin
interval: 5m
horizon: 1h
occupancy: {empty_at: "03:00"}
alerts: [{name: full, metric: occupancy, above: 70}]
"""


@dataclass
class Kind:
    name: str
    text: str
    played_by: str
    days: int
    ticks_a_day: int


KINDS = [
    Kind("counts", COUNTS, "concourse", 14, 288),
    Kind("concourse", (SITES / "concourse.yaml").read_text(), "concourse", 1, 288),
    Kind("cell", (SITES / "cell.yaml").read_text(), "cell", 1, 144),
]


def ticks_done(port: int) -> int:
    try:
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics", timeout=10) as page:
            found = re.search(r"^forerun_ticks_total\S* (\d+)", page.read().decode(), re.M)
    except OSError:
        return 0
    return int(found[1]) if found else 0


def stage_seconds(stage: str, site: Path, ticks: int, options: list[str]) -> float:
    """The CPU time of a stage's process, from its start until it has worked off its input."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    words = [str(FORERUN), stage, "--site", str(site), "--threads", "1", "--listen", str(port), *options]
    process, deadline = subprocess.Popen(words, stderr=subprocess.DEVNULL), time.monotonic() + 600
    try:
        while ticks_done(port) < ticks:
            if time.monotonic() > deadline or process.poll() is not None:
                raise SystemExit(f"{stage} did not finish its {ticks} ticks")
            time.sleep(0.2)
    finally:
        process.terminate()
    usage = os.wait4(process.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime


def message_sizes(brokers: str, topic: str) -> list[int]:
    words = ["kcat", "-C", "-b", brokers, "-t", topic, "-e", "-q", "-f", "%S\n", "-X", "fetch.wait.max.ms=10"]
    return [int(size) for size in subprocess.check_output(words, text=True).split()]


def megabytes_a_site(kind: Kind, log: Path, folder: Path, few: int = 1, many: int = 13) -> float:
    """How the peak memory of a brokerless run grows with its sites. Trials are few, to save time."""
    header, *lines = log.read_text().splitlines()
    peaks = []
    for count in (few, many):
        sites, all_log = folder / f"sites-{count}", folder / "all.csv"
        sites.mkdir()
        for number in range(count):
            (sites / f"{number}.yaml").write_text(kind.text.replace(f"site: {kind.name}", f"site: s{number}"))
        rows = (f"s{number},{line}\n" for line in lines for number in range(count))
        all_log.write_text(f"site,{header}\n" + "".join(rows))
        run = [FORERUN, "run", "--site", sites, "--out", folder / "run", "--force", "--trials", 8]
        peaks.append(cost_of("sh", "-c", 'exec "$@" < "$0"', all_log, *run).megabytes)
    return (peaks[1] - peaks[0]) / (many - few)


def measure(kind: Kind, brokers: str, folder: Path) -> None:
    site, log, prefix = folder / "site.yaml", folder / "log.csv", f"sizing-{uuid.uuid4().hex[:8]}-"
    options, ticks = ["--brokers", brokers, "--prefix", prefix], kind.days * kind.ticks_a_day - 1
    site.write_text(kind.text)
    forerun("emulate", "--site", SITES / f"{kind.played_by}.yaml", "--for", f"{kind.days}d", "--out", log)
    forerun("topics", "--partitions", 1, *options)
    forerun("publish", "--site", site, log, *options)
    print(f"{kind.name}, {ticks} ticks")
    for stage in STAGES:
        seconds = stage_seconds(stage, site, ticks, options)
        state = 0 if stage == "forecast" else message_sizes(brokers, f"{prefix}{stage}-state")[-1]
        print(f"  {stage:14}{1000 * seconds / ticks:8.2f} ms of CPU a tick{state / 1000:8.1f} kB of state")
    for topic in TOPICS + TOPICS_OF_STATS:
        print(f"  {topic:14}{sum(message_sizes(brokers, prefix + topic)) / ticks / 1000:8.2f} kB a tick")
    print(f"  {'memory':14}{megabytes_a_site(kind, log, folder):8.2f} MB a site", flush=True)


def live_seconds(brokers: str, sites: list[str], ticks: int) -> float:
    """The CPU time of five processes that commit, and so save state, at every tick."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with stages(brokers, sites, "outlooks") as live:
        for tick in range(ticks):
            for site in sites:
                live.send(site, tick, 40)
            live.expect(len(sites))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure_live(brokers: str, count: int = 300, ticks: int = 12) -> None:
    sites = [f"site-{number}" for number in range(count)]
    seconds = live_seconds(brokers, sites, 1 + ticks) - live_seconds(brokers, sites, 1)
    print(f"counts, tick by tick at {count} new sites: {1000 * seconds / count / ticks:.2f} ms of CPU a tick")


def main() -> None:
    with broker() as brokers:
        for kind in KINDS:
            with tempfile.TemporaryDirectory() as folder:
                measure(kind, brokers, Path(folder))
        measure_live(brokers)
    print(f"on {os.cpu_count()} cores, with a load average of {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
