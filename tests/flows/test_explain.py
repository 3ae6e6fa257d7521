import csv
import json
import re

from tests.small_design import write_pair
from tests.support import edit, report_of


def explained(fpgasplit, name):
    return json.loads(fpgasplit("explain", "out", name, "--json").out)


def test_answers_agree_with_the_written_files(fpgasplit, write, tmp_path):
    fpgasplit("split", *write_pair(write), "-o", "out")
    out = tmp_path / "out"
    for device in report_of(out)["devices"]:
        answer = explained(fpgasplit, device["name"])
        assert sum(bus["pins"] for bus in answer["buses"]) == device["used"]["io"]
        assert {instance["name"] for instance in answer["instances"]} & {"first", "second"}
        assert re.search(r"clk +input +1 +outside", fpgasplit("explain", "out", device["name"]).out)
    for row in csv.DictReader((out / "pins.csv").read_text().splitlines()):
        pins = explained(fpgasplit, row["net"])["pins"]
        (pin,) = (pin for pin in pins if pin["device"] == row["device"])
        assert (pin["package_pin"], pin["direction"]) == (row["package_pin"], row["direction"])
        ends = {end.split(":")[0].replace("board", "outside") for end in row["other_ends"].split()}
        assert (
            set(pin["others"]) == ends
            if row["direction"] == "output"
            else set(pin["others"]) <= ends
        )
    register = explained(fpgasplit, "pair.first.sum")["nets"]
    assert sorted(net["name"] for net in register if "_logic" not in net["name"]) == [
        f"first.sum[{n}]" for n in range(4)
    ]
    assert {net["instance"] for net in explained(fpgasplit, "second")["nets"]} == {"second"}
    assert "(did you mean 'first.sum'?)" in fpgasplit("explain", "out", "first.sun", expect=2).error


def test_a_copied_net_is_made_on_each_device_named(fpgasplit, board):
    nets = explained(fpgasplit, "*")["nets"]
    copied = [net for net in nets if net["devices"][1:] and net["kind"] == "register"]
    assert copied
    for net in copied:
        made = re.compile(rf"\.[XY]\({re.escape(net['name'])}(_out)?\)")
        holders = {path.stem for path in board.glob("fpga*.v") if made.search(path.read_text())}
        assert holders == set(net["devices"])
    assert "; 1 copied; " in fpgasplit("explain", "out", copied[0]["name"]).out


def test_a_damaged_report_is_bad_input(fpgasplit, board):
    edit(board / "report.json", '"limit"', '"other"')
    assert "report.json: is damaged" in fpgasplit("explain", "out", "fpga0", expect=2).error
