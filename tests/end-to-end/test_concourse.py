"""The hidden crowd at the counters, against the emulator and against an independent simulator."""

import pytest
import station
from product import FORERUN, SITES, forerun, rows

SITE = SITES / "concourse.yaml"
ONLY_NOW = ("--trials", 1, "--set", "horizon=30m")
AHEAD = ("--trials", 64, "--set", "horizon=30m")


def replay(log, run, *options, site=SITE):
    forerun("replay", "--site", site, log, "--out", run, *options)
    return run


def emulate(folder, length, *faults, site=SITE):
    log, truth = folder / "log.csv", folder / "truth.csv"
    forerun("emulate", "--site", site, "--for", length, "--out", log, "--truth", truth, *faults)
    return log, truth


def between(truth, first, last):
    return {time: value for time, value in truth.items() if first <= time <= last}


@pytest.mark.parametrize(
    ("days", "platoons"),
    [(2, False), pytest.param(28, True, marks=pytest.mark.long)],
    ids=["steady", "platoons"],
)
def test_the_parent_beats_generation_and_its_bands_hold(tmp_path, days, platoons):
    log = tmp_path / "log.csv"
    truth = station.simulate(log, days, platoons=platoons)
    parent = replay(log, tmp_path / "parent", *AHEAD)
    generation = replay(log, tmp_path / "generation", *ONLY_NOW, "--set", "initialization=generation")
    now = station.score_now(FORERUN, parent, truth)
    assert now.error <= station.score_now(FORERUN, generation, truth).error / 5
    assert 0.85 <= now.coverage <= 0.97
    assert 0.85 <= station.score_ahead(FORERUN, parent, truth).coverage <= 0.97


@pytest.mark.parametrize(
    "faults",
    [
        ("--slow", 1.25),
        ("--slow", 0.75),
        ("--miscount", "south:out=-0.05"),
        ("--miscount", "north:in=-0.05"),
        ("--outage", "all@7h/2h", "--outage", "north@15h/3h"),
    ],
    ids=["slower", "faster", "lost exits", "lost entries", "outages"],
)
def test_faults_of_the_first_day_do_little_harm_on_the_second(tmp_path, faults):
    log, truth = emulate(tmp_path, "2d", *faults)
    run = replay(log, tmp_path / "run", *ONLY_NOW)
    score = station.score_now(FORERUN, run, between(station.read_truth(truth), "2024-01-02", "2024-01-03"))
    assert score.error < 2.5
    assert score.coverage >= 0.85


def test_a_sudden_slowdown_is_followed_within_the_rush_hour(tmp_path):
    log, truth = emulate(tmp_path, "2d", "--slow", "1.5@1d16h/2h")
    rush = between(station.read_truth(truth), "2024-01-02T15:30", "2024-01-02T17:00")
    assert max(rush.values()) > 80
    assert station.score_now(FORERUN, replay(log, tmp_path / "run", *ONLY_NOW), rush).error < 10


def test_people_who_were_inside_at_the_start_do_not_shift_the_queue_for_good(tmp_path):
    log, truth = emulate(tmp_path, "1d")
    header, *lines = log.read_text().splitlines()
    log.write_text("\n".join([header, *lines[3 * 12 * 8 :]]) + "\n")
    midday = between(station.read_truth(truth), "2024-01-01T09:00", "2024-01-01T14:00")
    assert station.score_now(FORERUN, replay(log, tmp_path / "run", *ONLY_NOW), midday).error < 1.5


def test_a_bank_is_followed_through_its_source_and_sink(tmp_path):
    site = SITES / "bank.yaml"
    log, truth = emulate(tmp_path, "1d", "--set", "interval=5m", site=site)
    run = replay(log, tmp_path / "run", *ONLY_NOW, "--set", "interval=5m", site=site)
    assert (
        station.score_now(FORERUN, run, station.read_truth(truth, "teller.queue"), "teller.queue").error < 1
    )


def test_the_first_rush_hour_is_foreseen_from_the_site_file(tmp_path):
    log, _ = emulate(tmp_path, "390m")
    entries = [
        float(row["mean"])
        for row in rows("forecasts", replay(log, tmp_path / "run", *AHEAD))
        if (row["origin"], row["metric"], row["step"]) == ("2024-01-01T05:30:00Z", "entries", "3")
    ]
    assert entries == pytest.approx([1990 / 12] * 3, rel=0.2)
