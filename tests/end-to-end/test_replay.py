import json
import random
import resource
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime

import fastavro
import pytest
from product import FORERUN, HALL, ROOT, counts, forerun, real, rows, write, write_log

COLUMNS = {
    "observations": "site,time,gate,in,out,quality",
    "snapshots": "site,time,metric,mean,q05,q95",
    "trials": "site,origin,rule,trial,criterion,value",
    "forecasts": "site,origin,rule,metric,step,time,mean,q05,q10,q25,q50,q75,q90,q95",
    "comparisons": "site,origin,criterion,rule,other,dominance,epsilon,p_better,recommended",
    "validation": "site,time,metric,observed,score,ewma,cusum,signal",
    "alerts": "site,time,name,state,severity,metric,value,probability,expected_at,message",
    "rejects": "site,source,position,reason",
}


@pytest.fixture
def replay(tmp_path):
    def run(lines, name, *options):
        site, log = write(tmp_path / "hall.yaml", HALL), write_log(tmp_path / "log.csv", lines)
        run.said = forerun("replay", "--site", site, log, "--out", tmp_path / name, *options).stdout
        return tmp_path / name

    return run


def topic_files(run):
    return {path.name: path.read_bytes() for path in run.glob("*.avro")}


def test_an_independent_reader_opens_every_topic(replay):
    run = replay(counts(2), "run", "--keep", "trials", "--keep", "inputs", "--seed", "42")
    assert {path.stem for path in run.glob("*.avro")} | {"site-files"} == {
        path.stem for path in ROOT.glob("schemas/*.avsc")
    }
    for path in run.glob("*.avro"):
        with path.open("rb") as file:
            reader = fastavro.reader(file)
            assert all(field["doc"] for field in reader.writer_schema["fields"])
            assert all(isinstance(record.get("origin", record.get("time")), datetime) for record in reader)
    with (run / "forecasts.avro").open("rb") as file:
        first = next(fastavro.reader(file))
    assert first["origin"] == datetime(2024, 1, 1, 0, 30, tzinfo=UTC)
    assert first["steps"][0]["time"] == datetime(2024, 1, 1, 1, tzinfo=UTC)
    manifest = json.loads((run / "run.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["complete"]) == (1, 42, True)
    assert (run / "sites/hall.yaml").read_text() == HALL
    for topic, columns in COLUMNS.items():
        assert forerun("cat", topic, "--run", run, "--format", "csv").stdout.startswith(columns)
    assert json.loads(forerun("cat", "forecasts", "--run", run).stdout.splitlines()[0])["rule"] == "default"


def test_no_forecast_sees_the_future(replay):
    lines = counts(10)
    whole, short = replay(lines, "whole"), replay(lines[:750], "short")
    for topic in ("observations", "snapshots", "forecasts", "outlooks", "alerts"):
        earlier = rows(topic, short)
        assert earlier and earlier == rows(topic, whole)[: len(earlier)]


@pytest.mark.threads
def test_records_depend_on_the_seed_and_not_on_threads_or_row_order(replay):
    lines, options = counts(4), ("--keep", "trials", "--trials", "4096")
    one = topic_files(replay(lines, "one", "--threads", "1", *options))
    random.Random(1).shuffle(lines)
    assert one == topic_files(replay(lines, "two", "--threads", "2", *options))
    assert one["trials.avro"] != topic_files(replay(lines, "other", "--seed", "2", *options))["trials.avro"]


def test_a_warning_comes_before_the_crowd(replay):
    run = replay(counts(14), "run")
    fired = [row for row in rows("alerts", run) if row["state"] == "firing" and row["name"] == "full"]
    assert len(fired) >= 4
    assert sum(float(row["value"]) <= 250 for row in fired) > len(fired) / 2


def test_one_silent_gate_raises_no_data_and_is_not_zero(replay):
    run = replay(
        [line for line in counts(3) if not (line.startswith("2024-01-02T1") and "west" in line)], "run"
    )
    missing = [row for row in rows("observations", run) if row["quality"] == "missing"]
    assert len(missing) == 20 and {(row["gate"], row["in"]) for row in missing} == {("west", "")}
    alerts = [row for row in rows("alerts", run) if row["name"] == "no-data" and row["state"] != "pending"]
    assert [row["state"] for row in alerts] == ["firing", "resolved"] and "west" in alerts[0]["message"]


@pytest.mark.parametrize("zeros", ["written", "omitted"])
def test_an_empty_count_is_never_a_measured_zero(replay, zeros):
    lines = [line for line in counts(2) if not line.startswith("2024-01-02T11:00:00Z,west")]
    run = replay([*lines, "2024-01-02T11:00:00Z,west,,"], "run", "--set", f"input.zeros={zeros}")
    unmeasured = [row for row in rows("observations", run) if row["quality"] != "measured"]
    assert [(row["time"], row["gate"]) for row in unmeasured] == [("2024-01-02T11:00:00Z", "west")]


def test_a_site_file_can_insist_that_rising_counts_are_per_interval(replay, tmp_path):
    lines = [f"{line[:20]},east,{i + 1},{i + 1}" for i, line in enumerate(counts(2, gates=("east",)))]
    run = replay(lines, "run", "--set", "input.counts=per-interval")
    assert rows("observations", run)[-1]["in"] == "96"
    refused = forerun(
        "replay", "--site", tmp_path / "hall.yaml", tmp_path / "log.csv", "--out", tmp_path / "x", code=1
    )
    assert "input.counts=totals" in refused.stderr


def test_a_log_alone_gives_warnings(tmp_path):
    done = forerun("replay", write_log(tmp_path / "log.csv", counts(9)), "--out", tmp_path / "run")
    assert "alerts.rush.above" in done.stderr
    assert ("rush", "firing") in {(row["name"], row["state"]) for row in rows("alerts", tmp_path / "run")}


def test_bad_rows_are_kept_with_their_place(replay):
    lines = counts(2)
    run = replay([*lines[:10], "noon,east,1,1", *lines[10:], lines[50]], "run")
    assert sorted(int(row["position"]) for row in rows("rejects", run))[0] == 12
    assert "Rejected: 2" in replay.said
    assert rows("forecasts", run) == rows("forecasts", replay(lines, "clean"))


def test_a_run_replaces_only_a_run_and_only_when_asked(replay, tmp_path):
    run, log = replay(counts(1), "run"), tmp_path / "log.csv"
    before, notes = topic_files(run), write(run / "notes.txt", "mine")
    assert "--force" in forerun("replay", log, "--out", run, code=1).stderr
    assert topic_files(run) == before
    replay(counts(2), "run", "--force")
    assert topic_files(run) != before and notes.exists()
    assert "not a run folder" in forerun("replay", log, "--out", tmp_path, "--force", code=1).stderr


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_says_so_and_stays_readable(tmp_path, how):
    log, run = write_log(tmp_path / "log.csv", counts(100)), tmp_path / "run"
    forecasts = run / "forecasts.avro"
    with subprocess.Popen([FORERUN, "replay", log, "--out", run, "--trials", "10000"]) as process:
        while process.poll() is None and not (forecasts.exists() and forecasts.stat().st_size > 100_000):
            time.sleep(0.01)
        process.send_signal(how)
    assert process.returncode != 0
    forecasts.write_bytes(forecasts.read_bytes() + b"\x10\xfe\x01torn")
    done = forerun("cat", "forecasts", "--run", run)
    assert "incomplete" in done.stderr and done.stdout
    assert "incomplete" in forerun("score", run).stderr


@pytest.mark.threads
def test_a_full_disk_is_explained_and_leaves_whole_records(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    log, run = write_log(tmp_path / "log.csv", counts(20)), tmp_path / "run"
    assert "cannot write" in forerun("replay", log, "--out", run, code=1, preexec_fn=limit).stderr
    with (run / "forecasts.avro").open("rb") as file:
        assert len(list(fastavro.reader(file))) > 100


def test_a_damaged_run_is_not_taken_for_a_short_one(replay):
    forecasts = replay(counts(2), "run") / "forecasts.avro"
    forecasts.write_bytes(forecasts.read_bytes()[:-20])
    assert "cut short" in forerun("cat", "forecasts", "--run", forecasts.parent, code=1).stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["repaly"], "did you mean replay"),
        (["replay", "log.csv"], "--out"),
        (["replay", "log.csv", "--outt", "x"], "did you mean --out"),
        (["replay", "log.csv", "--out", "x", "--threads", "0"], "from 1 to"),
        (["cat", "forecast", "--run", "x"], "did you mean forecasts"),
    ],
)
def test_a_wrong_call_exits_2_with_the_cure(words, said, tmp_path):
    assert said in forerun(*words, code=2, cwd=tmp_path).stderr


@pytest.mark.long
def test_a_real_export_needs_no_site_file(tmp_path):
    done = forerun("replay", real("data/exports/zurich-west-2024.csv"), "--out", tmp_path / "run")
    assert "937,968 in and 941,863 out" in done.stdout and "Rejected: nothing" in done.stdout


@pytest.mark.long
def test_forecasts_on_real_sites_are_level_with_boosted_trees():
    subprocess.run([sys.executable, real("checks/accuracy.py"), FORERUN], check=True)
