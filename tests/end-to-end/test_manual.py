"""The manual is true: its commands run, its links lead somewhere, and its tables are the program's."""

import csv
import os
import re
import signal
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path

import pytest
from cluster import free_port
from product import FORERUN, ROOT, SITES, forerun, rows, write

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def follow(guide, folder, changes=(), brokers=""):
    """Runs a guide's shell blocks as one script, in a stand-in for the checkout, and gives what it prints."""
    script = "".join(
        text for kind, text in FENCED.findall((DOCS / "guides" / guide).read_text()) if kind == "sh"
    )
    for old, new in changes:
        assert old in script
        script = script.replace(old, str(new))
    for name in ("ops", "bin"):
        (folder / name).mkdir()
    (folder / "ops/examples").symlink_to(SITES.parent)
    (folder / "bin/forerun").symlink_to(Path(FORERUN).resolve())
    write(folder / "ops/kafka", f"#!/bin/sh\necho {brokers}\n").chmod(0o755)
    path, store = f"{folder}/bin:{os.environ['PATH']}", str(folder / "studies.sqlite")
    with (folder / "printed").open("w") as printed:
        shell = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=folder,
            env={**os.environ, "PATH": path, "FORERUN_STUDIES": store},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        shell.wait(600)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)  # whatever a failed guide left in the background
    output = (folder / "printed").read_text()
    print(output)
    assert shell.returncode == 0
    return output


@pytest.mark.long
def test_the_operations_guide_warns_and_switches(brokers, tmp_path):
    prefix = f"t{uuid.uuid4().hex[:10]}-"
    changes = [("rehearsal-", prefix), (":9464", ":HEALTH"), ("--listen 9464", "--listen HEALTH")]
    output = follow(
        "operations.md", tmp_path, [*changes, ("8080", free_port()), ("HEALTH", free_port())], brokers
    )
    assert ",crowded,firing," in output and ",counters.queue,1," in output
    confirmed = rows("cell-events", "--brokers", brokers, "--prefix", prefix)
    assert [row["rule"] for row in confirmed] == ["three-counters", "five-counters"]


@pytest.mark.long
def test_the_data_engineer_guide_ends_with_a_tuned_site(tmp_path):
    follow("data-engineer.md", tmp_path)
    assert "probability: 0.3" in (tmp_path / "after/sites/museum.yaml").read_text()
    assert "museum" in (tmp_path / "report.html").read_text()
    with (tmp_path / "forecasts.csv").open() as file:
        assert {row["metric"] for row in csv.DictReader(file)} == {"entries", "exits", "occupancy"}


@pytest.mark.long
def test_the_facility_manager_guide_answers_its_questions(tmp_path):
    assert ",crowded,firing," in follow("facility-manager.md", tmp_path)
    assert rows("controls", tmp_path / "steered")


def test_the_page_of_commands_is_current():
    printed = forerun("--manual", "markdown").stdout
    assert (DOCS / "commands.md").read_text() == printed, "run: forerun --manual markdown > docs/commands.md"


def prose(page):
    return FENCED.sub("", page.read_text())


def anchors(page):
    """As GitHub makes them from headings."""
    found = set()
    for heading in re.findall(r"^#+ (.*)$", prose(page), re.M):
        slug = name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        repeats = 0
        while name in found:
            repeats += 1
            name = f"{slug}-{repeats}"
        found.add(name)
    return found


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"\w+:", target):
            name, _, anchor = target.partition("#")
            yield (page.parent / name).resolve() if name else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {index} - {file for file, _ in links(index)} == set()


def test_every_option_in_an_example_is_one_that_its_command_has():
    helps, checked = {}, 0
    for page in PAGES:
        text = page.read_text().replace("\\\n", " ")
        for command, rest in re.findall(r"(?:^|`|\| )forerun ([a-z]+) ([^`|\n]*--[^`|\n]*)", text, re.M):
            if command not in helps:
                helps[command] = set(re.findall(r"--[a-z-]+", forerun(command, "--help").stdout))
            assert set(re.findall(r"(?<!\S)--[a-z-]+", rest)) <= helps[command], (page.name, command, rest)
            checked += 1
    assert checked > 50


def test_the_columns_of_each_topic_are_those_that_cat_prints(kafka):
    listed = dict(
        re.findall(r"^\| `([a-z-]+)` \|.*\| `(site,\S+)` \|$", (DOCS / "topics.md").read_text(), re.M)
    )
    topics = [schema.stem for schema in (ROOT / "schemas").glob("*.avsc")]
    assert listed == {
        topic: kafka.forerun("cat", topic, "--format", "csv").stdout.strip() for topic in topics
    }


def test_every_whole_site_file_in_the_manual_passes_the_check(tmp_path):
    texts = [text for page in PAGES for kind, text in FENCED.findall(page.read_text()) if kind == "yaml"]
    whole = [text for text in texts if text.startswith("site:")]
    assert len(whole) >= 4
    for part in ("food-court.yaml", "bank.yaml"):
        (tmp_path / part).symlink_to(SITES / part)
    for text in whole:
        forerun("check", write(tmp_path / "site.yaml", text))
