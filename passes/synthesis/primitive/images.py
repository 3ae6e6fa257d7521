"""Keeps the logic round a memory from depending on the image that `$readmemh` loads into it.

Yosys drops each column of a ROM that is the same in every word, and then the logic that read it.
Another image would so give another circuit. Yosys therefore sees a stand-in until it maps memories.
"""

from collections.abc import Sequence

from formats.yosys.modules import IMAGE_MARK, Json
from passes.runtime.tools import Command
from passes.synthesis.frontend.records import BLOCKS_COME_NEXT
from passes.synthesis.frontend.scripts import MEMORIES_START_AT_ZERO

_ALIGNMENT = 16  # words; Yosys may pad a memory of another size to join its ports


def with_images_hidden(script: Sequence[Command], module: Json) -> list[Command]:
    """The script with steps that hide each such image, and bring it back. Marks the memories."""
    if BLOCKS_COME_NEXT not in script:
        return list(script)
    hide: list[Command] = []
    restore: list[Command] = []
    for number, (name, image) in enumerate(_images(module).items()):
        memory = module["memories"][name]
        width = memory["width"]
        if any(len(set(image[column::width])) == 1 for column in range(width)):
            memory.setdefault("attributes", {})[f"{IMAGE_MARK}{number}"] = "1"
            stand_in = "1" * width + "0" * (len(image) - width)
            for steps, bits in ((hide, stand_in), (restore, image[::-1])):
                steps.append(
                    ["setparam", "-set", "INIT", f"{len(bits)}'b{bits}", f"a:{IMAGE_MARK}{number}"]
                )
    start = script.index(MEMORIES_START_AT_ZERO[-1]) + 1
    end = script.index(BLOCKS_COME_NEXT)
    return [*script[:start], *hide, *script[start:end], *restore, *script[end:]]


def _images(module: Json) -> dict[str, str]:
    """The contents of each memory that is loaded from a file, lowest bit first."""
    images = {}
    for cell in module["cells"].values():
        if IMAGE_MARK in cell.get("attributes", {}):
            name = cell["parameters"]["MEMID"].removeprefix("\\")
            memory = module["memories"][name]
            if not memory["start_offset"] and not memory["size"] % _ALIGNMENT:
                images[name] = "".join(cell["connections"]["DATA"]).replace("x", "0")
    return images
