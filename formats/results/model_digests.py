"""`work/models.json`: a digest of each model in `cells.v`, so that an edit to one is noticed."""

import hashlib
import re
from pathlib import Path

from formats.errors import InputError
from formats.results.report import FORMAT, format_json
from formats.text import read_json, read_text

MODEL_DIGESTS = "work/models.json"
_MODULE = r"(?s)\bmodule\s+(\S+?)[\s(#;].*?\bendmodule\b"
_REST = "the text between the models"


def format_digests(models: str) -> str:
    return format_json({"format": FORMAT, "sha256": _digests(models)})


def edited_models(folder: Path) -> list[str] | None:
    """The models that are not as they were written; None for a folder that kept no digests."""
    if not (folder / MODEL_DIGESTS).is_file():
        return None
    try:
        before = dict(read_json(folder / MODEL_DIGESTS)["sha256"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "is damaged; run `fpgasplit split` again", folder / MODEL_DIGESTS
        ) from None
    now = _digests(read_text(folder / "cells.v"))
    return [name for name in before if before[name] != now.get(name)]


def _digests(models: str) -> dict[str, str]:
    """Comments and layout do not count. Nor do further modules, such as a black box's model."""
    code = re.sub(r"(?s)//[^\n]*|/\*.*?\*/", " ", models)
    texts = {_REST: re.sub(_MODULE, " ", code)}
    for module in re.finditer(_MODULE, code):
        texts[module[1]] = texts.get(module[1], "") + module[0]
    return {
        name: hashlib.sha256(" ".join(text.split()).encode()).hexdigest()
        for name, text in texts.items()
    }
