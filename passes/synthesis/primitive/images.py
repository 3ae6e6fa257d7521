"""Keeps the logic round a memory from depending on the image that `$readmemh` loads into it.

Yosys drops each column of a ROM that is the same in every word, and then the logic that read it.
Another image would so give another circuit. Yosys therefore sees a stand-in until it maps memories.
"""

from collections import defaultdict
from collections.abc import Sequence

from formats.yosys.modules import Bit, Json
from passes.runtime.tools import Command
from passes.synthesis.frontend.records import BLOCKS_COME_NEXT
from passes.synthesis.frontend.scripts import MEMORIES_START_AT_ZERO

_MARK = "fpgasplit%image"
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
            memory.setdefault("attributes", {})[f"{_MARK}{number}"] = "1"
            stand_in = "1" * width + "0" * (len(image) - width)
            for steps, bits in ((hide, stand_in), (restore, image[::-1])):
                steps.append(
                    ["setparam", "-set", "INIT", f"{len(bits)}'b{bits}", f"a:{_MARK}{number}"]
                )
    start = script.index(MEMORIES_START_AT_ZERO[-1]) + 1
    end = script.index(BLOCKS_COME_NEXT)
    return [*script[:start], *hide, *script[start:end], *restore, *script[end:]]


def _images(module: Json) -> dict[str, str]:
    """The first contents of each memory that is loaded many words at once, lowest bit first."""
    cells = module["cells"].values()
    loads = defaultdict(list)
    for cell in (cell for cell in cells if cell["type"].startswith("$meminit")):
        loads[cell["parameters"]["MEMID"].removeprefix("\\")].append(cell)
    buffers = (cell["connections"] for cell in cells if loads and cell["type"] == "$_BUF_")
    source = {pins["Y"][0]: pins["A"][0] for pins in buffers}
    images = {}
    for name, own in loads.items():
        memory = module.get("memories", {}).get(name)
        if (
            memory is None
            or name.startswith("$")
            or memory["start_offset"]
            or memory["size"] % _ALIGNMENT
        ):
            continue
        is_loaded = any(len(cell["connections"]["DATA"]) > memory["width"] for cell in own)
        if is_loaded and (image := _image(own, memory, source)):
            images[name] = image
    return images


def _image(loads: list[Json], memory: Json, source: dict[Bit, Bit]) -> str | None:
    """None unless every load is plainly constant, and lies inside the memory."""
    width = memory["width"]
    bits = ["0"] * (width * memory["size"])
    for cell in sorted(loads, key=lambda cell: int(cell["parameters"]["PRIORITY"], 2)):
        address, data, enables = (
            [str(source.get(bit, bit)) for bit in cell["connections"].get(pin, "1" * width)]
            for pin in ("ADDR", "DATA", "EN")
        )
        if not {*address, *enables} <= {"0", "1"} or not set(data) <= {"0", "1", "x"}:
            return None
        start = int("".join(reversed(address)) or "0", 2) * width
        if start + len(data) > len(bits):
            return None
        for position, value in enumerate(data):
            if enables[position % width] == "1":
                bits[start + position] = "1" if value == "1" else "0"
    return "".join(bits)
