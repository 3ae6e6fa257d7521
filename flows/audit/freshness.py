"""Whether a folder is still what `split` wrote, from sources that are still what they were."""

from pathlib import Path

from formats.results.output_folder import WORK
from formats.results.source_digests import DIGESTS, changed_sources
from formats.results.steps import MAP, PLAN, PREPARE, READ, RETIME, WRITE, Record

_EDITED = "{} is not as `split` wrote it; split again, with the change in its inputs"


def stale_sources(folder: Path, record: Record) -> list[str]:
    """The first release kept no digests of its sources, and `unchecked` says so."""
    has_digests = f"{WORK}/{DIGESTS}" in record.outputs[READ]
    return changed_sources(folder / WORK, record.folder) if has_digests else []


def edited_stages(folder: Path, record: Record) -> list[str]:
    """What a proof rests on, and is not as it was."""
    return list(map(_EDITED.format, record.edited(folder, READ, PREPARE, MAP, RETIME)))


def edited_files(folder: Path, record: Record) -> list[str]:
    """What goes to manufacture, or says what is demanded of that, and is not as it was."""
    return list(map(_EDITED.format, record.edited(folder, PLAN, WRITE)))


def unchecked(record: Record) -> list[str]:
    """What a folder from an earlier release cannot be held to."""
    lacking = ["its own files as they were written"] * (record.folder is None)
    lacking += ["its sources"] * (f"{WORK}/{DIGESTS}" not in record.outputs[READ])
    lacking += ["your constraints and pin files"] * (PLAN not in record.outputs)
    cause = "this folder is from an earlier release, which kept no record of"
    return [f"{cause} {', or of '.join(lacking)}; split again to check those"] if lacking else []
