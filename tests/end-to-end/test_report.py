"""`forerun report`: the page, read in a browser, against `forerun score`."""

import json
from collections import Counter

import pytest
from playwright.sync_api import expect
from product import HALL, SITES, counts, forerun, real, rows, write, write_log

HOSTILE = "</script><img src=x onerror=alert(1)>"


def replay(folder, site, lines):
    log = write_log(folder / "log.csv", lines)
    forerun(
        "replay", "--site", write(folder / "site.yaml", site), log, "--trials", 32, "--out", folder / "run"
    )
    return folder / "run"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    lines = counts(12, gates=("east", HOSTILE))
    del lines[301:341:2]
    lines.insert(50, f"{HOSTILE},east,1,1")
    return replay(
        tmp_path_factory.mktemp("report"), "timezone: Asia/Tokyo\n" + HALL.replace("04:00", "13:00"), lines
    )


def show(page, run, folder, *options):
    forerun("report", run, "--out", folder / "report.html", *options)
    page.goto((folder / "report.html").as_uri())


def table(page, name):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return page.locator(f"table.{name}").first.locator("tbody tr").evaluate_all(script)


def number(text):
    size = float(text.replace(",", "").split("%")[0].strip("<>"))
    return -size if text.endswith("worse") else size


def check_card(cells, card):
    assert number(cells[0]) == card["cases"]
    figures = [card[key] for key in ("mean_absolute_error", "mean_error", "pinball")]
    assert [number(cell) for cell in cells[1:4]] == pytest.approx(figures, rel=0.006, abs=0.0005)
    for cell, baseline in zip(cells[4:], card["baselines"].values(), strict=True):
        gain = 100 - 100 * baseline["forerun"]["pinball"] / baseline["pinball"]
        assert (0 if cell == "the same" else number(cell)) == pytest.approx(gain, abs=0.5)


@pytest.mark.parametrize("period", [(), ("--from", "2024-01-03T22:00", "--to", "2024-01-11T23:00")])
def test_figures_equal_the_scores_without_scripts(browser, run, tmp_path, period):
    page = browser.new_page(java_script_enabled=False)
    show(page, run, tmp_path, *period)
    site = json.loads(forerun("score", run, "--format", "json", *period).stdout)["sites"][0]
    metrics = {metric["metric"]: metric for metric in site["metrics"] if metric["cases"]}
    assert {row[0] for row in table(page, "scores")} == set(metrics)
    for name, *cells in table(page, "scores"):
        check_card(cells, metrics[name])
    for row, step in zip(table(page, "steps"), metrics["occupancy"]["steps"], strict=True):
        check_card(row[1:], step)
    for name, *cells in table(page, "coverage"):
        shares = [100 * metrics[name][f"coverage_{band}"] for band in (50, 80, 90)]
        assert [number(cell) for cell in cells] == pytest.approx(shares, abs=1)

    alert = site["alerts"][0]
    tally = [
        alert["hits"],
        alert["late"],
        alert["misses"] - alert["late"],
        alert["false_alarms"],
        alert["undecided"],
    ]
    assert alert["hits"] > 0
    assert [number(cell) for cell in table(page, "alerts")[0][2:8]] == [alert["fired"], *tally]
    listed = Counter(row[3][1:] for row in table(page, "episodes"))
    assert [listed[word] for word in ("Hit", "Late", "Missed", "False alarm", "Undecided")] == tally
    assert [number(row[1]) for row in table(page, "chances")] == [
        b["cases"] for b in alert["reliability"] if b["cases"]
    ]
    assert f"{alert['hits']} of {alert['hits'] + alert['misses']} breach" in page.inner_text(".headline")
    page.close()


def test_names_stay_text_and_quality_is_counted(page, run, tmp_path):
    show(page, run, tmp_path)
    expect(page.locator("canvas")).to_be_visible()
    assert page.locator("img").count() == 0
    seen = Counter((row["gate"], row["quality"]) for row in rows("observations", run))
    assert seen[HOSTILE, "missing"] + seen[HOSTILE, "imputed"] == 20
    assert {row[0]: [number(cell) for cell in row[1:4]] for row in table(page, "gates")} == {
        gate: [seen[gate, quality] for quality in ("measured", "imputed", "missing")]
        for gate in ("east", HOSTILE)
    }
    assert [row[1] for row in table(page, "rejects")] == ["1"]


def test_the_chart_zooms_and_reads_the_run_in_local_time(page, run, tmp_path):
    show(page, run, tmp_path)
    period = page.locator(".period")
    page.get_by_label("Metric").select_option("entries")
    page.get_by_label("Ahead").select_option("2 h")
    whole = period.inner_text()
    assert "1 Jan 2024, 09:00 to Sat 13 Jan 2024, 09:00" in whole
    page.get_by_role("button", name="Day").click()
    expect(period).to_contain_text("6 Jan 2024, 21:00 to Sun 7 Jan 2024, 21:00")
    page.locator(".stage").press(".")
    time = "2024-01-06T12:00:00Z"
    [value] = [r for r in rows("snapshots", run) if (r["time"], r["metric"]) == (time, "entries")]
    [step] = [
        r for r in rows("forecasts", run) if (r["time"], r["metric"], r["step"]) == (time, "entries", "4")
    ]
    words = page.inner_text(".readout").replace(";", "").replace(",", "").split()
    read = [float(words[words.index(word) + 1]) for word in ("measured", "forecast", "band", "to")]
    assert read == pytest.approx(
        [float(n) for n in (value["mean"], step["q50"], step["q05"], step["q95"])], rel=0.006
    )
    for key in ("+", "ArrowRight"):
        before = period.inner_text()
        page.keyboard.press(key)
        assert period.inner_text() != before
    page.keyboard.press("0")
    assert period.inner_text() == whole
    over = page.locator(".u-over")
    over.drag_to(over, source_position={"x": 100, "y": 50}, target_position={"x": 200, "y": 50})
    expect(period).to_contain_text("Tue 2 Jan")
    page.locator("details:has(.episodes)").evaluate("details => details.open = true")
    page.locator(".episodes button").first.click()
    expect(period).to_contain_text("occupancy")


def test_several_sites_with_layouts_and_less_than_a_day(page, tmp_path):
    sites, logs = [], []
    for name in ("cell", "concourse"):
        sites += ["--site", SITES / f"{name}.yaml"]
        logs.append(tmp_path / f"{name}.csv")
        forerun("emulate", *sites[-2:], "--for", "1h", "--out", logs[-1])
    forerun("replay", *sites, *logs, "--trials", 8, "--out", tmp_path / "run")
    show(page, tmp_path / "run", tmp_path)
    expect(page.locator("canvas")).to_have_count(2)
    names = [row[0] for row in table(page, "sites")]
    unjudged = ["alerts cannot be judged" in text for text in page.locator(".headline").all_inner_texts()]
    assert unjudged == [False, True]
    assert all(row[1][1:] in ("Too short to judge", "Nothing to judge by") for row in table(page, "sites"))
    show(page, tmp_path / "run", tmp_path, "--site", names[1])
    assert page.locator("h1").all_inner_texts() == names[1:]


def test_an_incomplete_run_and_an_empty_period_say_so(page, tmp_path):
    run = replay(tmp_path, HALL, counts(1)[:2])
    show(page, run, tmp_path)
    assert "incomplete" not in page.inner_text("main")
    write(run / "run.json", json.dumps(json.loads((run / "run.json").read_text()) | {"complete": False}))
    show(page, run, tmp_path, "--from", "2030-01-01")
    assert "This run is incomplete" in page.inner_text("main")
    assert "nothing of this site in this period" in page.inner_text("main")


def test_only_a_report_is_replaced_unasked(run, tmp_path):
    out = write(tmp_path / "mine.html", "<!doctype html>\nmine")
    assert "--force" in forerun("report", run, "--out", out, code=1).stderr
    assert out.read_text().endswith("mine")
    forerun("report", run, "--out", out, "--force")
    first = out.read_bytes()
    forerun("report", run, "--out", out)
    assert out.read_bytes() == first
    assert "not a plain file" in forerun("report", run, "--out", tmp_path, "--force", code=1).stderr
    assert "--out" in forerun("report", run, code=2).stderr
    assert "no site" in forerun("report", run, "--out", out, "--site", "nowhere", code=2).stderr


@pytest.mark.long
def test_two_real_years_are_under_5_mb(page, tmp_path):
    log = real("data/gates/sussex-library.csv")
    forerun("replay", "--site", SITES / "sussex-library.yaml", log, "--trials", 32, "--out", tmp_path / "run")
    show(page, tmp_path / "run", tmp_path)
    expect(page.locator("canvas")).to_be_visible()
    assert (tmp_path / "report.html").stat().st_size < 5_000_000
    alert = json.loads(forerun("score", tmp_path / "run", "--format", "json").stdout)["sites"][0]["alerts"][0]
    marks = Counter(mark[0] for mark in json.loads(page.text_content(".chart-data"))["episodes"])
    drawn = [marks["hit"], marks["late"], marks["late"] + marks["missed"], marks["false"]]
    assert drawn == [alert[key] for key in ("hits", "late", "misses", "false_alarms")]


@pytest.mark.long
def test_a_longer_run_is_averaged_to_stay_small(page, tmp_path):
    site = HALL.replace("30m", "5m").replace("2h", "15m")
    show(page, replay(tmp_path, site, counts(200, gates=("east",), minutes=5)), tmp_path)
    assert "each point is a mean over 15 min" in page.inner_text("main")
    assert (tmp_path / "report.html").stat().st_size < 3_000_000
