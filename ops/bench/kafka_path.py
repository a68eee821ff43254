"""Five processes on a real broker: the delay from a reading to its alert, and a tick of 1,000 sites."""

import contextlib
import io
import json
import math
import os
import random
import subprocess
import tempfile
import time
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import fastavro
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from measure import FORERUN, ROOT, forerun

START, INTERVAL = datetime(2024, 1, 1, 5, tzinfo=UTC), timedelta(minutes=5)
SITE = """\
site: {name}
interval: 5m
horizon: 1h
gates: [east, west]
alerts:
  - {{name: rush, metric: entries, above: 300, clear_below: 250, probability: 1, within: 5m}}
"""


class Live:
    """Sends readings as a device would, and reads one topic as a subscriber would."""

    def __init__(self, brokers: str, prefix: str, topic: str) -> None:
        self.prefix, self.rng = prefix, random.Random(1)
        self.schema = fastavro.parse_schema(json.loads((ROOT / f"schemas/{topic}.avsc").read_text()))
        self.producer = Producer({"bootstrap.servers": brokers, "linger.ms": 0, "enable.idempotence": True})
        self.consumer = Consumer(
            {"bootstrap.servers": brokers, "group.id": prefix, "isolation.level": "read_committed"}
        )
        name = prefix + topic
        partitions = self.consumer.list_topics(name, 60).topics[name].partitions
        self.consumer.assign([TopicPartition(name, number, OFFSET_BEGINNING) for number in partitions])

    def send(self, site: str, tick: int, mean: int) -> None:
        for gate in ("east", "west"):
            came, went = (round(mean * self.rng.uniform(0.8, 1.2)) for _ in range(2))
            time = (START + tick * INTERVAL).isoformat()
            reading = {"site": site, "time": time, "gate": gate, "in": came, "out": went}
            self.producer.produce(self.prefix + "gate-counts", json.dumps(reading), site)

    def receive(self, seconds: float) -> Any:
        message = self.consumer.poll(max(seconds, 0))
        if message is None or message.error():
            return None
        return fastavro.schemaless_reader(io.BytesIO((message.value() or b"")[10:]), self.schema, None)

    def expect(self, count: int) -> None:
        for _ in range(count):
            if self.receive(120) is None:
                raise SystemExit("the stages have stopped answering")


@contextlib.contextmanager
def broker() -> Iterator[str]:
    if "FORERUN_BROKERS" in os.environ:
        yield os.environ["FORERUN_BROKERS"]
        return
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "FORERUN_KAFKA_DIR": folder, "FORERUN_KAFKA_PORT": "0"}
        try:
            yield subprocess.check_output([ROOT / "ops/kafka", "start"], env=environment, text=True).split()[
                -1
            ]
        finally:
            subprocess.run([ROOT / "ops/kafka", "stop"], env=environment, check=True)


def new_topics(brokers: str) -> tuple[str, list[str]]:
    """Returns their prefix, and the options that lead to them."""
    prefix = f"bench-{uuid.uuid4().hex[:8]}-"
    options = ["--brokers", brokers, "--prefix", prefix]
    forerun("topics", *options)
    return prefix, options


@contextlib.contextmanager
def stages(brokers: str, sites: list[str], topic: str) -> Iterator[Live]:
    prefix, options = new_topics(brokers)
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as running:
        for name in sites:
            (Path(folder) / f"{name}.yaml").write_text(SITE.format(name=name))
        for stage in ("ingest", "sync", "forecast", "stats", "alerts"):
            process = running.enter_context(
                subprocess.Popen([str(FORERUN), stage, "--site", folder, *options])
            )
            running.callback(process.terminate)
        live = Live(brokers, prefix, topic)
        running.callback(live.consumer.close)
        running.callback(live.producer.flush, 60)
        yield live


def alert_delay(brokers: str, ticks: int = 360, pause: float = 0.2) -> None:
    """Rushes come at random, so that the alert keeps firing and resolving."""
    with stages(brokers, ["hall"], "alerts") as live:
        for tick in range(12):
            live.send("hall", tick, 400 if tick == 10 else 20)
        live.expect(2)  # every stage has its partitions by now
        sent, delays, rush = {}, [], False
        for tick in range(12, 12 + ticks):
            rush = not rush and live.rng.random() < 0.6
            live.send("hall", tick, 400 if rush else 20)
            sent[START + (tick + 1) * INTERVAL] = now = time.perf_counter()
            until = now + (pause if tick < 11 + ticks else 5)
            while (left := until - time.perf_counter()) > 0:
                if alert := live.receive(left):
                    delays.append(1000 * (time.perf_counter() - sent[alert["time"]]))
    delays.sort()
    median, high = (delays[math.ceil(share * len(delays)) - 1] for share in (0.5, 0.99))
    print(
        f"last reading to alert, {len(delays)} alerts: median {median:.0f} ms, 99% {high:.0f} ms (aim: 250)"
    )


def many_sites(brokers: str, count: int = 1000, ticks: int = 5) -> None:
    sites, seconds = [f"site-{number}" for number in range(count)], []
    with stages(brokers, sites, "outlooks") as live:
        for tick in range(1 + ticks):
            started = time.perf_counter()
            for site in sites:
                live.send(site, tick, 40)
            live.expect(count)
            seconds.append(time.perf_counter() - started)
    print(
        f"a tick of {count} new sites, first reading to last outlook: mean {sum(seconds[1:]) / ticks:.1f} s, "
        f"worst {max(seconds[1:]):.1f} s (aim: 10); the first, with start-up, {seconds[0]:.1f} s"
    )


def main() -> None:
    with broker() as brokers:
        alert_delay(brokers)
        many_sites(brokers)
    print(f"on {os.cpu_count()} cores, with a load average of {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
