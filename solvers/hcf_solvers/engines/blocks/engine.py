"""The bounds by bundles and blocks as an engine: the baseline, a sample if asked, then a cover."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from fractions import Fraction
from typing import Any

import numpy as np

from hcf_models.checker.blocks.rows import MAX_MEMBERS
from hcf_models.checker.rationals import Rejected
from hcf_solvers.engines.blocks import planning
from hcf_solvers.engines.blocks.baseline import MAX_WEIGHT, Baseline
from hcf_solvers.engines.blocks.bundles import bundle_lp, rounded_rows, similar_bundles
from hcf_solvers.engines.blocks.cover import Cover, Solved
from hcf_solvers.engines.blocks.designs import Design
from hcf_solvers.engines.blocks.nesting import NestingLP, Rows
from hcf_solvers.engines.blocks.packing import unpack
from hcf_solvers.engines.blocks.sample import Sample, least_mean
from hcf_solvers.engines.triples.rowfree import MAX_VERTICES, is_checkable
from hcf_solvers.run.engine import Engine, State
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

KIND = "blocks"
#: The rounds of the LP on bundles, and the slack of its rows. Tuned on vowel and segmentation.
_BUNDLE_ROUNDS, _BUNDLE_SLACK = 14, 0.01
#: With fewer rounds it gains little, so it gets these even on a slow machine.
_LEAST_BUNDLE_ROUNDS = 4
_SECONDS_BETWEEN_REPORTS = 0.5


class Blocks(Engine):
    """docs/theory/blocks.md has the method. `sampled` says that no more blocks will be drawn."""

    name = KIND

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.sampled = run.options.confidence is None
        self._saved: State = {}
        self._founding: Iterator[None] | None = None
        self._base: Baseline | None = None
        self._sample: Sample | None = None
        self._cover: Cover | None = None
        self._sample_ends = math.inf
        self._reporting, self._reported = threading.Lock(), 0.0

    @staticmethod
    def applies(run: Run) -> bool:
        return Blocks.refusal(run) is None

    @staticmethod
    def refusal(run: Run) -> str | None:
        """Return what the method needs and this problem lacks, if anything."""
        instance = run.instance
        if not 4 <= instance.n <= MAX_VERTICES:
            return f"that needs 4 to {MAX_VERTICES:,} vertices"
        if instance.weight.max() >= MAX_WEIGHT or not instance.similarity.any():
            return f"that needs vertex weights below {MAX_WEIGHT:,}, and a positive similarity"
        return None if run.leaves.structure(instance) else "that needs a built-in leaf class"

    @staticmethod
    def memory(run: Run) -> float:
        return planning.least_megabytes(run.instance.n)

    def advance(self, run: Run) -> Stop | None:
        if self._base is None:
            self._founding = self._founding or self._found(run)
            while self._base is None and not run.budget.expired:
                next(self._founding, None)
        if self._base is None:
            return None
        self._prove(run)
        if not self.sampled and not run.budget.expired:
            self._draw(run, self._base)
        if not run.budget.expired:
            self._go_on_covering(run, self._base)
        return Stop.SIZE_LIMIT if self.finished else None

    def state(self) -> State:
        """The draws are not kept, so that each process makes one statement from its own."""
        base = self._base
        if base is None or (self._cover is None and "design" in self._saved):
            return self._saved
        state: State = {"bundle": base.bundle[np.argsort(base.order)], "rows": base.rows}
        if self._cover is not None:
            solved = self._cover.to_save()
            texts = "\n".join(own.text for own in solved.values()).encode()
            state |= {
                "design": self._cover.design.q,
                "blocks": [[number, own.rounds] for number, own in solved.items()],
                "texts": np.frombuffer(texts, np.uint8),
            }
        return state

    def restore(self, run: Run, state: State) -> None:
        self._saved = state

    def _found(self, run: Run) -> Generator[None, None, None]:
        """Make the baseline in steps, between which a turn may end."""
        structure = run.leaves.structure(run.instance)
        assert structure is not None
        base = Baseline.of(run.instance, structure)
        yield
        count = planning.bundle_count(run) if base.takes_bundles else 0
        if saved := self._saved_bundles(base, count):
            self._base = yield from saved[0].with_rows(*saved[1:])
            return
        if self._saved.get("rows") is not None or count:
            self._saved = {}  # its blocks were solved under other offsets
        if count:
            random = np.random.default_rng([run.options.seed, 0])
            bundled = base.bundled(similar_bundles(base.grades, count, random))
            yield
            if (count := len(bundled.sizes)) >= 4:
                lp = bundle_lp(bundled.grades, bundled.sizes)
                yield from _solve(lp, run)
                self._base = yield from bundled.with_rows(*rounded_rows(lp, count))
                return
        self._base = base.without_rows()

    def _saved_bundles(self, base: Baseline, wanted: int) -> tuple[Baseline, Rows, str] | None:
        """Return the saved bundles and rows, unless they are unsound or far fewer than `wanted`."""
        with suppress(KeyError, Rejected, TypeError, ValueError):
            names, bundle = np.unique(self._saved["bundle"], return_inverse=True)
            fitting = base.takes_bundles and bundle.shape == base.bundle.shape
            if fitting and max(0.7 * wanted, 4) <= len(names) <= MAX_MEMBERS:
                text = self._saved["rows"]
                return base.bundled(bundle), unpack(text, len(names)), text
        return None

    def _draw(self, run: Run, base: Baseline) -> None:
        if self._sample is None:
            random = np.random.default_rng([run.options.seed, 1])
            self._sample = Sample(base, planning.sample_members(run), random)
            self._sample_ends = run.best.budget.elapsed + planning.sample_seconds(run)
        self._share(run, self._sample.work, self._sample.members, self._estimate)
        self.sampled = self._sample.finished

    def _estimate(self, run: Run) -> None:
        """Report the likely bound. Stop drawing once chance makes up little of its gap."""
        base, sample, confidence = self._base, self._sample, run.options.confidence
        if base is None or sample is None or confidence is None:
            return
        estimates = sample.estimates()
        gain = least_mean(estimates, confidence)
        likely = base.bound(Fraction(gain))
        run.estimate(likely)
        run.record(draws=len(estimates), drawn_vertices=sample.members)
        margin = (estimates.sum() / max(len(estimates), 1) - gain) * float(base.unit)
        enough = planning.is_enough(run, len(estimates), margin, likely)
        sample.finished |= enough or run.best.budget.elapsed >= self._sample_ends

    def _go_on_covering(self, run: Run, base: Baseline) -> None:
        if self._cover is None:
            self._cover = self._new_cover(run, base)
        if self._cover is not None:
            self._share(run, self._cover.work, self._cover.design.mean_size, self._prove)
        self.finished = self._cover is None or self._cover.finished

    def _new_cover(self, run: Run, base: Baseline) -> Cover | None:
        limits, saved = planning.certificate_limits(run, base), self._saved
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            design = Design(run.instance.n, saved["design"])
            texts = saved["texts"].tobytes().decode().split("\n")
            listed = zip(saved["blocks"], texts, strict=True)
            solved = {number: Solved(text, int(rounds), 0) for (number, rounds), text in listed}
            if design in planning.designs(run.instance.n):
                cover = Cover(base, design, limits, run.best.budget)
                cover.resume(solved)
                self._saved = {}
                return cover
        chosen = planning.design_for(run, limits)
        return chosen and Cover(base, chosen, limits, run.best.budget)

    def _prove(self, run: Run) -> None:
        base, cover = self._base, self._cover
        assert base is not None
        solved = cover.solved() if cover else {}

        def proof() -> dict[str, Any]:
            return base.to_json() | ({"cover": cover.to_json(solved)} if cover else {})

        bound = run.rounded_up(base.bound(cover.gain(solved) if cover else Fraction(0)))
        run.record(formulation="triples", bundles=len(base.sizes), blocks=len(solved))
        checkable = is_checkable(run) and planning.is_checked_in_time(run, base)
        run.prove(bound, KIND, proof=proof if checkable else None)

    def _share(
        self,
        run: Run,
        work: Callable[[int], Generator[None, None, None]],
        members: float,
        report: Callable[[Run], None],
    ) -> None:
        """Let threads work on blocks until the turn ends. One of them reports now and then."""
        threads = min(run.options.threads, planning.most_threads(run, math.ceil(members)))

        def serve() -> None:
            with closing(work(threads)) as steps:
                for _ in steps:
                    if run.budget.expired:
                        return
                    due = run.best.budget.elapsed >= self._reported + _SECONDS_BETWEEN_REPORTS
                    if due and self._reporting.acquire(blocking=False):
                        self._reported = run.best.budget.elapsed
                        try:
                            report(run)
                        finally:
                            self._reporting.release()

        run.budget.together([serve] * threads)
        report(run)


def _solve(lp: NestingLP, run: Run) -> Iterator[None]:
    """Give the LP on bundles its rounds. The turns of other engines do not count against it."""
    clock, left = run.best.budget, planning.most_bundle_seconds(run)
    while lp.rounds < (_BUNDLE_ROUNDS if left > 0 else _LEAST_BUNDLE_ROUNDS):
        yield
        began = clock.elapsed
        lp.round(_BUNDLE_SLACK)
        left -= clock.elapsed - began
