"""The host link's frames, commands and memory images."""

import random
import struct

import pytest

from flows.debug.script import number_in, steps_in
from formats.debug.images import read_memory_image, write_memory_image
from formats.debug.protocol import DamagedError, Question
from formats.debug.record import MemoryNode
from formats.errors import InputError

MEMORY = MemoryNode(8, "ram", 32, 0, 16, 0, "ffffffff")


def elf(*segments, order="<"):
    """A 32-bit executable with a loadable segment for each address and its bytes."""
    identity = b"\x7fELF\x01" + bytes([1 + (order == ">"), 1]) + bytes(9)
    head = struct.pack(
        f"{order}HHIIIIIHHHHHH", 2, 243, 1, 0, 52, 0, 0, 52, 32, len(segments), 0, 0, 0
    )
    table, offset = b"", 52 + 32 * len(segments)
    for address, data in segments:
        table += struct.pack(f"{order}8I", 1, offset, 0, address, len(data), len(data) + 4, 5, 4)
        offset += len(data)
    return identity + head + table + b"".join(data for _, data in segments)


def test_no_random_answer_passes_for_a_chips():
    chance, question = random.Random(0), Question([(5, 40), (9, 7)], 3)
    length = len(question.encoded())
    for answer in (
        bytes(length),
        b"\xff" * length,
        *(chance.randbytes(length) for _ in range(2000)),
    ):
        with pytest.raises(DamagedError):
            question.values_in(answer)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("12", 12),
        ("0x1F", 31),
        ("8'hff", 255),
        ("'b101", 5),
        ("1_000", 1000),
        ("1f", None),
        ("_", None),
    ],
)
def test_numbers_are_read_as_c_and_verilog_write_them(text, number):
    assert number_in(text) == number


def test_a_line_holds_commands_quotes_and_a_comment():
    steps = steps_in("Until a.b[3] == 4'd9 c=1 within 20; load ram 'my file.hex' # done", "-c")
    assert steps == [
        ("until", ["a.b[3]=4'd9", "c=1", "within", "20"]),
        ("load", ["ram", "my file.hex"]),
    ]


@pytest.mark.parametrize("line", ["run -1", "run 1 2", "until a", "record x.vcd", "rnu", "send 'a"])
def test_a_wrong_command_names_its_line(line):
    with pytest.raises(InputError, match=r"^steps:4: "):
        steps_in(line, "steps:4")


@pytest.mark.parametrize("name", ["image.hex", "image.BIN"])
def test_a_dump_loads_again(tmp_path, name):
    words = [random.Random(n).getrandbits(32) for n in range(MEMORY.size)]
    write_memory_image(tmp_path / name, MEMORY, words)
    assert read_memory_image(tmp_path / name, MEMORY, None) == dict(enumerate(words))


def test_an_elf_file_goes_where_its_segments_say(write):
    segments = (0x8000_0004, b"\x01\x02\x03\x04\x05"), (0x8000_003C, b"\xff")
    assert read_memory_image(write("a", elf(*segments)), MEMORY, None) == {
        1: 0x04030201,
        2: 5,
        15: 255,
    }
    assert read_memory_image(write("a", elf(*segments, order=">")), MEMORY, None)[1] == 0x01020304
    two_memories = write("a", elf(*segments, (0x1000, b"\x07")))
    assert read_memory_image(two_memories, MEMORY, 0x1000) == {0: 7}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.elf", elf((0, b"\x01"), (0x1000, b"\x01")), "lie outside 'ram'"),
        ("a.elf", elf((0, bytes(8)))[:-3], "cut short"),
        ("a.elf", elf((0, bytes(8)))[:30], "damaged ELF"),
        ("a.bin", bytes(65), "lie outside 'ram'"),
        ("a.hex", b"1\n2\nq\n", "a.hex:3"),
        ("a.hex", b"", "holds nothing"),
    ],
)
def test_an_image_that_does_not_fit_is_refused(write, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read_memory_image(write(name, content), MEMORY, None)
