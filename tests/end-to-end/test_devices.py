"""Running totals, head counts and devices' own messages."""

import csv
import gzip
import json
import random
from collections import defaultdict
from datetime import datetime, timedelta

from product import START, forerun, iso, real, rows, write


def replay(tmp_path, site, lines):
    log = write(tmp_path / "log.csv", "time,gate,in,out\n" + "".join(f"{line}\n" for line in lines))
    forerun(
        "replay",
        log,
        "--site",
        write(tmp_path / "site.yaml", site),
        "--out",
        tmp_path / "run",
        "--trials",
        32,
    )
    return tmp_path / "run"


def test_real_turnstiles(kafka, tmp_path):
    with gzip.open(real("data/exports/mta-sutphin-archer.csv.gz"), "rt") as file:
        readings = [
            {
                "time": datetime.strptime(row["DATE"] + row["TIME"], "%m/%d/%Y%H:%M:%S").isoformat(),
                "gate": row["SCP"],
                "in": int(row["ENTRIES"]),
                "out": int(row["EXITS"]),
            }
            for row in csv.DictReader(file)
        ]
    kafka.kcat("gate-counts", sorted(readings, key=lambda reading: reading["time"]))
    site = "{site: s, timezone: America/New_York, interval: 15m, input: {counts: totals}}"
    kafka.start("ingest", "--site", write(tmp_path / "site.yaml", site))
    last = "2024-02-17T04:30:00Z"
    kafka.wait_until(lambda: any(row["time"] == last for row in kafka.rows("observations")), "the last tick")
    seen = kafka.rows("observations")
    assert [sum(int(row[flow] or 0) for row in seen) for flow in ("in", "out")] == [486841, 314496]
    assert kafka.rows("rejects") == []


def test_occupancy_is_the_sum_of_head_counts(tmp_path):
    chance, heads, lines, expected = random.Random(1), {}, [], []
    for step in range(1, 200):
        time = START + step * timedelta(minutes=30)
        for room in ("east", "west"):
            if room == "east" or not 60 < step < 90:
                heads[room] = 50 + step + chance.randrange(40)
                lines.append(f"{iso(time)},{room},{heads[room]},0")
        expected.append(sum(heads.values()))
    site = "{site: s, interval: 30m, occupancy: {empty_at: '04:00'}, input: {counts: present}}"
    run = replay(tmp_path, site, lines)
    assert [float(row["mean"]) for row in rows("snapshots", run) if row["metric"] == "occupancy"] == expected


def test_axis_messages_through_kafka(kafka, tmp_path):
    site = "{site: shop, timezone: Europe/Zurich, gates: [front, back], input: {device: axis}}"
    totals = {"front": [500, 504, 0, 510, 515], "back": [700, 3, 10, 10, 12]}
    lines = [
        f"shop/{gate}|"
        + json.dumps({"timestamp": f"2024013108{5 * step:02}02", "in": values[step], "out": 0})
        for step in range(5)
        for gate, values in totals.items()
    ]
    kafka.kcat("gate-counts", [*lines, 'shop/front|{"status": "ok"}'], "-K", "|")
    kafka.start("ingest", "--site", write(tmp_path / "shop.yaml", site))
    kafka.wait_until(lambda: len(kafka.rows("rejects")) == 2, "two rejects")
    seen = defaultdict(list)
    for row in kafka.rows("observations")[:8]:
        seen[row["gate"]].append(int(row["in"]))
    assert seen == {"front": [4, 3, 3, 5], "back": [3, 7, 0, 2]}
    assert kafka.rows("observations")[0]["time"] == "2024-01-31T07:00:00Z"
    assert sorted(row["reason"].split(":")[0] for row in kafka.rows("rejects")) == ["glitch", "missing field"]
