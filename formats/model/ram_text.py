"""The contents of a block RAM, as a router's textual configuration has them."""

import re
from collections.abc import Callable
from typing import NamedTuple

from formats.model.routing import RoutedCell


class RamText(NamedTuple):
    heading: str  # a line that starts with a dot, and says which block it is
    rows: list[str]  # of words in hexadecimal

    def is_in(self, configuration: str) -> bool:
        """Whether a configuration gives the block these contents. It may leave out an empty one."""
        found = self._section().search(configuration)
        words = " ".join(self.rows).split()
        return found[1].split() == words if found else not "".join(words).strip("0")

    def put_into(self, configuration: str) -> str | None:
        """The configuration with these contents for the block; None if it has none for it."""
        text = "\n".join([self.heading, *self.rows, ""])
        result, count = self._section().subn(text, configuration)
        return result if count == 1 else None

    def _section(self) -> re.Pattern[str]:
        return re.compile(rf"(?m)^{re.escape(self.heading)}\n((?:[0-9a-f ]+\n)*)")


# The text of a routed cell, or None if it is no block RAM.
RamWriter = Callable[[RoutedCell], RamText | None]
