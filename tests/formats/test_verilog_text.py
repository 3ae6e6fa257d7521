import random
from pathlib import Path

import pytest

from formats.errors import InputError
from formats.verilog.file_list import FileList
from formats.verilog.parameter_values import parameter_value
from formats.verilog.source_text import code_of, instantiated_modules
from passes.synthesis.frontend.simulation_tasks import calls_in, without


def scrambles(pieces, count=2000):
    dice = random.Random(1)
    return ("".join(dice.choices(pieces, k=dice.randint(1, 8))) for _ in range(count))


@pytest.mark.parametrize("value", ["0x10", "12MHz", "1.", ".5", "4'b12", "2*8", "(3)", "-'q"])
def test_what_is_nearly_a_number_is_refused(value):
    with pytest.raises(InputError, match="not a Verilog number"):
        parameter_value(f"N={value}")


def test_a_wide_decimal_keeps_its_value():
    assert parameter_value("N=-5_000_000_000").verilog == "-34'sd5000000000"


def test_a_value_is_one_token_and_a_number_never_becomes_text():
    numbers = 0
    for value in scrambles([*"019_.e-'hsb x\"\\;)", "8'h", "a"]):
        try:
            verilog = parameter_value(f"N={value}").verilog
        except InputError:
            continue
        assert not set(code_of(verilog)) & set(';)"\\')
        if value.strip()[0].isdigit():
            numbers += 1
            assert '"' not in verilog
    assert numbers > 20


def test_skipping_tasks_keeps_every_line_and_all_other_code():
    pieces = ["$finish", "$stop(1)", '$fwrite(f,\n")")', "\n", ";", " a ", "// $stop\n", '"$stop"']
    for text in scrambles(pieces):
        result = without(text, list(calls_in(text)))
        assert {call.name for call in calls_in(result)} <= {"write"}
        for kept in ("\n", ";", " a ", "// $stop", '"$stop"'):
            assert result.count(kept) == text.count(kept)


@pytest.mark.parametrize(("flag", "expected"), [("-f", "a.v"), ("-F", "sub/a.v")])
def test_a_name_that_could_mean_two_files(write, tmp_path, monkeypatch, flag, expected):
    monkeypatch.chdir(tmp_path)
    for name in ("a.v", "sub/a.v", "sub/inner.f"):
        write(name, "a.v")
    listed = FileList()
    listed.read(write("outer.f", f"{flag} sub/inner.f"))
    assert [path.resolve() for path in listed.files] == [Path(expected).resolve()]
    (warning,) = listed.warnings
    assert "inner.f:1: 'a.v' could mean" in warning


def test_a_damaged_list_is_read_or_refused(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("lib/a.v", "module a; b part(); endmodule")
    pieces = [*" \n\"'#+", "-y ", "-v ", "-F ", "lib", "lib/a.v ", "+libext+.v", "/*", "l.f", "-I"]
    outcomes = set()
    for text in scrambles(pieces, 500):
        listed = FileList()
        try:
            listed.read(write("l.f", text))
            outcomes.add(bool(listed.libraries_for(listed.files, listed.include_dirs)))
        except InputError as error:
            outcomes.add("refused")
            assert "l.f" in str(error) or "lib" in str(error)
    assert outcomes == {True, False, "refused"}


def test_a_module_with_parameters_is_not_an_instance_of_itself():
    text = "module top #(parameter N = 1) (input a); part #(N) u(a); endmodule"
    assert {"top", "part"} & set(instantiated_modules(text)) == {"part"}
