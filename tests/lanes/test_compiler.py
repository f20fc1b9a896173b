"""The cache of compiled code: never stale, and never a reason to fail."""

import errno
import os
import shutil
import time
from pathlib import Path

import pytest

import relaysim
from relaysim.lanes import Real, Slots, Tile, compiler
from tests.lanes.running import call, needs_jit

PACKAGE = Path(relaysim.__file__).parent


class Counter(Slots):
    value: Real


def count(block):
    block.value = block.value + 1


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, which is looked up anew each time as in a new process."""
    monkeypatch.setenv("RELAYSIM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(compiler, "_cache_folder", compiler._cache_folder.__wrapped__)
    return tmp_path / "cache"


def compile_and_check():
    compiled, block = compiler.compiled_step.__wrapped__(count, Counter), Tile().new(Counter, value=4)
    call(compiled, block)
    assert list(block.value) == [5] * len(block.value)
    return compiled


def test_the_folder_changes_with_every_file_that_holds_a_kernel(cache, tmp_path, monkeypatch):
    copy = shutil.copytree(PACKAGE, tmp_path / "relaysim", ignore=shutil.ignore_patterns("__pycache__"))
    folders = [compiler._cache_folder()]
    monkeypatch.setattr(compiler, "__file__", str(copy / "lanes" / "compiler.py"))
    (copy / "cli" / "console.py").write_text("")
    assert compiler._cache_folder() == folders[0]

    marks = (b"@kernel", b"(Slots):", b"lower_builtin", b"call_step(")
    sources = [path for path in copy.rglob("*.py") if any(mark in path.read_bytes() for mark in marks)]
    sources = [path for path in sources if "network" not in path.relative_to(copy).parts]  # these have their own key
    assert {"scan_loop.py", "fused_loop.py", "comparators.py", "phasors.py", "raw.py"} <= {
        path.name for path in sources
    }
    for path in sources:
        path.write_bytes(path.read_bytes() + b"\n")
        assert compiler._cache_folder() not in folders, path.name
        folders.append(compiler._cache_folder())
    assert {folder.parent for folder in folders} == {cache}


@needs_jit
def test_only_the_first_run_compiles_and_it_says_so(cache, caplog, monkeypatch):
    caplog.set_level("INFO", "relaysim")
    for hits in (0, 1):
        monkeypatch.setattr(compiler._Announcement, "made", set())
        assert compile_and_check().cache_hits == hits
        assert caplog.text.count("Compiling") == 1


@needs_jit
def test_nothing_is_cached_when_the_sources_changed_after_they_were_imported(cache, monkeypatch):
    monkeypatch.setattr(compiler, "IMPORTED_AT", 0)
    compile_and_check()
    assert not list(cache.rglob("*.nbc"))


@needs_jit
def test_an_unwritable_cache_only_warns(cache, caplog):
    cache.write_text("a file where the folder should be")
    compile_and_check()
    assert f"{cache} is not writable" in caplog.text


def with_a_hole(data):
    """As a power cut leaves it. It still unpickles."""
    at = data.index(b"ELF") + 200 if b"ELF" in data else len(data) // 4
    return data[:at] + bytes(64) + data[at + 64 :]


@needs_jit
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[: len(data) // 2], with_a_hole])
def test_a_damaged_cache_mends_itself(cache, caplog, pattern, damage):
    compile_and_check()
    (path,) = cache.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert [compile_and_check().cache_hits for _ in range(2)] == [0, 1]
    assert not [each for each in caplog.records if each.levelname == "WARNING"]


@needs_jit
def test_a_full_disk_warns_once(cache, caplog, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", full)
    monkeypatch.setattr(compiler, "_UNUSABLE", set())
    compile_and_check()
    compile_and_check()
    assert caplog.text.count("No space left on device") == 1


def test_old_folders_are_removed_but_not_recent_or_foreign_ones(cache):
    def folder(number, days, file="step-1.py311.nbi"):
        (cache / f"{number:016x}" / "lanes").mkdir(parents=True)
        (cache / f"{number:016x}" / "lanes" / file).touch()
        os.utime(cache / f"{number:016x}", (time.time() - 86400 * days,) * 2)
        return cache / f"{number:016x}"

    recent, foreign = [folder(number, 0.5) for number in range(9)], folder(20, 99, "thesis.docx")
    folder(21, 2)
    folder(22, 99)
    current = compiler._cache_folder()
    assert set(cache.iterdir()) == {*recent, foreign, current}
