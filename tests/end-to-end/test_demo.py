"""The demo, in a browser and through its feeds."""

import subprocess

import pytest
from playwright.sync_api import expect
from product import FORERUN
from served import serving


def open_site(page, demo, name):
    page.goto(demo.url)
    page.get_by_role("link", name=name).first.click()


def wait_for(page, condition):
    for _ in range(1800):
        if found := condition():
            return found
        page.wait_for_timeout(100)
    raise AssertionError("it never happened")


@pytest.mark.long
def test_the_forecast_updates_and_a_warning_fires(page, tmp_path):
    with serving("demo", cwd=tmp_path) as demo:
        open_site(page, demo, "concourse")
        chart = page.locator("canvas").first
        expect(chart).to_be_visible()
        pictures = set()
        wait_for(page, lambda: pictures.add(chart.evaluate("it => it.toDataURL()")) or len(pictures) > 3)

        def warnings():
            active = demo.json("/api/sites/concourse/alerts")["active"]
            return [each for each in active if (each["name"], each["state"]) == ("crowded", "firing")]

        message = wait_for(page, warnings)[0]["message"]
        expect(page.locator(".notice", has_text="crowded")).to_contain_text(message.partition(": ")[2][:30])
        page.goto("about:blank")
    assert not list(tmp_path.iterdir())


@pytest.mark.threads
def test_a_rule_switch_is_confirmed(page):
    with serving("demo", "--speed", 300) as demo:
        open_site(page, demo, "cell")
        page.get_by_role("link", name="Rules").click()
        expect(page.get_by_role("heading", name="Switch from fifo to smart-cart")).to_be_visible()
        page.get_by_label("Switch to").select_option("smart-cart")
        page.get_by_role("button", name="Switch rule").click()
        expect(page.get_by_text("The site confirmed smart-cart")).to_be_visible()
        assert demo.json("/api/sites/cell")["snapshot"]["rule"] == "smart-cart"
        page.goto("about:blank")


def test_both_sites_warn_ahead_in_the_first_two_emulated_hours():
    """At the usual speed that is the first minute. It opens at 06:20."""
    fired = {}
    command = [FORERUN, "demo", "--speed", "1000000", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as demo:
        for line in demo.stderr:
            if " in the demo, " in line:
                _, _, clock, _, _, _, name, state, message = line.split(maxsplit=8)
                if clock > "08:20":
                    break
                if state == "firing:":
                    fired.setdefault(name, (clock, message))
        demo.terminate()
        demo.communicate(timeout=120)
    assert demo.returncode == 0 and "better-rule" in fired and "model-invalid" not in fired
    for name in "crowded", "congested":
        assert fired[name][0] > "06:20" and "chance of passing" in fired[name][1]
