"""One small log, and the containers that it can be put in."""

import io
import zipfile
from datetime import UTC, datetime, timedelta
from xml.sax.saxutils import escape

import fastavro

START = datetime(2024, 1, 31, 7, tzinfo=UTC)
HEADER = ["time", "gate", "in", "out"]
ROWS = [
    [START + timedelta(minutes=5 * step), gate, 7 * step % 5 + len(gate), 3 * step % 4]
    for step in range(4)
    for gate in ("Süd", "north")
]


def text_rows():
    return [[time.strftime("%Y-%m-%dT%H:%M:%SZ"), *rest] for time, *rest in ROWS]


def delimited(delimiter=",", ending="\n", rows=None):
    return "".join(delimiter.join(map(str, row)) + ending for row in [HEADER, *(rows or text_rows())])


def records():
    return [dict(zip(HEADER, row, strict=True)) for row in text_rows()]


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def avro(codec="null", logical="timestamp-millis"):
    fields = [
        {"name": "tags", "type": {"type": "array", "items": "string"}},
        {"name": "time", "type": {"type": "long", "logicalType": logical}},
        {"name": "gate", "type": "string"},
        {"name": "in", "type": ["null", "int"]},
        {"name": "out", "type": "double"},
    ]
    rows = [{"tags": ["x"], **dict(zip(HEADER, row, strict=True))} for row in ROWS]
    out = io.BytesIO()
    fastavro.writer(out, {"type": "record", "name": "Row", "fields": fields}, rows, codec, sync_interval=60)
    return out.getvalue()


def workbook(sheets, from_1904=False, inline=False, prologue=""):
    """`sheets` maps names to rows; a cell that is None is left out."""
    epoch = datetime(1904, 1, 1, tzinfo=UTC) if from_1904 else datetime(1899, 12, 30, tzinfo=UTC)
    strings = []

    def cell(place, value):
        if isinstance(value, datetime):
            return f'<c r="{place}" s="1"><v>{(value - epoch) / timedelta(days=1) - 2e-8}</v></c>'
        if not isinstance(value, str):
            return "" if value is None else f'<c r="{place}" s="2"><f>1+1</f><v>{value}</v></c>'
        runs = f"<r><t>{escape(value[:1])}</t></r><r><t>{escape(value[1:])}</t></r><rPh><t>no</t></rPh>"
        if inline:
            return f'<c r="{place}" t="inlineStr"><is>{runs}</is></c>'
        strings.append(f"<si>{runs}</si>")
        return f'<c r="{place}" t="s"><v>{len(strings) - 1}</v></c>'

    parts, names, links = {}, "", ""
    for number, (name, rows) in enumerate(sheets.items()):
        body = ""
        for line, row in enumerate(rows, 1):
            cells = "".join(cell(f"{chr(65 + column)}{line}", value) for column, value in enumerate(row))
            body += f'<row r="{line}">{cells}</row>'
        parts[f"xl/worksheets/{number}.xml"] = (
            f"{prologue}<worksheet><sheetData>{body}</sheetData></worksheet>"
        )
        names += f'<sheet name="{name}" r:id="r{number}"/>'
        links += f'<Relationship Id="r{number}" Target="worksheets/{number}.xml"/>'
    for part in ("styles", "sharedStrings"):
        links += f'<Relationship Id="{part}" Type="x/{part}" Target="/xl/{part}.xml"/>'
    parts["xl/workbook.xml"] = f'<workbook><workbookPr date1904="{int(from_1904)}"/>{names}</workbook>'
    parts["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    parts["xl/sharedStrings.xml"] = f"<sst>{''.join(strings)}</sst>"
    parts["xl/styles.xml"] = (
        '<styleSheet><numFmt numFmtId="164" formatCode="dd\\.mm\\.yyyy hh:mm"/>'
        '<numFmt numFmtId="165" formatCode="[Red]0 &quot;heads&quot;"/>'
        '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>'
        '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>'
    )
    return zipped(parts)
