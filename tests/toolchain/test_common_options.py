import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support import EXAMPLES
from toolchain.main import program


@pytest.mark.parametrize("name", program.commands)
def test_help_has_an_example_with_real_options(fpgasplit, name):
    text = fpgasplit(name, "--help").out
    assert "Example" in text and "--quiet" in text
    command, words = re.search(r"fpgasplit (\w+)(.*)", program.commands[name].epilog).groups()
    known = {flag for parameter in program.commands[command].params for flag in parameter.opts}
    assert {word for word in words.split() if word.startswith("-")} <= known


def test_version(fpgasplit):
    assert re.fullmatch(r"fpgasplit, version \d+\.\d+\.\d+\n", fpgasplit("--version").out)


def test_quiet_and_verbose(fpgasplit, board, tiny):
    split = ["split", "design.blif", "-o", "out", *tiny]
    assert fpgasplit("-q", *split)[1:] == fpgasplit("check", "out", "-q")[1:] == ("", "")
    assert fpgasplit("check", "out", "-q", "--max-cost", 0, expect=1).error
    assert re.search(r"\[ *[\d.]+ s\] +cost [\d.]+ on \d+ devices", fpgasplit(*split, "-v").err)


def on_a_terminal(*arguments, **variables):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | variables
    command, seen = [sys.executable, "-m", "toolchain", *arguments], b""
    with subprocess.Popen(
        command, stdout=theirs, stderr=theirs, env=environment, cwd=EXAMPLES.parent
    ):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                seen += chunk
    os.close(ours)
    assert b"cost" in seen
    return seen


def test_only_a_terminal_that_wants_them_gets_escapes(shell, board):
    assert b"\x1b" in on_a_terminal("check", board)
    assert b"\x1b" not in on_a_terminal("check", board, NO_COLOR="1")
    assert "\x1b" not in shell("FORCE_COLOR=1 fpgasplit devices")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("fpgasplit sw", "sweep"),
        ("fpgasplit check --jun", "--junit"),
        ("fpgasplit split --library ic", "ice40"),
        ("fpgasplit split --device xc309", "XC3090"),
        ("fpgasplit split --algorithm wc", "wcdp"),
    ],
)
def test_bash_completes(shell, line, expected):
    typed = f"COMP_WORDS=({line}); COMP_CWORD={line.count(' ')}"
    ask = '_fpgasplit_completion fpgasplit; echo "${COMPREPLY[@]}"'
    assert shell(f'eval "$(fpgasplit completion bash)"; {typed}; {ask}') == f"{expected}\n"
