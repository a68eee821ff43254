"""A real broker, and forerun's processes on it. conftest.py makes fixtures of these."""

import json
import os
import socket
import subprocess
import time
import uuid
from signal import SIGCONT, SIGKILL, SIGTERM

from product import FORERUN, ROOT, forerun, rows

STAGES = ("ingest", "sync", "forecast", "stats", "alerts")


def wait_until(condition, what, seconds=90, pause=0.2):
    """The first true value of condition(). The limit only ends a test that would otherwise hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what() if callable(what) else what}"
        time.sleep(pause)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Broker:
    """A broker in a folder and on a port of its own."""

    def __init__(self, folder):
        self.environment = {**os.environ, "FORERUN_KAFKA_DIR": str(folder), "FORERUN_KAFKA_PORT": "0"}
        self.address = None

    def command(self, verb, check=True):
        words = [ROOT / "ops/kafka", verb]
        done = subprocess.run(words, env=self.environment, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0 or not check, done.stderr
        if done.returncode == 0 and verb != "stop":
            self.address = done.stdout.split()[-1]
        return done


class Process:
    """A child whose output and errors go to one file."""

    def __init__(self, words, log):
        self.path, self.ended = log, False
        with log.open("wb") as file:
            self.child = subprocess.Popen(
                list(map(str, words)), stdin=subprocess.DEVNULL, stdout=file, stderr=subprocess.STDOUT
            )

    def log(self):
        return self.path.read_text(errors="replace")

    def running(self):
        return self.child.poll() is None

    def signal(self, how):
        self.child.send_signal(how)

    def wait(self):
        self.ended = True
        return self.child.wait(90)

    def stop(self, how=SIGTERM):
        """Ends it, and gives its exit code."""
        self.signal(how)
        self.signal(SIGCONT)
        return self.wait()

    def kill(self):
        return self.stop(SIGKILL)


class Cluster:
    """One test's share of a broker: a prefix for its topics and groups, and the processes that it started."""

    def __init__(self, brokers, folder):
        self.brokers, self.folder, self.processes = brokers, folder, []
        self.prefix = f"t{uuid.uuid4().hex[:10]}-"
        self.options = ["--brokers", brokers, "--prefix", self.prefix]

    def topic(self, name):
        return self.prefix + name

    def forerun(self, *words, **options):
        """Runs a command to its end."""
        return forerun(*words, *self.options, **options)

    def rows(self, topic):
        return rows(topic, *self.options)

    def spawn(self, name, *words):
        """Starts any program, to be ended with the test."""
        process = Process(words, self.folder / f"{self.prefix}{len(self.processes)}-{name}.log")
        self.processes.append(process)
        return process

    def start(self, command, *words):
        """Starts a forerun command, such as start("run", "--site", file)."""
        return self.spawn(command, FORERUN, command, *words, *self.options)

    def kcat(self, topic, lines, *options):
        """Sends a message for each line; a dictionary goes as JSON."""
        text = "".join((json.dumps(line) if isinstance(line, dict) else line) + "\n" for line in lines)
        words = ["kcat", "-P", "-b", self.brokers, "-t", self.topic(topic), *map(str, options)]
        subprocess.run(words, input=text, text=True, check=True, timeout=90)

    def wait_until(self, condition, what, **options):
        """Like wait_until, but fails at once when a process has failed by itself."""

        def checked():
            for process in self.processes:
                assert process.ended or process.child.poll() in (None, 0), process.log()
            return condition()

        return wait_until(checked, what, **options)

    def close(self):
        for process in self.processes:
            if process.running():
                process.kill()
            print(f"--- {process.path}\n{process.log()[-1500:]}")  # pytest shows it if the test failed
