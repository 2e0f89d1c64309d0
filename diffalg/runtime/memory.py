"""How much memory a run holds, and how much the machine has."""

import os
from contextlib import suppress
from pathlib import Path

MEGABYTE = 2**20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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
