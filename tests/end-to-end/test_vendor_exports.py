"""Exports with the headers that vendors and open-data portals use keep their totals, or name their cure."""

import random
from collections import Counter
from datetime import datetime, timedelta

import pytest
from product import forerun, rows, write

RANDOM = random.Random(2)
HOURS = [
    {"t": datetime(2024, 3, 13, 8) + timedelta(hours=step), "n": 1000 + step}
    | {name: RANDOM.randrange(5, 90) for name in "abcd"}
    for step in range(12)
]
for hour in HOURS:
    hour.update(ab=hour["a"] + hour["b"], cd=hour["c"] + hour["d"], ac=hour["a"] + hour["c"])
    hour.update(bd=hour["b"] + hour["d"], all=hour["ab"] + hour["cd"])
    hour.update(s=hour["t"] + timedelta(seconds=RANDOM.randrange(600, 3000)))
A, B, C, D = (sum(hour[name] for hour in HOURS) for name in "abcd")

# The header, the rows of each hour, and each gate's entries and exits.
EXPORTS = {
    "total beside its parts": (
        "Date,Bridge Total,Bridge East,Bridge West",
        "{t:%m/%d/%Y %I:%M:%S %p},{ab},{a},{b}",
        {"Bridge East": (A, 0), "Bridge West": (B, 0)},
    ),
    "total with a plain name": (
        "Time,Park,Park Walkers,Park Cyclists",
        "{t},{ab},{a},{b}",
        {"Park Walkers": (A, 0), "Park Cyclists": (B, 0)},
    ),
    "a total for each place": (
        "Time,Quay,Quay N,Quay S,Mole,Mole N,Mole S",
        "{t},{ab},{a},{b},{cd},{c},{d}",
        {"Quay N": (A, 0), "Quay S": (B, 0), "Mole N": (C, 0), "Mole S": (D, 0)},
    ),
    "totals of both ways": (
        "Time,N in,N out,S in,S out,Mall in,Mall out",
        "{t},{a},{b},{c},{d},{ac},{bd}",
        {"N": (A, B), "S": (C, D)},
    ),
    "gates called total": (
        "Time,West total,East total,North total",
        "{t},{a},{b},{c}",
        {"West total": (A, 0), "East total": (B, 0), "North total": (C, 0)},
    ),
    "twin gates": ("Time,West,East", "{t},{a},{a}", {"West": (A, 0), "East": (A, 0)}),
    "empty gate": ("Time,N in,N out,S in,S out", "{t},{a},{b},,", {"N": (A, B)}),
    "date in parts": (
        "year,month,day,hour,door,entries,exits",
        "{t.year},{t.month},{t.day},{t.hour},x,{a},{b}",
        {"x": (A, B)},
    ),
    "date and clock in parts": (
        "Jahr;Monat;Tag;Stunde;Minute;Ein;Aus",
        "{t:%Y;%m;%d;%H};0;{a};{b}\n{t:%Y;%m;%d;%H};30;{c};{d}",
        {"main": (A + C, B + D)},
    ),
    "named month and a weekday": (
        "Year,Month,Mdate,Day,Time,Sensor,Count",
        "{t:%Y,%B,%d,%A,%H},x,{a}",
        {"x": (A, 0)},
    ),
    "hour and minute beside a date": (
        "Date,Hour,Minute,Door,In,Out",
        "{t:%F,%H},0,x,{a},{b}\n{t:%F,%H},30,x,{c},{d}",
        {"x": (A + C, B + D)},
    ),
    "many columns of times": (
        "ID,Date_Time,Year,Month,Mdate,Day,Time,Sensor_ID,Sensor_Name,Hourly_Counts",
        '{n},"{t:%B %d, %Y %I:%M:%S %p}",{t:%Y,%B,%d,%A,%H},34,x,{a}',
        {"x": (A, 0)},
    ),
    "numbered directions": (
        "Location_ID,Sensing_Date,HourDay,Direction_1,Direction_2,Total_of_Directions,Sensor_Name",
        "3,{t:%F},{t.hour},{a},{b},{ab},x",
        {"x": (A + B, 0)},
    ),
    "badges": (
        "Timestamp,Badge Number,Cardholder,Door",
        "{s},{n},holder {a},x\n{s},{n}7,holder {b},y",
        {"x": (12, 0), "y": (12, 0)},
    ),
    "badges with no number": ("Date,Time,User,Reader", "{s:%F,%T},u{n},x", {"x": (12, 0)}),
    "bare times": ("timestamp", "{s}", {"main": (12, 0)}),
    "library": (
        "Date,Day of Week,Hour,Gate Name,Patrons In,Patrons Out",
        "{t:%m/%d/%Y,%A,%I %p},x,{a},{b}",
        {"x": (A, B)},
    ),
    "bicycles with places": (
        "Identifiant du compteur;Nom du compteur;Comptage horaire;Date et heure de comptage",
        "100-1;x;{a};{t:%FT%T}+01:00\n100-2;y;{b};{t:%FT%T}+01:00",
        {"x": (A, 0), "y": (B, 0)},
    ),
    "bicycles and weather": (
        "datum,uhrzeit_start,uhrzeit_ende,zaehlstelle,richtung_1,richtung_2,gesamt,min.temp",
        "{t:%Y.%m.%d,%H:%M,%H}:59,x,{a},{b},{ab},3",
        {"x": (A + B, 0)},
    ),
    "ridership": (
        "transit_timestamp,station_complex_id,station_complex,ridership,latitude",
        "{t},611,x,{a},40.7\n{t},612,y,{b},40.8",
        {"x": (A, 0), "y": (B, 0)},
    ),
    "retail": (
        "Store,Traffic Date,Traffic Time,Enters,Exits",
        "x,{t:%Y%m%d,%H%M%S},{a},{b}\ny,{t:%Y%m%d,%H%M%S},{c},{d}",
        {"x": (A, B), "y": (C, D)},
    ),
    "numbered lines": (
        "Time,Line,In,Out",
        "{t},1,{a},{b}\n{t},2,{c},{d}",
        {"1": (A, B), "2": (C, D)},
    ),
    "footfall with a year": (
        "Date,Hour,LocationName,InCount,OutCount,TotalCount,WeekNum,BRCYear",
        "{t:%d-%b-%y,%H:%M},x,{a},{b},{ab},11,2024",
        {"x": (A, B)},
    ),
    "wide with a week": (
        "Date,Time,WeekNum,Year,High St,Low St",
        "{t:%F,%H:%M},11,2024,{a},{b}",
        {"High St": (A, 0), "Low St": (B, 0)},
    ),
    "wide with a weekday": (
        "Date,DayName,Time,High St,Low St",
        "{t:%F,%a,%H:%M},{a},{b}",
        {"High St": (A, 0), "Low St": (B, 0)},
    ),
    "car park": (
        "Timestamp,Car Park,Vehicles In,Vehicles Out,Capacity",
        "{t},x,{a},{b},500\n{t},y,{c},{d},300",
        {"x": (A, B), "y": (C, D)},
    ),
    "kinds of people": (
        "Time,Door,Adults In,Adults Out,Children In,Children Out,Total In,Total Out",
        "{t},x,{a},{b},{c},{d},{ac},{bd}",
        {"x": (A + C, B + D)},
    ),
    "access events": (
        "Event Time,Door Name,Card No,Event",
        "{s},x,{n},Entry\n{s},x,{n}1,Exit",
        {"x": (12, 12)},
    ),
    "weather": (
        "Time,High Temp (°F),Precipitation,East,West,East-status",
        "{t},{c},0,{a},{b},0",
        {"East": (A, 0), "West": (B, 0)},
    ),
    "check-ins": ("Time,Gate,Type", "{s},x,Check-in\n{s},x,Check-out", {"x": (12, 12)}),
}

# The header, the rows of each hour, and the setting that the refusal names.
UNCLEAR = {
    "free spaces": ("Zeit,Parkhaus,frei", "{t},x,{a}", "input.columns.present"),
    "a key is no count": ("_CASE_KEY,ACTIVITY_EN,EVENTTIME", "{n},Cut,{t}\n{n},Weld,{s}", "input.columns"),
    "forward and backward": ("from,line,forward,backward", "{t},x,{a},{b}", "input.columns.in"),
    "two unknown counts": ("Time,Door,Alpha,Beta", "{t},x,{a},{b}", "input.columns.in"),
    "unknown ways": ("Time,Door,Badge ID,Way", "{s},x,{n},Up\n{s},x,{n}1,Down", "input.columns.direction"),
    "stays": ("Ticket,Entry Time,Exit Time", "T{n},{s},{s:%F} 21:10:11", "input.columns"),
}


def export(folder, header, pattern):
    return write(folder / "log.csv", "\n".join([header, *(pattern.format(**hour) for hour in HOURS)]) + "\n")


def totals(run):
    entries, exits = Counter(), Counter()
    for row in rows("observations", run):
        entries[row["gate"]] += int(row["in"] or 0)
        exits[row["gate"]] += int(row["out"] or 0)
    return {gate: (entries[gate], exits[gate]) for gate in entries if gate}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_keeps_its_totals(tmp_path, name):
    header, pattern, expected = EXPORTS[name]
    log = export(tmp_path, header, pattern)
    forerun("replay", log, "--out", tmp_path / "inferred", "--trials", 1)
    assert totals(tmp_path / "inferred") == expected
    assert not rows("rejects", tmp_path / "inferred")
    site = write(tmp_path / "site.yaml", forerun("init", log).stdout)
    forerun("replay", log, "--site", site, "--out", tmp_path / "given", "--trials", 1)
    assert totals(tmp_path / "given") == expected


@pytest.mark.parametrize("name", UNCLEAR)
def test_an_unclear_export_names_its_cure(tmp_path, name):
    header, pattern, setting = UNCLEAR[name]
    assert setting in forerun("init", export(tmp_path, header, pattern), code=1).stderr


def test_columns_that_are_left_out_are_named(tmp_path):
    log = export(tmp_path, "Time,Park,East,West,Temp", "{t},{ab},{a},{b},{c}")
    notes = forerun("replay", log, "--out", tmp_path / "run", "--trials", 1).stderr
    assert '"Park" is the sum' in notes
    assert "not taken for gates: Temp." in notes


def test_a_gate_that_opens_late_is_kept(tmp_path):
    start = HOURS[0]["t"]
    lines = [f"{start + timedelta(minutes=n)},{n % 7},{n % 3 if n >= 400 else ''}\n" for n in range(430)]
    log = write(tmp_path / "log.csv", "time,old,new\n" + "".join(lines))
    forerun("replay", log, "--out", tmp_path / "run", "--trials", 1)
    assert totals(tmp_path / "run")["new"] == (30, 0)


@pytest.mark.parametrize(
    "hours", ["08:00,09:00,10:00", "11 PM,12 AM,1 AM", "8:00-9:00,9:00-10:00,10:00-11:00"]
)
def test_a_column_per_hour(tmp_path, hours):
    days = [f"2024-03-{day},x,In,1,5,{day},0\n2024-03-{day},x,Out,4,0,2,0\n" for day in (13, 14)]
    log = write(tmp_path / "log.csv", f"Date,Door,Direction,{hours},Total\n" + "".join(days))
    site = write(tmp_path / "site.yaml", forerun("init", log).stdout)
    forerun("replay", log, "--site", site, "--out", tmp_path / "run", "--trials", 1)
    counted = [row for row in rows("observations", tmp_path / "run") if row["gate"]][:3]
    assert [(row["in"], row["out"]) for row in counted] == [("1", "4"), ("5", "0"), ("13", "2")]
    assert counted[2]["time"] == ("2024-03-14T01:00:00Z" if "PM" in hours else "2024-03-13T10:00:00Z")


def test_lots_tracked_in_and_out_are_operations(tmp_path):
    log = export(tmp_path, "LotID,Step,EqpID,TrackInTime,TrackOutTime", "{n},1,etch,{t},{s}")
    forerun("replay", log, "--out", tmp_path / "run", "--trials", 1)
    assert Counter(row["event"] for row in rows("observations", tmp_path / "run"))["finished"] == len(HOURS)


def cell_events():
    """Each job passes two stations with no pause, so most times are shared."""
    steps = [(0, "released", "saw"), (0, "started", "saw"), (3, "finished", "saw")]
    steps += [(3, "started", "mill"), (7, "finished", "mill"), (7, "departed", "mill")]
    return [
        (HOURS[0]["t"] + timedelta(minutes=10 * job + minute), event, f"j{job}", node)
        for job in range(8)
        for minute, event, node in steps
    ]


def replay_cell(folder, events):
    lines = [",".join(map(str, event)) + "\n" for event in events]
    log = write(folder / "cell.csv", "time,event,job,node\n" + "".join(lines))
    forerun("replay", log, "--out", folder / "run", "--trials", 1)
    assert not rows("rejects", folder / "run")
    return [(row["event"], row["job"], row["node"]) for row in rows("observations", folder / "run")]


@pytest.mark.parametrize("keeps_ties", [False, True])
def test_a_cell_log_may_run_newest_first(tmp_path, keeps_ties):
    events = cell_events()
    turned = sorted(events, key=lambda event: event[0], reverse=True) if keeps_ties else events[::-1]
    assert replay_cell(tmp_path, turned) == [event[1:] for event in events]


def test_a_lone_last_event_after_a_weekend_is_kept(tmp_path):
    events = [*cell_events(), (HOURS[0]["t"] + timedelta(days=3), "released", "last", "saw")]
    assert replay_cell(tmp_path, events)[-1] == ("released", "last", "saw")
