"""The models start sanely, relearn after a lasting change, and shrug off a freak."""

import statistics

import fastavro
import pytest
from museum import Day, bias, coverage, during, error, forecast, while_open
from product import SITES, forerun

CHANGE = 16  # a Wednesday
BEFORE = [Day()] * CHANGE


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    return forecast(tmp_path_factory.mktemp("unchanged") / "run", BEFORE + [Day()] * 9, 1, CHANGE)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("shut", [0, 9])
def test_the_first_morning_after_nothing_but_zeros_is_sane(tmp_path, seed, shut):
    first = during(forecast(tmp_path / "run", [Day(busy=0)] * shut + [Day()], seed, shut), shut, shut)
    entries = [f for f in first if f.metric == "entries"]
    assert max(f.mean for f in entries) < 3 * max(f.outcome for f in entries)
    assert coverage(first) > 0.75


@pytest.mark.parametrize(
    "day",
    [Day(busy=2), Day(busy=0.5), Day(opens=11), Day(extra_gate=True)],
    ids=["double", "half", "later", "gate"],
)
def test_a_lasting_change_is_learned_in_two_days_and_for_every_weekday(tmp_path, day):
    found = forecast(tmp_path / "run", BEFORE + [day] * 9, 1, CHANGE + 2)
    for first, last in [(2, 4), (5, 8)]:
        span = during(found, CHANGE + first, CHANGE + last)
        assert 0.85 < coverage(while_open(span)) < 0.98
        assert error(span) < 0.12
        assert 0.9 < bias(span) < 1.1


@pytest.mark.parametrize(
    "day",
    [Day(busy=3), Day(busy=0), Day(spike=5000), Day(silent=True)],
    ids=["busy", "shut", "count", "outage"],
)
def test_a_freak_leaves_the_next_week_alone(tmp_path, unchanged, day):
    found = forecast(tmp_path / "run", [*BEFORE, day] + [Day()] * 8, 1, CHANGE + 2)
    for span in [(CHANGE + 2, CHANGE + 6), (CHANGE + 7, CHANGE + 7)]:
        assert error(during(found, *span)) < 1.2 * error(during(unchanged, *span))


def test_a_site_that_reopens_has_its_profiles_back(tmp_path):
    found = forecast(tmp_path / "run", BEFORE + [Day(busy=0)] * 14 + [Day()], 1, CHANGE + 13)
    assert max(f.mean for f in during(found, CHANGE + 13, CHANGE + 13)) < 10
    assert error(during(found, CHANGE + 14, CHANGE + 14)) < 0.15


def checks_by_day(folder, days, slow):
    site, log, run = SITES / "concourse.yaml", folder / "log.csv", folder / "run"
    forerun("emulate", "--site", site, "--for", f"{days}d", "--out", log, "--slow", slow)
    forerun("replay", "--site", site, log, "--out", run, "--trials", 1, "--set", "horizon=30m")
    found = [[] for _ in range(days)]
    with open(run / "snapshots.avro", "rb") as file:
        for tick, snapshot in enumerate(fastavro.reader(file)):
            found[tick // 288] += snapshot["checks"]
    return found


def scores(checks):
    return [check["score"] for check in checks]


@pytest.mark.long
def test_slower_counters_show_in_the_checks_until_they_are_the_usual(tmp_path):
    days = checks_by_day(tmp_path, 6, "counters=1.5@3d")
    before = scores(days[1] + days[2])
    assert abs(statistics.mean(before)) < 0.3
    assert 0.8 < statistics.stdev(before) < 1.2
    assert statistics.mean(scores(days[3])) > 0.6
    assert abs(statistics.mean(scores(days[5]))) < 0.4
    assert days[5][-1]["metric"] == "counters.time"
    assert days[5][-1]["expected"] == pytest.approx(60, rel=0.1)


@pytest.mark.long
def test_one_slow_day_leaves_the_usual_service_time_alone(tmp_path):
    days = checks_by_day(tmp_path, 5, "counters=1.5@3d/1d")
    assert days[4][0]["expected"] == pytest.approx(days[2][-1]["expected"], rel=0.05)
