"""Results are kept apart by the software that calculated them."""

import sys
import time
import zoneinfo

import pytest

from tasador.steps.cache import software


@pytest.fixture
def restarted(tmp_path, monkeypatch):
    """Gives the digest as a new process would, of a small installation."""
    for name in ("tasador/rating.py", "tasador/numbering/prefixes.csv", "zones/tzdata.zi"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("1")
    (tmp_path / "holidays-1.dist-info").mkdir()
    monkeypatch.setattr(software, "PACKAGE", tmp_path / "tasador")
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    monkeypatch.setattr(zoneinfo, "TZPATH", (str(tmp_path / "zones"),))

    def digest():
        software._content_digest.cache_clear()
        monkeypatch.setattr(software, "IMPORTED_AT", time.time())
        time.sleep(0.02)  # a file's time lags the clock by up to a tick
        return software.software_digest()

    return digest


CHANGES = {
    "source": lambda root: (root / "tasador/rating.py").write_text("2"),
    "data": lambda root: (root / "tasador/numbering/prefixes.csv").write_text("2"),
    "new module": lambda root: (root / "tasador/new.py").write_text(""),
    "library": lambda root: (root / "holidays-2.dist-info").mkdir(),
    "time zones": lambda root: (root / "zones/tzdata.zi").write_text("2"),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_stops_the_cache_in_this_process_and_renames_it_in_the_next(name, restarted, tmp_path):
    before = restarted()
    CHANGES[name](tmp_path)
    assert software.software_digest() is None
    assert before is not None and restarted() not in (None, before)


def test_compiling_is_no_change(restarted, tmp_path):
    before = restarted()
    (tmp_path / "tasador/__pycache__").mkdir()
    (tmp_path / "tasador/__pycache__/rating.pyc").write_text("1")
    assert software.software_digest() == restarted() == before is not None
