"""The live system on a real broker gives what a replay gives, whatever happens to it."""

import io
import json
import random
import signal
import sys
import time
from collections import defaultdict
from datetime import timedelta

import fastavro
import pytest
from cluster import STAGES, wait_until
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition
from fastavro.schema import fingerprint, to_parsing_canonical_form
from product import HALL, ROOT, START, counts, forerun, iso, real, rows, write

FEW_TRIALS = ("--trials", 256)
SHORT_TIMEOUTS = ("-X", "session.timeout.ms=3000", "-X", "heartbeat.interval.ms=300")
SHORT_TIMEOUTS += ("-X", "transaction.timeout.ms=6000")
NAMES = ("hall", "annex", "pier", "depot")


def schema(topic):
    return json.loads((ROOT / f"schemas/{topic}.avsc").read_text())


def header(topic):
    return b"\xc3\x01" + bytes.fromhex(fingerprint(to_parsing_canonical_form(schema(topic)), "CRC-64-AVRO"))


def stored(run, topic):
    with (run / f"{topic}.avro").open("rb") as file:
        return list(fastavro.reader(file))


def by_site(records):
    """As text, in which a NaN equals a NaN."""
    sites = defaultdict(list)
    for record in records:
        sites[record["site"]].append(repr(record))
    return sites


def consumer(kafka, isolation):
    settings = {"bootstrap.servers": kafka.brokers, "group.id": kafka.topic("test"), "log_level": 0}
    return Consumer(
        settings | {"isolation.level": isolation, "enable.auto.commit": False, "fetch.wait.max.ms": 100}
    )


class Feed:
    """A topic's committed records, read with no code of forerun's."""

    def __init__(self, kafka, topic):
        self.schema, self.header, self.records = fastavro.parse_schema(schema(topic)), header(topic), []
        self.consumer, name = consumer(kafka, "read_committed"), kafka.topic(topic)
        partitions = self.consumer.list_topics(name, 60).topics[name].partitions
        self.consumer.assign([TopicPartition(name, number, OFFSET_BEGINNING) for number in partitions])

    def read(self):
        while messages := self.consumer.consume(1000, 0.01):
            for message in messages:
                if not message.error():
                    assert message.value().startswith(self.header)
                    body = io.BytesIO(message.value()[len(self.header) :])
                    self.records.append(fastavro.schemaless_reader(body, self.schema))
        return self.records


class Trial:
    """Sites and their readings, to be both replayed and run live. A line is site,time,gate,in,out."""

    def __init__(self, kafka, logs, site=HALL, options=FEW_TRIALS):
        self.kafka, self.folder, self.feeds, self.logs = kafka, kafka.folder / kafka.prefix, {}, 0
        self.sites, self.run = self.folder / "sites", self.folder / "run"
        self.sites.mkdir(parents=True)
        for name in logs:
            write(self.sites / f"{name}.yaml", site.replace("site: hall", f"site: {name}"))
        self.options = ("--site", self.sites, *options)
        self.lines = sorted((f"{name},{line}" for name in logs for line in logs[name]), key=time_of)
        forerun("replay", *self.options, self.log(self.lines), "--out", self.run)

    def log(self, lines):
        self.logs += 1
        return write(self.folder / f"{self.logs}.csv", "\n".join(["site,time,gate,in,out", *lines]) + "\n")

    def start(self, command="run", *words):
        return self.kafka.start(command, *self.options, *words)

    def publish(self, lines, *words):
        self.kafka.forerun("publish", "--site", self.sites, self.log(lines), *words)

    def read(self, topic):
        if topic not in self.feeds:
            self.feeds[topic] = Feed(self.kafka, topic)
        return self.feeds[topic].read()

    def wait_for(self, topic, count):
        def what():
            return f"{count} {topic}, and there are {len(self.read(topic))}"

        self.kafka.wait_until(lambda: len(self.read(topic)) >= count, what, pause=0.05, seconds=60)
        return self.read(topic)

    def assert_as_replayed(self):
        for topic in ("observations", "forecasts", "outlooks", "alerts"):
            expected = stored(self.run, topic)
            assert expected or topic == "alerts"
            assert by_site(self.wait_for(topic, len(expected))) == by_site(expected), topic
        self.kafka.forerun("diff", self.run)


def time_of(line):
    return line.split(",")[1]


def as_json(line):
    site, time, gate, came, went = line.split(",")
    return json.dumps({"site": site, "time": time, "gate": gate, "in": int(came), "out": int(went)})


def keyed(lines):
    return [f"{line.split(',')[0]}|{as_json(line)}" for line in lines]


def several(days, names=NAMES):
    return {name: counts(days, seed) for seed, name in enumerate(names, 1)}


def real_week():
    """The first week of a library's counts, with a limit that it passes."""
    lines = real("data/gates/sussex-library.csv").read_text().splitlines()[1 : 7 * 24 + 1]
    return lines, HALL.replace("30m", "1h").replace("250", "100").replace("200", "80")


def episodes(run):
    return [alert for alert in stored(run, "alerts") if alert["name"] == "full"]


class Mayhem:
    """Five stages, fed a piece at a time so that each mishap meets them at work."""

    def __init__(self, trial, pieces):
        self.trial, self.rng, self.ticks = trial, random.Random(1), 0
        times = sorted(set(map(time_of, trial.lines)))
        self.pieces = [
            set(times[len(times) * i // pieces : len(times) * (i + 1) // pieces]) for i in range(pieces)
        ]
        self.sites = len(list(trial.sites.iterdir()))
        self.stages = {stage: self.start(stage) for stage in STAGES}

    def start(self, stage):
        return self.trial.start(stage, "--instance", "first", *SHORT_TIMEOUTS)

    def feed(self, mishap=lambda: None):
        times = self.pieces.pop(0)
        self.trial.publish([line for line in self.trial.lines if time_of(line) in times])
        time.sleep(self.rng.uniform(0, 0.15))
        mishap()
        self.ticks += len(times) * self.sites
        self.trial.wait_for("outlooks", self.ticks)

    def kill(self, stage):
        assert self.stages[stage].kill() == -signal.SIGKILL, self.stages[stage].log()
        self.stages[stage] = self.start(stage)

    def signal(self, how):
        for process in self.stages.values():
            process.signal(how)


@pytest.mark.parametrize("source", ["generated", pytest.param("real", marks=pytest.mark.long)])
def test_five_processes_give_what_a_replay_gives(kafka, source):
    lines, site = real_week() if source == "real" else (counts(7), HALL)
    trial = Trial(kafka, {"hall": lines}, site)
    assert {"firing", "resolved"} <= {alert["state"] for alert in episodes(trial.run)}
    stages = [trial.start(stage) for stage in STAGES]
    trial.publish(trial.lines)
    trial.assert_as_replayed()
    for process in stages:
        process.signal(signal.SIGTERM)
    assert [process.wait() for process in stages] == [0] * 5
    assert kafka.rows("forecasts") == rows("forecasts", trial.run)
    other = trial.folder / "other"
    forerun("replay", *trial.options, trial.log(trial.lines), "--seed", 99, "--out", other)
    kafka.forerun("diff", other, code=1)


@pytest.mark.long
def test_nothing_is_lost_or_doubled_by_kills_a_broker_restart_a_newcomer_and_a_pause(broker, new_kafka):
    lines, site = real_week() if (ROOT.parent / "shared/data").exists() else (counts(7), HALL)
    trial = Trial(new_kafka(address=broker.address), dict.fromkeys(NAMES, lines), site)
    mayhem = Mayhem(trial, pieces=27)
    mayhem.feed()
    for stage in mayhem.rng.sample(STAGES * 4, 20):
        mayhem.feed(lambda stage=stage: mayhem.kill(stage))
    mayhem.feed(lambda: broker.command("restart"))

    newcomers = []
    mayhem.feed(lambda: newcomers.extend(trial.start(stage, *SHORT_TIMEOUTS) for stage in STAGES))
    mayhem.feed(lambda: mayhem.signal(signal.SIGSTOP))
    mayhem.feed()  # only the newcomers can have done this, so the sessions of the others have expired
    mayhem.feed(lambda: mayhem.signal(signal.SIGCONT))
    mayhem.feed(lambda: [process.signal(signal.SIGTERM) for process in newcomers])
    assert [process.wait() for process in newcomers] == [0] * 5
    trial.assert_as_replayed()
    assert all(process.running() for process in mayhem.stages.values())


@pytest.mark.long
def test_a_process_paused_inside_a_transaction_cannot_commit_after_a_takeover(new_kafka):
    kafka = new_kafka(partitions=1)
    trial = Trial(kafka, {"hall": counts(7)}, options=("--trials", 4096))
    readers = [consumer(kafka, isolation) for isolation in ("read_committed", "read_uncommitted")]
    partition = TopicPartition(kafka.topic("trials"), 0)
    # The transaction outlasts the pause, so that only the group can refuse it.
    timeouts = (*SHORT_TIMEOUTS, "-X", "transaction.timeout.ms=15000")
    for stage in ("ingest", "sync", "stats", "alerts"):
        trial.start(stage)
    trial.publish(trial.lines)
    first = trial.start("forecast", *timeouts)

    def paused_inside_a_transaction():
        first.signal(signal.SIGSTOP)
        time.sleep(0.1)
        committed, written = (reader.get_watermark_offsets(partition, 60)[1] for reader in readers)
        if written == committed:
            first.signal(signal.SIGCONT)
        return written > committed

    kafka.wait_until(paused_inside_a_transaction, "an open transaction", pause=0.02)
    second = trial.start("forecast", *timeouts)
    kafka.wait_until(lambda: "owns 1 partitions" in second.log(), "the takeover")
    first.signal(signal.SIGCONT)
    trial.assert_as_replayed()
    assert first.running()


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_an_alert_that_fires_across_a_restart_fires_once_and_resolves(kafka, how):
    trial = Trial(kafka, {"hall": counts(2)})
    fired, resolved = episodes(trial.run)[:2]
    assert (fired["state"], resolved["state"]) == ("firing", "resolved")
    before = [line for line in trial.lines if time_of(line) < iso(fired["time"])]
    process = trial.start("run", "--instance", "only")
    trial.publish(before)
    assert trial.wait_for("alerts", 1) == [fired]
    assert process.stop(how) == (0 if how == signal.SIGTERM else -how)
    trial.start("run", "--instance", "only")
    trial.publish(trial.lines[len(before) :])
    trial.assert_as_replayed()


@pytest.mark.parametrize(("keys", "partitions"), [(True, 1), (False, 1), (True, 3), (False, 3)])
def test_json_from_kcat_feeds_several_sites_in_one_process(new_kafka, keys, partitions):
    kafka = new_kafka(input_partitions=partitions)
    trial = Trial(kafka, several(1))
    trial.start()
    if keys:
        kafka.kcat("gate-counts", keyed(trial.lines), "-K|")
    else:  # into one partition, since Kafka keeps no order among several
        kafka.kcat("gate-counts", map(as_json, trial.lines), "-p", partitions - 1)
    trial.assert_as_replayed()
    assert kafka.rows("rejects") == []


def test_unreadable_messages_go_to_rejects_with_their_bytes(kafka):
    trial = Trial(kafka, {"hall": counts(1)})
    gibibyte = b"\x80\x80\x80\x80\x08abc"  # a string that declares 2^30 bytes
    bad = [b"{}", gibibyte, header("gate-counts") + gibibyte, b"\xc3\x01unknown!", b"\xff" * 5, b'{"site":']
    trial.start()
    trial.publish(trial.lines[:40])
    producer = Producer({"bootstrap.servers": kafka.brokers, "enable.idempotence": True})
    for payload in bad:
        producer.produce(kafka.topic("gate-counts"), payload, "hall")
    assert producer.flush(60) == 0
    trial.publish(trial.lines[40:])
    trial.assert_as_replayed()
    rejects = sorted(trial.wait_for("rejects", len(bad)), key=lambda reject: reject["position"])
    assert [reject["payload"] for reject in rejects] == bad
    assert all(reject["reason"] and "gate-counts" in reject["source"] for reject in rejects)


def test_a_record_may_be_larger_than_a_message(kafka):
    site = HALL.replace("horizon: 2h", "horizon: 12h")
    trial = Trial(kafka, {"hall": counts(1)[36:48]}, site, ("--trials", 20000))
    kept = trial.folder / "kept"
    forerun("replay", *trial.options, trial.log(trial.lines), "--keep", "trials", "--out", kept)
    assert (kept / "trials.avro").stat().st_size / len(stored(kept, "trials")) > 2**20
    trial.start()
    trial.publish(trial.lines)
    trial.assert_as_replayed()


@pytest.mark.parametrize("pace", [(), ("--speed", 40000, "--format", "json")], ids=["fast", "slow"])
def test_the_pace_of_publishing_does_not_matter_even_with_a_silent_gate(kafka, pace):
    lines = [line for line in counts(1) if not ("T08" < line[10:] < "T14" and "west" in line)]
    trial = Trial(kafka, {"hall": lines})
    assert "no-data" in {alert["name"] for alert in stored(trial.run, "alerts")}
    trial.start()
    trial.publish(trial.lines, *pace)
    trial.assert_as_replayed()


def test_a_clock_a_day_ahead_does_not_make_the_rest_late(kafka):
    trial = Trial(kafka, {"hall": counts(1, gates=("east", "north", "west"))})
    wrong = [line for line in trial.lines if "T08" < time_of(line)[10:] < "T12" and "north" in line]
    sent = [line.replace("01-01T", "01-02T") if line in wrong else line for line in trial.lines]
    trial.start("ingest")
    kafka.kcat("gate-counts", map(as_json, sent))
    trial.wait_for("observations", 48)
    right = [row for row in rows("observations", trial.run) if row["gate"] != "north"]
    assert [row for row in kafka.rows("observations") if row["gate"] != "north"] == right
    reasons = [reject["reason"].split(":")[0] for reject in trial.wait_for("rejects", len(wrong))]
    assert reasons == ["ahead"] * 8


def test_a_backlog_sent_again_is_not_counted_twice(kafka):
    trial = Trial(kafka, {"hall": counts(1)})
    again = [line for line in trial.lines[30:60] if "east" in line]
    trial.start()
    kafka.kcat("gate-counts", map(as_json, [*trial.lines[:60], *again, *trial.lines[60:]]))
    trial.assert_as_replayed()
    assert len(trial.wait_for("rejects", len(again))) == len(again)


def test_published_history_warms_a_new_site(kafka):
    trial = Trial(kafka, {"hall": counts(4)})
    history, live = trial.lines[: 3 * 96], trial.lines[3 * 96 :]
    trial.publish(history)
    trial.start()
    trial.wait_for("outlooks", 3 * 48)
    kafka.kcat("gate-counts", map(as_json, live))
    trial.assert_as_replayed()
    cold = trial.folder / "cold"
    forerun("replay", *trial.options, trial.log(live), "--out", cold)
    forecasts = stored(cold, "forecasts")
    assert trial.read("forecasts")[-len(forecasts) :] != forecasts


def test_a_day_is_rerun_from_the_observations_and_leaves_the_cluster_alone(kafka):
    trial = Trial(kafka, {"hall": counts(3)})
    trial.start("ingest")
    trial.publish(trial.lines)
    trial.wait_for("observations", 3 * 48)
    whole, day = trial.folder / "whole", trial.folder / "day"
    kafka.forerun("replay", *trial.options, "--out", whole)
    forerun("diff", trial.run, whole)

    stricter = write(trial.folder / "stricter.yaml", HALL.replace("250", "50").replace("200", "40"))
    window = ("--from", iso(START + timedelta(days=1)), "--to", iso(START + timedelta(days=2)))
    kafka.forerun("replay", "--site", stricter, *FEW_TRIALS, *window, "--out", day)
    expected = [row for row in rows("observations", trial.run) if row["time"].startswith("2024-01-02")]
    assert rows("observations", day) == expected
    assert {alert["threshold"] for alert in episodes(day)} == {50}
    assert kafka.rows("forecasts") == kafka.rows("alerts") == []


def test_secrets_reach_no_log(kafka, tmp_path):
    secret, site = "s3cret-w0rd", write(tmp_path / "hall.yaml", HALL)
    sasl = [
        "security.protocol=sasl_plaintext",
        "sasl.mechanism=PLAIN",
        "sasl.username=me",
        "debug=conf,security",
    ]
    settings = write(tmp_path / "kafka.properties", "\n".join([*sasl, f"sasl.password={secret}", ""]))
    torn = write(tmp_path / "torn.properties", f"sasl.password {secret}\n")
    for words in (
        ("--kafka-config", settings),  # the broker has no SASL, so the handshake fails
        ("--kafka-config", settings, "-X", f"ssl.key.password={secret}"),
        ("--kafka-config", torn),
        ("-X", f"sasl.pasword={secret}"),
        ("-X", f"sasl.password:{secret}"),
    ):
        process = kafka.start("ingest", "--site", site, *words)
        wait_until(lambda process=process: "SASL" in process.log() or not process.running(), "a complaint")
        process.kill()
        assert process.log() and secret not in process.log()


def test_the_example_subscriber_prints_each_forecast(kafka):
    trial = Trial(kafka, {"hall": counts(1)})
    trial.start()
    trial.publish(trial.lines)
    script = ROOT / "ops/examples/subscriber.py"
    words = (sys.executable, script, kafka.brokers, "--prefix", kafka.prefix, "--from-start")
    subscriber, expected = kafka.spawn("subscriber", *words), stored(trial.run, "forecasts")

    def printed():
        return [line for line in subscriber.log().splitlines() if line.startswith("hall ")]

    kafka.wait_until(lambda: len(printed()) >= len(expected), "the forecasts")
    assert subscriber.stop(signal.SIGINT) == 0
    for line, forecast in zip(printed(), expected, strict=True):
        last = forecast["steps"][-1]
        assert f"{forecast['metric']} under default at {iso(last['time'])}: {last['q50']:.0f} (" in line
