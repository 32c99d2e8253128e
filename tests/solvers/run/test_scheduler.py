"""The one loop, with engines that only keep a record of their turns."""

import math
import threading
import time

import networkx as nx
import pytest

from hcf_models import Singletons, as_instance
from hcf_solvers.run import budget, scheduler
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.options import Options
from hcf_solvers.run.scheduler import Scheduler
from hcf_solvers.run.stages import Role, Stage
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr(scheduler, "_SHORTEST_TURN", 0.002)
    monkeypatch.setattr(scheduler, "_LONGEST_FIRST_TURN", 0.002)
    monkeypatch.setattr(scheduler, "_GROWTH", 0.0)
    monkeypatch.setattr(budget, "_FIRST_HORIZON", 0.002)


def wait_out(run):
    while not run.budget.expired:
        time.sleep(0.0005)


def fake(name, work=wait_out, *, turns=math.inf, needs=0.0, **attributes):
    """Return an engine that does `work` in each turn, and has finished after so many."""

    def advance(self, run):
        self.seen.append((run.options, run.budget.remaining))
        reason = work(run)
        self.finished = len(self.seen) >= turns
        return reason

    members = {"name": name, "seen": [], "advance": advance, "memory": lambda run: needs}
    return type(name, (Engine,), members | attributes)


def follow(*stages, **options):
    options = Options(**{"time_limit": math.inf, "threads": 1} | options)
    run, loop = Run.begin(as_instance(nx.path_graph(4)), Singletons(), options), Scheduler()
    return run, loop, run.budget.supervise(lambda: loop.follow(stages, run))


def ends_after(count, *engines):
    def work(run):
        if all(len(engine.seen) >= count for engine in engines):
            run.best.budget.stop(Stop.INTERRUPT)
        wait_out(run)

    return fake("watch", work)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_with_no_time_limit_every_engine_keeps_getting_turns(threads):
    engines = [fake("a"), fake("b"), fake("whole", one_piece=True)]
    run, *_ = follow(Stage([*map(Role, engines), Role(ends_after(2, *engines))]), threads=threads)
    assert min(len(engine.seen) for engine in engines) >= 2
    assert run.engine_seconds.keys() == {"a", "b", "whole", "watch"}


def test_no_more_threads_are_given_out_than_there_are():
    lock, busy = threading.Lock(), [0]

    def work(run):
        with lock:
            busy.append(busy[-1] + run.options.threads)
        time.sleep(0.002)
        with lock:
            busy.append(busy[-1] - run.options.threads)
        run.budget.stop(Stop.TIME_LIMIT)

    follow(Stage([Role(fake(str(k), work, turns=2 + k)) for k in range(5)]), threads=3)
    assert max(busy) == 3


def test_the_threads_of_a_finished_engine_go_to_the_other():
    brief, long = fake("brief", lambda run: None, turns=1), fake("long")
    long.advance = lambda self, run: (
        (self.seen.append(run.options.threads) or run.options.threads == 4 or wait_out(run))
        and None
    )
    follow(Stage([Role(brief), Role(long)]), threads=4)
    assert long.seen == [2, 4]


def test_a_small_share_gets_fewer_turns():
    main, side = fake("main", turns=40), fake("side")
    side_role = Role(side, share=0.1, until=lambda _: len(main.seen) >= 40)
    follow(Stage([Role(main), side_role]))
    assert 1 <= len(side.seen) < 20


def test_an_engine_lasts_from_stage_to_stage_until_it_has_finished():
    made = []
    engine = fake("a", lambda run: None, turns=2, __init__=lambda self, run: made.append(self))
    follow(*[Stage([Role(engine)])] * 4)
    assert (len(made), len(engine.seen)) == (1, 2)


def test_one_piece_is_one_turn_of_its_share():
    whole, other = fake("whole", lambda run: None, one_piece=True), fake("b", lambda run: None)
    follow(Stage([Role(whole, share=0.25), Role(other)], share=0.5), time_limit=8000)
    assert [left for _, left in whole.seen] == [pytest.approx(1000, rel=0.01)]


def test_memory_goes_first_to_needs_and_then_in_equal_parts():
    needs = {"a": 600, "crowded": 500, "huge": 5000, "b": 100}
    engines = {name: fake(name, lambda run: None, needs=need) for name, need in needs.items()}
    engines["frugal"] = fake("frugal", lambda run: None, uses_spare_memory=False)
    _, loop, _ = follow(Stage([*map(Role, engines.values())]), memory_limit=1000)
    given = {name: own.seen[0][0].memory_limit for name, own in engines.items() if own.seen}
    assert given == {"a": 750, "b": 250, "frugal": 1}
    assert loop.wanted_memory == {"huge": 5000}


def test_conditions_and_applicability_leave_engines_out():
    out, unfit = fake("out"), fake("unfit", applies=lambda run: False)
    never = Stage([Role(out)], when=lambda run: False)
    assert follow(never, Stage([Role(out, when=lambda run: False), Role(unfit)]))[2] is None
    assert out.seen == unfit.seen == []


def test_only_a_required_engine_runs_with_no_time():
    first, second = fake("first"), fake("second")
    follow(Stage([Role(first, required=True)]), Stage([Role(second)]), time_limit=0)
    assert (len(first.seen), len(second.seen)) == (1, 0)


def test_a_goal_ends_its_stage_and_not_the_run():
    def work(run):
        run.prove(5, "fake")
        wait_out(run)

    after = fake("after", lambda run: None)
    goal = Stage([Role(fake("a", work))], until=lambda run: Stop.GAP if run.best.bound else None)
    run, *_ = follow(goal, Stage([Role(after)]))
    assert (len(after.seen), run.budget.stopped_by) == (1, None)


def test_an_engines_own_limit_is_the_reason():
    limited = fake("limited", lambda run: Stop.SIZE_LIMIT, turns=1)
    slow = Stage([Role(fake("slow"))], seconds=0.01)
    assert follow(slow)[2] == Stop.TIME_LIMIT
    assert follow(Stage([Role(limited)]), slow)[2] == Stop.SIZE_LIMIT


def test_a_failed_allocation_drops_one_engine_only(caplog):
    def fail(run):
        run.prove(3, "fake")
        raise MemoryError

    greedy, other = fake("greedy", fail), fake("other", turns=1, work=lambda run: None)
    run, _, reason = follow(*[Stage([Role(greedy), Role(other)])] * 2)
    assert (reason, run.best.bound) == (Stop.MEMORY_LIMIT, 3)
    assert len(greedy.seen) == len(other.seen) == 1
    assert "greedy ran out of memory" in caplog.text


def test_any_other_error_ends_the_turns_and_is_raised():
    with pytest.raises(ZeroDivisionError):
        follow(Stage([Role(fake("endless")), Role(fake("bad", lambda run: 1 / 0))]), threads=2)


def test_only_the_engine_behind_the_bound_speaks_of_its_model():
    def proving(bound, **facts):
        return lambda run: run.prove(bound, "fake") or run.record(**facts)

    strong, weak = fake("strong", proving(6, nodes=7)), fake("weak", proving(2, formulation="x"))
    run, loop, _ = follow(Stage([Role(strong), Role(weak)]))
    assert loop.statistics(run) == {"nodes": 7}


def test_the_end_of_the_time_outranks_the_limit_that_an_earlier_engine_met():
    def uses_all(run):
        run.best.budget.stop(Stop.TIME_LIMIT)

    cramped = fake("cramped", lambda run: Stop.SIZE_LIMIT, turns=1)
    stages = Stage([Role(cramped)]), Stage([Role(fake("last", uses_all))])
    assert follow(*stages)[2] == Stop.TIME_LIMIT
