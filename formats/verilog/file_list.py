"""The file lists that simulators take with `-f`."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from formats.errors import InputError
from formats.text import read_text
from formats.verilog.source_text import defined_modules, instantiated_modules, with_includes

_USUAL_SUFFIXES = (".v", ".sv")
_OTHER_SPELLINGS = {"-incdir": "-I", "--include": "-I", "-define": "-D", "-file": "-f"}
# The options of Icarus, Verilator, VCS, Questa and Xcelium that cannot change the design. They
# choose the language, the unit of time, the warnings, or what the simulator records and writes.
_IDLE = re.compile(
    r"--?(sv|sverilog|sv\d+|g20\d\d\S*|g(no-)?specify|64|64bit|full64|quiet|q|nologo|incr|mfcu"
    r"|lint|lint-only|cc|sc|exe|build|binary|main|(no-?)?timing|assert|trace\S*|coverage\S*|stats"
    r"|debug\S*|kdb|lca|gui|nospecify|notimingchecks?|nocopyright|licqueue|W\S+|O\d"
    r"|(override_)?timescale=\S+|Mdir=\S+|Mupdate)"
    r"|\+(v2k|sv|nospecify|notimingchecks?|(no_?)?notifier|delay_mode_\w+|(min|typ|max)delays|librescan"
    r"|(timescale|systemverilogext|verilog\d+ext|1\d{3}-\d{4}ext|vcs\+lic|access)\+\S+|(acc|cover|lint|warn)\S*)"
)
_IDLE_WITH_VALUE = re.compile(
    r"--?(Mdir|o|l|log|logfile|work|j|timescale|timescale-override|override_timescale|access|suppress"
    r"|nowarn|language|default-language|threads|unroll-count|error-limit|CFLAGS|LDFLAGS|prefix)"
)
# The quote in a number such as 8'h03 or '0 opens no string.
_NUMBER_QUOTE = r"(?i:(?<=\d)'(?=s?[bodh])|(?<==)'(?=(s?[bodh][\da-fxz_]+|[01xz])(?![\w'])))"


@dataclass
class FileList:
    files: list[Path] = field(default_factory=list)
    include_dirs: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)
    library_files: list[Path] = field(default_factory=list)  # -v
    library_dirs: list[Path] = field(default_factory=list)  # -y
    library_suffixes: list[str] = field(default_factory=list)  # +libext
    lists: list[Path] = field(default_factory=list)  # that were read
    warnings: list[str] = field(default_factory=list)

    def read(self, path: Path, counts_from_list: bool = False) -> None:
        """Add what a list names.

        A relative name counts from the current folder, or under `-F` from the list's. If there is
        no such file, the other folder is tried.
        """
        if path.resolve() in map(Path.resolve, self.lists):
            raise InputError("the file list is named twice, or names itself", path)
        self.lists.append(path)
        folders = (path.parent, Path()) if counts_from_list else (Path(), path.parent)
        words = _words_of(path)
        for word, where in words:
            option, value = word[:2], word[2:]
            if word in _OTHER_SPELLINGS:
                word = option = _OTHER_SPELLINGS[word]
            if word in ("-I", "-D", "-f", "-F", "-v", "-y"):
                value, where = next(words, ("", where))
                if not value:
                    raise InputError(f"{word} needs a name after it", where)
            if word.startswith("+incdir+"):
                self.include_dirs += (self._located(n, folders, where) for n in _items(word))
            elif word.startswith("+define+"):
                self.defines += _items(word)
            elif word.startswith("+libext+"):
                self.library_suffixes += _items(word)
            elif option == "-I":
                self.include_dirs.append(self._located(value, folders, where))
            elif option == "-D":
                self.defines.append(value)
            elif word in ("-f", "-F"):
                self.read(self._located(value, folders, where), word == "-F")
            elif word == "-v":
                self.library_files.append(self._located(value, folders, where))
            elif word == "-y":
                self.library_dirs.append(self._located(value, folders, where))
            elif not word.startswith(("-", "+")):
                self.files.append(self._located(word, folders, where))
            elif _IDLE_WITH_VALUE.fullmatch(word):
                next(words, None)
            elif not _IDLE.fullmatch(word):
                cause = f"the option '{word}' is unknown, and may change the design"
                raise InputError(f"{cause}; take it out, or give what it says as an option", where)

    def _located(self, name: str, folders: Sequence[Path], where: str) -> Path:
        name = os.path.expandvars(re.sub(r"\$\((\w+)\)", r"${\1}", name))
        found = [folder / name for folder in folders if os.path.lexists(folder / name)]
        if not found:
            raise InputError(f"'{name}' does not exist", where)
        return self._first_of(found, f"{where}: '{name}'")

    def _first_of(self, found: list[Path], what: str) -> Path:
        if others := [path for path in found if path.resolve() != found[0].resolve()]:
            self.warnings.append(f"{what} could mean {found[0]} or {others[0]}; taking the first")
        return found[0]

    def libraries_for(self, files: Sequence[Path], include_dirs: Sequence[Path]) -> list[Path]:
        """The `-v` files, and the file in a `-y` folder of each module that is still missing."""
        libraries = list(dict.fromkeys(self.library_files))
        if not self.library_dirs:
            return libraries
        texts = [read_text(path) for path in with_includes([*files, *libraries], include_dirs)]
        settled = {name for text in texts for name in defined_modules(text)}
        for text in texts:
            for name in (name for name in instantiated_modules(text) if name not in settled):
                settled.add(name)
                if path := self._file_of_module(name):
                    libraries.append(path)
                    texts += map(read_text, with_includes([path], include_dirs))
                    settled.update(defined_modules(read_text(path)))
        return libraries

    def _file_of_module(self, name: str) -> Path | None:
        suffixes = self.library_suffixes or _USUAL_SUFFIXES
        paths = (folder / (name + suffix) for folder in self.library_dirs for suffix in suffixes)
        found = list(filter(os.path.isfile, paths))
        return self._first_of(found, f"module '{name}'") if found else None


def _words_of(path: Path) -> Iterator[tuple[str, str]]:
    """Each word of a list, with its file and line."""
    text = re.sub(r"(?s)(?<!\S)/\*.*?\*/", lambda c: "\n" * c[0].count("\n"), read_text(path))
    for number, line in enumerate(text.split("\n"), 1):
        try:
            words = _words_in(re.sub(r"(?<!\S)(//|#).*", "", line))
        except ValueError as error:
            raise InputError(str(error).lower(), f"{path}:{number}") from None
        yield from ((word, f"{path}:{number}") for word in words)


def _words_in(line: str) -> list[str]:
    """A backslash before a quote keeps that quote. Any other is a Windows path's."""
    line = re.sub(r"""\\(?!["'])""", "/", line.rstrip().removesuffix(" \\"))
    unquoted = r'"[^"]*"|\\.|' + f"(?P<number>{_NUMBER_QUOTE})"
    return shlex.split(re.sub(unquoted, lambda at: "\\'" if at["number"] else at[0], line))


def _items(word: str) -> list[str]:
    return [item for item in word.split("+")[2:] if item]
