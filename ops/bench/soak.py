"""The memory of one `forerun run` on Kafka, over an emulated year of a counted site and the example cell.

The counts are the example concourse's, read with no layout. Both tick every half hour, with 8 trials.
"""

import re
import subprocess
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from kafka_path import Live, broker, new_topics
from measure import FORERUN, SITES, forerun

START, PART, PARTS = datetime(2024, 1, 1, tzinfo=UTC), timedelta(weeks=4), 13
SETTINGS = ["--set", "interval=30m", "--set", "horizon=2h", "--set", "timezone=UTC"]
PLAYS = {"concourse": ["--vary", "0.15", "--random-surges", "1"], "cell": ["--rule", "smart-cart"]}
COUNTS = """\
site: concourse
occupancy: {empty_at: "03:00"}
alerts: [{name: full, metric: occupancy, above: 70}]
"""


def emulate_parts(name: str, scratch: Path) -> list[Path]:
    options = ["--site", SITES / f"{name}.yaml", "--for", f"{(PART * PARTS).days}d", *SETTINGS, *PLAYS[name]]
    header, *lines = forerun("emulate", *options, "--out", "-").output.splitlines()
    parts = [[header] for _ in range(PARTS)]
    for line in lines:
        parts[(datetime.fromisoformat(line.partition(",")[0]) - START) // PART].append(line)
    logs = [scratch / f"{name}-{number}.csv" for number in range(PARTS)]
    for log, part in zip(logs, parts, strict=True):
        log.write_text("\n".join(part) + "\n")
    return logs


def megabytes(pid: int) -> float:
    return float(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1000


def await_outlooks(live: Live, origin: datetime) -> None:
    reached: set[str] = set()
    while len(reached) < len(PLAYS):
        if not (outlook := live.receive(120)):
            raise SystemExit("the stages have stopped answering")
        if outlook["origin"] >= origin:
            reached.add(outlook["site"])


def main(brokers: str, scratch: Path) -> None:
    sites = {"concourse": scratch / "counts.yaml", "cell": SITES / "cell.yaml"}
    sites["concourse"].write_text(COUNTS)
    logs = {name: emulate_parts(name, scratch) for name in PLAYS}
    prefix, options = new_topics(brokers)
    live = Live(brokers, prefix, "outlooks")
    command = [str(FORERUN), "run", *(f"--site={site}" for site in sites.values()), "--trials", "8"]
    with subprocess.Popen([*command, *SETTINGS, *options]) as process:
        try:
            for part in range(PARTS):
                for name, site in sites.items():
                    forerun("publish", "--site", site, logs[name][part], *SETTINGS, *options)
                played = PART * (part + 1)
                await_outlooks(live, START + played - timedelta(hours=6))  # the last intervals stay open
                print(f"after {played.days:3} days: {megabytes(process.pid):.1f} MB")
        finally:
            process.terminate()
            live.consumer.close()


if __name__ == "__main__":
    with broker() as address, tempfile.TemporaryDirectory() as temporary:
        main(address, Path(temporary))
