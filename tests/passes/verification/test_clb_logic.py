import random

import pytest

from formats.model.clb_family import LUTS
from formats.verilog.clb_models import format_clb_models
from passes.synthesis.frontend.read_design import read_as_written
from passes.synthesis.frontend.sources import Sources
from passes.verification.proofs.clb_logic import logic_of_board
from passes.verification.proofs.miter import build_miter
from passes.verification.proofs.prove import find_difference
from passes.verification.written import read_written
from tests.support import CLB_FAMILIES

CLBS, INPUTS = 40, 10


def random_device(family, dice):
    """Any settings at all, not only those that the packer chooses."""
    inputs, outputs = [f"i{n}" for n in range(INPUTS)], []
    lines = [f"wire {name}_in; IBUF b{name} (.I({name}), .O({name}_in));" for name in inputs]
    for number in range(CLBS):
        settings = {table: f"16'd{dice.getrandbits(16)}" for table in LUTS}
        settings |= {flag: dice.randrange(3) for flag in ("WIDE", "FALLING")}
        settings |= {"RESETS": dice.randrange(2)} if family.reset_pin in family.logic_pins else {}
        settings |= {key: f'"{dice.choice(own)}"' for key, own in family.selectors.items()}
        pins = {pin: f"{dice.choice(inputs)}_in" for pin in family.input_pins}
        for pin in family.output_sources:
            outputs.append(name := f"o{number}{pin}")
            lines.append(f"wire {name}_out; OBUF b{name} (.I({name}_out), .O({name}));")
            pins[pin] = f"{name}_out"
        given = ", ".join(f".{k}({v})" for k, v in settings.items() if dice.random() < 0.9)
        wired = ", ".join(f".{pin}({net})" for pin, net in pins.items())
        lines.append(f"CLB #({given}) clb{number} ({wired});")
    ports = f"input wire {', '.join(inputs)}, output wire {', '.join(outputs)}"
    joined = ", ".join(f".{name}({name})" for name in inputs + outputs)
    return (
        "\n".join([f"module device ({ports});", *lines, "endmodule"]),
        f"module top ({ports}); device one ({joined}); endmodule",
    )


@pytest.mark.parametrize("family", CLB_FAMILIES.values(), ids=CLB_FAMILIES)
def test_settings_mean_what_yosys_finds_in_the_models(tools, write, family):
    device, top = random_device(family, random.Random(1))
    files = {"device": write("device.v", device), "top": write("top.v", top)}
    models = write("cells.v", format_clb_models(family))
    modules = read_written(files, [], tools)
    ours = logic_of_board("top", modules.pop("top"), modules, family)
    theirs = read_as_written(Sources((*files.values(), models), "top"), tools)
    assert len(ours.flip_flops) > CLBS // 4
    assert find_difference(build_miter(ours, theirs), "proof", tools.within(120)) is None
