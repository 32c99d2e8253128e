"""How many cores a process may use: those that it may run on, within its container's quota."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def available_cores(root: Path = Path("/")) -> int:
    """Return the number of cores that this process may use. A part of one counts as one."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *map(math.ceil, _quotas(root))])


def _quotas(root: Path) -> Iterator[float]:
    """Yield the cores granted to each Linux control group that holds this process."""
    for folder in _control_groups(root):
        # Version 2 has both numbers in one file. No limit is "max" there, and -1 in version 1.
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                words = " ".join((folder / name).read_text() for name in files).split()
                quota, period = map(int, words)
                if quota > 0 < period:
                    yield quota / period


def _control_groups(root: Path) -> Iterator[Path]:
    """Yield the folders of our groups and of all above. A container sees its own on top."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                for mount in {controllers, controllers and "cpu"}:
                    for each in (group, *group.parents):
                        yield root / "sys/fs/cgroup" / mount / each
