"""Real exports, as their publishers wrote them, give their known totals."""

import pytest
from product import SITES, forerun, real, rows

EXPORTS = [
    ("zurich-west-2024.csv", "Europe/Zurich", 937_968, 941_863),
    ("zurich-2020-clock-changes.csv", "Europe/Zurich", 88_279, 74_019),
    ("sussex-library.csv", "Europe/London", 2_390_801, 2_439_975),
]


def replay(name, run, *options):
    log = real(f"data/exports/{name}")
    forerun("replay", log, "--out", run, "--trials", 1, "--set", "horizon=1h", *options)
    return rows("observations", run)


def totals(observations, qualities=("measured",)):
    counted = [row for row in observations if row["quality"] in qualities]
    return tuple(sum(int(row[way]) for row in counted) for way in ("in", "out"))


@pytest.mark.parametrize("with_zone", [False, True])
@pytest.mark.parametrize(("name", "zone", "entries", "exits"), EXPORTS)
def test_counts_need_no_site_file(tmp_path, name, zone, entries, exits, with_zone):
    options = ["--set", f"timezone={zone}"] if with_zone else []
    assert totals(replay(name, tmp_path / "run", *options)) == (entries, exits)
    assert not rows("rejects", tmp_path / "run")


def test_running_totals_need_no_site_file(tmp_path):
    observations = replay("mta-sutphin-archer.csv.gz", tmp_path / "run")
    assert len({row["gate"] for row in observations}) == 16
    assert totals(observations, ("measured", "imputed")) == (486_841, 314_496)


def test_a_log_with_no_header_is_read_by_its_site_file(tmp_path):
    observations = replay("calit2.data", tmp_path / "run", "--site", SITES / "calit2-export.yaml")
    assert totals(observations) == (19_597, 18_837)
    assert observations[0]["time"] == "2005-07-24T06:30:00Z"
