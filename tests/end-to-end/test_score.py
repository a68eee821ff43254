"""Backtest figures, worked out again from the runs' own records."""

import csv
import json
import shutil
from collections import defaultdict
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import fastavro
import numpy as np
import pytest
from product import HALL, SITES, counts, forerun, rows, write, write_log

LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
ZONE, STEP = ZoneInfo("Asia/Kolkata"), timedelta(minutes=30)
TALLY = ("fired", "hits", "misses", "late", "false_alarms", "undecided", "lead_mean", "lead_min", "lead_max")
when, near = datetime.fromisoformat, pytest.approx


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("score")
    site = write(folder / "hall.yaml", HALL + f"timezone: {ZONE.key}\n")

    def make(name, *options, trials=32, lines=None):
        log = write_log(folder / "log.csv", lines or counts(16))
        forerun("replay", "--site", site, log, "--out", folder / name, "--trials", trials, *options)
        return folder / name

    return make


@pytest.fixture(scope="module")
def run(replay):
    return replay("run")


def score(*words):
    return json.loads(forerun("score", *words, "--format", "json").stdout)["sites"]


def stored(run, topic):
    with (run / f"{topic}.avro").open("rb") as file:
        return list(fastavro.reader(file))


def outcomes(run, metric):
    return {
        when(row["time"]): float(row["mean"]) for row in rows("snapshots", run) if row["metric"] == metric
    }


def losses(run, metric, truth=None):
    """Pinball loss by origin and time."""
    truth, found = truth or outcomes(run, metric), {}
    for row in rows("forecasts", run):
        if row["metric"] == metric and row["in_force"] == "true" and when(row["time"]) in truth:
            miss = truth[when(row["time"])] - np.array([float(row[f"q{round(100 * q):02}"]) for q in LEVELS])
            found[when(row["origin"]), when(row["time"])] = np.maximum(
                LEVELS * miss, (LEVELS - 1) * miss
            ).mean()
    return found


def tally(alert):
    return {key: alert[key] for key in TALLY}


@pytest.mark.parametrize(("by", "form"), [("hour", "%H:00"), ("weekday", "%A")])
def test_a_period_splits_by_the_local_clock(run, by, form):
    expected = defaultdict(list)
    for (origin, time), loss in losses(run, "occupancy").items():
        if datetime(2024, 1, 4, tzinfo=ZONE) <= origin < datetime(2024, 1, 15, tzinfo=ZONE):
            expected[(time - STEP).astimezone(ZONE).strftime(form)].append(loss)
    (site,) = score(run, "--by", by, "--metric", "occupancy", "--from", "2024-01-04", "--to", "2024-01-15")
    (metric,), (alert,) = site["metrics"], site["alerts"]
    assert {group["group"]: (group["cases"], group["pinball"]) for group in metric["groups"]} == {
        name: (len(group), near(np.mean(group))) for name, group in expected.items()
    }
    assert alert["hits"] > 0
    for key in TALLY[:6]:
        assert sum(group[key] for group in alert["groups"]) == alert[key]


def test_brier_score_and_reliability(run):
    truth, cases = outcomes(run, "occupancy"), []
    for outlook in stored(run, "outlooks"):
        window = [truth.get(outlook["origin"] + step * STEP) for step in range(1, 5)]
        if None not in window and outlook["chances"][0]["probability"] is not None:
            cases.append((outlook["chances"][0]["probability"], max(window) > 250))
    said, happened = np.array(cases).T
    (alert,) = score(run)[0]["alerts"]
    brier = np.mean((said - happened) ** 2)
    assert (alert["cases"], alert["brier"]) == (len(cases), near(brier))
    assert alert["brier_skill"] == near(1 - brier / happened.var())
    for number, row in enumerate(alert["reliability"]):
        inside = np.minimum((said * 10).astype(int), 9) == number
        assert row["cases"] == inside.sum()
        if inside.any():
            assert (row["said"], row["happened"]) == near((said[inside].mean(), happened[inside].mean()))
    assert f"Brier score {brier:.4f}" in forerun("score", run).stdout


def test_a_row_of_a_sweep_is_what_a_replay_with_that_setting_gives(run, replay):
    (sweep,) = score(run, "--sweep", "full", "--above", "300", "--probability", "0.2,0.9")
    table = {(row["above"], row["probability"]): row for row in sweep["rows"]}
    assert len(table) == 6 and table[250, 0.5]["own"] and sweep["reproduces_run"]
    assert tally(table[250, 0.5]) == tally(score(run)[0]["alerts"][0])
    settings = [f"--set=alerts.full.{text}" for text in ("above=300", "clear_below=240", "probability=0.2")]
    assert tally(table[300, 0.2]) == tally(score(replay("edited", *settings))[0]["alerts"][0])
    assert tally(table[300, 0.2]) != tally(table[250, 0.5])


def interval(first, second):
    """Cases, and the ends of the interval for the difference in loss."""
    days = defaultdict(list)
    for case in sorted(first.keys() & second.keys()):
        days[case[0].astimezone(ZONE).date()].append(second[case] - first[case])
    sums, sizes = np.array([(sum(day), len(day)) for day in days.values()]).T
    mean, count = sums.sum() / sizes.sum(), len(days)
    rest, width = sums - mean * sizes, np.ceil(1.3 * np.sqrt(count))
    weights = np.maximum(0, 1 - abs(np.subtract.outer(range(count), range(count))) / width)
    critical = np.polyval([-0.5324, 0.416, 2.9694, 1.96], width / count)
    margin = critical * np.sqrt(rest @ weights @ rest) / sizes.sum()
    return sizes.sum(), mean - margin, mean + margin


def test_two_runs_are_compared_on_common_origins_and_steps(run, replay):
    crude = replay("crude", "--from", "2024-01-03", "--set", "horizon=3h", trials=1)
    pairs = score(run, crude)[0]["metrics"]
    for pair in pairs:
        cases, low, high = interval(losses(run, pair["metric"]), losses(crude, pair["metric"]))
        assert (pair["cases"], pair["low"], pair["high"]) == near((cases, low, high))
        assert pair["finding"] == ("first" if low > 0 else "second" if high < 0 else "unclear")
    assert "first" in {pair["finding"] for pair in pairs}
    assert f"{run} is better" in forerun("score", crude, run).stdout
    assert {pair["finding"] for pair in score(run, run)[0]["metrics"]} == {"same"}
    assert score(run, crude, "--to", "2024-01-06")[0]["metrics"][0]["finding"] == "too_short"


def test_truth_scores_hidden_metrics_and_their_alerts(tmp_path):
    log, truth, run = tmp_path / "log.csv", tmp_path / "truth.csv", tmp_path / "run"
    site = ("--site", SITES / "concourse.yaml")
    forerun("emulate", *site, "--for", "10h", "--out", log, "--truth", truth)
    summary = forerun("replay", *site, log, "--out", run, "--trials", 8, "--set", "horizon=30m").stdout
    assert "occupancy" in summary and "counters." not in summary
    hidden = "service-area.density"
    with truth.open() as file:
        values = {
            when(row["time"]): float(row["value"]) for row in csv.DictReader(file) if row["metric"] == hidden
        }
    assert score(run, "--metric", hidden)[0]["metrics"][0]["cases"] == 0
    (scored,) = score(run, "--metric", hidden, "--truth", truth)
    assert scored["metrics"][0]["pinball"] == near(
        np.mean(list(losses(run, hidden, values).values())), rel=1e-4
    )
    assert scored["alerts"][0]["cases"] > 0
    (sweep,) = score(run, "--sweep", "crowded", "--truth", truth)
    assert [tally(row) for row in sweep["rows"] if row["own"]] == [tally(scored["alerts"][0])]
    write(truth, "site,time,metric,value\nconcourse,noon,entries,1\n")
    assert "truth.csv:2: write the time" in forerun("score", run, "--truth", truth, code=1).stderr


def test_a_cell_is_scored_on_its_metrics_and_not_its_criteria(tmp_path):
    site, log, run = ("--site", SITES / "cell.yaml"), tmp_path / "log.csv", tmp_path / "run"
    forerun("emulate", *site, "--for", "8h", "--out", log)
    summary = forerun("replay", *site, log, "--out", run, "--trials", 4).stdout
    assert "vehicles.queue" in summary and "lathe." not in summary
    assert {m["metric"] for m in score(run)[0]["metrics"]} == {
        row["metric"] for row in rows("forecasts", run)
    }
    assert "no forecasts of" in forerun("score", run, "--metric", "lateness", code=2).stderr
    assert score(run, "--sweep", "congested")[0]["reproduces_run"]


def test_scores_do_not_depend_on_how_sites_are_interleaved(tmp_path):
    lines = ["site,time,gate,in,out"]
    for seed, name in enumerate(("a", "b")):
        write(tmp_path / f"{name}.yaml", HALL.replace("hall", name))
        lines += [f"{name},{line}" for line in counts(4, seed)]
    log, run = write(tmp_path / "log.csv", "\n".join(lines) + "\n"), tmp_path / "run"
    forerun("replay", "--site", tmp_path, log, "--out", run, "--trials", 8)
    mixed = shutil.copytree(run, tmp_path / "mixed")
    for topic, backwards in (("forecasts", True), ("outlooks", False), ("alerts", True)):
        with (run / f"{topic}.avro").open("rb") as file, (mixed / f"{topic}.avro").open("wb") as copy:
            reader = fastavro.reader(file)
            records = sorted(reader, key=lambda record: record["site"], reverse=backwards)
            fastavro.writer(copy, json.loads(reader.metadata["avro.schema"]), records)
    assert score(mixed) == score(run)
    assert score(mixed, "--site", "b") == score(run)[1:]


def warnings(run, name):
    times = [when(a["time"]) for a in rows("alerts", run) if a["name"] == name and a["fired"] == "true"]
    return list(zip(times[::2], times[1::2], strict=True))


def test_built_in_alerts_are_counted(replay):
    run = replay("gap", lines=[line for line in counts(3) if not line.startswith("2024-01-02T0")])
    times, ((fired, resolved),) = sorted(outcomes(run, "entries")), warnings(run, "no-data")
    share = (resolved - fired) / (times[-1] - times[0])
    assert {"name": "no-data", "fired": 1, "share": near(share)} in score(run)[0]["built_in"]


def test_diff_lists_the_warnings_that_a_changed_limit_removes_and_moves(run, replay):
    higher = replay("higher", "--set", "alerts.full.above=400")
    before, after = warnings(run, "full"), warnings(higher, "full")
    gone = [old for old in before if not any(old[0] < new[1] and new[0] < old[1] for new in after)]
    found = json.loads(forerun("diff", run, higher, "--alerts", "--format", "json", code=1).stdout)
    removed = [change["first"][0] for change in found["changes"] if change["change"] == "removed"]
    assert gone and [(when(old["fired"]), when(old["resolved"])) for old in removed] == gone
    assert found["moved"] > 0
    text = forerun("diff", higher, run, "--alerts", code=1).stdout
    assert f"{len(gone)} added" in text and f"+ {gone[0][0].astimezone(ZONE):%Y-%m-%d %H:%M}" in text
    assert "warnings:" in forerun("diff", run, higher, code=1).stdout
    assert "0 moved" in forerun("diff", run, run, "--alerts").stdout


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (("--sweep", "ful"), "it has: full"),
        (("--sweep", "full", "--probability", "0.5,2"), "from 0.001 to 1"),
        (("--sweep", "full", "--above", "1,"), "commas"),
        (("--above", "1"), "--sweep"),
        (("--site", "shop"), "no site"),
    ],
)
def test_a_wrong_call_is_explained(run, words, hint):
    assert hint in forerun("score", run, *words, code=2).stderr
