"""Imports point down the table in docs/development.md."""

import re

from support import ROOT

PACKAGE = ROOT / "covrage_ros"
# The parameters name the choices of these, which in turn are built from parameters.
BOTH_WAYS = {("settings", "link"), ("settings", "scene")}


def test_every_part_is_in_the_table_and_imports_only_those_below_it():
    text = (ROOT / "docs" / "development.md").read_text().partition("## Layout")[2]
    rows = re.findall(r"^\| (`\w+(?:/|\.py)`[^|]*)\|", text, re.MULTILINE)
    depth = {name: i for i, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    wrong = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert part in depth, f"docs/development.md does not list {part}"
        for other in re.findall(r"^ *from covrage_ros\.(\w+)", path.read_text(), re.MULTILINE):
            if depth.get(other, len(rows)) < depth[part] and (part, other) not in BOTH_WAYS:
                wrong.append(f"{path.relative_to(ROOT)} imports {other}")
    assert not wrong
