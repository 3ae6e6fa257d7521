"""Options that several commands share."""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import click

from flows import option_kinds as kinds
from flows.split.options import SplitOptions

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)


class Number(click.FloatRange):
    """NaN passes every comparison of a plain range."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


class NumberOrWord(click.ParamType):  # type: ignore[type-arg]
    name = "number"

    def __init__(self, kind: kinds.NumberOrWord) -> None:
        self.word, self.number = kind.word, _click_type(kind.number)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return (
            self.word if str(value).lower() == self.word else self.number.convert(value, param, ctx)
        )


def _click_type(kind: kinds.Kind) -> Any:
    match kind:
        case kinds.Number(least, most, is_whole, excludes_least):
            low, high = (None if math.isinf(bound) else bound for bound in (least, most))
            if not is_whole:
                return Number(low, high, min_open=excludes_least)
            return (
                click.INT
                if low is None
                else click.IntRange(int(low), None if high is None else int(high))
            )
        case kinds.NumberOrWord():
            return NumberOrWord(kind)
        case kinds.Choice(words):
            return click.Choice(words, case_sensitive=False)
    return PATH if kind is kinds.FILE else None


def of(holder: type, *only: str) -> Callable[[Command], Command]:
    """The options that a dataclass states, or those of them that are named."""
    return _all_of(
        *(
            click.option(
                option.flag,
                option.field,
                metavar=option.metavar,
                type=_click_type(option.kind),
                help=option.help,
                default=option.default,
                multiple=option.default == (),
                is_flag=option.kind is kinds.FLAG,
            )
            for option in kinds.options_of(holder)
            if not only or option.field in only
        )
    )


PERIOD = NumberOrWord(kinds.PERIOD)
SHARE = Number(0, 1, min_open=True)
SECONDS = Number(0)


def _all_of(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


_design = _all_of(
    click.argument("files", metavar="DESIGN...", nargs=-1, type=PATH),
    click.option("-f", "lists", metavar="FILE", multiple=True, type=PATH, help="A list of files."),
    click.option("--top", metavar="NAME", help="The top module or model."),
    click.option(
        "-I",
        "include_dirs",
        metavar="DIR",
        multiple=True,
        type=PATH,
        help="Look here for Verilog includes.",
    ),
    click.option(
        "-D", "defines", metavar="NAME[=VALUE]", multiple=True, help="Define a Verilog macro."
    ),
    click.option(
        "-P", "--parameter", "parameters", metavar="NAME=VALUE", multiple=True, help="Of the top."
    ),
    click.option("--tie-undriven", is_flag=True, help="Tie nets that nothing drives to 0."),
    click.option(
        "--obey-translate-off",
        is_flag=True,
        help="Leave out the code under translate_off, even where that changes the design.",
    ),
    click.option("--mapped", is_flag=True, help="Take the design's cells as they are."),
    click.option(
        "--liberty", metavar="FILE", multiple=True, type=PATH, help="What its standard cells do."
    ),
    click.option(
        "--sdc", metavar="FILE", multiple=True, type=PATH, help="The chip's timing constraints."
    ),
    click.option(
        "--keep-clocks", is_flag=True, help="Build gated and divided clocks as they are written."
    ),
)


def design(command: Callable[..., Any]) -> Callable[..., Any]:
    """Hands the command one argument, `sources`."""

    @wraps(command)
    def with_sources(**given: Any) -> Any:
        from flows.sources import sources_of

        names = inspect.signature(sources_of).parameters
        return command(sources=sources_of(**{name: given.pop(name) for name in names}), **given)

    return _design(with_sources)


library = of(SplitOptions, "library")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def output(metavar: str, description: str) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", metavar=metavar, required=True, type=PATH, help=description
    )
