"""Works through the blocks of a design, at an effort that fits the time and the certificate."""

import math
import threading
from collections import deque
from collections.abc import Generator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hcf_models.checker.rationals import Rejected
from hcf_solvers.engines.blocks.baseline import Baseline
from hcf_solvers.engines.blocks.block import Block
from hcf_solvers.engines.blocks.designs import Design
from hcf_solvers.engines.blocks.packing import unpack
from hcf_solvers.run.budget import Budget

#: Tuned on wdbc and vowel. Two rounds gain about 70% of what a block can, and six about 95%.
LEAST_ROUNDS, MOST_ROUNDS = 2, 14
#: Setting a block up and writing its rows take about as long as so many rounds.
_OVERHEAD_ROUNDS = 1.5
#: The slack of the rows is the least that lets their text fit, within these limits.
_LEAST_SLACK, _MOST_SLACK = 0.06, 0.4
#: What a round takes for each triple, until that has been measured.
_SECONDS_A_TRIPLE = 1e-7


def seconds_for(triples: float, rounds: int) -> float:
    """Return about how long one thread takes over blocks with so many triples."""
    return triples * (rounds + _OVERHEAD_ROUNDS) * _SECONDS_A_TRIPLE


class Limits(NamedTuple):
    """What a certificate may hold: characters of rows, and triples for the checker to go over."""

    characters: float
    triples: float


class Solved(NamedTuple):
    """The rows of a block, the rounds that found them, and what they gain."""

    text: str
    rounds: int
    gain: int


class _Task(NamedTuple):
    number: int
    block: Block
    rounds: int
    slack: float


class Cover:
    """Any number of threads may `work` on it. A block that had few rounds gets a second visit."""

    def __init__(self, base: Baseline, design: Design, limits: Limits, clock: Budget) -> None:
        self.design, self._base, self._limits, self._clock = design, base, limits, clock
        self._solved: dict[int, Solved] = {}
        #: Rows from a checkpoint, which count only once their gain has been computed again.
        self._saved: dict[int, Solved] = {}
        self._waiting = deque(range(design.blocks))
        self._paused: list[_Task] = []
        self._lock = threading.Lock()
        self._slack, self._characters = 2 * _LEAST_SLACK, 0
        self._began, self._worked = clock.elapsed, 0.0
        self._triples_a_block = design.triples / design.blocks
        #: A triple's whole worth, in the units of a block.
        by_two, self._whole = design.sharing
        self._shares = np.array([0, 1, self._whole // by_two, self._whole])

    @property
    def finished(self) -> bool:
        """Whether no block is left to do. It is asked when no thread is at work."""
        return not self._waiting and not self._paused

    def solved(self) -> dict[int, Solved]:
        """Return the blocks that gain, by their numbers. Later work leaves this alone."""
        with self._lock:
            return {number: own for number, own in self._solved.items() if own.gain > 0}

    def gain(self, solved: dict[int, Solved]) -> Fraction:
        """Return the worth that these blocks gain together."""
        return Fraction(sum(own.gain for own in solved.values()), self._whole)

    def to_json(self, solved: dict[int, Solved]) -> dict[str, Any]:
        """Return these blocks as a certificate lists them."""
        design = self.design
        blocks = [
            {"cells": design.cells_of(number).tolist(), "rows": own.text}
            for number, own in solved.items()
        ]
        return {"cells": design.cells, "sharing": list(design.sharing), "blocks": blocks}

    def to_save(self) -> dict[int, Solved]:
        """Return what `resume` takes."""
        return self._saved | self.solved()

    def resume(self, saved: dict[int, Solved]) -> None:
        """Begin with the rows of an earlier process. Their gains are ignored."""
        self._saved = {number: saved[number] for number in self._waiting if number in saved}
        self._waiting = deque(sorted(self._waiting, key=lambda number: number not in saved))

    def work(self, threads: int) -> Generator[None, None, None]:
        """Take blocks until none is left. The caller may close this at any of its pauses."""
        while task := self._take(threads):
            if (saved := self._saved.pop(task.number, None)) is not None:
                self._recount(task, saved)
                yield
                continue
            try:
                while task.block.rounds < task.rounds:
                    yield
                    task.block.round(task.slack)
            except GeneratorExit:
                self._paused.append(task)
                raise
            gain, text = task.block.written(task.slack)
            with self._lock:
                self._worked += seconds_for(task.block.triples, task.rounds)
                self._adjust_slack(task.number, len(text))
                self._keep(task.number, Solved(text, task.rounds, gain))

    def _take(self, threads: int) -> _Task | None:
        with self._lock:
            if self._paused:
                return self._paused.pop()
            if not self._waiting:
                return None
            number = self._waiting.popleft()
            rounds = MOST_ROUNDS if number in self._solved else self._affordable_rounds(threads)
        places = self.design.places_of(number)
        block = Block(self._base, places, places % self.design.cells, self._shares)
        return _Task(number, block, rounds, self._slack)

    @property
    def _blocks_to_come(self) -> int:
        """How many more blocks may get a first visit."""
        most = min(self.design.blocks, int(self._limits.triples / self._triples_a_block))
        return max(most - len(self._solved), 0)

    def _capacity(self, threads: int) -> float:
        """Return the work that fits in the time left, in the seconds of `seconds_for`."""
        spent = self._clock.elapsed - self._began
        pace = (self._worked + threads) / (spent + 1)
        return 0.9 * pace * self._clock.remaining

    def _affordable_rounds(self, threads: int) -> int:
        triples = max(self._blocks_to_come, 1) * self._triples_a_block
        rounds = self._capacity(threads) / (triples * _SECONDS_A_TRIPLE) - _OVERHEAD_ROUNDS
        return round(min(max(rounds, LEAST_ROUNDS), MOST_ROUNDS))

    def _adjust_slack(self, number: int, characters: int) -> None:
        """Move towards the slack at which all the blocks that there is time for will fit."""
        room = max(self._limits.characters - self._characters, 1)
        if number in self._solved:
            allowance = len(self._solved[number].text) + room / (len(self._waiting) + 1)
        else:
            in_time = self._capacity(1) / seconds_for(self._triples_a_block, LEAST_ROUNDS)
            allowance = room / max(min(self._blocks_to_come, in_time), 1)
        wanted = self._slack * math.pow(characters / allowance, 0.2)
        self._slack = min(max(wanted, _LEAST_SLACK), _MOST_SLACK)

    def _recount(self, task: _Task, saved: Solved) -> None:
        try:
            gain = task.block.gain_of(unpack(saved.text, task.block.members))
        except (Rejected, ValueError):
            gain = 0
        with self._lock:
            self._began = self._clock.elapsed
            self._keep(task.number, saved._replace(gain=gain) if gain > 0 else Solved("", 0, 0))

    def _keep(self, number: int, new: Solved) -> None:
        """Keep the better rows if there is room. Once there is none, take no further block."""
        old = self._solved.get(number)
        growth = len(new.text) - (len(old.text) if old else 0)
        fits = self._characters + growth <= self._limits.characters
        if fits and (new.gain > old.gain if old else self._blocks_to_come):
            self._solved[number] = new
            self._characters += growth
            if old is None and 1.5 * new.rounds < MOST_ROUNDS:
                self._waiting.append(number)
        elif old is None:
            self._waiting = deque(other for other in self._waiting if other in self._solved)
