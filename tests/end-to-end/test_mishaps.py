"""Live runs that are stopped, or whose topics are changed, at an awkward moment."""

import json
import subprocess
from signal import SIGTERM

from cluster import wait_until
from confluent_kafka.admin import AdminClient, NewPartitions
from product import FORERUN, HALL, counts, rows, write
from test_delivery import Receiver, for_people


def test_a_stop_delivers_what_waited_for_the_next_try(tmp_path):
    hook = Receiver(lambda _: 503)
    words = [FORERUN, "run", "--site", write(tmp_path / "hall.yaml", HALL), "--out", tmp_path / "live"]
    words += ["--deliver-history", "--webhook", hook.url]
    live = subprocess.Popen(words, stdin=subprocess.PIPE, text=True)
    try:
        live.stdin.write("\n".join(["time,gate,in,out", *counts(2), ""]))
        live.stdin.flush()
        wait_until(lambda: len(hook.requests) >= 5, "a pause between tries that is longer than a stop")
        hook.answer = lambda _: 200
        live.send_signal(SIGTERM)
        assert live.wait(90) == 0
    finally:
        live.kill()
        live.stdin.close()
        hook.shutdown()
        hook.server_close()
    assert hook.changes() == for_people(rows("alerts", tmp_path / "live"))


def test_partitions_added_under_a_running_stage_end_it_and_send_no_record_in_circles(new_kafka, tmp_path):
    kafka = new_kafka(input_partitions=2)
    ingest = kafka.start("ingest", "--site", write(tmp_path / "hall.yaml", HALL))
    kafka.wait_until(lambda: "owns" in ingest.log(), "its partitions")
    admin, topic = AdminClient({"bootstrap.servers": kafka.brokers}), kafka.topic("gate-counts")
    admin.create_partitions([NewPartitions(topic, 3)])[topic].result()
    wait_until(lambda: len(admin.list_topics(topic, 30).topics[topic].partitions) == 3, "the new partition")
    reading = json.dumps({"site": "hall", "time": "2024-01-01T00:00:00Z", "gate": "a", "in": 1, "out": 0})
    for partition in (0, 1):  # one of them is not the site's
        kafka.kcat("gate-counts", [reading], "-p", partition)
    assert ingest.wait() == 1
    assert "they must agree" in ingest.log()
