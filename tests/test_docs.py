"""Runs the manual. A comment after a command or a `print` is text that its output must hold."""

import inspect
import re
import shlex
import shutil

import pytest

import resources
from tests import api_reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python)", text_of(p))], ids=lambda p: p.stem
)
def test_commands_and_snippets(page, sojourn, tmp_path, monkeypatch, capsys, qapp):
    shutil.copytree(ROOT / "resources" / "examples", tmp_path / "resources" / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, file_name, code in BLOCK.findall(text_of(page)):
        if file_name:
            (tmp_path / file_name).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
            for expected in re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE):
                assert expected in printed
        elif language == "sh":
            for command, _, expected in (line.partition(" # ") for line in code.splitlines()):
                outcome = sojourn(*shlex.split(command)[1:])
                assert outcome.status == 0, outcome.err
                assert expected in outcome.out


def test_links_lead_somewhere_and_every_page_is_listed():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)]+)\)", text_of(page)):
            assert (page.parent / target).is_file(), (page.name, target)
    listed = re.findall(r"^\| \[.*\]\((.*)\)", text_of(PAGES[0]), re.MULTILINE)
    assert [ROOT / target for target in listed] == resources.manual_pages()
    assert set(resources.manual_pages()) == set(PAGES[1:])


def test_the_api_reference_is_up_to_date_and_complete():
    assert text_of(api_reference.PAGE) == api_reference.page()
    for name, value in api_reference.public().items():
        assert not value.__doc__.startswith(f"{name}("), name  # what a dataclass writes by itself
        if inspect.isfunction(value) and "." not in name:
            assert "Args:" in value.__doc__ or "same arguments" in value.__doc__, name
