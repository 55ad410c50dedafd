"""Small files that ask for a great deal of memory or time, and damaged ones."""

import io
import json
import random
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from table_support import HEAD, fault, load, ods, ods_row, workbook

import tara
from tara.tables.limits import TooLarge, rows_limited_to
from tara.tables.workbooks.compound_file import holding, workbook_stream

CELLS = ["order", "location", "pallets"]
SAMPLES = Path(__file__).parents[3] / "data" / "workbooks"
LONG = 30_000
READ_UNDER_A_CAP = """
import json, resource, sys
from pathlib import Path
import psutil, python_calamine, tara
tara.load("scenario.toml")
most = psutil.Process().memory_info().vms + 300 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (most, most))
for name in sys.argv[1:]:
    print(name, file=sys.stderr)
    Path("orders.csv").write_bytes(Path(name).read_bytes())
    try:
        print(json.dumps(f"orders: {len(tara.load('scenario.toml').orders)}"))
    except tara.InputError as error:
        print(json.dumps(str(error)[:300]))
"""


def read_under_a_cap(files):
    """What comes of each as a table of orders, in a process with 300 MB to spare."""
    load()
    for name, content in files.items():
        Path(name).write_bytes(content)
    words = [sys.executable, "-c", READ_UNDER_A_CAP, *files]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr[-1000:]
    return dict(zip(files, map(json.loads, done.stdout.splitlines()), strict=True))


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx(*changes, more_rows="", texts=None):
    workbook([CELLS, ["A", "X", 1]]).save(content := io.BytesIO())
    parts = unzipped(content.getvalue())
    for old, new in (*changes, ("</sheetData>", f"{more_rows}</sheetData>")):
        assert any(old.encode() in part for part in parts.values())
        parts = {name: part.replace(old.encode(), new.encode()) for name, part in parts.items()}
    if texts:
        parts["xl/sharedStrings.xml"] = texts
    return zipped(parts)


def xls(more_records=b"", old=b"", new=b""):
    stream = workbook_stream((SAMPLES / "long-texts.xls").read_bytes())
    end = stream.rindex(b"\x0a\0\0\0")
    assert old in stream
    return holding((stream[:end] + more_records + stream[end:]).replace(old, new))


def xls_with_a_looped_directory():
    content = bytearray(xls())
    directory, table = (struct.unpack_from("<i", content, at)[0] for at in (48, 76))
    struct.pack_into("<i", content, 4096 * (table + 1) + 4 * directory, directory)
    return bytes(content)


def xlsb(*cells, last=(1, 2)):
    """Each cell is a row, a column and the number of a shared text."""

    def record(kind, body=b""):
        return b"".join(map(seven_bits, (kind, len(body)))) + body

    def seven_bits(n):
        return bytes([n]) if n < 128 else bytes([n % 128 + 128]) + seven_bits(n // 128)

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    texts = [*CELLS, "A", "X", "1", "x" * LONG]
    sheet = record(129) + record(148, struct.pack("<4I", 0, last[0], 0, last[1])) + record(145)
    for row, column, number in [*((k // 3, k % 3, k) for k in range(6)), *cells]:
        sheet += record(0, struct.pack("<I13x", row))
        sheet += record(7, struct.pack("<3I", column, 0, number))
    listed = record(156, bytes(8) + text("rId1") + text("Orders"))
    link = '<Relationship Id="rId1" Type="/worksheet" Target="worksheets/sheet1.bin"/>'
    root = '<Relationship Id="rId1" Type="/relationships/officeDocument" Target="xl/workbook.bin"/>'
    return zipped(
        {
            "_rels/.rels": f"<Relationships>{root}</Relationships>",
            "xl/workbook.bin": listed + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/sharedStrings.bin": record(159, struct.pack("<2I", len(texts), len(texts)))
            + b"".join(record(19, b"\0" + text(words)) for words in texts),
            "xl/worksheets/sheet1.bin": sheet + record(146),
        }
    )


def ods_with(*rows):
    return ods(ods_row(*CELLS), ods_row("A", "X", "1"), *rows)


def repeated(what, count):
    return f' table:number-{what}-repeated="{count}"'


def large_files():
    """With a part of what must come of each."""
    cell = '<row r="{1}"><c r="{0}{1}"><v>1</v></c></row>'.format
    shared = '<row><c t="s"><v>0</v></c></row>'
    blanks = f"<table:table-cell{repeated('columns', 8000)}/>" * 2
    error = ' calcext:value-type="error"' + repeated("columns", 100)
    merges = '<mergeCell ref="A1:XFD1048576"/>' * 1000
    xls_size = b"\0\x02\x0e\0" + struct.pack("<2I2H", 0, 4, 0, 4)
    xls_cell = struct.Struct("<5HI").pack
    return {
        "ods-rows": (ods_with(ods_row(*"x" * 90, marks=repeated("rows", 10**6))), "CL1000002"),
        "ods-few-columns": (ods_with(ods_row(*"BX111", marks=repeated("rows", 10**6))), "limit"),
        "ods-columns": (ods_with(ods_row("x", last=repeated("columns", 10**9))), "16,384 columns"),
        "ods-text": (ods_with(ods_row("x" * LONG, marks=repeated("rows", 10**5))), "long texts"),
        "ods-spaces": (ods_with(ods_row('<text:s text:c="2000000000"/>')), "long texts"),
        "ods-errors": (ods_with(ods_row("x", last=error, marks=repeated("rows", 25_000))), "limit"),
        "ods-blanks": (
            ods_with(f"<table:table-row>{blanks}</table:table-row>" * 3000),
            "orders: 1",
        ),
        "xlsx-dimension": (xlsx(('ref="A1:C2"', 'ref="A1:XFD1048576"')), "orders: 1"),
        "xlsx-stray": (xlsx(more_rows=cell("AL", 2**20)), "as far as AL1048576"),
        "xlsx-stray-right": (xlsx(more_rows=cell("XFD", 2000)), "as far as XFD2000"),
        "xlsx-quotes": (xlsx(more_rows=cell("al", 2**20).replace('"', "'")), "AL1048576"),
        "xlsx-no-places": (
            xlsx(more_rows=f'<row r="900000">{"<c/>" * 99}<c><v>1</v></c></row>'),
            "as far as CV900000",
        ),
        "xlsx-texts": (
            xlsx(more_rows=shared * 20_000, texts=f"<sst><si><t>{'x' * LONG}</t></si></sst>"),
            "long texts",
        ),
        "xlsx-count": (xlsx(texts='<sst uniqueCount="4000000000"></sst>'), "orders: 1"),
        "xlsx-merges": (xlsx(("<pageMargins", f"<mergeCells>{merges}</mergeCells><x")), "overlap"),
        "xls-size": (
            xls(old=xls_size, new=xls_size[:8] + b"\xff" * 4 + b"\0\0\xff\0"),
            "orders: 3",
        ),
        "xls-stray": (xls(xls_cell(0xFD, 10, 65535, 255, 0, 0)), "as far as IV65536"),
        "xls-texts": (
            xls(b"".join(xls_cell(0xFD, 10, row, 3, 0, 6) for row in range(4, 30_000))),
            "long texts",
        ),
        "xls-loop": (xls_with_a_looped_directory(), "orders: 3"),
        "xlsb-size": (xlsb(last=(2**20 - 1, 16383)), "orders: 1"),
        "xlsb-stray": (xlsb((2**20 - 1, 37, 0)), "as far as AL1048576"),
        "xlsb-texts": (xlsb(*((row, 0, 6) for row in range(2, 3000))), "long texts"),
        "csv-commas": (HEAD.encode() + b"," * 40_000_000, "row 2: more than the limit of 16,384"),
        "csv-cell": (HEAD.encode() + b"x" * 20_000_000, "a cell is far too long"),
        "csv-lines": (HEAD.encode() + b'"\n",' * 500_000, "row 2: a quote is opened"),
        "csv-headers": (HEAD.strip().encode() + b",note" * 5000, "limit of 1,000 columns"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_a_small_file_cannot_take_much_memory():
    files = large_files()
    outcomes = read_under_a_cap({name: content for name, (content, _) in files.items()})
    assert {name: text for name, text in outcomes.items() if files[name][1] not in text} == {}


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 5])):
        at = rng.randrange(len(content))
        content[at : at + 1] = rng.choice([b"\xff", b"9", b"\0", rng.randbytes(1)])
    return bytes(content if rng.random() < 0.9 else content[:at])


def damaged_files(count):
    rng, files = random.Random(1), {}
    for k in range(count):
        for kind, content in {"xlsx": xlsx(), "ods": ods_with(), "xlsb": xlsb()}.items():
            parts = unzipped(content)
            name = rng.choice([name for name in parts if "theme" not in name])
            files[f"{kind}-{k}"] = damaged(content, rng)
            files[f"{kind}-part-{k}"] = zipped(parts | {name: damaged(parts[name], rng)})
        files[f"xls-{k}"] = damaged((SAMPLES / "error-cell.xls").read_bytes(), rng)
    return files


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_a_damaged_workbook_is_read_or_refused_by_name():
    outcomes = read_under_a_cap(damaged_files(30)).values()
    assert all(text.startswith(("orders.csv", "orders: ")) for text in outcomes)
    assert sum("cannot read this workbook" in text for text in outcomes) > 50


def test_texts_that_run_over_several_records_of_an_xls_workbook():
    notes = [dict(order.notes)["notes"] for order in load(xls()).orders]
    assert notes == ["x" * 20_000, "ő" * 9000, "Ring twice"]


def test_a_table_keeps_its_place_on_the_sheet():
    book = workbook([[], [], [None, None, *CELLS], [None, None, "A", "X", "many"]])
    assert "row 4, column 'pallets'" in fault(book)


@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_caller_may_lower_the_limit_on_rows(as_workbook):
    rows = [CELLS, *([f"N{k}", "X", "1"] for k in range(50)), *[["", "", ""]] * 2000]
    orders = rows if as_workbook else "\n".join(map(",".join, rows))
    with rows_limited_to(orders=50):
        assert len(load(orders).orders) == 50
    with rows_limited_to(orders=49), pytest.raises(TooLarge, match="limit of 49 rows"):
        tara.load("scenario.toml")
