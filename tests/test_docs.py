"""The examples in the README and the docs are run, so that they stay true."""

import argparse
import os
import re
import runpy
import shlex
import subprocess
import sys
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import pytest
from support import ROOT, free_port

import tara
from tara.protocol.address import DEFAULT_ADDRESS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"sh", "python"} & {b[0] for b in blocks(p)}], ids=lambda p: p.name
)
def test_examples_run(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    programs, address = {"sh": "", "python": ""}, f"tcp://127.0.0.1:{free_port()}"
    for language, name, text in blocks(page):
        if name:
            Path(name).write_text(text)
        elif language in programs:
            programs[language] += text
    Path("examples").symlink_to(ROOT / "examples")
    # Something else on this machine may hold the default port.
    shell = programs["sh"].replace(DEFAULT_ADDRESS, address)
    shell = shell.replace("tara agents", f"tara agents --connect {address}")
    shell = shell.replace("tara coordinator", f"tara coordinator --bind {address}")
    for words in (["bash", "-eo", "pipefail", "-c", shell], ["python", "-c", programs["python"]]):
        done = subprocess.run(
            words, env=os.environ | {"PATH": path}, capture_output=True, text=True, timeout=200
        )
        assert done.returncode == 0, done.stderr
    printed = " ".join(done.stdout.split())
    for language, _, text in blocks(page):
        assert language != "output" or " ".join(text.split()) in printed


def test_commands_that_need_other_machines_at_least_parse():
    texts = [
        text
        for page in PAGES
        for language, _, text in blocks(page)
        if language in ("console", "ini")
    ]
    commands = re.findall(r"(?:^|/bin/)tara (.*)", "".join(texts), re.M)
    assert len(commands) >= 5
    for name, *words in map(shlex.split, commands):
        parser = argparse.ArgumentParser(allow_abbrev=False)
        import_module(f"tara.cli.commands.{name}").add_arguments(parser)
        assert parser.parse_known_args(words)[1] == []


def test_the_reference_is_what_make_docs_writes():
    made = runpy.run_path(ROOT / "docs/make_reference.py")
    assert made["PAGE"].read_text("utf-8") == made["page"]()


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("reference.md", [item.name for item in fields(tara.Settings)]),
        ("reference.md", [item.name for item in fields(tara.Link)]),
        ("api.md", [name for name in tara.__all__ if name != "__version__"]),
    ],
)
def test_every_name_is_documented(page, names):
    text = (ROOT / "docs" / page).read_text("utf-8")
    assert [name for name in names if not re.search(rf"[`. ]{name}[`(.]", text)] == []
