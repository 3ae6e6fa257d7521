"""`fusesoc run` can name fpgasplit as its tool."""

import sys
from pathlib import Path

import pytest

from tests.hardware import needs_router
from tests.support import report_of

pytest.importorskip("fusesoc")
CORE = """CAPI=2:
name: ::lamp:1
filesets:
  all:
    files:
      - rtl/width.vh: {is_include_file: true, file_type: verilogSource}
      - rtl/lamp.v: {file_type: verilogSource}
      - data/steps.hex: {file_type: user, copyto: steps.hex}
      - data/lamp.sdc: {file_type: SDC}
      - data/lamp.pcf: {file_type: PCF}
parameters:
  IMAGE: {datatype: str, paramtype: vlogparam}
  STEP: {datatype: int, paramtype: vlogdefine}
targets:
  default: {filesets: [all], toplevel: lamp, parameters: [IMAGE=steps.hex, STEP=3]}
"""
LAMP = """`include "width.vh"
module lamp #(parameter IMAGE = "none") (input clk, output reg [`WIDTH-1:0] q);
  reg [1:0] n = 0; reg [`WIDTH-1:0] steps [0:3]; initial $readmemh(IMAGE, steps);
  always @(posedge clk) begin n <= n + `STEP; q <= steps[n]; end
endmodule"""


@needs_router("ice40")
def test_a_core_goes_through_to_signed_off_bitstreams(shell, write, tmp_path):
    files = {"lamp.core": CORE, "rtl/lamp.v": LAMP, "rtl/width.vh": "`define WIDTH 3\n"}
    files |= {"data/steps.hex": "1 2 4 7\n", "data/lamp.pcf": "set_io clk 15\n"}
    for name, text in (files | {"data/lamp.sdc": "create_clock -period 40 clk\n"}).items():
        write(name, text)
    write("fusesoc.conf", f"[main]\ncache_root = {tmp_path}/cache\n")
    run = "fusesoc --cores-root . run --tool fpgasplit --work-root made lamp"
    options = "--split_options='--preset fast --device HX1K-VQ100'"
    shell(f"PATH=$PATH:{Path(sys.executable).parent}; {run} {options}")
    (clock,) = report_of(tmp_path / "made/out")["clock_plan"]
    assert (clock["mhz"], clock["arrivals"][0]["package_pin"]) == (25, "15")
    assert len(report_of(tmp_path / "made/out")["devices"]) == 1
    assert (tmp_path / "made/out/signed-off").exists()
