"""How much memory a run holds, and how much the machine has."""

import gc
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

MEGABYTE = 2**20

# Python's default is 700, and then a fifth of a run goes to looking for garbage. Few objects
# turn out to be any, so this many cost at most about 100 MB.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 2_000_000

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class _Collector:
    """Python's garbage collector has one setting for all threads."""

    lock = threading.Lock()
    users = 0
    own_setting = (0, 0, 0)


@contextmanager
def rare_collections() -> Iterator[None]:
    """Look for garbage seldom within the block, and afterwards as often as before."""
    with _Collector.lock:
        if not _Collector.users:
            young, middle, old = _Collector.own_setting = gc.get_threshold()
            if 0 < young < _ALLOCATIONS_BETWEEN_COLLECTIONS:
                gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, middle, old)
        _Collector.users += 1
    try:
        yield
    finally:
        with _Collector.lock:
            _Collector.users -= 1
            if not _Collector.users:
                gc.set_threshold(*_Collector.own_setting)


def machine_memory() -> int:
    """In bytes, and within the limit of a container."""
    if hasattr(os, "sysconf"):  # spares a short run the import below
        total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    else:
        import psutil

        total = psutil.virtual_memory().total
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            total = min(total, int(Path(path).read_text()))
    return total


def memory_in_use(pid: int, *, exact_above: float = 0) -> int:
    """The bytes that a process and its descendants hold.

    Forked processes share pages. To count those once is slow, so it is done only where the plain
    sum is over `exact_above`.
    """
    import psutil

    sizes = {}
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                sizes[process] = process.memory_info().rss
    if len(sizes) > 1 and sum(sizes.values()) > exact_above:
        for process in sizes:
            with suppress(psutil.Error, AttributeError):  # only Linux has this measure
                sizes[process] = process.memory_full_info().pss
    return sum(sizes.values())
