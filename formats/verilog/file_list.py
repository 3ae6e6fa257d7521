"""The file lists that simulators take with `-f`."""

import os
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from formats.errors import InputError
from formats.text import read_text


@dataclass
class FileList:
    files: list[Path] = field(default_factory=list)
    include_dirs: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)
    lists: list[Path] = field(default_factory=list)  # that were read

    def read(self, path: Path) -> None:
        """A relative path counts from the list's folder if it exists there, else from here."""
        if path.resolve() in map(Path.resolve, self.lists):
            raise InputError("the file list is named twice, or names itself", path)
        self.lists.append(path)
        text = re.sub(r"(?s)(?<!\S)/\*.*?\*/", lambda c: "\n" * c[0].count("\n"), read_text(path))
        for number, line in enumerate(text.split("\n"), 1):
            self._read_line(re.sub(r"(?<!\S)(//|#).*", "", line), path.parent, f"{path}:{number}")

    def _read_line(self, line: str, folder: Path, where: str) -> None:
        def located(name: str) -> Path:
            name = os.path.expandvars(re.sub(r"\$\((\w+)\)", r"${\1}", name))
            found = folder / name if os.path.lexists(folder / name) else Path(name)
            if not os.path.lexists(found):
                raise InputError(f"'{name}' does not exist", where)
            return found

        try:
            words = iter(shlex.split(line.replace("\\", "/")))
        except ValueError as error:
            raise InputError(str(error).lower(), where) from None
        for word in words:
            if word.startswith("+incdir+"):
                self.include_dirs += map(located, filter(None, word.split("+")[2:]))
            elif word.startswith("+define+"):
                self.defines += filter(None, word.split("+")[2:])
            elif word.startswith("-I"):
                self.include_dirs.append(located(word[2:] or next(words, "")))
            elif word.startswith("-D"):
                self.defines.append(word[2:] or next(words, ""))
            elif word in ("-f", "-F"):
                self.read(located(next(words, "")))
            elif not word.startswith(("-", "+")):
                self.files.append(located(word))
            elif word not in ("-v", "-sv"):
                raise InputError(f"a file list cannot hold the option '{word}'", where)
