"""Avro written and read by confluent-kafka and fastavro, exchanged with forerun on a real broker."""

import base64
import io
import json
import os
from datetime import timedelta

import fastavro
import pytest
from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient, topic_subject_name_strategy
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from product import HALL, ROOT, START, iso, write, write_log
from registry_double import Registry

PASSWORD = "p@ss/quince"
BY_TOPIC = {"subject.name.strategy": topic_subject_name_strategy}

# Another order, plain counts, microseconds, a field that forerun lacks, and no `until`.
VENDOR = {
    "type": "record",
    "name": "vendor.Reading",
    "fields": [
        {"name": "battery", "type": {"type": "map", "values": "double"}},
        {"name": "out", "type": "int"},
        {"name": "in", "type": "long"},
        {"name": "gate", "type": "string"},
        {"name": "time", "type": {"type": "long", "logicalType": "timestamp-micros"}},
        {"name": "site", "type": "string"},
    ],
}


@pytest.fixture
def registry(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    double = Registry("ann", PASSWORD)
    yield double
    double.close()


@pytest.fixture
def site(tmp_path):
    return write(tmp_path / "hall.yaml", HALL + "gates: [east]\n")


def schema_text(topic):
    return (ROOT / "schemas" / f"{topic}.avsc").read_text()


def reading(n):
    time = START + timedelta(minutes=30 * n)
    return {"site": "hall", "time": time, "gate": "east", "in": 10 + n, "out": n, "battery": {"volts": 3.1}}


def client(registry):
    return SchemaRegistryClient({"url": registry.url, "basic.auth.user.info": registry.credentials})


def serialized(kafka, registry, schema, numbers):
    serializer = AvroSerializer(client(registry), schema, conf=BY_TOPIC)
    context = SerializationContext(kafka.topic("gate-counts"), MessageField.VALUE)
    return [serializer(reading(n), context) for n in numbers]


def send(kafka, values):
    producer = Producer({"bootstrap.servers": kafka.brokers})
    for value in values:
        producer.produce(kafka.topic("gate-counts"), value, key="hall")
    assert producer.flush(60) == 0


def receive(kafka, topic, count):
    consumer = Consumer({"bootstrap.servers": kafka.brokers, "group.id": kafka.topic("outsider")})
    name, values = kafka.topic(topic), []
    partitions = consumer.list_topics(name, timeout=60).topics[name].partitions
    consumer.assign([TopicPartition(name, partition, 0) for partition in partitions])

    def enough():
        values.extend(message.value() for message in consumer.consume(100, 0.2) if not message.error())
        return len(values) >= count

    try:
        kafka.wait_until(enough, f"{count} records of {topic}")
    finally:
        consumer.close()
    return values


def deserialized(kafka, registry, topic, count):
    deserializer = AvroDeserializer(client(registry), conf=BY_TOPIC)
    context = SerializationContext(kafka.topic(topic), MessageField.VALUE)
    return [deserializer(value, context) for value in receive(kafka, topic, count)]


def assert_observed(observations, count):
    seen = [(each["time"], gate["in"], gate["out"]) for each in observations for gate in each["gates"]]
    assert seen == [(each["time"], each["in"], each["out"]) for each in map(reading, range(count))]


def assert_no_secret(text):
    assert "quince" not in text
    assert base64.b64encode(f"ann:{PASSWORD}".encode()).decode() not in text


def single_object_header(schema):
    form = fastavro.schema.to_parsing_canonical_form(schema)
    return b"\xc3\x01" + bytes.fromhex(fastavro.schema.fingerprint(form, "CRC-64-AVRO"))


def test_confluent_clients_exchange_records(kafka, registry, site):
    unreadable = [b"{}", b"\0\0\0\0\x63abc", b"\0\0\0\0\1\x80\x80\x80\x80\x08"]
    send(kafka, serialized(kafka, registry, schema_text("gate-counts"), range(3)) + unreadable)
    send(kafka, serialized(kafka, registry, json.dumps(VENDOR), range(3, 6)))
    ingest = kafka.start("ingest", "--site", site, "--registry", registry.url_with_password)

    assert_observed(deserialized(kafka, registry, "observations", 6), 6)
    rejects = deserialized(kafka, registry, "rejects", 3)
    assert [each["payload"] for each in rejects] == unreadable
    kinds = [each["reason"].split(":")[0] for each in rejects]
    assert kinds == ["missing field", "unknown schema", "bad Avro"]
    assert registry.subjects[kafka.topic("observations-value")] == [schema_text("observations")]
    assert ingest.stop() == 0
    assert_no_secret(ingest.log() + repr(rejects))


@pytest.mark.parametrize("failure", ["drop", 503, 401])
def test_an_outage_loses_nothing(kafka, registry, site, failure):
    send(kafka, serialized(kafka, registry, schema_text("gate-counts"), range(2)))
    later = serialized(kafka, registry, json.dumps(VENDOR), range(2, 6))
    ingest = kafka.start("ingest", "--site", site, "--registry", registry.url_with_password)
    receive(kafka, "observations", 2)

    registry.failure = failure
    send(kafka, later)
    kafka.wait_until(
        lambda: registry.refused >= 4 and registry.url in ingest.log(), "retries, and word of them"
    )
    registry.failure = None

    assert_observed(deserialized(kafka, registry, "observations", 6), 6)
    assert kafka.rows("rejects") == []
    assert ingest.stop() == 0
    assert_no_secret(ingest.log())


def test_publish_and_cat_take_credentials_from_the_environment(kafka, registry, site, tmp_path):
    log = write_log(tmp_path / "log.csv", [f"{iso(reading(n)['time'])},east,{n},0" for n in range(3)])

    def run(credentials, *words, code=0):
        environment = {**os.environ, "FORERUN_REGISTRY_AUTH": credentials}
        done = kafka.forerun(*words, "--registry", registry.url, env=environment, code=code)
        assert_no_secret(done.stdout + done.stderr)
        return done

    assert "status 401" in run("bob:quince", "publish", "--site", site, log, code=1).stderr
    registry.failure = 409
    assert "incompatible schema" in run(registry.credentials, "publish", "--site", site, log, code=1).stderr
    registry.failure = None
    run(registry.credentials, "publish", "--site", site, log)
    assert [each["in"] for each in deserialized(kafka, registry, "gate-counts", 3)] == [0, 1, 2]
    printed = run(registry.credentials, "cat", "gate-counts", "--format", "jsonl").stdout
    assert [json.loads(line)["in"] for line in printed.splitlines()] == [0, 1, 2]


def test_fastavro_exchanges_single_objects(kafka, site, tmp_path):
    values = []
    for n, schema in enumerate([json.loads(schema_text("gate-counts")), VENDOR] * 2):
        body = io.BytesIO()
        fastavro.schemaless_writer(body, schema, reading(n))
        values.append(single_object_header(schema) + body.getvalue())
    send(kafka, values)
    kafka.start("ingest", "--site", site, "--schemas", write(tmp_path / "vendor.avsc", json.dumps(VENDOR)))

    schema, values = json.loads(schema_text("observations")), receive(kafka, "observations", 4)
    assert {value[:10] for value in values} == {single_object_header(schema)}
    assert_observed([fastavro.schemaless_reader(io.BytesIO(value[10:]), schema) for value in values], 4)
