"""The Chinese catalogue is whole, and its compiled form, which a wheel ships, is current."""

import ast
from pathlib import Path

import polib
import pytest

ROOT = Path(__file__).parents[1]
CATALOGUES = ROOT / "dustline/locale/zh_Hans/LC_MESSAGES"


def wording(entries):
    return {(e.msgctxt, e.msgid): e.msgstr or e.msgstr_plural.get(0) for e in entries}


@pytest.mark.parametrize("domain", ["django", "djangojs"])
def test_every_message_is_translated_and_compiled(domain):
    source = polib.pofile(CATALOGUES / f"{domain}.po")

    assert [entry.msgid for entry in source if not entry.translated()] == []
    assert wording(polib.mofile(CATALOGUES / f"{domain}.mo")) == wording(source)


def test_every_message_in_the_python_source_is_in_the_catalogue():
    marked = {
        node.args[0].value
        for package in ("common", "dustline", "fleet", "inspections", "routing")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("_", "gettext")
        if isinstance(node.args[0], ast.Constant)
    }

    assert marked - {entry.msgid for entry in polib.pofile(CATALOGUES / "django.po")} == set()
