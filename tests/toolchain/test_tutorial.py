import re
import shutil

from tests.support import EXAMPLES


def test_each_command_of_the_multiplexing_page_ends_as_shown(shell, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=shutil.ignore_patterns("out"))
    text = (EXAMPLES.parent / "docs/multiplexing.md").read_text()
    [session] = re.findall(r"(?s)```console\n(.*?)```", text)
    _, refused, multiplexed, verified = re.findall(r"(?m)^\$ (.*)", session)
    folder = tmp_path / "examples/two_boards"
    assert "with --multiplex auto, nets share wires" in shell(refused, 1, folder)
    assert "nets share" in shell(multiplexed, 0, folder)
    assert "proved: each multiplexed link" in shell(verified, 0, folder)


def test_each_command_of_the_tutorial_ends_as_shown(shell, tmp_path):
    shutil.copytree(EXAMPLES / "counters", tmp_path / "examples/counters")
    text = (EXAMPLES.parent / "docs/tutorial.md").read_text()
    sessions = "".join(re.findall(r"(?s)```console\n(.*?)```", text))
    steps, folder = re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", sessions), tmp_path
    for command, shown in steps:
        fails = "error: " in shown
        output = shell(f"{command} && pwd", 2 * fails, folder)
        assert ("is over --max-cost" in output) == fails
        assert ("Nothing to be done" in output) == ("Nothing to be done" in shown)
        folder = folder if fails else output.splitlines()[-1]
    assert sum("error: " in shown for _, shown in steps) == 1 and len(steps) > 5
