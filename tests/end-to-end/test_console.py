"""The console's routes and guards, and its page over a run folder."""

import csv
import io
import json
import os
import re

import jsonschema
import pytest
from playwright.sync_api import expect
from product import HALL, SITES, counts, forerun, rows, write, write_log
from served import serving

NASTY = "<img src=x onerror=alert(1)>"
NOON = "2024-01-03T12:00:00Z"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Five days of a hall whose second gate falls silent for the last."""
    folder = tmp_path_factory.mktemp("console")
    lines = [
        line for line in counts(5, gates=("east", NASTY)) if not (line > "2024-01-05T12" and NASTY in line)
    ]
    forerun(
        "replay",
        "--site",
        write(folder / "hall.yaml", HALL),
        write_log(folder / "log.csv", lines),
        "--out",
        folder / "run",
    )
    return folder / "run"


@pytest.fixture(scope="module")
def console(run):
    with serving("console", "--run", run) as served:
        yield served


def test_feeds_give_the_records_of_any_moment(run, console):
    feed = console.request(f"/api/sites/hall/forecasts.csv?metric=occupancy&at={NOON}")[1]
    expected = [
        row for row in rows("forecasts", run) if (row["origin"], row["metric"]) == (NOON, "occupancy")
    ]
    assert len(expected) == 4 and list(csv.DictReader(io.StringIO(feed))) == expected
    assert list(csv.DictReader(io.StringIO(console.request("/api/sites/hall/alerts.csv")[1]))) == rows(
        "alerts", run
    )
    assert "no-data" in [alert["name"] for alert in console.json("/api/sites/hall/alerts")["active"]]
    assert all(
        alert["time"] <= NOON for alert in console.json(f"/api/sites/hall/alerts?at={NOON}")["history"]
    )
    status, text = console.request("/api/sites/hall/forecasts?metric=ocupancy")
    assert status == 400 and "did you mean" in text


def test_answers_fit_the_openapi_file(console):
    api = console.json("/openapi.json")
    checked = 0
    for path, methods in api["paths"].items():
        content = methods.get("get", {}).get("responses", {}).get("200", {}).get("content", {})
        if "application/json" in content:
            schema = content["application/json"]["schema"] | {"components": api["components"]}
            jsonschema.validate(console.json("/api" + path.replace("{site}", "hall")), schema)
            checked += 1
        elif "post" in methods:
            assert console.request("/api" + path.replace("{site}", "hall"))[0] == 405
    assert checked >= 5


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [
        ("/api/sites", {"headers": {"Host": "other.example"}}, 403),
        ("/", {"headers": {"Host": "127.0.0.1.other.example"}}, 403),
        ("/api/sites", {"headers": {"Origin": "http://other.example"}}, 403),
        ("/api/sites", {"headers": {"Origin": "null"}}, 403),
        ("/api/sites/hall/rule", {"body": {"rule": "default"}, "token": False}, 401),
        ("/api/sites/hall/rule", {"body": {"rule": "default"}, "token": "0" * 32}, 401),
        ("/api/sites/hall/rule", {"body": {"rule": "default"}}, 409),
        ("/api/sites/hall/rule", {"body": "{}", "headers": {"Content-Length": "2000000"}}, 413),
        ("/api/sites/nowhere", {}, 404),
        ("/api/sites/hall?at=noon", {}, 400),
        ("/../run.json", {}, 404),
    ],
)
def test_what_must_be_refused_is(console, path, options, status):
    assert console.request(path, **options)[0] == status


def test_beyond_loopback_reading_needs_a_token_too(run):
    assert "needs a token" in forerun("console", "--run", run, "--listen", "0.0.0.0:0", code=1).stderr
    token = "a-token-of-some-length"
    with serving(
        "console", "--run", run, "--allow-host", "hall.example", env=os.environ | {"FORERUN_TOKEN": token}
    ) as served:
        host = {"Host": "hall.example"}
        assert token not in served.url
        assert served.request("/api/sites", headers=host)[0] == 401
        assert served.request("/api/sites", headers=host, token=token)[0] == 200
        assert served.request(f"/api/sites/hall/forecasts.csv?token={token}", headers=host)[0] == 200


def test_a_gate_with_markup_for_a_name_is_text(console, page):
    page.goto(console.url)
    page.get_by_role("link", name="hall").click()
    expect(page.locator(".notice", has_text="no-data")).to_contain_text(NASTY)
    assert page.locator("main img").count() == 0


def test_the_keyboard_moves_through_a_day(console, page):
    page.goto(console.url)
    expect(page.get_by_role("link", name="hall")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.get_by_label("Day", exact=True).fill("2024-01-03")
    page.get_by_label("Time of day").press("Home")
    page.keyboard.press("ArrowRight")
    expect(page.locator("main")).to_contain_text(re.compile(r"Wed 3 Jan 2024, 01:00"))
    expect(page.get_by_text("What happened")).to_be_visible()
    expect(page.locator("canvas")).to_have_count(1)
    page.get_by_role("link", name="Control charts").click()
    expect(page.locator("canvas")).to_have_count(4)


@pytest.mark.threads
def test_over_kafka_it_finds_the_sites_streams_every_forecast_and_asks_for_rules(kafka, tmp_path):
    hall, lines = write(tmp_path / "hall.yaml", HALL), counts(1)
    kafka.start("run", "--site", hall, SITES / "cell.yaml")
    with serving("console", *kafka.options) as served:
        kafka.wait_until(
            lambda: (
                served.request("/api/sites/cell/file")[0] == served.request("/api/sites/hall/file")[0] == 200
            ),
            "the site files",
        )
        events = served.events("/api/sites/hall/events")
        kafka.forerun("publish", "--site", hall, write_log(tmp_path / "log.csv", lines))
        forecasts = (event for event in events if event["event"] == "forecast")
        got = [next(forecasts) for _ in range(3 * 48)]
        sent = [(row["origin"], row["metric"]) for row in kafka.rows("forecasts") if row["step"] == "1"]
        assert [(event["data"]["origin"], event["data"]["metric"]) for event in got] == sent

        resumed = served.events("/api/sites/hall/events", {"Last-Event-ID": got[100]["id"]})
        assert next(event for event in resumed if event["event"] == "forecast") == got[101]

        assert (
            "did you mean"
            in json.loads(served.request("/api/sites/cell/rule", {"rule": "smart-car"})[1])["error"]
        )
        served.json("/api/sites/cell/rule", {"rule": "smart-cart"})
        assert [(row["rule"], row["by"]) for row in kafka.rows("controls")] == [("smart-cart", "console")]
