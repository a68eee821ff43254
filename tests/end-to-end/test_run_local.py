"""`forerun run --out`: live with no broker, from standard input and over HTTP."""

import json
import subprocess
import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import jsonschema
import pytest
from product import FORERUN, HALL, SITES, counts, forerun, iso, rows, write, write_log
from served import serving

HEADER = "time,gate,in,out"


@pytest.fixture
def hall(tmp_path):
    return write(tmp_path / "hall.yaml", HALL)


def as_object(line):
    when, gate, entered, left = line.split(",")
    return {"time": when, "gate": gate, "in": int(entered), "out": int(left)}


def as_json_lines(lines):
    return "\n".join(json.dumps(as_object(line)) for line in lines)


def replayed(hall, lines):
    forerun(
        "replay", "--site", hall, write_log(hall.parent / "log.csv", lines), "--out", hall.parent / "replay"
    )
    return hall.parent / "replay"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.parametrize("spell", [lambda lines: "\r\n".join(["\ufeff" + HEADER, *lines]), as_json_lines])
def test_standard_input_gives_the_records_of_a_replay(hall, tmp_path, spell):
    lines = counts(3)
    forerun("run", "--site", hall, "--out", tmp_path / "live", input=spell(lines))
    assert rows("alerts", tmp_path / "live")
    forerun("diff", tmp_path / "live", replayed(hall, lines))


@pytest.mark.parametrize("name", ["cell", "concourse"])
def test_so_does_a_site_with_a_layout(tmp_path, name):
    site, log = ("--site", SITES / f"{name}.yaml"), tmp_path / "log.csv"
    forerun("emulate", *site, "--start", "2024-01-01T06:00:00Z", "--for", "2h", "--out", log)
    forerun("run", *site, "--trials", 4, "--out", tmp_path / "live", input=log.read_text())
    forerun("replay", *site, "--trials", 4, log, "--out", tmp_path / "replay")
    assert rows("comparisons", tmp_path / "live")
    forerun("diff", tmp_path / "live", tmp_path / "replay")


def test_bad_lines_are_rejected_and_spoil_no_other(hall, tmp_path):
    lines = counts(1)
    bad = {
        "2024-01-01T00:00:00Z,east,many,0": "bad count",
        "noon,east,1,0": "bad time",
        '2024-01-01T00:00:00Z,"east,1,0': "bad row",
        "1,2": "bad row",
        '{"time": ': "bad JSON",
        "[1]": "bad JSON",
        '{"site": "other", "time": "2024-01-01T00:00:00Z", "in": 1, "out": 0}': "unknown site",
        "x" * (2 << 20): "too long",
    }
    forerun(
        "run", "--site", hall, "--out", tmp_path / "live", input="\n".join([lines[0], HEADER, *bad, *lines])
    )
    rejects = [
        (int(row["position"]), row["reason"].split(":")[0]) for row in rows("rejects", tmp_path / "live")
    ]
    assert rejects == [(1, "no header"), *enumerate(bad.values(), 3)]
    assert rows("forecasts", tmp_path / "live") == rows("forecasts", replayed(hall, lines))


@pytest.mark.threads
def test_requests_in_every_form_give_the_records_of_a_replay(hall, tmp_path):
    lines = counts(1)
    bodies = {
        1: json.dumps(as_object(lines[0]), indent=2),
        19: json.dumps([as_object(line) for line in lines[1:20]], indent=2),
        30: as_json_lines(lines[20:50]),
        46: "\n".join([HEADER, *lines[50:]]),
    }
    with serving("run", "--site", hall, "--out", tmp_path / "live", stdin=subprocess.DEVNULL) as served:
        assert served.request("/api/readings", bodies[1], token=False)[0] == 401
        for count, body in bodies.items():
            assert served.json("/api/readings", body) == {"accepted": count, "rejected": 0, "rejects": []}
        assert served.json("/api/sites/hall")["time"] >= "2024-01-01T23:00:00Z"
        assert served.request("/healthz")[0] == 200
        assert 'forerun_ticks_total{stage="sync"} 4' in served.request("/metrics")[1]
    assert json.loads((tmp_path / "live/run.json").read_text())["complete"]
    forerun("diff", tmp_path / "live", replayed(hall, lines))


def test_the_answer_lists_what_was_rejected(hall, tmp_path):
    lines = counts(1)
    with serving("run", "--site", hall, "--out", tmp_path / "live", stdin=subprocess.DEVNULL) as served:
        served.json("/api/readings", as_json_lines(lines[:20]))
        answer = served.json(
            "/api/readings", [as_object(lines[20]), {"in": 1}, as_object(lines[0]) | {"in": 7}]
        )
        described = served.json("/openapi.json")["paths"]["/readings"]["post"]["responses"]["200"]
        jsonschema.validate(answer, described["content"]["application/json"]["schema"])
        assert (answer["accepted"], answer["rejected"]) == (1, 2)
        listed = [(each["position"], each["reason"].split(":")[0]) for each in answer["rejects"]]
        assert listed == [(2, "missing field"), (3, "duplicate")]
        assert [row["source"] for row in rows("rejects", tmp_path / "live")] == ["request 2"] * 2


def test_a_device_is_read(tmp_path):
    site = write(tmp_path / "shop.yaml", "site: shop\ninterval: 5m\ninput: {device: axis}\n")
    stamps = [f"2024010110{minute:02}00" for minute in range(0, 30, 5)]
    messages = [{"serial": "a1", "timestamp": stamp, "in": 3 * i, "out": i} for i, stamp in enumerate(stamps)]
    forerun("run", "--site", site, "--out", tmp_path / "live", input="\n".join(map(json.dumps, messages)))
    assert sum(float(row["in"] or 0) for row in rows("observations", tmp_path / "live")) == 15


def test_the_clock_ticks_a_quiet_site_and_readers_see_it(tmp_path):
    site, run = write(tmp_path / "door.yaml", "site: door\ninterval: 1s\nhorizon: 4s\n"), tmp_path / "live"
    with subprocess.Popen(
        [FORERUN, "run", "--site", site, "--out", run], stdin=subprocess.PIPE, text=True
    ) as live:
        now = datetime.now(UTC)
        lines = [f"{iso(now - timedelta(seconds=back))},main,1,0" for back in (3, 2, 1)]
        live.stdin.write("\n".join([HEADER, *lines, "2024"]))
        live.stdin.flush()
        wait_for((run / "run.json").exists)
        wait_for(lambda: "no-data" in [row["name"] for row in rows("alerts", run)])
        live.terminate()
        assert live.wait(timeout=120) == 0
    assert [row["reason"].split(":")[0] for row in rows("rejects", run)] == ["cut off"]


@pytest.mark.parametrize("past", ["before.csv", "before"])
def test_a_warmed_run_goes_on_as_if_it_had_never_stopped(hall, tmp_path, past):
    lines = counts(4)
    whole = replayed(hall, lines)
    fired = [row["time"] for row in rows("alerts", whole) if row["state"] == "firing"][-1]
    cut = sum(line < fired for line in lines) + 4
    forerun("run", "--site", hall, "--out", tmp_path / "before", input=as_json_lines(lines[:cut]))
    write_log(tmp_path / "before.csv", lines[:cut])
    after = tmp_path / "after"
    forerun(
        "run", "--site", hall, "--warm", tmp_path / past, "--out", after, input=as_json_lines(lines[cut:])
    )
    got = rows("forecasts", after)
    assert got[0]["origin"] > fired and got == rows("forecasts", whole)[-len(got) :]
    alerts = rows("alerts", after)
    assert alerts[0]["state"] == "firing" and alerts == rows("alerts", whole)[-len(alerts) :]


def test_wrong_calls_are_explained_and_harm_no_run(hall, tmp_path):
    run = replayed(hall, counts(1))
    assert (
        "--brokers is for Kafka"
        in forerun("run", "--site", hall, "--out", run, "--brokers", "127.0.0.1:1", code=2).stderr
    )
    assert "goes with --out" in forerun("run", "--site", hall, "--warm", run, code=2).stderr
    assert (
        "new folder" in forerun("run", "--site", hall, "--warm", run, "--out", run, "--force", code=2).stderr
    )
    assert rows("forecasts", run)


@pytest.mark.threads
def test_alerts_are_delivered_while_it_runs(hall, tmp_path):
    got = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            got.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        words = "--site", hall, "--out", tmp_path / "live", "--deliver-history"
        url = f"http://127.0.0.1:{hook.server_port}/"
        with serving("run", *words, "--webhook", url, stdin=subprocess.DEVNULL) as served:
            served.json("/api/readings", as_json_lines(counts(2)))
            told = [row for row in rows("alerts", tmp_path / "live") if row["state"] != "pending"]
            wait_for(lambda: told and all(any(row["time"] in body for body in got) for row in told))
        hook.shutdown()
