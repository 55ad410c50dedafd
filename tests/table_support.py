"""Small scenarios from the text of their tables, or from the rows of a workbook."""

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
