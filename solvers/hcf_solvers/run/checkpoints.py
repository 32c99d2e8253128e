"""A folder from which a later process goes on. The format is in docs/reference/checkpoints.md."""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from hcf_models.problem.exact import at_most
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, InvalidTreeError, log
from hcf_models.support.files import PathLike, read_json, write_json
from hcf_solvers.run.chores import PATIENCE, regularly
from hcf_solvers.run.engine import Engine, State
from hcf_solvers.run.snapshots import read_snapshot, write_snapshot
from hcf_solvers.run.state import Run

CHECKPOINT_VERSION = 1
#: An engine pauses to be saved after half as long as the run has lasted, within these seconds.
_SHORTEST_PERIOD, _LONGEST_PERIOD = 2.0, 300.0
#: What `atomic_path` leaves behind when its process is killed.
_SCRATCH = "." + "[0-9a-f]" * 12 + ".npz"
_DIFFERENCES = {
    "fingerprint": "another graph, other vertex weights or other constraints",
    "leaves": "another leaf class",
    "rules": "other distances or pairs",
    "task": "another command or formulation",
}


@contextmanager
def checkpoint_in(
    folder: PathLike | None, run: Run, task: str, *, proofs: bool
) -> Iterator[Checkpoint | None]:
    """Go on from the folder, if one is given, and keep the run's progress there.

    `task` says what is computed, and `proofs` whether its certificate is wanted. A folder
    of another problem or task raises `InputError`.
    """
    if folder is None:
        yield None
        return
    from filelock import FileLock, Timeout

    root = Path(folder)
    lock = FileLock(root / "lock", timeout=0)
    try:
        root.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"another process is using the checkpoint {root}") from None
    except OSError as error:
        raise InputError(f"cannot keep a checkpoint in {root}: {error.strerror}") from error
    try:
        checkpoint = Checkpoint(root, run, _claim(root, run, task), proofs)
        if checkpoint.resume():
            cost = run.best.tree and run.best.tree.cost
            log.info("going on from %s: cost %s, bound %s", root, cost, at_most(run.best.bound))
        with checkpoint.keeping():
            yield checkpoint
    finally:
        lock.release()


def _claim(folder: Path, run: Run, task: str) -> str:
    """Mark a new folder as this problem's, or require that it is. Returns the problem's digest."""
    path, instance = folder / "checkpoint.json", run.instance
    problem = {
        "fingerprint": instance.fingerprint,
        "leaves": run.leaves.name,
        "rules": _digest(run.leaves.to_json(instance)),
        "task": task,
    }
    if not path.exists():
        header = {"format_version": CHECKPOINT_VERSION, "kind": "checkpoint"}
        write_json(path, header | {"instance": instance.name} | problem)
    held = read_json(path)
    if held.get("kind") != "checkpoint":
        raise InputError(f"{path} is not a checkpoint of hcf: name another folder")
    if repr(version := held.get("format_version")) != repr(CHECKPOINT_VERSION):
        raise InputError(f"{path}: format version {version!r} is not one that this hcf reads")
    for key, difference in _DIFFERENCES.items():
        if held.get(key) != problem[key]:
            was = f"{held.get('task')} of {held.get('instance')} with {held.get('leaves')}"
            raise InputError(f"the checkpoint {folder} is for {difference}: it holds {was}")
    return _digest(problem)


def _digest(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    """The files of one run. Each is replaced atomically, and is true without the others.

    Of a user's own class only the tree is kept, since its code may change under the same name.
    """

    def __init__(self, folder: Path, run: Run, problem: str, proofs: bool) -> None:
        run.best.checkpointed = True
        self._proofs = proofs
        self._folder, self._run, self._problem = folder, run, problem
        self._trusts_bounds = run.leaves.to_json(run.instance)["kind"] != "custom"
        #: An engine's state counts vertices in this order.
        self._order = _digest(run.instance.labels)
        #: For each file, what it holds, when it was written, and the seconds that that took.
        self._held: dict[str, object] = {}
        self._written: dict[str, float] = {}
        self._cost: dict[str, float] = {}
        self._unsaved: set[str] = set()
        self._complained = False

    def of_component(self, run: Run) -> Checkpoint:
        """Return the checkpoint of a component that is solved by itself, in a folder within.

        The folder is named by its content, since the order of components follows that of a file.
        """
        problem = _digest([self._problem, run.instance.fingerprint])
        return Checkpoint(self._folder / f"component-{problem[:16]}", run, problem, self._proofs)

    def resume(self) -> bool:
        """Give the run the saved tree, bound and certificate. Returns whether there were any."""
        run = self._run
        for scratch in self._folder.glob(_SCRATCH):
            scratch.unlink()
        if tree := self._read("tree"):
            self._offer(Tree.from_json(run.instance, tree["nodes"]))
        if bound := self._read("bound"):
            run = replace(run, statistics=bound["statistics"])
            run.prove(_fraction(bound["bound"]), bound["kind"], bound["tolerance"])
        if proof := self._read("certificate"):
            run.prove(
                _fraction(proof["bound"]), proof["body"]["proof"], proof=lambda: proof["body"]
            )
            self._held["certificate"] = run.best.certified
        return bool(tree or bound or proof)

    def _offer(self, tree: Tree) -> None:
        try:
            self._run.offer(tree)
        except InvalidTreeError:
            if self._trusts_bounds:
                raise
            log.warning("the tree in %s is not in the class as it is now defined", self._folder)

    @contextmanager
    def keeping(self) -> Iterator[None]:
        """Save the run's tree and bounds from time to time, and on leaving the block."""
        try:
            with regularly(self._save_answers), regularly(self._save_certificate):
                yield
        finally:
            self._save_answers()
            self._save_certificate()

    def restore(self, run: Run, engine: Engine) -> None:
        """Give a new engine its saved state. Without a sound one it begins afresh."""
        try:
            state = self._read(_file_of(type(engine)))
        except InputError as error:
            log.warning("%s; the engine %s begins afresh", error, engine.name)
            return
        if state and state.pop("order") == self._order:
            engine.restore(run, state)

    def period(self, kind: type[Engine]) -> float:
        """Return the seconds after which an engine should pause to be saved."""
        usual = min(max(self._run.budget.elapsed / 2, _SHORTEST_PERIOD), _LONGEST_PERIOD)
        return max(usual, PATIENCE * self._cost.get(_file_of(kind), 0.0))

    def save_if_due(self, engine: Engine) -> None:
        """After an engine's turn, save it unless that was done a moment ago."""
        name = _file_of(type(engine))
        self._unsaved.add(name)
        due = self._written.get(name, 0.0) + PATIENCE * self._cost.get(name, 0.0)
        if time.monotonic() >= due and not self._run.budget.expired:
            self._save_engine(engine)

    def save_all(self, engines: Sequence[Engine]) -> None:
        """At a stop, save the small files first: a batch queue may not wait for the large ones."""
        self._save_answers()
        for engine in engines:
            if _file_of(type(engine)) in self._unsaved:
                self._save_engine(engine)

    def _save_engine(self, engine: Engine) -> None:
        name, began = _file_of(type(engine)), time.monotonic()
        self._unsaved.discard(name)
        if self._trusts_bounds and (state := engine.state()):
            self._write(name, state | {"order": self._order})
            self._written[name] = time.monotonic()
            self._cost[name] = self._written[name] - began

    def _save_answers(self) -> None:
        best = self._run.best
        with best.lock:
            tree = best.tree
            bound = {
                "bound": _text(best.bound),
                "kind": best.bound_kind,
                "tolerance": best.tolerance,
                "statistics": dict(best.statistics),
            }
        if tree is not None and tree is not self._held.get("tree"):
            self._write("tree", {"nodes": tree.to_json(compact=True)}, tree)
        if self._trusts_bounds and bound != self._held.get("bound"):
            self._write("bound", bound, bound)

    def _save_certificate(self) -> None:
        best = self._run.best
        with best.lock:
            certified, proof = best.certified, best.proof
        wanted = self._proofs and self._trusts_bounds
        if wanted and proof is not None and certified != self._held.get("certificate"):
            self._write("certificate", {"bound": _text(certified), "body": proof()}, certified)

    def _write(self, name: str, state: State, content: object = None) -> None:
        """A full disk must not end the run, which still has its answer to give."""
        stamp = {"format_version": CHECKPOINT_VERSION, "problem": self._problem}
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            write_snapshot(self._folder / f"{name}.npz", state | stamp)
        except (InputError, OSError) as error:
            if not self._complained:
                log.warning("the checkpoint falls behind: %s", error)
            self._complained = True
        else:
            self._held[name] = content

    def _read(self, name: str) -> State | None:
        path = self._folder / f"{name}.npz"
        if not path.exists():
            return None
        state = read_snapshot(path)
        if state.pop("format_version", None) != CHECKPOINT_VERSION:
            raise InputError(f"{path} has a format version that this hcf does not read")
        if state.pop("problem", None) != self._problem:
            raise InputError(f"{path} belongs to the checkpoint of another problem")
        return state


def _file_of(kind: type[Engine]) -> str:
    return f"engine-{kind.name}"


def _text(number: Fraction) -> list[str]:
    return [hex(number.numerator), hex(number.denominator)]


def _fraction(text: Sequence[str]) -> Fraction:
    return Fraction(int(text[0], 16), int(text[1], 16))
