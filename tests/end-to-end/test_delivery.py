import hashlib
import hmac
import io
import json
import os
import threading
import urllib.request
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import fastavro
import pytest
from cluster import free_port
from product import HALL, ROOT, START, counts, forerun, rows, write, write_log

SCHEMA = json.loads((ROOT / "schemas/alerts.avsc").read_text())
QUICK_TAKEOVER = ("-X", "session.timeout.ms=6000")


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        status = self.server.answer(json.loads(body))
        self.server.requests.append((status, self.headers, body))
        if status is None:
            self.server.closing.wait()
            return
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    """Answers with the status that answer(message) gives, or never if that is None."""

    def __init__(self, answer):
        super().__init__(("127.0.0.1", 0), Hook)
        self.answer, self.requests, self.closing = answer, [], threading.Event()
        self.url = f"http://me:hush-password@127.0.0.1:{self.server_port}/hush-token"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def accepted(self):
        return [json.loads(body) for status, _, body in self.requests if status == 200]

    def changes(self):
        return [(message["id"], message["state"]) for message in self.accepted()]


@pytest.fixture
def receiver():
    made = []

    def make(answer=lambda _: 200):
        made.append(Receiver(answer))
        return made[-1]

    yield make
    for server in made:
        server.closing.set()
        server.shutdown()
        server.server_close()


@pytest.fixture
def site(tmp_path):
    return write(tmp_path / "hall.yaml", HALL)


@pytest.fixture
def replay(tmp_path, site):
    def run(*options, **keywords):
        log = write_log(tmp_path / "log.csv", counts(5))
        return forerun(
            "replay", "--site", site, log, "--out", tmp_path / "run", "--force", *options, **keywords
        )

    return run


def for_people(alerts):
    changes = [(row["id"], row["state"]) for row in alerts if row["fired"] == "true"]
    assert {state for _, state in changes} == {"firing", "resolved"}
    return changes


def raise_alerts(kafka, *changes, time=None):
    """Puts (name, state) pairs on the alerts topic, as the stage would."""
    form = fastavro.schema.to_parsing_canonical_form(SCHEMA)
    head = b"\xc3\x01" + bytes.fromhex(fastavro.schema.fingerprint(form, "CRC-64-AVRO"))
    time, files = time or datetime.now(UTC), []
    for name, state in changes:
        alert = {"site": "hall", "time": time, "name": name, "state": state, "severity": "warning"}
        alert |= {"message": "hall is filling", "id": name, "since": time, "fired": state != "pending"}
        body = io.BytesIO()
        fastavro.schemaless_writer(body, SCHEMA, alert)
        files.append(kafka.folder / f"alert-{len(files)}")
        files[-1].write_bytes(head + body.getvalue())
    kafka.kcat("alerts", [], "-p", 0, *files)


def test_a_replay_sends_signed_alerts_in_order_but_only_when_asked(replay, receiver, tmp_path):
    answers = iter([503])
    hook = receiver(lambda _: next(answers, 200))
    environment = {**os.environ, "FORERUN_WEBHOOK": hook.url}
    replay(env=environment)
    assert not hook.requests

    key = write(tmp_path / "key", "hush-key\n")
    done = replay("--webhook", "env:FORERUN_WEBHOOK", "--webhook-secret-file", key, env=environment)
    assert hook.changes() == for_people(rows("alerts", tmp_path / "run"))
    for _, headers, body in hook.requests:
        assert (
            headers["X-Forerun-Signature"]
            == "sha256=" + hmac.new(b"hush-key", body, hashlib.sha256).hexdigest()
        )
        assert headers["Idempotency-Key"] == json.loads(body)["delivery_id"]
    ids = [headers["Idempotency-Key"] for _, headers, _ in hook.requests]
    assert ids[0] == ids[1] and len(set(ids)) == len(ids) - 1
    assert "503" in done.stderr and "hush" not in done.stderr + done.stdout
    assert not any(b"hush" in path.read_bytes() for path in (tmp_path / "run").rglob("*.*"))


def test_a_refusal_is_reported_and_blocks_nothing(replay, receiver, tmp_path):
    hook = receiver(lambda message: 400 if message["state"] == "firing" else 200)
    done = replay("--webhook", f"file:{write(tmp_path / 'url', hook.url)}", code=1)
    assert "gave up" in done.stderr and "not delivered" in done.stderr
    resolutions = [
        change for change in for_people(rows("alerts", tmp_path / "run")) if change[1] == "resolved"
    ]
    assert hook.changes() == resolutions


@pytest.mark.parametrize(
    "options",
    [
        ("--slack", "hush"),
        ("--webhook", "env:hush"),
        ("--alertmanager", "file:hush"),
        ("--webhook-secret-file", "hush"),
        ("--webhook", "URL", "--webhook-secret-file", "hush"),
        ("--webhook", "URL", "--webhook", "URL"),
    ],
)
def test_a_wrong_receiver_is_refused_without_being_quoted(replay, receiver, options):
    url = receiver().url
    said = replay(*(url if word == "URL" else word for word in options), code=2).stderr
    assert options[-2] in said.splitlines()[0] and "hush" not in said


@pytest.mark.threads
def test_a_published_log_reaches_a_receiver_while_another_hangs(kafka, site, receiver, replay, tmp_path):
    replay()
    expected = for_people(rows("alerts", tmp_path / "run"))
    hook, hung = receiver(), receiver(lambda _: None)
    live = kafka.start(
        "run", "--site", site, "--webhook", hung.url, "--webhook", hook.url, "--deliver-history"
    )
    kafka.forerun("publish", "--site", site, tmp_path / "log.csv")
    kafka.wait_until(lambda: hung.requests and len(hook.changes()) >= len(expected), "the deliveries")
    assert hook.changes()[: len(expected)] == expected
    assert live.stop() == 0 and "hush" not in live.log()


def test_what_was_not_delivered_survives_a_kill_and_history_is_left_out(kafka, site, receiver):
    raise_alerts(kafka, ("old", "firing"), ("old", "resolved"), time=START)
    raise_alerts(kafka, ("new", "firing"), ("new", "resolved"), time=datetime.now(UTC) - timedelta(minutes=5))
    kafka.kcat("alerts", ["{}"], "-p", 0)
    hook = receiver()
    words = ("alerts", "--site", site, "--webhook", hook.url, *QUICK_TAKEOVER)
    live = kafka.start(*words)
    kafka.wait_until(lambda: len(hook.changes()) >= 2, "the recent episode")

    hook.answer = lambda _: 503
    raise_alerts(kafka, ("next", "pending"), ("next", "firing"))
    kafka.wait_until(lambda: len(hook.requests) >= 4, "a second try")
    live.kill()
    hook.answer = lambda _: 200
    raise_alerts(kafka, ("next", "resolved"))
    kafka.start(*words)
    kafka.wait_until(lambda: ("next", "resolved") in hook.changes(), "the resolution")
    assert hook.changes() == [(name, state) for name in ("new", "next") for state in ("firing", "resolved")]


def test_alertmanager_shows_an_alert_firing_across_restarts_and_then_resolved(kafka, site, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    config = write(tmp_path / "alertmanager.yml", "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n")

    def shown():
        try:
            with urllib.request.urlopen(f"http://{address}/api/v2/alerts", timeout=10) as answer:
                return json.load(answer)
        except OSError:
            return None

    def start_both():
        options = [f"--config.file={config}", f"--storage.path={tmp_path}", f"--web.listen-address={address}"]
        manager = kafka.spawn(
            "alertmanager", "prometheus-alertmanager", *options, "--cluster.listen-address="
        )
        kafka.wait_until(lambda: shown() == [], "an empty Alertmanager")
        return kafka.start(
            "alerts", "--site", site, "--alertmanager", f"http://{address}", "--deliver-history"
        ), manager

    raise_alerts(kafka, ("over", "firing"), ("over", "resolved"), ("full", "firing"), time=START)
    processes = start_both()
    kafka.wait_until(lambda: [alert["labels"]["alertname"] for alert in shown()] == ["full"], "the alert")
    assert [process.stop() for process in processes] == [0, 0]

    start_both()
    (alert,) = kafka.wait_until(shown, "the alert to be repeated")
    assert alert["labels"] == {"alertname": "full", "site": "hall", "severity": "warning"}
    assert alert["annotations"]["summary"] == "hall is filling" and alert["status"]["state"] == "active"
    raise_alerts(kafka, ("full", "resolved"), time=datetime.now(UTC) + timedelta(days=400))
    kafka.wait_until(lambda: shown() == [], "the resolution")
