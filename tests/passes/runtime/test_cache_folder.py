import tempfile

from passes.runtime.cache_folder import cache_folder, load_entry, store_entry


def test_any_damage_to_an_entry_is_seen(tmp_path):
    path = tmp_path / "entry"
    store_entry(path, b"contents")
    whole = path.read_bytes()
    assert load_entry(path) == b"contents"
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            assert load_entry(path) is None


def test_an_entry_under_another_name_is_not_used(tmp_path):
    store_entry(tmp_path / "one", b"contents")
    assert load_entry((tmp_path / "one").rename(tmp_path / "other")) is None


def test_without_a_writable_home_the_cache_is_a_private_temporary_folder(
    write, tmp_path, monkeypatch
):
    monkeypatch.setenv("FPGASPLIT_CACHE", str(write("file", "") / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = cache_folder()
    assert (folder.parent, folder.stat().st_mode & 0o777) == (tmp_path, 0o700)
