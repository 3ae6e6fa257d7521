import json
import os
import shutil

import pytest

from formats.board.library import load_library
from formats.errors import InputError
from formats.results.output_folder import opened, publish, refuse_to_replace_others
from formats.results.report import library_entry
from tests.killing import KILLED, calls_of, fill_the_disk, finish, kill, start, struck
from tests.support import snapshot

OLD = {"fpga0.v": "same", "fpga1.v": "old", "board.v": "old", "work/log": "old", "work/a/b": "old"}
NEW = {"fpga0.v": "same", "fpga0.pcf": "new", "board.v": "new", "work/log": "new"}
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def publish_files(write, folder, source, files):
    write(f"{source}/work/log", source)
    for name, text in files.items():
        write(f"{source}/{name}", text)
    publish(folder.parent / source, folder)


def test_stale_files_go_and_the_users_stay(write, tmp_path):
    out = tmp_path / "out"
    publish_files(write, out, "old", {"fpga0.v": "same", "fpga1.v": "old"})
    write("out/fpga7.v", "mine")
    stamp = (out / "fpga0.v").stat().st_mtime_ns
    publish_files(write, out, "new", {"fpga0.v": "same"})
    assert snapshot(out) == {"fpga0.v": b"same", "fpga7.v": b"mine"}
    assert (out / "fpga0.v").stat().st_mtime_ns == stamp


def test_a_users_file_is_never_replaced(write, tmp_path):
    write("out/board.v", "mine")
    with pytest.raises(InputError, match=r"board\.v: fpgasplit did not write this"):
        publish_files(write, tmp_path / "out", "new", {"board.v": "ours", "fpga0.v": "ours"})
    assert snapshot(tmp_path / "out") == {"board.v": b"mine"}


def contents(folder):
    with opened(folder):
        files = (p for p in folder.rglob("[!.]*") if p.is_file() and p.name != "manifest.json")
        named = {path.relative_to(folder).as_posix(): path.read_text() for path in files}
    return {name: text for name, text in named.items() if not name.startswith(".")}


@pytest.mark.parametrize("strike", [kill, fill_the_disk])
def test_a_fault_at_any_call_leaves_the_old_result_or_the_new(write, tmp_path, strike):
    out = tmp_path / "out"

    def replace():
        try:
            publish(tmp_path / "new", out)
        except (InputError, OSError):
            return 2

    publish_files(write, out, "new", NEW)
    publish_files(write, out, "old", OLD)
    found = []
    for call in range(len(calls_of(replace, tmp_path / "calls"))):
        publish(tmp_path / "old", out)
        assert contents(out) == OLD and not list(out.glob(".*"))
        code = struck(replace, strike, call)
        found.append(contents(out))
        assert code in ([KILLED] if strike is kill else [0, 2]), call
        assert found[-1] in ([NEW] if code == 0 else [OLD, NEW]), call
    assert found.count(OLD) > 10 and found.count(NEW) > 10


def test_runs_and_readers_at_once_see_whole_results(write, tmp_path):
    out = tmp_path / "out"
    publish_files(write, out, "new", NEW)
    publish_files(write, out, "old", OLD)

    def publisher(source):
        for _ in range(20):
            refuse_to_replace_others(out, [*OLD, *NEW])
            publish(tmp_path / source, out)
            assert contents(out) in (OLD, NEW)

    runs = [start(lambda: publisher("old")), start(lambda: publisher("new"))]
    assert list(map(finish, runs)) == [0, 0]


def test_a_run_interrupted_while_it_waits_leaves_the_others_files(write, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    staged = write("out/.fpgasplit-staging/fpga0.v", "another run's")
    monkeypatch.setattr("fcntl.flock", interrupt)
    with pytest.raises(KeyboardInterrupt):
        publish_files(write, tmp_path / "out", "new", NEW)
    assert staged.exists()


def test_only_a_devices_unchanged_files_keep_their_timestamps(write, tmp_path):
    out, kept = tmp_path / "out", ["fpga0.v", "fpga0.edf", "fpga12.pcf", "chip3.json"]
    files = dict.fromkeys([*kept, "board.v", "fpga1.v", "Makefile", "report.json", "z"], "same")
    publish_files(write, out, "result", files)
    write("result/fpga1.v", "changed")
    for name in files:
        for folder in (out, tmp_path / "result"):
            os.utime(folder / name, (0, 0))
    publish(tmp_path / "result", out)
    stamps = {name: (out / name).stat().st_mtime_ns for name in files}
    assert [name for name in files if stamps[name] == 0] == kept
    assert stamps["report.json"] == max(stamps.values())


def test_without_work_the_report_says_which_files_are_ours(write, tmp_path):
    out, outside = tmp_path / "out", write("precious", "mine")
    report = {"format": 1, "top": "m", "cost": 0, "devices": []}
    report["library"] = library_entry(load_library("xc3000"))
    report["files"] = ["Makefile", "fpga0.pcf", "../precious", str(outside)]
    files = {"report.json": json.dumps(report), "Makefile": "old", "fpga0.pcf": "old"}
    publish_files(write, out, "old", files)
    shutil.rmtree(out / "work")
    publish_files(write, out, "new", {"Makefile": "new"})
    assert snapshot(out) == {"Makefile": b"new"} and outside.exists()


@pytest.mark.parametrize("name", ["report.json", "work/manifest.json"])
def test_someone_elses_list_of_files_is_not_trusted(write, tmp_path, name):
    write(f"out/{name}", '{"files": ["Makefile"]}')
    write("out/Makefile", "mine")
    with pytest.raises(InputError, match="Makefile: fpgasplit did not write this"):
        refuse_to_replace_others(tmp_path / "out", ["Makefile"])


def test_a_file_where_a_folder_must_go_is_refused_before_anything_moves(write, tmp_path):
    publish_files(write, tmp_path / "out", "new", NEW)
    write("out/work/a", "mine")
    with pytest.raises(InputError, match="work/a: is a file, where the output needs a folder"):
        publish_files(write, tmp_path / "out", "old", OLD)
    assert contents(tmp_path / "out") == NEW | {"work/a": "mine"}


def test_a_manifest_cannot_reach_outside_the_folder(write, tmp_path):
    outside = write("precious", "mine")
    names = ["../precious", str(outside), "link/precious", "", "a\0b", "work/manifest.json"]
    write("out/work/manifest.json", json.dumps({"files": names}))
    (tmp_path / "out/link").symlink_to(tmp_path)
    publish_files(write, tmp_path / "out", "new", {})
    assert outside.read_text() == "mine"
