"""How soon 200 subscribers hear of a reading, even beside a stalled one, and how soon the demo warns."""

import http.client
import json
import re
import selectors
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from measure import FORERUN

SUBSCRIBERS, UPDATES, HISTORY, METRICS = 200, 50, 1500, 3
SITE = "site: hall\ninterval: 30m\nhorizon: 6h\n"
MARK = b"event: forecast\n"


@dataclass
class Console:
    port: int
    token: str

    def ask(self, path: str, body: str | None = None) -> Any:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("POST" if body else "GET", path, body, {"Authorization": f"Bearer {self.token}"})
        with connection.getresponse() as response:
            return json.load(response)

    def subscribe(self, room: int = 1 << 18) -> socket.socket:
        subscriber = socket.socket()
        subscriber.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, room)
        subscriber.connect(("127.0.0.1", self.port))
        # HTTP/1.0 has no chunks, which could split the marks that are counted.
        subscriber.sendall(b"GET /api/sites/hall/events HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
        return subscriber


@contextmanager
def serving(*words: object) -> Iterator[Console]:
    command = [str(word) for word in (FORERUN, *words, "--listen", "127.0.0.1:0")]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=subprocess.PIPE, text=True) as process:
        try:
            line = process.stderr.readline() if process.stderr else ""
            if not (found := re.search(r":(\d+)/#token=(\S+)", line)):
                raise SystemExit(line)
            yield Console(int(found[1]), found[2])
        finally:
            process.terminate()
            process.communicate()


def readings(ticks: range) -> str:
    start = datetime(2024, 1, 1, tzinfo=UTC)
    rows = (f"{start + timedelta(minutes=30 * i):%FT%TZ},main,{40 + i % 7},{41 + i % 5}" for i in ticks)
    return "\n".join(["time,gate,in,out", *rows])


def await_update(selector: selectors.BaseSelector, began: float) -> list[float]:
    """The seconds until each subscriber had all of one tick's forecasts."""
    heard: dict[int, bytes] = {}
    delays: list[float] = []
    while len(delays) < SUBSCRIBERS:
        if not (ready := selector.select(timeout=30)):
            raise SystemExit(f"{SUBSCRIBERS - len(delays)} subscribers missed an update")
        for key, _ in ready:
            if not (data := key.data.recv(1 << 18)):
                raise SystemExit("a subscriber was cut off")
            text = heard[key.fd] = heard.get(key.fd, b"") + data
            if text.count(MARK) == METRICS and text.endswith(b"\n\n") and data[:1] != b":":
                delays.append(time.perf_counter() - began)
    return delays


def time_subscribers(with_stalled: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        site = Path(folder, "hall.yaml")
        site.write_text(SITE)
        with serving("run", "--site", site, "--trials", 32, "--out", Path(folder, "run")) as console:
            # It never reads, and the history's forecasts are more than its connection can hold.
            stalled = [console.subscribe(room=1024)] if with_stalled else []
            console.ask("/api/readings", readings(range(HISTORY)))
            selector = selectors.DefaultSelector()
            subscribers = [console.subscribe() for _ in range(SUBSCRIBERS)]
            for subscriber in subscribers:
                selector.register(subscriber, selectors.EVENT_READ, subscriber)
            await_update(selector, 0)  # a stream begins with the present
            delays = []
            for tick in range(HISTORY, HISTORY + UPDATES):
                began = time.perf_counter()
                console.ask("/api/readings", readings(range(tick, tick + 1)))
                delays += await_update(selector, began)
            for subscriber in subscribers + stalled:
                subscriber.close()
    print(
        f"{SUBSCRIBERS} subscribers{', and one stalled' * with_stalled}: {len(delays):,} updates heard; "
        f"from the reading's POST, median {statistics.median(delays) * 1000:.0f} ms, "
        f"slowest {max(delays) * 1000:.0f} ms"
    )


def time_demo() -> None:
    began = time.perf_counter()
    seen: dict[str, float] = {}
    wanted = ["a page with both sites' forecasts", "crowded", "congested"]
    with serving("demo") as console:
        while not all(name in seen for name in wanted) and time.perf_counter() - began < 180:
            sites = console.ask("/api/sites")["sites"]
            names = [
                alert["name"] for site in sites for alert in site["active"] if alert["state"] == "firing"
            ]
            for name in names + wanted[:1] * (sum(bool(site["outlook"]) for site in sites) == 2):
                seen.setdefault(name, time.perf_counter() - began)
            time.sleep(0.05)
    for name in dict.fromkeys([*seen, *wanted]):
        print(f"demo: {name}: " + (f"{seen[name]:.1f} s" if name in seen else "never"))


if __name__ == "__main__":
    time_subscribers(with_stalled=False)
    time_subscribers(with_stalled=True)
    time_demo()
