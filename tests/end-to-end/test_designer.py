"""The floor and the designer, in a browser and through their routes."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect
from product import SITES, forerun
from served import serving

NASTY = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def consoles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("designer")
    for site in ("concourse", "cell"):
        forerun(
            "emulate", "--site", SITES / f"{site}.yaml", "--for", "8h", "--run", folder / site, "--trials", 2
        )
    with (
        serving("console", "--run", folder / "concourse") as concourse,
        serving("console", "--run", folder / "cell") as cell,
    ):
        yield {"concourse": concourse, "cell": cell}


@pytest.fixture
def console(consoles):
    return consoles["concourse"]


def visit(page, console, address):
    page.goto(console.url)
    page.wait_for_selector("h1")
    page.evaluate("address => location.hash = address", address)


def node(page, name):
    return page.locator(f'[data-node="{name}"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")


def drag(page, start, end):
    start.hover()
    page.mouse.down()
    box = end.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    page.mouse.up()


def download(page, folder):
    expect(page.get_by_text("No mistakes")).to_be_visible()
    with page.expect_download() as started:
        press(page, "Download")
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    forerun("check", path)
    return path


def kept(page, site=""):
    return json.loads(page.evaluate("key => localStorage.getItem(key)", f"draft/{site}"))


def queue(every="80s", **more):
    nodes = {
        "door": {"type": "source", "every": {"exponential": {"mean": every}}},
        "desk": {"type": "facility", "service": {"exponential": {"mean": "60s"}}},
        "exit": {"type": "sink"},
    }
    return {
        "site": "q",
        "nodes": nodes,
        "paths": [{"from": "door", "to": "desk"}, {"from": "desk", "to": "exit"}],
    } | more


def test_the_floor_shows_the_snapshot(page, console):
    values = {v["metric"]: v["mean"] for v in console.json("/api/sites/concourse")["snapshot"]["values"]}
    whole = {metric: int(value + 0.5) for metric, value in values.items() if value is not None}
    assert whole["counters.busy"] > 0
    visit(page, console, "#/site/concourse/floor")
    words = f"counters: {whole['counters.busy']}/3 busy, {whole['counters.queue']} waiting"
    expect(node(page, "counters")).to_have_accessible_name(words)
    expect(page.locator(".zone .letter")).to_have_text("ABCDEF"[whole["service-area.level"] - 1])
    assert page.evaluate("document.getAnimations().some(a => a.animationName == 'walk')")
    page.emulate_media(reduced_motion="reduce")
    assert not page.evaluate("document.getAnimations().some(a => a.animationName == 'walk')")


def test_a_silent_gate_says_so(page, console):
    frame = console.json("/api/sites/concourse")
    frame["snapshot"]["silent"] = [{"gate": "north", "since": "2024-01-01T06:15:00Z"}]
    page.route(re.compile(r"/api/sites/concourse\?"), lambda route: route.fulfill(json=frame))
    visit(page, console, "#/site/concourse/floor")
    expect(node(page, "north")).to_have_accessible_name("north: silent since 07:15")


def test_carts_hold_their_segments(page, consoles):
    cell = consoles["cell"]
    frames = (cell.json(f"/api/sites/cell?at=2024-01-01T0{hour}:00:00Z") for hour in range(1, 8))
    frame = next(f for f in frames if any(c["stop"] not in ("n8", "n12") for c in f["snapshot"]["carts"]))
    carts = frame["snapshot"]["carts"]
    page.route(re.compile(r"/api/sites/cell\?"), lambda route: route.fulfill(json=frame))
    visit(page, cell, "#/site/cell/floor")
    expect(page.locator(".cart")).to_have_count(len(carts))
    expect(page.locator(".cart.loaded")).to_have_count(sum(c["job"] is not None for c in carts))
    expect(page.locator(".segment.held")).to_have_count(sum(c["stop"] not in ("n8", "n12") for c in carts))


def test_a_designed_site_passes_check(page, console, tmp_path):
    visit(page, console, "#/designer")
    press(page, "+ facility")
    enter(page, "Name", "second desk")
    page.get_by_label("Service: distribution").select_option(label="gamma (mean, cv)")
    enter(page, "Service: cv", "0.5")
    page.get_by_label("New path to").select_option("exit")
    press(page, "Connect")
    drag(page, node(page, "door").locator(".port"), node(page, "second desk"))
    enter(page, "Share", "0.25")
    drag(page, node(page, "exit"), node(page, "second desk"))
    assert kept(page)["nodes"]["exit"]["at"] == kept(page)["nodes"]["second desk"]["at"]
    x = float(kept(page)["nodes"]["exit"]["at"][0])
    for _ in range(4):
        page.keyboard.press("Shift+ArrowRight")
    assert float(kept(page)["nodes"]["exit"]["at"][0]) == x + 20
    page.reload()
    expect(node(page, "second desk")).to_be_visible()
    text = download(page, tmp_path).read_text()
    assert "cv: 0.5" in text and "share: 0.25" in text and text.count("second desk") == 3


@pytest.mark.parametrize(("site", "name", "mentions"), [("concourse", "counters", 10), ("cell", "lathe", 3)])
def test_renames_and_deletions_follow_through(page, consoles, tmp_path, site, name, mentions):
    visit(page, consoles[site], f"#/site/{site}/floor")
    page.get_by_role("link", name="Open in the designer").click()
    page.get_by_role("button", name=f"Node {name}").press("Enter")
    page.keyboard.press("Control+A")
    page.keyboard.type("renamed")
    page.keyboard.press("Escape")
    assert download(page, tmp_path).read_text().count("renamed") == mentions
    before = kept(page, site)
    node(page, "renamed").press("Delete")
    assert "renamed" not in json.dumps(kept(page, site))
    page.keyboard.press("Control+Z")
    assert kept(page, site) == before


def test_rules_keep_to_their_paths(page, console):
    draft = queue(rules={"far": {"paths.0.length": "5", "paths.1.length": "9"}})
    page.add_init_script(f"localStorage.setItem('draft/', {json.dumps(json.dumps(draft))})")
    visit(page, console, "#/designer")
    page.get_by_role("button", name="Path from door to desk").press("Delete")
    assert kept(page)["rules"] == {"far": {"paths.0.length": "9"}}


def test_a_mistake_shows_in_place(page, console):
    visit(page, console, "#/designer")
    node(page, "desk").click()
    enter(page, "Servers", "many")
    field = page.locator(".field", has=page.get_by_label("Servers", exact=True))
    expect(field.locator(".mistakes")).to_contain_text("many")
    expect(page.locator(".node.faulty")).to_have_attribute("data-node", "desk")
    press(page, "Site settings")
    page.locator(".problems button").click()
    expect(page.get_by_label("Servers", exact=True)).to_be_focused()
    press(page, "Undo")
    expect(page.get_by_text("No mistakes")).to_be_visible()
    enter(page, "Name", NASTY)
    expect(page.locator(".problems")).to_contain_text(NASTY)
    assert page.locator("main img").count() == 0


def test_forms_offer_what_check_allows_each_type(page, console):
    rows = next(row for row in console.json("/api/settings")["settings"] if row["key"] == "nodes")["table"]
    visit(page, console, "#/designer")
    for kind in rows[0]["choices"]:
        press(page, f"+ {kind}")
        slots = page.locator(".panel [data-keys]").evaluate_all(
            "all => all.map(e => JSON.parse(e.dataset.keys))"
        )
        every = {"site": "s", "nodes": {"n": {row["key"]: "1" for row in rows} | {"type": kind}}}
        told = console.json("/api/check", {"draft": every})["mistakes"]
        refused = {m["keys"][2] for m in told if "which has no" in m["message"]}
        assert {keys[2] for keys in slots if len(keys) == 3} == {r["key"] for r in rows} - refused - {"stop"}


def test_a_study_gives_the_answer_of_queueing_theory(page, console):
    visit(page, console, "#/designer")
    expect(page.get_by_text("No mistakes")).to_be_visible()
    press(page, "Run study")
    minutes = float(
        page.locator(".study-result .big").first.inner_text().removesuffix("\N{NO-BREAK SPACE}min")
    )
    assert minutes == pytest.approx(1 / (1 - 60 / 80), rel=0.08)
    answer = console.json("/api/study", {"draft": queue("50s"), "metric": "waiting"})
    assert answer["ending"] == "no-answer" and "desk" in answer["reason"]


def test_drafts_are_limited_and_name_no_files(console, tmp_path):
    (tmp_path / "part.yaml").write_text(json.dumps(queue()))
    shutil.copy("/usr/share/zoneinfo/UTC", tmp_path / "zone")
    part = {"p": str(tmp_path / "part.yaml")}
    for more in (
        {"parts": part},
        {"rules": {"r": {"parts": part}}},
        {"timezone": str(tmp_path / "zone")},
        {"timezone": f"../../..{tmp_path}/zone"},
    ):
        assert [m["keys"][0] for m in console.json("/api/check", {"draft": queue(**more)})["mistakes"]] == [
            *more
        ]
        assert console.request("/api/study", {"draft": queue(**more), "metric": "waiting"})[0] == 400
    for route in ("/api/check", "/api/study"):
        assert console.request(route, {"draft": queue()}, token=False)[0] == 401
        assert console.request(route, {"draft": "site: q"})[0] == 400
        assert console.request(route, {"draft": queue(gates=["x" * 300_000])})[0] == 413
    assert "nodes" in console.json("/api/study", {"draft": {"site": "bare"}, "metric": "occupancy"})["reason"]


@pytest.mark.threads
def test_batches_count_against_the_work_of_a_study(console):
    nodes = {"door": {"type": "source", "every": {"exponential": {"mean": "1m"}}, "batch": 100_000}}
    draft = {
        "site": "crowd",
        "nodes": nodes | {"exit": {"type": "sink"}},
        "paths": [{"from": "door", "to": "exit"}],
    }
    assert console.json("/api/study", {"draft": draft, "metric": "entries"})["ending"] in (
        "out-of-work",
        "no-answer",
    )
