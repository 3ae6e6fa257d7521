"""Finds a development board by its name, in the two packages or in a file of the user's."""

import pkgutil
import re
import sys
import traceback
import warnings
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from formats.board.platforms.of_amaranth import platforms_in
from formats.board.platforms.of_litex import platform_in
from formats.board.platforms.platform import Platform
from formats.errors import InputError, abridged
from formats.text import read_text

AMARANTH, LITEX = "amaranth_boards", "litex_boards.platforms"
# A module that names none of these is of another family, and is not even imported.
_OUR_FAMILIES = re.compile(r"(?i)(ice40|ecp5|gowin)\w*Platform|from \.\w+ import \w+Platform")


def squeezed(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name).lower()


@cache
def _modules(package: str) -> list[str]:
    (folder,) = import_module(package).__path__
    names = (own.name for own in pkgutil.iter_modules([folder]) if not own.ispkg)
    return [name for name in names if _OUR_FAMILIES.search(read_text(Path(folder, f"{name}.py")))]


@cache
def _platforms(package: str, module: str, *settings: str) -> list[Platform]:
    with warnings.catch_warnings(action="ignore"):
        loaded = import_module(f"{package}.{module}")
        if package == AMARANTH:
            return platforms_in(loaded)
        chosen = dict(setting.split("=", 1) for setting in settings)
        return [platform_in(loaded, " ".join([module, *settings]), chosen)]


def _is_usable(platform: Platform) -> bool:
    return platform.part is not None and any(platform.connectors.values())


def all_platforms() -> Iterator[tuple[str, str, Platform]]:
    """Each board of our families that has connectors, with its package and its module."""
    for package in (AMARANTH, LITEX):
        for module in _modules(package):
            yield from (
                (package, module, own) for own in _platforms(package, module) if _is_usable(own)
            )


def platform_named(name: str, needs_connectors: bool = True) -> Platform | None:
    """Amaranth's comes first. LiteX's may lack its maker, and have words like `device=85F`."""
    settings = [word for word in name.split() if "=" in word]
    key = squeezed("".join(word for word in name.split() if "=" not in word))
    near = [] if settings else [own for own in _modules(AMARANTH) if squeezed(own)[:3] == key[:3]]
    classes = (own for module in near for own in _platforms(AMARANTH, module))
    found = [own for own in classes if squeezed(own.name) == key]
    found = list(filter(_is_usable, found)) if needs_connectors else found
    whole = [p for own in near if squeezed(own) == key for p in _platforms(AMARANTH, own)]
    whole = list(filter(_is_usable, whole))
    if len({platform.part for platform in whole}) == 1:
        found += whole
    for module in () if found else _modules(LITEX):
        if key in (squeezed(module), squeezed(module.partition("_")[2])):
            try:
                found += _platforms(LITEX, module, *settings)
            except (AssertionError, LookupError, TypeError, ValueError):
                raise InputError(
                    f"litex-boards has no {module} with {' '.join(settings)}"
                ) from None
    if whole and not any(map(_is_usable, found)):
        raise InputError(
            f"there are several of '{name}'; name one of {abridged(p.name for p in whole)}"
        )
    return next(iter(found), None)


def platform_in_file(path: Path) -> Platform:
    """The user's file is run, as Amaranth or LiteX would run it. Its last board counts."""
    return _platform_run(path, read_text(path))


@cache
def _platform_run(path: Path, source: str) -> Platform:
    """Cached, so that the file runs once however many chips and readers name it."""
    name = f"fpgasplit_board_{path.stem}"
    specification = spec_from_file_location(name, path)
    assert specification is not None
    module = sys.modules[name] = module_from_spec(specification)
    try:
        with warnings.catch_warnings(action="ignore"):
            exec(compile(source, path, "exec"), vars(module))
            is_litex = hasattr(getattr(module, "Platform", None), "add_extension")
            found = [platform_in(module, "", {})] if is_litex else platforms_in(module)
    except Exception as error:  # whatever the user's code raises
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(f"{type(error).__name__}: {error}", f"{path}:{line}") from None
    if not found:
        raise InputError("defines no platform of Amaranth or LiteX", path)
    return found[-1]._replace(name=path.stem)
