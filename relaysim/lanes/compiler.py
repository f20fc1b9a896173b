"""Compiles steps and loops on first use, and keeps the machine code in the user's cache folder."""

import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable
from platformdirs import user_cache_path

from relaysim.lanes import cache_upkeep
from relaysim.lanes.compiled_slots import BlockType
from relaysim.lanes.slots import Slots
from relaysim.lanes.values import IMPORTED_AT, KERNELS

_KERNEL_SOURCES = ("lanes/*.py", "measurement/*.py", "elements/**/*.py", "engine/runner/*_loop.py")
_NETWORK_SOURCES = ("lanes/*.py", "network/kernels/*.py")
_UNUSABLE: set[Path] = set()  # cache folders, as on a full disk
_log = logging.getLogger("relaysim")


def interpreted() -> bool:
    """Whether NUMBA_DISABLE_JIT asks for the kernels to run as plain Python."""
    return bool(numba.config.DISABLE_JIT)


@dataclass(frozen=True)
class CompiledStep:
    address: int  # for `call_step`
    cache_hits: int
    dispatcher: Any  # owns the machine code


@cache
def compiled_step(step: Callable[[Any], None], layout: type[Slots]) -> CompiledStep:
    """`step` as a function of one block. It has no wrapper, which would cost as much as a small step does."""
    signature = numba.void(BlockType(layout))
    dispatcher = _compile(step, partial(_build, step, signature, no_cpython_wrapper=True))
    code = dispatcher.overloads[signature.args]
    address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
    return CompiledStep(address, dispatcher.stats.cache_hits.total(), dispatcher)


@cache
def compiled_loop(loop: Callable[..., Any], signature: Any) -> Any:
    """`loop` compiled for one signature. It releases the GIL."""
    return _compile(loop, partial(_build, loop, signature, nogil=True))


class _Cache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler and SciPy, which only compiling needs."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _build(function: Callable[..., Any], signature: Any, cached: bool, **options: bool) -> Any:
    if interpreted():
        return function
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if cached:
        dispatcher._cache = _Cache(function)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


class _Announcement(event.Listener):  # type: ignore[misc]
    made: ClassVar[set[str]] = set()

    def __init__(self, subject: str) -> None:
        self.subject, self.compiled = subject, False

    def on_start(self, _: Any) -> None:
        self.compiled = True
        if self.subject not in self.made:
            self.made.add(self.subject)
            _log.info("Compiling %s. This happens once.", self.subject)

    def on_end(self, _: Any) -> None:
        pass


def _compile(function: Callable[..., Any], build: Callable[[bool], Any]) -> Any:
    while KERNELS:
        register_jitable(error_model="numpy", forceinline=True)(KERNELS.pop())
    network = function.__module__.startswith("relaysim.network.")
    subject = "the network solver" if network else "the relay elements that these settings use"
    folder, usual = _cache_folder(_NETWORK_SOURCES) if network else _cache_folder(), numba.config.CACHE_DIR
    announcement = _Announcement(subject)
    with event.install_listener("numba:run_pass", announcement):
        if folder is None or folder in _UNUSABLE or _changed_since_import(network):
            return build(False)
        numba.config.CACHE_DIR = str(folder)
        try:
            for _ in range(2):
                try:
                    built = build(True)
                except numba.NumbaError:
                    raise
                except Exception as error:  # a damaged cache file can raise nearly anything while it is unpickled
                    cause = getattr(error, "strerror", None) or error
                    cache_upkeep.discard(folder, function)
                else:
                    if announcement.compiled:
                        cache_upkeep.seal(folder, function)
                    return built
            built = build(False)
            _UNUSABLE.add(folder)
            _log.warning("Compiled code cannot be kept in %s (%s). Make room, or set RELAYSIM_CACHE.", folder, cause)
            return built
        finally:
            numba.config.CACHE_DIR = usual


def _sources(patterns: tuple[str, ...]) -> list[Path]:
    return sorted(path for pattern in patterns for path in Path(__file__).parent.parent.glob(pattern))


def _changed_since_import(network: bool) -> bool:
    """After an edit or an upgrade in mid-run, the files' hash is no longer that of the code in memory."""
    sources, now = _sources(_NETWORK_SOURCES if network else _KERNEL_SOURCES), time.time()
    return any(IMPORTED_AT < source.stat().st_mtime <= now for source in sources)


@cache
def _cache_folder(patterns: tuple[str, ...] = _KERNEL_SOURCES) -> Path | None:
    """One folder for each state of all kernel sources, because Numba only notices changes to a function's own file."""
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for source in _sources(patterns):
        digest.update(source.read_bytes())
    root = Path(os.environ.get("RELAYSIM_CACHE") or numba.config.CACHE_DIR or user_cache_path("relaysim", False))
    folder = root / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        _log.warning("%s is not writable (%s), so every run compiles. Set RELAYSIM_CACHE.", root, error.strerror)
        return None
    cache_upkeep.tidy(folder)
    return folder
