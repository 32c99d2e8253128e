"""Times the README's first command with an empty kernel cache, beside an earlier commit.

    python scripts/benchmarks/first_run.py [--against COMMIT] [--repeats N]

Both run on the installed libraries, in turns. The exit status is 1 if the target is missed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = "solve karate --leaves trees -o tree.json --certificate proof.json.gz"
#: The most that the first run may take, as a share of the time of release 3c13efd.
TARGET = 0.6


def first_run(source: Path) -> float:
    """Return the seconds that the command takes from this source, with no kernel compiled."""
    packages = [source, *(source / folder for folder in ("instances", "solvers", "scripts"))]
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), empty)
        environment["PYTHONPATH"] = os.pathsep.join(map(str, packages))
        line = [sys.executable, "-m", "hcf_cli", *COMMAND.split()]
        began = time.perf_counter()
        done = subprocess.run(line, cwd=empty, env=environment, capture_output=True, text=True)
        seconds = time.perf_counter() - began
    if "certificate  optimal" not in done.stdout:
        sys.exit(f"{source} gave no certified optimum:\n{done.stdout}{done.stderr}")
    return seconds


def main() -> int:
    """Print the median of each, and their quotient."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="3c13efd", metavar="COMMIT")
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", arguments.against], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        turns = [(first_run(Path(earlier)), first_run(ROOT)) for _ in range(arguments.repeats)]
    before, here = map(statistics.median, zip(*turns, strict=True))
    print(f"{arguments.against}: {before:.1f} s, this checkout: {here:.1f} s")
    print(f"that is {here / before:.0%}, and the target is at most {TARGET:.0%}")
    return int(here > TARGET * before)


if __name__ == "__main__":
    sys.exit(main())
