"""Puts the instances and a copy of the checker into a study's folder, so that it stands alone."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hcf_instances.writers.native import to_document
from hcf_models import checker
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError
from hcf_models.support.files import write_json, write_text
from hcf_solvers.comparison.identity import digest, instance_digest

ARCHIVE = "archive"
#: An instance with more edges than this is compressed.
_PLAIN_EDGES = 20_000
_LAUNCHER = '''"""Checks every tree and certificate of this study, with Python alone."""

import sys
from pathlib import Path

here = Path(__file__).resolve().parent
sys.dont_write_bytecode = True
sys.path.insert(0, str(here))

from checker.__main__ import main

sys.exit(main([str(here.parent)]))
'''


def archive(folder: Path, instances: Iterable[Instance]) -> dict[str, str]:
    """Write the archive of a study. Returns each instance's file, relative to the folder."""
    source, target = Path(checker.__file__).parent, folder / ARCHIVE
    for path in sorted(source.rglob("*.py")):
        _keep(target / "checker" / path.relative_to(source), path.read_text("utf-8"))
    _keep(target / "verify.py", _LAUNCHER)
    files = {}
    for instance in instances:
        words = re.sub(r"[^A-Za-z0-9]+", "_", instance.name).strip("_")[:60]
        mark = digest((instance.name, instance_digest(instance)))[:10]
        suffix = ".json.gz" if instance.m > _PLAIN_EDGES else ".json"
        files[instance.name] = name = f"{ARCHIVE}/instances/{words}-{mark}{suffix}"
        _make_folder((folder / name).parent)
        write_json(folder / name, to_document(instance))
    return files


def _keep(path: Path, text: str) -> None:
    with suppress(OSError, UnicodeError):
        if path.read_text("utf-8") == text:
            return
    _make_folder(path.parent)
    write_text(path, text)


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {path}: {error.strerror}") from error
