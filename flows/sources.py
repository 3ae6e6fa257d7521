"""A design's sources, from what a user names."""

from pathlib import Path

from formats.errors import InputError
from formats.verilog.file_list import FileList
from formats.verilog.parameter_values import parameter_value
from passes.synthesis.frontend.sources import Sources


def sources_of(
    files: tuple[Path, ...],
    lists: tuple[Path, ...] = (),
    top: str | None = None,
    include_dirs: tuple[Path, ...] = (),
    defines: tuple[str, ...] = (),
    parameters: tuple[str, ...] = (),
    tie_undriven: bool = False,
    mapped: bool = False,
    obey_translate_off: bool = False,
    liberty: tuple[Path, ...] = (),
    sdc: tuple[Path, ...] = (),
    keep_clocks: bool = False,
) -> Sources:
    listed = FileList()
    for path in lists:
        listed.read(path)
    given = tuple(dict.fromkeys([*listed.files, *files]))
    if not given and not listed.library_files:
        raise InputError("name the design's files, or a list of them with -f")
    for setting in parameters:
        parameter_value(setting)
    folders = (*include_dirs, *listed.include_dirs)
    libraries = listed.libraries_for(given, folders)
    return Sources(
        given or tuple(libraries),
        top,
        folders,
        (*listed.defines, *defines),
        tie_undriven,
        mapped,
        parameters,
        tuple(listed.lists),
        tuple(path for path in libraries if given and path not in given),
        tuple(listed.warnings),
        obey_translate_off=obey_translate_off,
        liberty=liberty,
        sdc=sdc,
        keeps_clocks=keep_clocks,
    )
