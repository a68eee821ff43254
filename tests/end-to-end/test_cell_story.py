"""The example cell: under fifo the carts fall behind, forerun warns in time, and its advice helps."""

import csv

import pytest
from product import SITES, forerun, rows

CELL = SITES / "cell.yaml"
LIMIT = 15


def play(folder, *options):
    truth = folder.with_suffix(".csv")
    forerun(
        "emulate",
        "--site",
        CELL,
        "--for",
        "3d",
        "--seed",
        2,
        "--trials",
        32,
        "--run",
        folder,
        "--truth",
        truth,
        *options,
    )
    with truth.open() as file:
        queue = {
            row["time"]: float(row["value"])
            for row in csv.DictReader(file)
            if row["metric"] == "vehicles.queue"
        }
    return queue, rows("alerts", folder)


def first(alerts, name, state):
    return next(row for row in alerts if (row["name"], row["state"]) == (name, state))


@pytest.mark.long
def test_the_jam_is_foreseen_and_the_recommended_rule_clears_it(tmp_path):
    queue, alerts = play(tmp_path / "fifo")
    crossed = next(time for time, waiting in queue.items() if waiting > LIMIT)
    assert first(alerts, "congested", "firing")["time"] < crossed
    advice = first(alerts, "better-rule", "firing")
    assert advice["time"] < crossed and "switch to smart-cart" in advice["message"]

    steered_queue, steered = play(tmp_path / "steered", "--switch", f"smart-cart@{crossed}")
    assert first(steered, "better-rule", "resolved")["time"] > crossed
    cleared = first(steered, "congested", "resolved")["time"]
    assert cleared > crossed and steered_queue[cleared] < queue[cleared]
    assert sum(steered_queue.values()) < sum(queue.values()) / 2


@pytest.mark.threads
def test_a_cell_gives_the_same_records_on_any_number_of_threads(tmp_path):
    log = tmp_path / "events.csv"
    forerun("emulate", "--site", CELL, "--for", "30m", "--out", log)
    for threads in (1, 2):
        forerun(
            "replay",
            "--site",
            CELL,
            log,
            "--out",
            tmp_path / str(threads),
            "--threads",
            threads,
            "--keep",
            "trials",
        )
    assert (tmp_path / "1/trials.avro").read_bytes() == (tmp_path / "2/trials.avro").read_bytes()
    criteria = {row["criterion"] for row in rows("trials", tmp_path / "1") if not row["step"]}
    assert criteria >= {"time_in_system", "productivity", "utilization", "lateness", "tardiness"}
