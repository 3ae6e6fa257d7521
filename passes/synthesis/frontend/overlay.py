"""Lets a front end read changed copies of some files, as if they lay among the user's others."""

import json
import os
import re
from pathlib import Path

from formats.text import write_text
from passes.runtime.tools import Tools


class Overlay:
    """A tree of links to the whole file system, in which some files are replaced.

    Relative names, of includes and memory images, thus lead where they did.
    """

    def __init__(self, tools: Tools, name: str = "overlay") -> None:
        self._root = tools.scratch.resolve() / name

    def replace(self, path: Path, text: str) -> None:
        copy = self._copy_of(path)
        for folder in reversed(copy.parents):
            if folder.is_relative_to(self._root) and (folder.is_symlink() or not folder.exists()):
                self._link_entries(folder)
        copy.unlink(missing_ok=True)
        write_text(copy, text)

    def _link_entries(self, folder: Path) -> None:
        folder.unlink(missing_ok=True)
        folder.mkdir()
        real = self.original(folder)
        for entry in real.iterdir() if os.access(real, os.R_OK) else ():
            (folder / entry.name).symlink_to(entry)

    def _copy_of(self, path: Path) -> Path:
        real = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        return self._root / real.relative_to(real.anchor)

    def seen(self, path: Path) -> Path:
        """The name under which a front end should open a file or a folder."""
        return self._copy_of(path) if self._root.exists() else path.absolute()

    def original(self, path: Path) -> Path:
        return "/" / path.relative_to(self._root) if path.is_relative_to(self._root) else path

    def with_original_names(self, text: str) -> str:
        """A message, or JSON, with the user's own names for the files."""
        # slang names a file from the current folder.
        roots = (str(self._root), os.path.relpath(self._root))
        spellings = (spelt for root in roots for spelt in (root, json.dumps(root)[1:-1]))
        return re.sub("|".join(map(re.escape, spellings)), "", text)
