"""What is sent to the process of a run, and what comes back."""

from __future__ import annotations

import math
import platform
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from hcf_models.checker.rationals import Number
from hcf_models.support.errors import InputError
from hcf_solvers.run.options import (
    DEFAULT_MEMORY_LIMIT,
    DEFAULT_TIME_LIMIT,
    Options,
    available_cores,
)

DEFAULT_HARD_MEMORY_LIMIT = 2 * DEFAULT_MEMORY_LIMIT
REDO = ("changed", "failed", "all")


@dataclass(frozen=True)
class Limits:
    """The limits of one run. It is killed `grace` seconds after its time limit."""

    time_limit: float = DEFAULT_TIME_LIMIT
    memory_limit: float = DEFAULT_HARD_MEMORY_LIMIT
    threads: int = 1
    grace: float | None = None

    def __post_init__(self) -> None:
        checked = Options(self.time_limit, self.threads, memory_limit=self.memory_limit)
        for name in ("time_limit", "memory_limit", "threads"):
            object.__setattr__(self, name, getattr(checked, name))
        if self.grace is not None and not (isinstance(self.grace, Real) and self.grace >= 0):
            raise InputError(f"the grace must be a number of seconds, not {self.grace!r}")

    @property
    def deadline(self) -> float:
        """The seconds after which a run is killed."""
        usual = max(5.0, self.time_limit / 10)
        return self.time_limit + (usual if self.grace is None else self.grace)

    def to_json(self) -> dict[str, Any]:
        """Return the limits that can change an answer, with null for no time limit."""
        limits = {key: value for key, value in asdict(self).items() if key != "grace"}
        return limits | {"time_limit": None if math.isinf(self.time_limit) else self.time_limit}


@dataclass(frozen=True)
class Order:
    """One run. The pickles are opened in its own process only, where they can do no harm."""

    instance: bytes
    leaves: bytes
    method: bytes
    seed: int
    limits: Limits
    #: Runs of one kind load the same libraries and kernels.
    kind: str
    #: The saved result whose tree the run begins from, as JSON text.
    start: str | None = None


@dataclass
class Answer:
    """What a run claims, or why it has no claim. `failure` is then its status."""

    failure: str | None = None
    reason: str | None = None
    #: These three are JSON text, so that no object of a user's is opened outside the run.
    result: str | None = None
    bound: str | None = None
    certificate: str | None = None
    #: What the checker found the certificate to prove, and whether that meets the run's tree.
    certified_bound: Number | None = None
    certified: bool = False
    #: Whether the method solved a model of its own, whose bound is none for the study's problem.
    solved_own_model: bool = False
    seconds: float = 0.0
    cpu_seconds: float | None = None
    peak_memory: float | None = None
    output: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    machine: dict[str, Any] = field(default_factory=dict)


@cache
def machine() -> dict[str, Any]:
    """Describe this machine."""
    import psutil

    processor = platform.machine()
    with suppress(OSError):
        if named := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = named[1]
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": available_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30, 1),
    }
