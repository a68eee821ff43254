import re
import subprocess
import urllib.error
import urllib.request

import pytest
from cluster import STAGES
from product import HALL, counts, write, write_log


def get(url):
    try:
        with urllib.request.urlopen(url, timeout=10) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()


def series(url):
    lines = [line.rsplit(" ", 1) for line in get(url + "/metrics")[1].splitlines() if line[0] != "#"]
    return {name.removeprefix("forerun_"): float(value) for name, value in lines}


@pytest.mark.threads
def test_the_metrics_tell_what_the_topics_hold_and_pass_promtool(kafka, tmp_path):
    site = write(tmp_path / "hall.yaml", HALL)
    live = kafka.start("run", "--site", site, "--listen", "0")
    url = kafka.wait_until(
        lambda: re.search(r"/healthz at (http://127\.0\.0\.1:\d+)", live.log()), "the address"
    )[1]
    healthy = sorted(f"{stage}: ok" for stage in STAGES)
    kafka.wait_until(lambda: sorted(get(url + "/healthz")[1].splitlines()) == healthy, "five healthy stages")
    assert get(url + "/healthz")[0] == 200

    kafka.kcat("gate-counts", ["not a reading"], "-k", "hall")
    kafka.forerun("publish", "--site", site, write_log(tmp_path / "log.csv", counts(1)[:48]))

    def settled():
        now = series(url)
        ticks = {now[f'ticks_total{{stage="{stage}"}}'] for stage in STAGES}
        lags = {now.get(f'lag_messages{{stage="{stage}"}}') for stage in STAGES}
        agrees = len(ticks) == 1 and min(ticks) >= 20 and lags == {0}
        forecasts = [row for row in kafka.rows("forecasts") if row["metric"] == "occupancy"] if agrees else []
        return agrees and ticks == {len({row["origin"] for row in forecasts})} and (now, forecasts[-1])

    now, last = kafka.wait_until(settled, lambda: f"all stages to agree: {series(url)}")
    assert now['forecast{site="hall",metric="occupancy",step="last",bound="q95"}'] == pytest.approx(
        float(last["q95"])
    )
    assert sum(value for name, value in now.items() if name.startswith("rejects_total")) == 1
    assert now['trials_total{stage="forecast"}'] > 0 and now['latency_seconds_count{stage="stats"}'] > 0
    assert 0 <= now['alert_probability{site="hall",name="full"}'] <= 1

    page = get(url + "/metrics")[1]
    checked = subprocess.run(["promtool", "check", "metrics"], input=page, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr
    assert live.stop() == 0
