"""A forerun process that serves the console on loopback, and requests to it."""

import http.client
import json
import re
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from product import FORERUN


class Served:
    def __init__(self, process, url):
        self.process, self.url = process, url
        self.port = int(re.search(r":(\d+)/", url)[1])
        self.token = url.partition("#token=")[2]

    def request(self, path, body=None, headers=None, token=None):
        """The answer's status and text. A body makes it a POST, with the token unless that is False."""
        headers = dict(headers or {})
        if token or (body is not None and token is None):
            headers["Authorization"] = f"Bearer {token or self.token}"
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        data = json.dumps(body) if isinstance(body, dict | list) else body
        connection.request("GET" if body is None else "POST", path, data, headers)
        with connection.getresponse() as response:
            return response.status, response.read().decode()

    def json(self, path, body=None):
        status, text = self.request(path, body)
        assert status in (200, 202), text
        return json.loads(text)

    def events(self, path, headers=None):
        """Subscribes at once, and yields each event's fields."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("GET", path, headers=headers or {})
        response = connection.getresponse()

        def read():
            event = {}
            for line in response:
                name, _, value = line.decode().rstrip("\n").partition(": ")
                event[name] = value
                if line == b"\n":
                    if "data" in event:
                        yield event | {"data": json.loads(event["data"])}
                    event = {}

        return read()


@contextmanager
def serving(*words, **options):
    """Runs a command with --listen on a free port, and checks that SIGTERM ends it cleanly."""
    with tempfile.NamedTemporaryFile() as log:
        command = [FORERUN, *map(str, words), "--listen", "127.0.0.1:0"]
        process = subprocess.Popen(command, stderr=log, **{"stdout": subprocess.DEVNULL} | options)
        try:
            deadline = time.monotonic() + 120
            while not (found := re.search(r"console is at (\S+)\n", Path(log.name).read_text())):
                assert process.poll() is None and time.monotonic() < deadline, Path(log.name).read_text()
                time.sleep(0.02)
            yield Served(process, found[1])
            process.terminate()
            assert process.wait(timeout=120) == 0, Path(log.name).read_text()
        finally:
            process.kill()
            process.wait()
