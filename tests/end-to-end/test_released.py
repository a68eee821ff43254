"""Every command that reads a run can read those of each release. See tests/released/README.md."""

import gzip
import json

import pytest
from product import ROOT, forerun, rows

RELEASES = sorted(path.parent for path in (ROOT / "tests/released").glob("*/run"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_this_release_has_its_files():
    version = forerun("--version").stdout.split()[1]
    assert version.rsplit(".", 1)[0] in [path.name for path in RELEASES], "run tests/released/write"


@each_release
def test_every_record_reads_as_it_did(release):
    files = list((release / "run").glob("*.avro"))
    assert files
    for file in files:
        then = gzip.decompress((release / f"printed/{file.stem}.jsonl.gz").read_bytes()).splitlines()
        now = forerun("cat", file.stem, "--run", release / "run").stdout.splitlines()
        for old, new in zip(then, now, strict=True):
            columns = list(json.loads(old).items())
            assert list(json.loads(new).items())[: len(columns)] == columns


@each_release
def test_it_is_scored_and_reported(release, tmp_path):
    scores = json.loads(forerun("score", release / "run", "--format", "json").stdout)
    assert {site["site"] for site in scores["sites"]} == {"counts", "cell"}
    assert all(any(metric["cases"] for metric in site["metrics"]) for site in scores["sites"])
    forerun("report", release / "run", "--out", tmp_path / "report.html")
    assert "occupied" in (tmp_path / "report.html").read_text()


@each_release
def test_a_new_run_goes_on_from_it(release, tmp_path):
    old, new = release / "run", tmp_path / "run"
    last = [row for row in rows("snapshots", old) if (row["site"], row["metric"]) == ("counts", "occupancy")][
        -1
    ]
    lines = "".join(f"{last['time']},{gate},10,0\n" for gate in ("north", "south", "platforms"))
    forerun(
        "run",
        "--site",
        old / "sites/counts.yaml",
        "--warm",
        old,
        "--out",
        new,
        input="time,gate,in,out\n" + lines,
    )
    first = next(row for row in rows("snapshots", new) if row["metric"] == "occupancy")
    assert float(first["mean"]) == float(last["mean"]) + 30 > 30
