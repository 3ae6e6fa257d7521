"""The attributes that ask for a kind of RAM. A chip may be unable to meet such a wish."""

import re
from itertools import chain

from formats.errors import InputError
from formats.yosys.modules import Json

_STYLE = re.compile(r"lram|r[ao]m_block|r[ao]m_?style|syn_r[ao]mstyle")
_NO_MAPPING = re.compile(r"no valid mapping found for memory [^.]*\.(.*)")
_IGNORES_COLLISIONS = "no_rw_check"  # a read of the word that is being written may give anything


def drop_collision_promises(module: Json) -> None:
    """A simulator gives such a read the old word, whatever the attribute says."""
    for attributes in _all_attributes(module):
        for key, value in list(attributes.items()):
            is_in_style = _STYLE.fullmatch(key) and _IGNORES_COLLISIONS in str(value).lower()
            if key == _IGNORES_COLLISIONS or is_in_style:
                del attributes[key]


def drop_unmet_style(module: Json, error: InputError) -> str | None:
    """If a style has made Yosys fail, drop it wherever it stands, and return the memory's name."""
    if not (failed := _NO_MAPPING.search(str(error))):
        return None
    own = module.get("memories", {}).get(failed[1], {}).get("attributes", {})
    wishes = {(key, value) for key, value in own.items() if _STYLE.fullmatch(key)}
    has_dropped = False
    for attributes in _all_attributes(module):
        for key, value in list(attributes.items()):
            # Yosys also takes a memory's style from the wires at its ports.
            if (key, value) in wishes or (not wishes and _STYLE.fullmatch(key)):
                del attributes[key]
                has_dropped = True
    return failed[1] if has_dropped else None


def _all_attributes(module: Json) -> list[Json]:
    items = (module.get(kind, {}).values() for kind in ("memories", "cells", "netnames"))
    return [item.get("attributes", {}) for item in chain.from_iterable(items)]
