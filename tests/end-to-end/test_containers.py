"""However a log is packed or encoded, it gives the same counts, or an error with the cure."""

import bz2
import gzip
import json
import lzma

import pytest
from containers import HEADER, ROWS, avro, delimited, records, text_rows, workbook, zipped
from product import forerun

CSV = delimited()
LINES = "".join(json.dumps(record) + "\n" for record in records())
SHEET = [HEADER, *ROWS]
FIRST, SECOND = delimited(rows=text_rows()[:4]), delimited(rows=text_rows()[4:])
TAIL = SECOND.partition("\n")[2]
PADDED = [{**record, "note": "x" * 20000, "more": ["y" * 4000] * 65} for record in records()]

SAME = {
    "semicolons": delimited(";"),
    "tabs and CRLF": delimited("\t", "\r\n"),
    "bars and CR": delimited("|", "\r"),
    "sep line": "sep=~\n" + delimited("~"),
    "marks in joined files": f"\ufeff{FIRST}\x1a\ufeff{TAIL}",
    "ctrl-z": CSV.rstrip() + "\x1a",
    "zeros at the end": CSV.rstrip() + "\0" * 5000,
    "padded fields": CSV.replace("north", "north\0\0"),
    "stray byte": CSV.encode().replace(b"\n", b",caf\xe9\n"),
    "joined encodings": FIRST.encode() + TAIL.encode("cp1252"),
    **{
        name: CSV.encode(name)
        for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252")
    },
    "json lines": LINES,
    "json lines in utf-16": LINES.encode("utf-16"),
    "json pretty and joined": "".join(json.dumps(record, indent=2) for record in records()),
    "json array": json.dumps(records(), indent=1),
    "json rows": json.dumps([HEADER, *text_rows()]),
    "json wrapper": json.dumps({"timestamp": "2025-01-01", "data": {"rows": records()}, "count": 8}),
    "json large wrapper": json.dumps({"timestamp": "2025-01-01", "data": {"rows": PADDED}, "count": 8}),
    "json uneven keys": "\n".join(
        json.dumps({f"k{n}": [{"a": 1}, {"a": 2}], **dict(sorted(record.items(), reverse=n % 2 == 0))})
        for n, record in enumerate(records())
    ),
    "avro": avro(),
    "avro deflate": avro("deflate", "timestamp-micros"),
    "xlsx": workbook({"Counts": SHEET}),
    "xlsx 1904 inline": workbook({"Counts": SHEET}, from_1904=True, inline=True),
    "xlsx skipped cells": workbook({"Counts": [["note", *HEADER, "last"], *([None, *row] for row in ROWS)]}),
    "xlsx sheets": workbook(
        {"About": [["Made", ROWS[0][0]]], "A": SHEET[:5], "B": [HEADER, *ROWS[4:]], "C": []}
    ),
    "gzip members": gzip.compress(FIRST.encode()) + gzip.compress(TAIL.encode()) + b"\0\0",
    "zip": zipped(
        {"a.csv": FIRST, "b/b.CSV": SECOND, "__MACOSX/a.csv": CSV, ".c.csv": CSV, "README.txt": "Hi, you"}
    ),
    "nested": gzip.compress(
        zipped({"a.zip": zipped({"a.xlsx": workbook({"S": SHEET})}), "logo.png": "\x01"})
    ),
}

REFUSED = {
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(60), "save it as xlsx"),
    "parquet": (b"PAR1\x15\x04", "Parquet"),
    "bzip2": (bz2.compress(CSV.encode()), "bzcat"),
    "xz": (lzma.compress(CSV.encode()), "xzcat"),
    "binary": (bytes(range(256)), "not text"),
    "cut gzip": (gzip.compress(CSV.encode())[:-9], "cut short"),
    "cut zip": (zipped({"a.csv": CSV})[:-30], "copy it again"),
    "cut avro": (avro()[:-3], "cut short"),
    "avro codec": (avro("bzip2"), "deflate or null"),
    "entities": (workbook({"S": SHEET}, prologue='<!DOCTYPE a [<!ENTITY b "c">]>'), "document type"),
    "deep": (zipped({"a": zipped({"a": zipped({"a": zipped({"a": zipped({"a": CSV})})})})}), "levels deep"),
    "bomb": (gzip.compress(gzip.compress(b"\n" * (80 << 20), 1)), "times its size"),
    "two lists": (json.dumps({"a": records(), "b": records()}), "several lists"),
    "unknown headings in an archive": (
        zipped({"a.csv": CSV, "b.csv": CSV.replace("in,out", "p,q")}),
        "b.csv",
    ),
}


def replay(folder, content, *options, **expected):
    """With no content, the log is there already."""
    log = folder / "log"
    if content is not None:
        log.write_bytes(content.encode() if isinstance(content, str) else content)
    site = folder / "site.yaml"
    site.write_text("site: hall\ninterval: 5m\n")
    return forerun(
        "replay", "--site", site, log, "--out", folder / "run", "--trials", "8", *options, **expected
    )


def topic(folder, name):
    return forerun("cat", name, "--run", folder / "run").stdout


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    replay(folder, CSV)
    assert "Süd" in topic(folder, "observations")
    return topic(folder, "observations")


@pytest.mark.parametrize("form", SAME)
def test_every_container_gives_the_same_counts(form, clean, tmp_path):
    replay(tmp_path, SAME[form])
    assert topic(tmp_path, "observations") == clean
    assert not topic(tmp_path, "rejects")


@pytest.mark.parametrize("form", REFUSED)
def test_what_cannot_be_read_gets_a_cure(form, tmp_path):
    content, cure = REFUSED[form]
    assert cure in replay(tmp_path, content, code=1).stderr


@pytest.mark.parametrize("damage", ['{"time": "2024', '{"in":', '{"in": 1, "in": 2}', "oops", "[" * 5000])
def test_a_damaged_record_spoils_no_other(damage, clean, tmp_path):
    lines = LINES.splitlines()
    replay(tmp_path, "\n".join([*lines[:3], damage, *lines[3:]]))
    assert topic(tmp_path, "observations") == clean
    assert [json.loads(line)["position"] for line in topic(tmp_path, "rejects").splitlines()] == [4]


def test_a_guessed_code_page_is_noted_and_another_can_be_named(tmp_path):
    content = CSV.replace("Süd", "Łódź").encode("cp1250")
    assert "input.encoding" in replay(tmp_path, content).stderr
    (tmp_path / "named").mkdir()
    replay(tmp_path / "named", content, "--set", "input.encoding=windows-1250")
    assert "Łódź" in topic(tmp_path / "named", "observations")


def test_a_sheet_can_be_named(clean, tmp_path):
    content = workbook({"Old": [HEADER, *([*row[:2], 9, 9] for row in ROWS)], "New": SHEET})
    assert "Old, New" in replay(tmp_path, content, "--set", "input.sheet=Newest", code=1).stderr
    replay(tmp_path, content, "--set", "input.sheet=new")
    assert topic(tmp_path, "observations") == clean


def test_nested_keys_are_dotted_headings(clean, tmp_path):
    nested = [
        {"time": time, "gate": gate, "a": {"b": came}, "out": left} for time, gate, came, left in text_rows()
    ]
    replay(tmp_path, json.dumps(nested), "--set", "input.columns.in=a.b")
    assert topic(tmp_path, "observations") == clean


def test_device_messages_are_read_by_their_paths(clean, tmp_path):
    lines = "\n".join(json.dumps({"at": t, "who": g, "n": {"a": i, "b": o}}) for t, g, i, o in text_rows())
    replay(tmp_path, lines, "--set", "input.fields={time: at, gate: who, in: n.a, out: n.b}")
    assert topic(tmp_path, "observations") == clean


def test_a_folder_says_what_it_passes_over(clean, tmp_path):
    folder = tmp_path / "log"
    folder.mkdir()
    (folder / "a.csv.gz").write_bytes(gzip.compress(FIRST.encode()))
    (folder / "b.XLSX").write_bytes(workbook({"S": [HEADER, *ROWS[4:]]}))
    for name in ("~$b.xlsx", "notes.txt", "plan.pdf"):
        (folder / name).write_text("Counts, by door\n")
    notes = replay(tmp_path, None).stderr
    assert "notes.txt was passed over" in notes
    assert "plan.pdf was passed over" in notes
    assert topic(tmp_path, "observations") == clean


def test_a_pasted_no_break_space_in_a_site_file_is_named(tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text("site:\u00a0hall\ninterval: 5m\n", encoding="utf-8")
    refusal = forerun("check", site, code=1).stderr
    assert "site.yaml:1:" in refusal
    assert "no-break space" in refusal
