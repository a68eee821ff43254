"""init, and cell logs in the forms that factories export."""

import random
from collections import Counter
from datetime import timedelta

import pytest
from product import SITES, START, counts, forerun, iso, real, rows, write

SITE = """\
site: cell
interval: 10m
horizon: 20m
nodes:
  dock: {type: source, every: 10m}
  saw: {type: facility, service: 5m}
  mill: {type: facility, service: 5m}
jobs:
  part: {route: [{node: saw}, {node: mill}]}
"""
FEW = ("--trials", 8)


def at(seconds):
    return iso(START + timedelta(seconds=round(seconds)))


def replay(folder, text, *options, site=SITE):
    given = ("--site", write(folder / "cell.yaml", site)) if site else ()
    forerun(
        "replay", *given, write(folder / "log.csv", text), "--out", folder / "run", "--force", *FEW, *options
    )
    return folder / "run"


def events(run):
    return [f"{e['time'][11:16]} {e['event']} {e['job']} {e['node']}" for e in rows("observations", run)]


def total(run, metric):
    return sum(float(row["mean"]) for row in rows("snapshots", run) if row["metric"] == metric)


def init(folder, text, *options):
    return forerun("init", write(folder / "log.csv", text), *options).stdout


def operations(jobs=150, name=lambda job: f"j{job}"):
    """A saw that takes 60 s, 30 s of travel, and two ovens that take 300 s."""
    rng, time, saw, ovens, lines = random.Random(1), 0, 0, [0, 0], ["job,machine,start,end"]
    for job in range(jobs):
        time += round(rng.expovariate(1 / 200))
        saw = max(saw, time) + 60
        baked = max(min(ovens), saw + 30) + 300
        ovens[ovens.index(min(ovens))] = baked
        lines += [
            f"{name(job)},saw,{at(saw - 60)},{at(saw)}",
            f"{name(job)},Heat & Dry,{at(baked - 300)},{at(baked)}",
        ]
    return "\n".join(lines) + "\n"


DAY = "2024-01-01 "
STEPS = ["08:00 started a saw", "08:05 finished a saw", "08:05 started a mill", "08:09 finished a mill"]


def steps_as(header, start, finish, other=None):
    lines = [f"{DAY}07:59,{other},a,saw"] if other else []
    for time, event, job, node in map(str.split, STEPS):
        lines.append(f"{DAY}{time},{start if event == 'started' else finish},{job},{node}")
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (
            f"Case ID,Resource,Start,End Time\na,mill,{DAY}08:05,{DAY}08:09\na,saw,{DAY}08:00,{DAY}08:05\n",
            "",
        ),
        (f"case,activity,start,complete\na,saw,{DAY}08:00,{DAY}08:05\na,mill,{DAY}08:05,{DAY}08:09\n", ""),
        (
            f"Nr,Platz,Von,Bis\na,saw,{DAY}08:00,{DAY}08:05\na,mill,{DAY}08:05,{DAY}08:09\n",
            "input.columns={job: Nr, node: Platz, start: Von, end: Bis}",
        ),
        (
            steps_as(
                "time:timestamp,lifecycle:transition,case:concept:name,org:resource",
                "start",
                "complete",
                "schedule",
            ),
            "",
        ),
        ("date,job,node,start,end\n2024-01-01,a,saw,08:00,08:05\n2024-01-01,a,mill,08:05,08:09\n", ""),
        (steps_as("time,activity,part_id,station_id", "LOAD", "UNLOAD", "BLOCK"), ""),
        (
            steps_as("time,event,job,node", "an", "ab", "piep"),
            "input.events={started: [an], finished: [ab], ignored: [piep]}",
        ),
        (steps_as("time,event,job,node", "+1", "-1"), 'input.events={started: ["+1"], finished: ["-1"]}'),
    ],
)
@pytest.mark.parametrize("site", [SITE, None])
def test_every_form_gives_the_same_events(tmp_path, text, settings, site):
    run = replay(tmp_path, text, *(("--set", settings) if settings else ()), site=site)
    assert events(run) == STEPS
    assert rows("rejects", run) == rows("repairs", run) == []
    assert total(run, "entries") == total(run, "exits") == 1


def test_an_end_is_not_known_before_its_time(tmp_path):
    text = f"job,node,start,end\na,saw,{DAY}08:00,{DAY}09:00\nb,mill,{DAY}08:01,\n"
    assert events(replay(tmp_path, text, "--to", "2024-01-01T08:30Z")) == [
        "08:00 started a saw",
        "08:01 started b mill",
    ]


def test_an_end_with_no_date_follows_its_start(tmp_path):
    def end_of(text):
        return rows("observations", replay(tmp_path, text, site=None))[-1]["time"]

    assert end_of("date,job,node,start,end\n31/01/2024,a,saw,23:50,00:10\n") == "2024-02-01T00:10:00Z"
    both = "job,node,start date,start time,end date,end time\na,saw,31.01.2024,08:00,01.02.2024,09:00\n"
    both += "b,mill,31.01.2024,18:00,01.02.2024,02:00\n"
    assert end_of(both) == "2024-02-01T09:00:00Z"


def test_an_end_is_in_utc_if_the_headings_say_so(tmp_path):
    text = f"job,node,Start UTC,End UTC\na,saw,{DAY}08:00,{DAY}09:30\n"
    run = replay(tmp_path, text, "--set", "timezone=Europe/Zurich")
    assert events(run) == ["08:00 started a saw", "09:30 finished a saw"]


def test_a_lap_whose_last_finish_is_lost_spoils_no_other(tmp_path):
    lines = operations(name=lambda job: f"pallet{job % 15}").splitlines()
    lines[40] = lines[40].rsplit(",", 1)[0] + ","
    run = replay(tmp_path, "\n".join(lines) + "\n", site=None)
    assert total(run, "entries") == total(run, "exits") == 150
    assert len(rows("repairs", run)) == 1


def test_a_log_with_releases_and_carts_is_fitted_too(tmp_path):
    log, site = tmp_path / "log.csv", tmp_path / "site.yaml"
    forerun("emulate", "--site", SITES / "cell.yaml", "--for", "2d", "--out", log)
    forerun("init", log, "--out", site)
    assert "due: " in site.read_text()
    forerun("replay", "--site", site, log, "--out", tmp_path / "run", *FEW)
    assert rows("rejects", tmp_path / "run") == []
    assert [r["kind"] for r in rows("repairs", tmp_path / "run")] == ["unknown rule"]  # rules are not fitted


def test_bad_ends_and_unknown_words_are_rejects_that_name_the_cure(tmp_path):
    text = f"job,node,start,end\na,saw,{at(0)},{at(5)}\nb,saw,{at(9)},{at(5)}\nc,saw,{at(9)},soon\n"
    assert [r["reason"].count("the end of") for r in rows("rejects", replay(tmp_path, text))] == [1, 1]
    run = replay(tmp_path, steps_as("time,event,job,node", "start", "end", "polish"))
    assert ["input.events" in r["reason"] for r in rows("rejects", run)] == [True]


def test_init_finds_servers_routes_and_times(tmp_path):
    site = init(tmp_path, operations())
    assert "saw:\n    type: facility\n    servers: 1\n    service: 60s\n" in site
    assert "Heat-Dry:\n    type: facility\n    servers: 2\n    service: 5m\n" in site
    assert "- {node: saw}\n      - {node: Heat-Dry, travel: 30s}\n" in site
    assert "most_inside" not in site and "route-2" not in site
    run = replay(tmp_path, operations(), site=site)
    assert rows("repairs", run) == []
    assert total(run, "exits") == 150


def test_an_id_that_is_used_again_is_a_new_job(tmp_path):
    text = operations(name=lambda job: f"pallet{job % 15}")
    assert "most_inside" in init(tmp_path, text)
    run = replay(tmp_path, text, site=None)
    assert rows("repairs", run) == []
    assert total(run, "entries") == total(run, "exits") == 150
    seldom = init(tmp_path, operations(name=lambda job: f"tag{job % 100}"))
    assert "of 150 jobs" in seldom and "most_inside" not in seldom


def test_a_job_with_overlaps_and_extra_work_enters_and_leaves_once(tmp_path):
    work = [("saw", 0, 100), ("saw", 50, 150), ("saw", 200, 400), ("mill", 300, 500), ("mill", 600, 700)]
    run = replay(tmp_path, "job,node,start,end\n" + "".join(f"a,{n},{at(s)},{at(e)}\n" for n, s, e in work))
    assert total(run, "entries") == total(run, "exits") == 1
    assert [r["kind"] for r in rows("repairs", run)] == ["off route"]


def test_the_fit_sees_nothing_after_to(tmp_path):
    late = operations() + f"z,laser,{at(90000)},{at(90100)}\n"
    assert init(tmp_path, late, "--to", at(80000)) == init(tmp_path, operations())
    assert "laser" in init(tmp_path, late)


def test_failures_are_breakdowns_only_if_their_end_is_told(tmp_path):
    def log(words):
        lines = [f"{at(job * 600 + s)},{word},j{job},saw\n" for job in range(20) for s, word in words]
        return "time,event,job,node\n" + "".join(lines)

    told = init(tmp_path, log([(0, "start"), (10, "fail"), (50, "repaired"), (100, "end")]))
    assert "service: 60s" in told and "repair: 40s" in told
    untold = log([(0, "start"), (10, "fail"), (100, "end")])
    assert "service: 100s" in init(tmp_path, untold)
    assert rows("repairs", replay(tmp_path, untold, site=None)) == []


def test_stations_that_a_site_file_cannot_tell_apart_are_refused(tmp_path):
    log = write(tmp_path / "log.csv", f"job,node,start,end\na,A/B,{at(0)},{at(9)}\na,A&B,{at(9)},{at(20)}\n")
    assert "rename one" in forerun("init", log, code=1).stderr


def test_init_keeps_comments_with_set_and_never_overwrites_unasked(tmp_path):
    text = "\n".join(line.strip() for line in counts(2)) + "\n"
    text = text if text.startswith("time") else "time,gate,in,out\n" + text
    plain = init(tmp_path, text)
    changed = init(tmp_path, text, "--set", "input.zeros=omitted", "--set", "horizon=2h")
    assert {line for line in plain.splitlines() if "#" in line} < set(changed.splitlines())
    assert "  zeros: omitted\n" in changed and "\nhorizon: 2h\n" in changed
    out = write(tmp_path / "mine.yaml", "mine")
    assert "--force" in forerun("init", tmp_path / "log.csv", "--out", out, code=1).stderr
    assert out.read_text() == "mine"
    forerun("init", tmp_path / "log.csv", "--out", out, "--force")
    assert out.read_text() == plain
    forerun("check", out)


@pytest.mark.parametrize(
    ("name", "stations", "starts", "jobs", "most_repairs"),
    [
        ("lego-line", 5, 3453, 869, 0),
        ("trier-factory", 15, 461, 38, 46),
        ("machine-shop", 27, 4503, 225, 900),
    ],
)
@pytest.mark.long
def test_init_then_replay_on_real_logs(tmp_path, name, stations, starts, jobs, most_repairs):
    log, site, run = real(f"data/cells/{name}.csv"), tmp_path / "site.yaml", tmp_path / "run"
    forerun("init", log, "--out", site)
    assert site.read_text().count("type: facility") == stations
    forerun("replay", "--site", site, log, "--out", run, *FEW)
    rejects = rows("rejects", run)
    assert all(r["reason"].startswith("duplicate") for r in rejects)
    assert 0 <= starts - Counter(e["event"] for e in rows("observations", run))["started"] <= len(rejects)
    repairs = Counter(r["kind"] for r in rows("repairs", run))
    assert total(run, "entries") + repairs["unknown job"] == jobs  # each entered once, or was inside at first
    assert repairs.total() <= most_repairs
