"""Says a warning once, however many devices or bits of a bus it is true of."""

import re
from collections import defaultdict
from collections.abc import Iterable

from formats.errors import abridged

_DEVICE = re.compile(r"(?<![\w.'])(?:fpga|chip)\d+(?![\w.'])")
_QUOTED = re.compile(r"(?<!\w)'[^']*'")
_MOST_NAMES = 4


def said_once(warnings: Iterable[str]) -> list[str]:
    """One sentence for those that differ only in their devices and quoted names, with a count."""
    alike = defaultdict(list)
    for warning in warnings:
        alike[_DEVICE.sub("\0", _QUOTED.sub("\1", warning))].append(warning)
    return [_summary(own) for own in alike.values()]


def _summary(warnings: list[str]) -> str:
    if not warnings[1:]:
        return warnings[0]
    first, others = warnings[0], []
    for pattern in (_QUOTED, _DEVICE):
        names = dict.fromkeys(name for warning in warnings for name in pattern.findall(warning))
        if more := [name for name in names if name not in pattern.findall(first)]:
            others.append(abridged(more, _MOST_NAMES))
    return f"{first} ({len(warnings)} times{''.join(f'; also {names}' for names in others)})"
