"""The one loop that gives engines their turns, their threads and their memory."""

import math
import queue
import threading
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from hcf_models.support.errors import log
from hcf_solvers.run.checkpoints import Checkpoint
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.stages import Plan, Role, Stage
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

E = TypeVar("E", bound=Engine)

#: A turn lasts half as long as the stage has, so that pauses cost ever less. The first ones last a
#: fortieth of the stage's time, within these seconds. Tuned on the reference cases.
_GROWTH, _FIRST_TURN_SHARE = 0.5, 1 / 40
_SHORTEST_TURN, _LONGEST_FIRST_TURN = 0.05, 1.5


class Scheduler:
    """Follows plans for one run. An engine lasts from stage to stage, and goes on where it was."""

    def __init__(self, checkpoint: Checkpoint | None = None) -> None:
        self._checkpoint = checkpoint
        self._accounts: dict[type[Engine], _Account] = {}
        #: For each engine that was left out for its memory alone, the megabytes that it needs.
        self.wanted_memory: dict[str, float] = {}

    def follow(self, plan: Plan, run: Run) -> Stop | None:
        """Run the stages in order. Returns why the work stopped short, if it did.

        That is an engine's own limit, unless the last stage had work left when the budget ended.
        """
        ending = None
        for stage in plan:
            over = run.budget.expired or stage.until(run)
            required = any(role.required for role in stage.roles)
            if (over and not required) or not stage.when(run):
                continue
            with run.part(stage.time(run)) as part, part.until(stage.until):
                if seats := self._admit(stage, part):
                    _Turns(part, seats, self._checkpoint).give_out()
                    wanted_time = any(seat.account.wants_time for seat in seats)
                    ending = (part.budget.stopped_by or Stop.TIME_LIMIT) if wanted_time else None
        accounts = self._accounts.values()
        if self._checkpoint is not None and run.budget.stopped_by != Stop.PROVEN:
            self._checkpoint.save_all([account.engine for account in accounts if account.engine])
        limit = next((account.limit for account in accounts if account.limit), None)
        return ending if ending and run.budget.expired else limit or ending

    def limit(self, *kinds: type[Engine]) -> Stop | None:
        """Return the limit of its own at which an engine of these kinds has ended, if one has."""
        accounts = (self._accounts[kind] for kind in kinds if kind in self._accounts)
        return next((account.limit for account in accounts if account.limit), None)

    def engine(self, kind: type[E]) -> E | None:
        """Return the engine of this kind, if it has had a turn."""
        engines = (account.engine for account in self._accounts.values())
        return next((engine for engine in engines if isinstance(engine, kind)), None)

    def statistics(self, run: Run) -> dict[str, Any]:
        """Return what the engines recorded. Only the one behind the bound speaks of its model."""
        merged: dict[str, Any] = {}
        for account in self._accounts.values():
            merged |= account.statistics
        if not run.best.bound:
            return merged
        common = {key: merged[key] for key in ("nodes", "backend") if key in merged}
        return common | run.best.statistics

    def _admit(self, stage: Stage, run: Run) -> list["_Seat"]:
        """Give each engine the memory that it needs, and an equal part of the rest if it gains.

        An engine that is listed twice has the first of its roles that holds.
        """
        admitted: dict[type[Engine], tuple[Role, float]] = {}
        spare = run.options.memory_limit
        for role in stage.roles:
            kind = role.engine
            finished = kind in self._accounts and self._accounts[kind].finished
            if role.required:
                admitted[kind] = role, 0.0
            elif kind in admitted or finished or run.budget.expired:
                continue
            elif role.when(run) and kind.applies(run):
                need = kind.memory(run)
                if need <= spare:
                    admitted[kind] = role, need
                    spare -= need
                elif need > run.options.memory_limit:
                    self.wanted_memory[kind.name] = need
        seats, takers = [], sum(kind.uses_spare_memory for kind in admitted)
        for kind, (role, need) in admitted.items():
            memory = need + (spare / takers if kind.uses_spare_memory else 0)
            seats.append(_Seat(role, self._accounts.setdefault(kind, _Account()), max(memory, 1)))
        return seats


def note_memory(run: Run, wanted: dict[str, float]) -> None:
    """Name the limit under which an engine that was left out would run, if the machine has it."""
    if not wanted or run.budget.stopped_by in (Stop.GAP, Stop.INTERRUPT):
        return
    import psutil

    for name, megabytes in wanted.items():
        if megabytes * 2**20 <= psutil.virtual_memory().total:
            limit = math.ceil(megabytes / 100) * 100 if megabytes > 100 else math.ceil(megabytes)
            log.warning(
                "with --memory-limit %d the engine %s would fit, and in time its bound is often"
                " far stronger",
                limit,
                name,
            )


@dataclass
class _Account:
    """An engine, which is made in its first turn, and what it has done in all stages."""

    engine: Engine | None = None
    statistics: dict[str, Any] = field(default_factory=dict)
    #: How its latest turn ended: for want of time, or at a limit of its own.
    wants_time: bool = False
    limit: Stop | None = None

    @property
    def finished(self) -> bool:
        return self.engine.finished if self.engine else self.limit == Stop.MEMORY_LIMIT

    def work(self, role: Role, run: Run, checkpoint: Checkpoint | None) -> None:
        """Take one turn. If memory runs out, the engine is dropped and the run goes on."""
        began = run.budget.elapsed
        try:
            self._advance(role, replace(run, statistics=self.statistics), checkpoint)
        except MemoryError:
            self.engine, self.wants_time, self.limit = None, False, Stop.MEMORY_LIMIT
            log.warning("the engine %s ran out of memory, and was left out", role.engine.name)
        run.engine_seconds[role.engine.name] += run.budget.elapsed - began

    def _advance(self, role: Role, run: Run, checkpoint: Checkpoint | None) -> None:
        if self.engine is None:
            self.engine = role.engine(run)
            if checkpoint is not None:
                checkpoint.restore(run, self.engine)
        engine = self.engine
        with run.budget.ending_when(lambda: bool(role.until(engine))):
            reason = engine.advance(run)
        self.limit = None if reason in (Stop.TIME_LIMIT, run.budget.stopped_by) else reason
        stopped = run.budget.expired or reason == Stop.TIME_LIMIT
        self.wants_time = stopped and not engine.finished
        if checkpoint is not None and not run.best.proven:
            checkpoint.save_if_due(engine)


@dataclass(eq=False)
class _Seat:
    """An engine's place in one stage."""

    role: Role
    account: _Account
    memory: float
    #: The seconds that it has been given, times the threads, over its share.
    pace: float = 0.0


class _Turns:
    """The turns of one stage. Each runs in a thread, and whoever is furthest behind goes next."""

    def __init__(self, run: Run, seats: list[_Seat], checkpoint: Checkpoint | None) -> None:
        self._run, self._seats, self._checkpoint = run, list(seats), checkpoint
        self._running: dict[_Seat, Run] = {}
        self._ended: queue.SimpleQueue[tuple[_Seat, BaseException | None]] = queue.SimpleQueue()
        first = _FIRST_TURN_SHARE * run.budget.remaining
        self._first_turn = min(max(first, _SHORTEST_TURN), _LONGEST_FIRST_TURN)

    def give_out(self) -> None:
        """Go on until the time is up or no engine is left. An error ends all turns first."""
        failure: BaseException | None = None
        self._start([seat for seat in self._seats if seat.role.required] or self._due())
        while self._running:
            seat, error = self._ended.get()
            self._close(seat)
            if error is not None:
                failure = failure or error
                self._run.budget.stop(Stop.ERROR)
            self._start(self._due())
            if self._free_threads:
                self._pause()
        if failure is not None:
            raise failure

    @property
    def _free_threads(self) -> int:
        taken = sum(turn.options.threads for turn in self._running.values())
        return self._run.options.threads - taken

    @property
    def _turn_seconds(self) -> float:
        return max(_GROWTH * self._run.budget.elapsed, self._first_turn)

    def _due(self) -> list[_Seat]:
        """Return those that go next. One that is over a turn ahead of another sits out."""
        if self._run.budget.expired:
            return []
        pausing = [seat.pace for seat in self._seats if not seat.role.engine.one_piece]
        latest = min(pausing, default=math.inf) + self._turn_seconds * self._run.options.threads
        waiting = [seat for seat in self._seats if seat not in self._running]
        waiting.sort(key=lambda seat: seat.pace)
        return [seat for seat in waiting if seat.pace <= latest][: self._free_threads]

    def _start(self, seats: list[_Seat]) -> None:
        free = self._free_threads
        for place, seat in enumerate(seats):
            threads = max((free + place) // len(seats), 1)
            part = ExitStack()
            options = {"threads": threads, "memory_limit": seat.memory}
            turn = part.enter_context(self._run.part(self._seconds(seat), **options))
            self._running[seat] = turn
            if len(self._seats) == 1:
                self._take(seat, turn, part)
            else:
                threading.Thread(target=self._take, args=(seat, turn, part), daemon=True).start()

    def _seconds(self, seat: _Seat) -> float:
        """Return the length of a turn. Nobody pauses where all have a thread and equal shares."""
        role, run = seat.role, self._run
        if role.engine.one_piece:
            if len(self._seats) == 1:
                return role.seconds
            return min(role.share * run.options.threads * run.budget.horizon, role.seconds)
        equal = len({other.role.share for other in self._seats}) == 1
        seconds = self._turn_seconds
        if equal and len(self._seats) <= run.options.threads:
            seconds = math.inf
        if self._checkpoint is not None:
            seconds = min(seconds, self._checkpoint.period(role.engine))
        return seconds

    def _take(self, seat: _Seat, turn: Run, part: ExitStack) -> None:
        error = None
        with part:
            try:
                seat.account.work(seat.role, turn, self._checkpoint)
            except BaseException as raised:
                error = raised
        self._ended.put((seat, error))

    def _close(self, seat: _Seat) -> None:
        """Count a turn that has ended. A second piece is given only where time is unlimited."""
        turn, role, account = self._running.pop(seat), seat.role, seat.account
        seat.pace += turn.budget.elapsed * turn.options.threads / role.share
        goes_on = account.wants_time and not role.until(account.engine)
        if role.engine.one_piece:
            unlimited = math.isinf(self._run.budget.remaining) and math.isinf(role.seconds)
            goes_on = goes_on and unlimited and len(self._seats) > 1
        if not goes_on:
            self._seats.remove(seat)

    def _pause(self) -> None:
        """End the turns that can be taken up again, so that idle threads are dealt to them."""
        for seat, turn in self._running.items():
            if not seat.role.engine.one_piece:
                turn.budget.stop(Stop.TIME_LIMIT)
