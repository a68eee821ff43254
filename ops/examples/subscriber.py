"""Prints forerun's forecasts as they come. Needs `pip install confluent-kafka fastavro`.

python ops/examples/subscriber.py 127.0.0.1:9092
"""

import argparse
import contextlib
import io
import json
import sys
import uuid
from pathlib import Path
from typing import Any

import fastavro
from confluent_kafka import Consumer
from fastavro.schema import fingerprint, to_parsing_canonical_form

SCHEMA = json.loads((Path(__file__).resolve().parents[2] / "schemas/forecasts.avsc").read_text())
# Avro's single-object encoding: two marker bytes and the schema's fingerprint, then the record.
HEADER = b"\xc3\x01" + bytes.fromhex(fingerprint(to_parsing_canonical_form(SCHEMA), "CRC-64-AVRO"))


def describe(message: bytes) -> str:
    forecast: Any = fastavro.schemaless_reader(io.BytesIO(message[len(HEADER) :]), SCHEMA, None)
    last = forecast["steps"][-1]
    return (
        f"{forecast['site']} {forecast['metric']} under {forecast['rule']} "
        f"at {last['time']:%Y-%m-%dT%H:%M:%SZ}: "
        f"{last['q50']:.0f} (90% between {last['q05']:.0f} and {last['q95']:.0f})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the far end of each forecast.")
    parser.add_argument("brokers")
    parser.add_argument("--prefix", default="", help="as given to forerun")
    parser.add_argument("--from-start", action="store_true", help="print earlier forecasts too")
    options = parser.parse_args()
    consumer = Consumer(
        {
            "bootstrap.servers": options.brokers,
            "group.id": f"{options.prefix}subscriber-{uuid.uuid4()}",
            "auto.offset.reset": "earliest" if options.from_start else "latest",
            "isolation.level": "read_committed",  # or a stage that crashes would show some forecasts twice
        }
    )
    consumer.subscribe([options.prefix + "forecasts"])
    with contextlib.closing(consumer), contextlib.suppress(KeyboardInterrupt):
        while True:
            if (message := consumer.poll(0.5)) is None:
                continue
            if message.error():
                print(message.error(), file=sys.stderr)
            elif (value := message.value()) and value.startswith(HEADER):
                print(describe(value), flush=True)
            else:
                print(f"offset {message.offset()} has another schema or framing", file=sys.stderr)


if __name__ == "__main__":
    main()
