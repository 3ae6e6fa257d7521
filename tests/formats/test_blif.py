import gzip

import pytest

from formats.blif.reader import read_blif
from formats.blif.writer import format_blif
from formats.errors import InputError
from tests.support import random_netlist, random_steps, run_cycles

HEAD = ".model m\n.inputs p q\n.outputs r\n"
BOTH = ".model both\n.inputs a\n.outputs y spare\n.conn a y\n.conn a spare\n"
KISS = ".start_kiss\n.i 2\n.o 1\n.r st0\n11 st0 st0 1\n.end_kiss\n"


def truth(netlist, output="r"):
    steps = [{"p": p, "q": q} for p in (0, 1) for q in (0, 1)]
    return "".join(str(values[output]) for values in run_cycles(netlist, steps))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (".names p q r\n10 1\n", "0010"),
        (".names p q r # not 1 1\n11 0\n", "1110"),
        (".names p \\\n q r\n1- 1\n-1 1\n", "0111"),
        (".names r\n", "0000"),
        (".names r\n1\n", "1111"),
        (".names r\n0\n", "0000"),
        (".conn q r\n", "0101"),
        (".delay p INV 1 1 1 1 1 1\n.names p r\n0 1\n.cname g\n.attr a b\n", "1100"),
        (".names p q r\n11 1\n.exdc\n.names p q r\n00 1\n", "0001"),
        (f".names {'p q ' * 20}r\n{'10' * 20} 1\n", "0010"),
        (".subckt inv a=q y=r\n.end\n.model inv\n.inputs a\n.outputs y\n.names a y\n0 1\n", "1010"),
        (f".subckt both a = q spare= y =r\n{BOTH}", "0101"),
        (".subckt bare a=q y=r\n.model bare\n.names a y\n0 1\n", "1010"),
        (".names p q r\n1\\\n0 1\n", "0010"),
        ("# not continued \\\n.names p r\n1 1\n", "0011"),
        (".names p q r\n", "0000"),
        (".names p p r\n10 1\n", "0000"),
        (".barbuf p s\n.short s r\n", "0011"),
        (".input p\n.output r\n.conn p r\n", "0011"),
        (".names $true $false $undef q r\n1001 1\n", "0101"),
        (".conn p $true\n.conn $true r\n", "0011"),
        (".cycle 10\n.clock_event 50 r'p (f'q 2 5)\n.area 3\n.wire 1 2\n.conn p r\n", "0011"),
        (f"{KISS}.latch_order s\n.code st0 0\n.names p q r\n11 1\n", "0001"),
        (".conn p r\n.end\n.model unused\n.blackbox\n", "0011"),
    ],
)
def test_constructs(write, body, expected):
    assert truth(read_blif([write("m.blif", HEAD + body + ".end\n")])) == expected


@pytest.mark.parametrize(
    ("tail", "clock", "falling", "initial"),
    [
        ("", "clk", False, False),
        ("1", "clk", False, True),
        ("3", "clk", False, False),
        ("re NIL 1", "clk", False, True),
        ("fe q", "q", True, False),
        ("re q 2", "q", False, False),
    ],
)
def test_latch_forms(write, tail, clock, falling, initial):
    netlist = read_blif([write("m.blif", f"{HEAD}.latch p r {tail}\n.end\n")])
    (latch,) = netlist.flip_flops
    assert (netlist.label(latch.clock), latch.falling, latch.initial) == (clock, falling, initial)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            ".names ghost r\n1 1\n",
            "m.blif:4: nothing drives 'ghost'; --tie-undriven ties such nets to 0",
        ),
        (".latch r p\n", "m.blif:4: 'p' has two drivers: an input at m.blif:2, and a latch here"),
        (
            ".names p q r\n1 1\n",
            "m.blif:5: a row of 'r' needs 2 of 0, 1 and -, then 0 or 1, not '1 1'",
        ),
        (".latch p r ah q\n", "m.blif:4: 'r' is a level latch (ah); a CLB has only flip-flops"),
        (".subckt m p=p\n", "m.blif:1: model 'm' holds itself: m -> m"),
        (KISS, "m.blif:4: .start_kiss is a state table; encode it as logic and latches first"),
        (".start_kiss\n.i 1\n", "m.blif:4: .start_kiss has no .end_kiss"),
        (".cname a\\\n.conn p r\n", "m.blif:4: the line ends in \\, but .conn follows"),
        (".names p r\n1 1\n0 0\n", "m.blif:6: the cover of 'r' has rows for both 0 and 1"),
        (".latch p r as q\n", "m.blif:4: 'r' is a level latch (as); a CLB has only flip-flops"),
        (
            ".mlatch jk J=p\n",
            "m.blif:4: .mlatch needs a cell library; write the design with .latch",
        ),
        (".flop D=p Q=r\n", "m.blif:4: .flop is not read; write the design with .latch"),
        (".mv p 3\n", "m.blif:4: .mv belongs to BLIF-MV, which is not read"),
        (".name p r\n", "m.blif:4: .name is not a BLIF directive"),
        (".search\n", "m.blif:4: .search needs a file"),
        (".end\n.conn p r\n", "m.blif:5: .conn stands after .end, outside any model"),
        (".model m\n", "m.blif:4: model 'm' is already defined at m.blif:1"),
        (
            ".subckt ram\n.model ram\n.blackbox\n",
            "m.blif:5: model 'ram' is a black box, with no logic",
        ),
        (
            ".names unconn r\n0 1\n",
            "m.blif:4: nothing drives 'unconn'; --tie-undriven ties such nets to 0",
        ),
        (
            ".subckt $_DFFE_PP_ C=p D=q E=q Q=r\n",
            "m.blif:4: model '$_DFFE_PP_' is not defined; "
            "for Yosys's own cells, give the Verilog or `write_json`'s netlist instead",
        ),
        (".gate nand2 a=p\n", "m.blif:4: .gate needs a cell library; write the design with .names"),
        (
            ".names s r\n1 1\n.names r s\n0 1\n",
            "m.blif: combinational loop: s -> r -> s; break it with a flip-flop",
        ),
    ],
)
def test_errors_name_the_file_line_and_cause(write, tmp_path, body, message):
    with pytest.raises(InputError) as raised:
        read_blif([write("m.blif", HEAD + body)])
    assert str(raised.value).replace(f"{tmp_path}/", "") == message


def ports_of(netlist):
    return [f"{port.direction} {port.name}" for port in netlist.ports]


def test_ports_are_inferred_only_where_none_is_declared(write):
    logic = ".names p q s\n11 1\n.names s r\n0 1\n"
    bare = read_blif([write("bare one.blif", logic)])
    assert (bare.name, truth(bare)) == ("bare_one", "1110")
    assert ports_of(bare) == ["input p", "input q", "output r"]
    assert ports_of(read_blif([write("m.blif", ".inputs p q\n" + logic)])) == ["input p", "input q"]


def test_a_declared_clock_is_an_input_unless_the_model_drives_it(write):
    text = f"{HEAD}.clock outer made\n.subckt both a=outer y=made\n.latch p r re made\n{BOTH}"
    assert ports_of(read_blif([write("m.blif", text)]))[2:] == ["input outer", "output r"]


def test_searched_files_are_read_once_and_the_first_model_stays_the_top(write):
    write("bibliothèque/my parts.blif", f".search ../m.blif\n{BOTH}")
    text = f".search bibliothèque/my parts.blif\n{HEAD}.subckt both a=p y=r\n"
    assert truth(read_blif([write("m.blif", text)])) == "0011"


def test_async_reg_marks_the_latch_before_it(write):
    text = '.latch p s\n.cname a\n.attr ASYNC_REG "TRUE"\n.latch s t\n.attr async_reg 0\n'
    netlist = read_blif([write("m.blif", f"{HEAD}{text}.conn t r\n.attr ASYNC_REG 1\n")])
    assert [latch.synchroniser for latch in netlist.flip_flops] == [True, False]


def test_names_from_windows_stay_distinct(write):
    netlist = read_blif([write("m.blif", b".inputs caf\xe9 \x80 a\x81 a\x8d\n")])
    assert [port.name for port in netlist.ports] == [r"caf\xe9", r"\x80", r"a\x81", r"a\x8d"]


def test_undriven_nets_can_be_tied(write):
    path = write("m.blif", HEAD + ".names ghost p r\n01 1\n")
    assert truth(read_blif([path], tie_undriven=True)) == "0011"


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("m.blif", lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")),
        ("m.blif", lambda text: text.replace("\n", "\r").encode("utf-16")),
        ("M.BLIF", lambda text: text.replace(".names", "\n  .NAMES").replace(" ", "\t").encode()),
        ("m.blif.gz", lambda text: gzip.compress(text.encode())),
        ("packed é.blif", lambda text: gzip.compress(text.encode())),
        ("unpacked.blif.gz", str.encode),
        ("joined.blif", lambda text: text.replace("\n.names", "\n\ufeff.names").encode()),
        ("dos.blif", lambda text: text.encode() + b"\x1a"),
    ],
)
def test_files_as_people_save_them(write, name, saved):
    text = format_blif(random_netlist(1))
    assert read_blif([write(name, saved(text))]) == read_blif([write("clean.blif", text)])


@pytest.mark.parametrize("seed", range(5))
def test_what_we_write_reads_back_the_same(write, seed):
    netlist = random_netlist(seed)
    netlist.net_names[-6:] = ["a#b", "a%23b", "NIL", ".end", "x\\", "out0"]
    steps = random_steps(netlist, 30)
    assert run_cycles(read_blif([write("r.blif", format_blif(netlist))]), steps) == run_cycles(
        netlist, steps
    )
