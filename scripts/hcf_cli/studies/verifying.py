"""`verify_study`: hands the folder of a study to the checker."""

from pathlib import Path

from hcf_models.checker.documents import Unreadable
from hcf_models.checker.study import StudyVerdict, judge_study
from hcf_models.checker.verdict import Document, Verdict
from hcf_models.leaves.base import Leaves
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike


def verify_study(folder: PathLike, *, leaves: Leaves | None = None) -> StudyVerdict:
    """Check every tree and certificate of a study against the instances in its folder.

    The answer has `valid`, the `failures` and `notes` as lines, the numbers of `runs`, `trees` and
    `certificates`, and the numbers of optima that are `certified`, only `proven`, and `open`. The
    leaves of a class of your own are tested only if that class is given as `leaves`.
    """
    used = False

    def with_own_class(file: Path, result: Document) -> Verdict | None:
        from hcf_instances import load
        from hcf_models.leaves.parsing import as_leaves
        from hcf_models.verification import verify

        nonlocal used
        assert leaves is not None
        own = as_leaves(leaves, instance := load(file))
        if own.name != result["leaves"]:
            return None
        used = True
        return verify(instance, result, leaves=own)

    try:
        verdict = judge_study(Path(folder), None if leaves is None else with_own_class)
    except Unreadable as error:
        raise InputError(str(error)) from error
    if leaves is not None and not used:
        log.warning("--leaves has no effect: no tree of the study is for such a class of your own")
    return verdict
