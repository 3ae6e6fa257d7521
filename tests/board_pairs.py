"""Two development boards of one kind, with a half of a small design on each."""

import pytest

from formats.toml_tables import toml_string
from tests.small_design import PAIR

TWELVE_PINS = {
    "iCEstick": '["j1", "j3.3..6"]',
    "iCEBreaker": '["pmod1a", "pmod1b.1..4"]',
    "ULX3S": '"gpio.0+..5-"',
    "Tang Nano 9K": '"j6.5..16"',
}
FEWER_PINS = {
    '["j1", "j3.3..6"]': '"j1.3..8"',
    '["pmod1a", "pmod1b.1..4"]': '"pmod1a.1..8"',
    '"gpio.0+..5-"': '"gpio.0+..2-"',
    '"j6.5..16"': '"j6.5..10"',
}
APART = '[[fix]]\ncells = "first"\ndevice = "fpga0"\n[[fix]]\ncells = "second"\ndevice = "fpga1"\n'


def pair_file(board, right="right"):
    pins, right = TWELVE_PINS[board.partition("-")[0]], toml_string(right)
    return f"""format = 2
[[chip]]
name = "left"
board = "{board}"
[[chip]]
name = {right}
board = "{board}"
[[link]]
pins.left = {pins}
pins.{right} = {pins}
[[clock]]
name = "clk"
pins.left = "oscillator"
[[port]]
name = ["y[0]", "y[1]"]
pins.{right} = "led.0..1"
[[port]]
name = "a[0]"
pins.left = "uart.rx"
"""


def narrow_pair(board, is_link_clock=True):
    board_file = pair_file(board)
    for pins, fewer in FEWER_PINS.items():
        board_file = board_file.replace(pins, fewer)
    return board_file.replace('name = "clk"', 'name = "clk"' + "\nlink = true" * is_link_clock)


def split_on_a_pair(fpgasplit, write, board_file, *more, expect=0):
    for package in ("amaranth_boards", "litex_boards"):
        pytest.importorskip(package)
    files = [
        "--board",
        write("board.toml", board_file),
        "--constraints",
        write("apart.toml", APART),
    ]
    design = write("pair.v", PAIR)
    return fpgasplit("split", design, "-o", "out", *files, "--preset", "fast", *more, expect=expect)
