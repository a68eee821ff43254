"""Comparisons of rules, worked out again with SciPy from the trials that a replay kept."""

import itertools
from collections import defaultdict

import fastavro
import numpy as np
import pytest
from product import SITES, forerun, rows, write
from scipy import stats

KEEP = 100
SITE = """\
site: desks
interval: 5m
horizon: 10m
nodes:
  door: {type: gate, arrivals: {"00:00": 150}}
  desk: {type: facility, servers: 2, service: {gamma: {mean: 40s, cv: 0.7}}}
paths: [{from: door, to: desk}, {from: desk, to: door}]
rules:
  two: {}
  twin: {}
  three: {nodes.desk.servers: 3}
  steady: {nodes.desk.service: {gamma: {mean: 40s, cv: 0.1}}}
  erratic: {nodes.desk.service: {gamma: {mean: 30s, cv: 1.2}}}
criteria: {waiting: {}, utilization: {}}
comparing: {keep: 100, scale: {time: 10s}}
"""
SIGN = {"waiting": -1, "utilization": 1}
SCALE = {"waiting": 10, "utilization": 0.1}


def near(value):
    return pytest.approx(value, rel=1e-6, abs=1e-7)


def replay(folder, site, span, *options):
    forerun("emulate", "--site", site, *span, "--out", folder / "log.csv")
    forerun("replay", "--site", site, folder / "log.csv", "--out", folder / "run", *options)
    return folder / "run"


@pytest.fixture(scope="module")
def ticks(tmp_path_factory):
    """Each comparison, with the stacks that it should rest on."""
    folder = tmp_path_factory.mktemp("comparisons")
    run = replay(
        folder, write(folder / "site.yaml", SITE), ("--for", "2h"), "--trials", 32, "--keep", "trials"
    )
    trials, stacks, result = defaultdict(list), defaultdict(list), []
    for row in rows("trials", run):
        if row["criterion"] in SIGN and not row["step"]:
            trials[row["origin"]].append(row)
    with (run / "comparisons.avro").open("rb") as file:
        for origin, record in zip(sorted(trials), fastavro.reader(file), strict=True):
            for row in trials[origin]:
                stacks[row["rule"], row["criterion"]].append(np.float32(row["value"]))
            result.append((record, {key: np.array(stack[-KEEP:], float) for key, stack in stacks.items()}))
    assert len(result) >= 20
    return result


def test_summaries_and_regressions_agree_with_scipy(ticks):
    for record, stacks in ticks:
        assert len(record["summaries"]) == 10 and len(record["relations"]) == 5
        for summary in record["summaries"]:
            values = stacks[summary["rule"], summary["criterion"]]
            assert (summary["mean"], summary["deviation"]) == near((values.mean(), stats.tstd(values)))
            levels = np.maximum(np.arange(21) / 20 - 1e-9, 0)
            quantiles = np.quantile(values, levels, method="inverted_cdf")
            assert np.array_equal(np.frombuffer(summary["quantiles"], "<f4"), quantiles)
            assert np.array_equal(np.frombuffer(summary["sample"], "<f4"), values)
        for pair in record["relations"]:
            fit = stats.linregress(
                stacks[pair["rule"], pair["criterion"]], stacks[pair["rule"], pair["other"]]
            )
            assert (pair["correlation"], pair["slope"]) == near((fit.rvalue, fit.slope))


def by_definition(ours, theirs):
    """Dominance and epsilon from the distribution functions themselves, where more is better."""
    grid = np.union1d(ours, theirs)
    areas = (stats.ecdf(theirs).cdf.evaluate(grid) - stats.ecdf(ours).cdf.evaluate(grid))[:-1] * np.diff(grid)
    epsilon = -areas[areas < 0].sum() / stats.wasserstein_distance(ours, theirs)
    if areas.min() >= -1e-12:
        return "first", epsilon
    if np.cumsum(areas).min() >= -1e-12:
        return "second", epsilon
    return "almost" if epsilon <= 0.05 else "none", epsilon


def test_dominance_agrees_with_scipy(ticks):
    seen = set()
    for record, stacks in ticks:
        assert len(record["pairs"]) == 40
        for pair in record["pairs"]:
            criterion = pair["criterion"]
            ours, theirs = (SIGN[criterion] * stacks[pair[side], criterion] for side in ("rule", "other"))
            if {pair["rule"], pair["other"]} == {"two", "twin"}:
                assert (pair["dominance"], pair["epsilon"], pair["p_better"]) == ("tie", None, 0.5)
                continue
            dominance, epsilon = by_definition(ours, theirs)
            effect = np.arcsinh(ours.mean() / SCALE[criterion]) - np.arcsinh(theirs.mean() / SCALE[criterion])
            differ = stats.ttest_rel(ours, theirs).pvalue <= 0.01 / 20 and abs(effect) >= 0.02
            assert (pair["dominance"], pair["epsilon"]) == (dominance if differ else "tie", near(epsilon))
            wins = (ours > theirs).sum() + (ours == theirs).sum() / 2
            assert pair["p_better"] == near(wins / len(ours))
            if wins == int(wins):
                interval = stats.binomtest(int(wins), len(ours)).proportion_ci(method="wilson")
                assert (pair["p_low"], pair["p_high"]) == near(tuple(interval))
            seen.add(pair["dominance"])
    assert seen == {"first", "second", "almost", "tie", "none"}


def test_advice_follows_the_concourse_through_a_rush_hour(tmp_path):
    span = ("--start", "2024-01-01T04:00", "--for", "7h")
    run = replay(tmp_path, SITES / "concourse.yaml", span, "--trials", 32)
    advice = {row["origin"]: row["recommended"] for row in rows("comparisons", run)}
    spells = [rule for rule, _ in itertools.groupby(advice.values())]
    assert spells == ["three-counters", "four-counters", "three-counters"]
    assert advice["2024-01-01T06:30:00Z"] == "four-counters"
    alerts = [(row["state"], row["severity"]) for row in rows("alerts", run) if row["name"] == "better-rule"]
    assert alerts == [("firing", "info"), ("resolved", "info")]
