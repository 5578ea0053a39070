"""docs/rules.md keeps up with the code."""

import re
from pathlib import Path

from gateway.model import reasons

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/rules.md").read_text(encoding="utf-8")


def test_every_module_and_test_in_the_table_exists():
    rows = [line for line in PAGE.partition("| Rule | Module | Test |")[2].splitlines() if line.startswith("| ")]
    assert rows
    for row in rows:
        module, test = re.findall(r"`(.+?)`", row)
        file, name = test.split("::")
        assert (ROOT / "gateway" / module).is_file(), row
        assert f"\ndef {name}(" in (ROOT / "tests/rules" / file).read_text(encoding="utf-8"), row


def test_every_reason_code_and_exemption_is_explained():
    assert [name for name in reasons.NAMES[1:] + reasons.SKIP_NAMES[1:] if f"`{name}`" not in PAGE] == []
