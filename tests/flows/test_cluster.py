"""On a real scheduler and worker processes, all on loopback."""

import os
import pickle
import signal
import threading
import time

import pytest

from formats.families.table import ALL_FAMILIES
from passes.runtime.scale import LARGE
from tests.random_hierarchies import random_hierarchy
from tests.support import snapshot

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, silence_logs=50, **options) as local:
        yield local


def test_a_board_has_the_same_bytes(fpgasplit, board, tiny, cluster):
    fpgasplit("split", "design.blif", "-o", "far", *tiny, "--scheduler", cluster.scheduler_address)
    assert snapshot(board.parent / "far") == snapshot(board)


def test_pieces_have_the_same_bytes(fpgasplit, write, tmp_path, monkeypatch, cluster):
    monkeypatch.setattr(LARGE, "piece_gates", 0)
    monkeypatch.setattr(LARGE, "lone_instance_gates", 0)
    command = ["synth", write("top.v", random_hierarchy(1)[0]), "--top", "top", "--mapping", "fast"]
    for name, options in (("near", []), ("far", ["--scheduler", cluster.scheduler_address])):
        monkeypatch.setattr("passes.synthesis.cache.cache_folder", lambda own=name: tmp_path / own)
        said = fpgasplit(*command, "--synthesis", "modules", "-o", f"{name}.v", *options).err
        assert " pieces" in said and "cached" not in said
    assert (tmp_path / "far.v").read_bytes() == (tmp_path / "near.v").read_bytes()


def test_the_graph_travels_once_and_a_killed_worker_changes_nothing(fpgasplit, tmp_path, cluster):
    fpgasplit("generate", "--cells", 1500, "-o", "c.bench")
    command = ["partition", "c.bench", "-k", 3, "--runs", 40, "--preset", "fast", "-o"]
    fpgasplit(*command, "near.json")
    parcels = []

    def kill_a_busy_worker():
        tasks = cluster.scheduler.tasks
        while not any(
            "_work" in str(k) and t.state == "processing" for k, t in list(tasks.items())
        ):
            time.sleep(0.005)
        parcels.extend(key for key in list(tasks) if "_Parcel" in str(key))
        os.kill(cluster.workers[0].pid, signal.SIGKILL)

    while any("_Parcel" in str(key) for key in list(cluster.scheduler.tasks)):
        time.sleep(0.05)  # those of an earlier run
    killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
    killer.start()
    fpgasplit(*command, "far.json", "--scheduler", cluster.scheduler_address)
    assert not killer.is_alive() and len(parcels) == 1
    assert (tmp_path / "far.json").read_bytes() == (tmp_path / "near.json").read_bytes()


@pytest.mark.parametrize("family", ALL_FAMILIES.values(), ids=ALL_FAMILIES)
def test_every_family_can_travel_to_a_worker(family):
    assert pickle.loads(pickle.dumps(family)).resources == family.resources
