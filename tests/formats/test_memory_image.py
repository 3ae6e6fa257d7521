import random

import pytest

from formats.errors import InputError
from formats.verilog.file_list import FileList
from formats.verilog.memory_image import Load, read_image


def words_of(path, is_hex=True, load=Load(0, 7, 8)):  # noqa: B008
    return {word.address: word.bits for word in read_image(path, is_hex, load)}


@pytest.mark.parametrize("seed", range(30))
def test_no_spacing_or_comment_moves_a_word(write, seed):
    dice = random.Random(seed)
    gaps = [" ", "\t", "\r\n", "\n\n", "// 12\n", "/* 3\n4 */", " /**/ ", "\f"]
    expected, text, address = {}, "\ufeff" * (seed % 2), 0
    while address < 8:
        if dice.random() < 0.2:
            address = dice.randrange(address, 8)
            text += f"@{address:X}{dice.choice(gaps)}"
        value = dice.getrandbits(8)
        text += dice.choice(["{:x}", "{:02X}", "{:04x}", "0_{:x}"]).format(value) + dice.choice(
            gaps
        )
        expected[address], address = f"{value:08b}", address + 1
    assert words_of(write("image.hex", text)) == expected


def test_binary_words_may_be_unknown_and_go_downwards(write):
    image = write("image.bin", "1x z0 1")
    assert words_of(image, False, Load(5, 2, 2)) == {5: "1x", 4: "x0", 3: "01"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0x11", "neither"),
        ("11,22", "neither"),
        ("8'h11", "neither"),
        ("# note", "neither"),
        ("@ 4", "neither"),
        ("/* open", "no `*/`"),
        ("@8 00", "outside"),
        ("1122", "more digits"),
        ("@7 01 02", "past the last word"),
    ],
)
def test_an_image_outside_the_grammar_is_refused_by_line(write, text, cause):
    with pytest.raises(InputError) as error:
        words_of(write("image.hex", f"00\n{text}\n"))
    assert "image.hex:2: " in str(error.value) and cause in str(error.value)


def test_the_file_lists_of_other_tools_are_read(write):
    design = write("design.v", "")
    lines = "-sverilog -timescale=1ns/1ps +nospecify\n--Mdir . -Wno-fatal -l run.log\n"
    lines += r"""+define+STEP=8'h03+ALL='1 -DNAME=\"a\" -define 'WORDS=a b' design.v"""
    listed = FileList()
    listed.read(write("all.f", lines))
    assert listed.files == [design]
    assert listed.defines == ["STEP=8'h03", "ALL='1", 'NAME="a"', "WORDS=a b"]
    with pytest.raises(InputError, match=r"bad\.f:1: .*'-GWIDTH=4' is unknown"):
        FileList().read(write("bad.f", "-GWIDTH=4"))
