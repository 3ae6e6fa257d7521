"""What a design is made of, as the user names it."""

from dataclasses import dataclass
from pathlib import Path

from formats.debug.settings import Debugging
from formats.text import kind_of
from formats.verilog.source_text import with_includes


@dataclass(frozen=True)
class Sources:
    files: tuple[Path, ...]
    top: str | None = None
    include_dirs: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()
    tie_undriven: bool = False
    is_mapped: bool = False  # its gates are LUTs already
    parameters: tuple[str, ...] = ()  # of the top, as NAME=VALUE
    lists: tuple[Path, ...] = ()  # that named some of the files
    libraries: tuple[Path, ...] = ()  # whose modules count only where the files lack one
    warnings: tuple[str, ...] = ()  # from reading the lists
    is_ours: bool = False  # a netlist that we wrote, so plain Verilog
    obey_translate_off: bool = False  # leave out the code that it hides, whatever that does
    probes: tuple[str, ...] = ()  # inner signals that get an output port each
    synthesis: str | None = None  # "flat" or "modules"; by default, whichever suits the design
    liberty: tuple[Path, ...] = ()  # that say what standard cells do
    sdc: tuple[Path, ...] = ()
    keeps_clocks: bool = False  # derived clocks are built as they are written
    debugging: Debugging | None = None  # adds the host link

    @property
    def named_files(self) -> tuple[Path, ...]:
        return (*self.files, *self.libraries, *self.liberty, *self.sdc)

    @property
    def folders(self) -> list[Path]:
        """Where an included file is looked for."""
        parents = (path.parent for path in (*self.files, *self.libraries))
        return list(dict.fromkeys([*self.include_dirs, *parents]))

    def verilog_files(self) -> list[Path]:
        """The user's Verilog files, with all that they may include."""
        files = (path for path in (*self.files, *self.libraries) if kind_of(path) != ".json")
        return [] if self.is_ours else with_includes(files, self.folders)
