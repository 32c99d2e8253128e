"""The folder of a study. A run exists once its line in runs.jsonl is whole."""

import json
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from hcf_models.checker.study import PLAN as PLAN
from hcf_models.checker.study import RUNS as RUNS
from hcf_models.checker.study import STUDY_VERSION
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike, read_json, write_json, write_text
from hcf_solvers.comparison.identity import digest
from hcf_solvers.comparison.records import Key, Record

SUPERSEDED, LOCK = "superseded.jsonl", ".lock"
_NUMBER = (int, float)
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("instance", "leaves", "method", "status"), (str,)),
    **dict.fromkeys(("seed", "vertices", "edges", "total_weight"), (int,)),
    **dict.fromkeys(("seconds", "tolerance", "total_similarity"), _NUMBER),
    **dict.fromkeys(
        ("cost", "lower_bound", "certified_bound", "peak_memory"), (*_NUMBER, type(None))
    ),
    **dict.fromkeys(("tree", "certificate", "solver"), (str, type(None))),
    **dict.fromkeys(("settings", "inputs", "versions", "machine", "statistics"), (dict,)),
}


class Folder:
    """Reads a study's files at any time, and writes them under its lock."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Create the folder, and keep other studies out. The system frees a dead holder's lock."""
        lock = FileLock(self.path / LOCK)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(f"another study is writing {self.path}") from None
        except OSError as error:
            raise InputError(f"cannot use the folder {self.path}: {error.strerror}") from error
        try:
            yield
        finally:
            lock.release()

    def read_plan(self) -> dict[str, Any]:
        """Return what `write_plan` was given."""
        if not (path := self.path / PLAN).is_file():
            raise InputError(f"{self.path} is not the folder of a study: it has no {PLAN}")
        plan = read_json(path)
        if plan.get("kind") != "study":
            raise InputError(f"{path} was not written by hcf compare: choose another folder")
        _require_version(plan, str(path))
        return plan

    def require_ours(self) -> None:
        """Refuse a folder whose study.json is some other file, before anything is written there."""
        if (self.path / PLAN).exists():
            self.read_plan()

    def write_plan(self, plan: dict[str, Any]) -> None:
        """Record which runs make up the study."""
        write_json(self.path / PLAN, {"format_version": STUDY_VERSION, "kind": "study"} | plan)

    def read(self, *, mend: bool = False) -> dict[Key, Record]:
        """Return the finished runs. `mend` removes a last line that a crash has cut short."""
        path, records = self.path / RUNS, {}
        try:
            *lines, tail = (content := path.read_bytes()).split(b"\n")
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        whole = _is_json(tail)
        for number, line in enumerate(lines + [tail] * whole, 1):
            if line.strip():
                record = _record(line, f"{path}, line {number}")
                records[record.key] = record
        if mend and whole:
            _append(path, "\n")
        elif mend and tail:
            log.warning("%s: dropped an unfinished last line; its run is done again", path)
            os.truncate(path, len(content) - len(tail))
        return records

    def append(self, record: Record) -> None:
        """Add a run, and wait until it is on the disk."""
        _append(self.path / RUNS, _line(record))

    def supersede(self, records: Sequence[Record], keys: Collection[Key]) -> None:
        """Move these runs to superseded.jsonl. Their files stay."""
        _append(self.path / SUPERSEDED, "".join(_line(r) for r in records if r.key in keys))
        write_text(self.path / RUNS, "".join(_line(r) for r in records if r.key not in keys))

    def keep(self, key: Key, subfolder: str, suffix: str, text: str) -> str:
        """Store a file of a run under a name that is safe whatever the run is called."""
        words = [re.sub(r"[^A-Za-z0-9]+", "_", str(part)).strip("_")[:40] for part in key]
        name = f"{subfolder}/{'-'.join(filter(None, words))}-{_mark(key, text)}{suffix}"
        try:
            (self.path / subfolder).mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create {self.path / subfolder}: {error.strerror}") from error
        write_text(self.path / name, text)
        return name

    def altered(self, record: Record) -> list[str]:
        """Return the run's tree and certificate if they are there, but are not what was stored."""
        found = []
        for name in filter(None, (record.tree, record.certificate)):
            if (path := self.path / name).is_file():
                try:
                    text = path.read_text("utf-8", "replace")
                except OSError as error:
                    raise InputError(f"cannot read {path}: {error.strerror}") from error
                found += [] if path.stem.endswith(_mark(record.key, text)) else [name]
        return found


def _mark(key: Key, text: str) -> str:
    """Return the end of a file's name, which tells whether its text is still the same."""
    return digest((*key, text))[:10]


def _append(path: Path, text: str) -> None:
    try:
        with path.open("ab") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _line(record: Record) -> str:
    return json.dumps({"format_version": STUDY_VERSION} | asdict(record), allow_nan=False) + "\n"


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _record(line: bytes, where: str) -> Record:
    damaged = InputError(f"{where} is damaged: delete that line, and its run is done again")
    if not _is_json(line) or not isinstance(row := json.loads(line), dict):
        raise damaged
    _require_version(row, where)
    try:
        record = Record(**{f.name: row[f.name] for f in fields(Record) if f.name in row})
    except TypeError:
        raise damaged from None
    if not all(isinstance(getattr(record, name), kinds) for name, kinds in _TYPES.items()):
        raise damaged
    return record


def _require_version(document: dict[str, Any], where: str) -> None:
    """Version 1 only lacks keys, and each of those has a default that claims nothing."""
    if (version := document.get("format_version")) not in range(1, STUDY_VERSION + 1):
        raise InputError(
            f"{where} has format version {version!r:.20}, and this hcf reads 1 to {STUDY_VERSION}"
        )
