"""Reject outcomes that would not fit in memory, before the system kills the process."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

lazy import psutil

# A smaller allocation is assumed to fit, which saves querying the system.
MIN_CHECKED_BYTES = 2e7

# Linux limits a container's memory with control groups (cgroups).
PROCESS_CGROUPS_FILE = Path("/proc/self/cgroup")
CGROUP_ROOT = Path("/sys/fs/cgroup")


class _CgroupFiles(NamedTuple):
    """The files that give a cgroup's limit and usage, and its reclaimable cache counters."""

    directory: str
    limit: str
    used: str
    caches: tuple[str, ...]


# cgroups version 2 lists no controller, and version 1 lists "memory".
FILES_BY_CONTROLLER = {
    "": _CgroupFiles("", "memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": _CgroupFiles(
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


def check_available_memory(n: int, bytes_per_outcome: float) -> None:
    """Raise ValueError unless n outcomes of `bytes_per_outcome` fit in available memory."""
    required_bytes = n * bytes_per_outcome
    if required_bytes < MIN_CHECKED_BYTES:
        return
    free_bytes = min([psutil.virtual_memory().available, *_iter_cgroup_free_bytes()])
    if required_bytes > free_bytes:
        raise ValueError(
            f"Keeping n = {n:,} outcomes needs at least {required_bytes / 1e9:,.2f} GB, and "
            f"{free_bytes / 1e9:,.2f} GB is free. Use estimate(model, n), which does not keep them."
        )


@contextmanager
def explain_memory_errors() -> Iterator[None]:
    """Add the remedy to a `MemoryError` from a call of the model."""
    try:
        yield
    except MemoryError as error:
        raise MemoryError(
            "One call of the model ran out of memory. Limit the replications in each call with "
            "block=, as in block=256."
        ) from error


def _iter_cgroup_free_bytes() -> Iterator[int]:
    """Yield the free bytes under each cgroup limit on this process, which psutil ignores."""
    for line in _read_lines(PROCESS_CGROUPS_FILE):
        _, controllers, path = line.split(":", 2)
        process_group = Path(path.lstrip("/"))
        for controller in FILES_BY_CONTROLLER.keys() & controllers.split(","):
            files = FILES_BY_CONTROLLER[controller]
            for group in (process_group, *process_group.parents):
                with suppress(OSError, ValueError):  # A group with no limit says "max".
                    yield _read_cgroup_free_bytes(CGROUP_ROOT / files.directory / group, files)


def _read_cgroup_free_bytes(directory: Path, files: _CgroupFiles) -> int:
    free_bytes = int((directory / files.limit).read_bytes()) - int(
        (directory / files.used).read_bytes()
    )
    for line in _read_lines(directory / "memory.stat"):
        name, size = line.split()
        if name in files.caches:
            free_bytes += int(size)
    return max(0, free_bytes)


def _read_lines(path: Path) -> list[str]:
    """Return the lines of a file, or [] if it cannot be read."""
    try:
        return path.read_text().splitlines()
    except OSError:
        return []
