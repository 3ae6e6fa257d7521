"""What every command gets: -q and -v, and names for the shell to complete."""

from collections.abc import Callable, Iterable
from functools import partial

import click
from click.shell_completion import CompletionItem

from toolchain.terminal import VERBOSITY

_LEVELS = (
    (["-q", "--quiet"], -1, "No progress and no summary tables."),
    (["-v", "--verbose"], 1, "Log each step with its time, and list everything."),
)


class _Suggested(click.types.StringParamType):
    def __init__(self, names: Callable[[], Iterable[str]], or_file: bool = False) -> None:
        self.names, self.or_file = names, or_file

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        found = [
            CompletionItem(n) for n in self.names() if n.lower().startswith(incomplete.lower())
        ]
        return found or [CompletionItem(incomplete, type="file")] * self.or_file


def _libraries() -> list[str]:
    from formats.families.table import ALL_FAMILIES

    return list(ALL_FAMILIES)


def _device_types() -> list[str]:
    from formats.board.library import load_library

    return [device.name for name in _libraries() for device in load_library(name).types]


def _algorithms() -> list[str]:
    from passes.partitioning.methods import METHODS

    return [*METHODS, "wcdp"]


_SUGGESTED = {
    "--library": _Suggested(_libraries, or_file=True),
    "--device": _Suggested(_device_types),
    "--algorithm": _Suggested(_algorithms),
}


def _set_level(level: int, context: click.Context, _: click.Parameter, is_given: bool) -> None:
    if is_given:
        context.meta[VERBOSITY] = level


def add_common_options(command: click.Command) -> None:
    for parameter in command.params:
        parameter.type = _SUGGESTED.get(parameter.opts[0], parameter.type)
    command.params += [
        click.Option(
            flags, is_flag=True, expose_value=False, callback=partial(_set_level, level), help=text
        )
        for flags, level, text in _LEVELS
    ]
