"""One day's counts in each shape give the same totals, with or without the site file that init writes."""

import random
from datetime import timedelta

import pytest
from product import START, forerun, rows, write

RANDOM = random.Random(1)
TIMES = [START + timedelta(days=12, minutes=30 * step) for step in range(49)]
COUNTS = [[RANDOM.randrange(1, 9) for _ in range(4)] for _ in TIMES[1:]]
WAYS = [("a", "in"), ("a", "out"), ("b", "in"), ("b", "out")]


def wide():
    yield "Datum;Bis;a In;a Out;b In;b Out"
    for time, counts in zip(TIMES[1:], COUNTS, strict=True):
        yield f"{time:%d.%m.%y;%H:%M};" + ";".join(f"{count},0" for count in counts)


def directions():
    yield "time,gate,direction,count"
    for time, counts in zip(TIMES, COUNTS, strict=False):
        for (gate, way), count in zip(WAYS, counts, strict=True):
            yield f"{time:%m/%d/%Y %I:%M %p},{gate},{way},{count}"


def people():
    yield "time,door,in,out"
    for time, counts in zip(TIMES, COUNTS, strict=False):
        for (gate, way), count in zip(WAYS, counts, strict=True):
            for person in range(count):
                moment = time + timedelta(seconds=13 + 181 * person)
                yield f"{moment:%Y%m%d%H%M%S},{gate},{'1,0' if way == 'in' else '0,1'}"


def totals():
    for step, time in enumerate(TIMES):
        sums = [5_000_000_000 + sum(counts[way] for counts in COUNTS[:step]) for way in range(4)]
        yield f"{time.timestamp():.0f},a,{sums[0]},{sums[1]}"
        yield f"{time.timestamp():.0f},b,{sums[2]},{sums[3]}"


@pytest.mark.parametrize("shape", [wide, directions, people, totals])
def test_a_shape_keeps_its_totals(tmp_path, shape):
    log = write(tmp_path / "log.csv", "\n".join(shape()) + "\n")
    site = write(tmp_path / "site.yaml", forerun("init", log).stdout)
    forerun("replay", log, "--out", tmp_path / "inferred", "--trials", 1)
    forerun("replay", log, "--site", site, "--out", tmp_path / "given", "--trials", 1)
    observations = rows("observations", tmp_path / "inferred")
    assert observations == rows("observations", tmp_path / "given")
    assert observations[0]["time"] == "2024-01-13T00:00:00Z"
    for number, (gate, way) in enumerate(WAYS):
        counted = sum(int(row[way] or 0) for row in observations if row["gate"] == gate)
        assert counted == sum(counts[number] for counts in COUNTS)
