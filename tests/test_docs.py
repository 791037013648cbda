"""Runs the `sh` and `python` blocks of each page in order, in a scratch folder, and follows its links."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from scripts import reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_EXTRAS = "integrations.md"
# On these pages, a comment in a shell block is part of the output.
SHOWS_OUTPUT = ("README.md", "tutorial.md")


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.full] if page.name == NEEDS_EXTRAS else [])
        for page in PAGES
        if blocks(page)
    ],
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    commands = f'python() {{ "{sys.executable}" "$@"; }}; fasttag() {{ python -m fasttag "$@"; }}\n'
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            done = subprocess.run(
                ["bash", "-eo", "pipefail", "-c", commands + code], capture_output=True, text=True
            )
            assert done.returncode == 0, code + done.stderr
            for shown in re.findall(r"^# (.*)", code, re.MULTILINE) if page.name in SHOWS_OUTPUT else ():
                assert shown in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    files = [
        path.as_posix()
        for folder in ("fasttag", "scripts", "examples")
        for path in (ROOT / folder).rglob("*")
    ]
    for name in re.findall(r"`(\w+/[\w/]+\.(?:py|pyx|h|c))`", prose(page)):
        assert (ROOT / name).exists() or any(file.endswith(f"/{name}") for file in files), name


def test_the_reference_pages_are_what_the_code_gives():
    for path, text in reference.pages().items():
        assert path.read_text("utf-8") == text, "run `python -m scripts.reference`"


def test_the_readme_and_the_site_list_every_page():
    for index in ("README.md", "mkdocs.yml"):
        listed = (ROOT / index).read_text("utf-8")
        assert [page.name for page in PAGES[1:] if page.name not in listed] == []
