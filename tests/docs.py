"""The manual's own examples, for the tests that run them."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def blocks_under(page, heading, language):
    """The code blocks of one language in a section of a page."""
    _, found, rest = (DOCS / page).read_text().partition(f"\n## {heading}\n")
    assert found, f"{page} has no section '{heading}'"
    return re.findall(rf"(?s)```{language}\n(.*?)```", rest.partition("\n## ")[0])


def commands_under(page, heading):
    """Each command that a section shows, with the output shown for it."""
    session = "".join(blocks_under(page, heading, "console"))
    return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", session)
