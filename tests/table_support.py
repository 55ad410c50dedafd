"""Small scenarios from the text of their tables, or from the rows of a workbook."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

import tara

HEAD = "order,location,pallets,earliest,latest\n"
ORDERS = HEAD + "A,X,10,08:00,10:00\nB,Y,5,,\n"
TRAVEL = "location,D,X,Y\nD,0,0.5,1.5\nX,0.5,0,0.25\nY,1.5,0.25,0\n"
HOURS = [[0, 0.5, 1.5], [0.5, 0, 0.25], [1.5, 0.25, 0]]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces} xmlns:calcext="calcext"><office:body>'
        f'<office:spreadsheet><table:table table:name="S">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile("book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return Path("book.ods").read_bytes()


def ods_row(*texts, last="", marks=""):
    cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    cells = [cell.format(last * (k == len(texts)), text) for k, text in enumerate(texts, 1)]
    return f"<table:table-row{marks}>{''.join(cells)}</table:table-row>"


def load(orders=ORDERS, travel=TRAVEL, more="", date=None, **others):
    names = ""
    for key, content in {"orders": orders, "travel": travel, **others}.items():
        if isinstance(content, list | openpyxl.Workbook):
            book = workbook(content) if isinstance(content, list) else content
            book.save(f"{key}.xlsx")
            names += f'{key} = "{key}.xlsx"\n'
        elif content is not None:
            Path(f"{key}.csv").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
            names += f'{key} = "{key}.csv"\n'
    Path("scenario.toml").write_text(names + more, "utf-8")
    return tara.load("scenario.toml", date=date)


def fault(*args, **more):
    with pytest.raises(tara.InputError) as caught:
        load(*args, **more)
    return str(caught.value)


def window(earliest, latest, more=""):
    order = load(HEAD + f'A,X,1,"{earliest}","{latest}"\n', more=more).orders[0]
    return order.earliest, order.latest
