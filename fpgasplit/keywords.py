"""Turns a caller's keywords into the values that the flows take, or refuses them."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from flows.option_kinds import AMOUNT, PERIOD, SHARE, Number, options_of
from flows.search_options import PartitionOptions
from flows.split.options import BoardOptions, SplitOptions
from formats.errors import InputError, unknown_name

Convert = Callable[[Any], Any]


def several(each: Convert) -> Convert:
    def convert(given: Any) -> tuple[Any, ...]:
        if isinstance(given, Mapping):
            given = [key if value is None else f"{key}={value}" for key, value in given.items()]
        is_one = isinstance(given, str) or not isinstance(given, Iterable)
        return tuple(map(each, [given] if is_one else given))

    return convert


_TEXTS, _COUNT = several(str), Number(0, is_whole=True).checked
Table = Mapping[str, tuple[str, Convert]]  # for each keyword, the flow's name for it


def _same(**converters: Convert) -> dict[str, tuple[str, Convert]]:
    return {name: (name, convert) for name, convert in converters.items()}


def _table_of(holder: type) -> dict[str, tuple[str, Convert]]:
    """The keywords of a dataclass of options."""
    table = {}
    for option in options_of(holder):
        convert = several(option.kind.checked) if option.default == () else option.kind.checked
        table[option.keyword] = (option.field, convert)
    return table


DESIGN = _same(top=str, tie_undriven=bool, mapped=bool, obey_translate_off=bool) | {
    **_same(liberty=several(Path), sdc=several(Path), keep_clocks=bool),
    "file_list": ("lists", several(Path)),
    "include": ("include_dirs", several(Path)),
    "define": ("defines", _TEXTS),
    "parameter": ("parameters", _TEXTS),
}
SPLIT, SWEEP, PARTITION = map(_table_of, (SplitOptions, BoardOptions, PartitionOptions))
SYNTH = {
    keyword: SPLIT[keyword] for keyword in ("library", "mapping", "synthesis", "jobs", "scheduler")
}
CHOICES = {
    "library": ("libraries", several(os.fspath)),
    "max_utilization": ("utilizations", several(SHARE.checked)),
    "replication": ("replication", several(lambda given: {True: True, False: False}[given])),
    "period": ("periods", several(PERIOD.checked)),
}
CHECK = {keyword: SPLIT[keyword] for keyword in ("library", "delay", "max_cost", "max_utilization")}
CHECK |= _same(max_devices=_COUNT, max_use=_TEXTS, min_spare_pins=_COUNT, max_period=AMOUNT.checked)


def sorted_into(keywords: Mapping[str, Any], *tables: Table) -> list[dict[str, Any]]:
    """The keywords of each table. One that is None is left to its default."""
    results: list[dict[str, Any]] = [{} for _ in tables]
    for keyword, given in keywords.items():
        number = next((n for n, table in enumerate(tables) if keyword in table), None)
        if number is None:
            raise unknown_name(
                "option", keyword, sorted(name for table in tables for name in table)
            )
        name, convert = tables[number][keyword]
        try:
            results[number] |= {} if given is None else {name: convert(given)}
        except KeyError:
            raise InputError("expected True or False", f"{keyword}={given!r}") from None
        except (TypeError, ValueError, InputError) as error:
            raise InputError(str(error), f"{keyword}={given!r}") from None
    return results
