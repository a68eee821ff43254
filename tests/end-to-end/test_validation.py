"""The self-check, from a log to `model-invalid` and the flag on forecasts and warnings."""

import re
import statistics

from product import SITES, forerun, rows, write

COUNTS = """\
site: station
timezone: Europe/Berlin
interval: 5m
horizon: 10m
occupancy: {empty_at: "03:00"}
alerts: [{name: busy, metric: entries, above: 300}]
"""


def play(tmp_path, span, *faults):
    log, run = tmp_path / "log.csv", tmp_path / "run"
    forerun("emulate", "--site", SITES / "concourse.yaml", "--for", span, "--out", log, *faults)
    forerun("replay", "--site", write(tmp_path / "site.yaml", COUNTS), log, "--out", run, "--trials", 64)
    return run


def invalid(run, since=""):
    return [row for row in rows("alerts", run) if row["name"] == "model-invalid" and row["time"] >= since]


def test_an_unchanged_site_has_standard_scores_and_an_outage_has_none(tmp_path):
    run = play(tmp_path, "14d", "--outage", "all@9d10h/2h")
    records = [row for row in rows("validation", run) if row["time"] > "2024-01-08"]
    assert {row["metric"] for row in records} == {"entries", "exits", "occupancy"}
    scores = [float(row["score"]) for row in records]
    assert abs(statistics.mean(scores)) < 0.15
    assert 0.85 < statistics.stdev(scores) < 1.15
    assert not [row for row in records if "2024-01-10T09:05" < row["time"] < "2024-01-10T11:00"]
    assert sum(row["state"] == "firing" for row in invalid(run)) <= 2


def test_doubled_arrivals_are_named_and_flag_what_follows(tmp_path):
    run = play(tmp_path, "9d", "--surge", "2@7d16h/1h")
    fired, resolved = invalid(run, "2024-01-08T15:00")[:2]
    assert fired["time"] <= "2024-01-08T15:30:00Z"
    assert re.search(r"entries \d+% above forecast since 16:00", fired["message"])
    assert (resolved["state"], resolved["id"], resolved["trusted"]) == ("resolved", fired["id"], "true")
    for row in rows("forecasts", run):
        if "2024-01-08T15:00" <= row["origin"] <= resolved["time"]:
            assert (row["trusted"] == "false") == (fired["time"] <= row["origin"] < resolved["time"])
    warning = next(
        row for row in rows("alerts", run) if row["name"] == "busy" and row["time"] >= fired["time"]
    )
    assert warning["trusted"] == "false"
    assert "forecasts are in doubt" in warning["message"]


def test_a_stuck_gate_is_named(tmp_path):
    run = play(tmp_path, "8d", "--miscount", "north=stuck@7d10h")
    assert any("gate north" in row["message"] for row in invalid(run, "2024-01-08T09:00"))
