"""The cache's folder is private and bounded, and no fault of its own reaches a command."""

import errno
import os
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from tasador.steps.cache.folder import UNUSED_DAYS, CacheFolder, Entry, open_cache


@pytest.fixture
def read(tmp_path):
    def read(name):
        entry = open_cache().read(name, lambda header: header == b"header", tmp_path)
        return entry and (entry.result, *(file.read_bytes() for file in entry.files))

    return read


def write(name, result=b"result", files=()):
    open_cache().write(name, b"header", Entry(result, files))


def test_it_is_in_the_users_cache_folder_and_theirs_alone(tmp_path, monkeypatch):
    monkeypatch.delenv("TASADOR_CACHE_DIR")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for named, parent in ((str(tmp_path / "xdg"), "xdg"), ("", "home/.cache"), ("relative", "home/.cache")):
        monkeypatch.setenv("XDG_CACHE_HOME", named)
        write("a")
        [entry] = (folder := tmp_path / parent / "tasador/reports").iterdir()
        assert (folder.stat().st_mode & 0o777, entry.stat().st_mode & 0o777) == (0o700, 0o600)
        entry.unlink()
        folder.chmod(0o777)


def test_another_users_folder_is_not_used(cache, monkeypatch):
    write("a")
    monkeypatch.setattr(os, "geteuid", lambda: cache.stat().st_uid + 1)
    assert open_cache() is None


@pytest.mark.parametrize(("variable", "value"), [("TASADOR_CACHE_MB", "0"), ("TASADOR_SQL_TRACE", "trace")])
def test_it_can_be_turned_off(variable, value, cache, monkeypatch):
    monkeypatch.setenv(variable, value)
    assert open_cache() is None and not cache.parent.exists()


def test_damage_to_any_byte_gives_the_right_entry_or_none(cache, read, tmp_path):
    (records := tmp_path / "records").write_bytes(b"rows")
    write("a", files=[records])
    [path] = cache.iterdir()
    whole, found = path.read_bytes(), set()
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            found.add(read("a"))
    assert found == {None, (b"result", b"rows")}


def test_the_entries_used_longest_ago_make_room(cache, read, monkeypatch):
    monkeypatch.setenv("TASADOR_CACHE_MB", "1")
    for age, name in enumerate("cba", 1):
        write(name, bytes(300_000))
        os.utime(cache / f"{name}.report", (time.time() - age * 60,) * 2)
    (cache / "notes.txt").write_text("not an entry")
    read("a")
    write("d", bytes(300_000))
    write("too large", bytes(1_000_000))
    assert sorted(path.stem for path in cache.iterdir()) == ["a", "c", "d", "notes"]


def test_an_unused_entry_does_not_stay_for_ever(cache):
    write("a")
    os.utime(cache / "a.report", (time.time() - (UNUSED_DAYS + 1) * 86_400,) * 2)
    write("b")
    assert [path.stem for path in cache.iterdir()] == ["b"]


def test_readers_beside_writers_see_whole_entries(cache, tmp_path):
    cache.mkdir(parents=True)

    def work(number):
        (scratch := tmp_path / str(number)).mkdir()
        (own := scratch / "own").write_bytes(content := bytes([number]) * 50_000)
        folder, entries = CacheFolder(cache, 300_000), 0
        for turn in range(40):
            folder.write(str(turn % 3), b"", Entry(content, [own]))
            if entry := folder.read(str(turn % 3), lambda _: True, scratch):
                assert entry.files[0].read_bytes() == entry.result
                entries += 1
        return entries

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(work, range(4)))


@pytest.mark.parametrize("fault", ["no folder", "full", "read-only", "damaged"])
def test_a_command_outlives_a_faulty_cache(fault, books, cache, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOSPC if fault == "full" else errno.EROFS, fault)

    if fault == "no folder":
        cache.parent.write_text("a file")
    elif fault == "full":
        monkeypatch.setattr(zipfile.ZipFile, "writestr", refuse)
    elif fault == "read-only":
        monkeypatch.setattr("tasador.steps.cache.folder.tempfile", type("Refusing", (), {"mkstemp": refuse}))
    else:
        books.tasador("status")
        [entry] = cache.iterdir()
        entry.write_bytes(entry.read_bytes().replace(b"1800", b"1900"))
    assert books.report("status")["usage"]["voice_s"] == 1800
    assert books.errors == ""
    assert len(list(cache.glob("*"))) == (fault == "damaged")
