"""Checks saved results and certificates against one problem, and combines what they prove."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any

from .constraints import Assumptions
from .documents import Unreadable, require_version
from .graph import Graph
from .problem import Membership, Problem, Rejected, parts_of, rational, require
from .proofs import kind_of, proven_bound
from .rationals import Number, at_most, nearest
from .tree import check_tree

Document = Mapping[str, Any]
CERTIFICATE_VERSION = 3
RESULT_VERSION = 2
#: The first versions that may state constraints, of a result and of a certificate.
_CONSTRAINED_SINCE = 2, 3
#: The relative error that a result may admit to, unless all similarities are integers.
_MAX_TOLERANCE = Fraction(1, 10**9)
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the files prove. `cost` comes from a tree, and `lower_bound` from a certificate only.

    With both, `gap` is the most by which the optimum can be cheaper, as a share of the cost, and
    `status` is "optimal" if no cost is possible from the bound up to the tree's. `note` says so
    if the pairs or distances of the leaf class were taken from the files themselves. `proof` is
    the kind of proof that gave the bound. If the files assume `constraints`, such as "8 triplets",
    then the bound, the gap and the status hold only among the trees that obey those.
    """

    valid: bool
    reason: str | None = None
    leaves: str | None = None
    constraints: str | None = None
    cost: Number | None = None
    lower_bound: Number | None = None
    #: The least cost that a tree could have, given that bound.
    rounded_bound: Number | None = None
    proof: str | None = None
    gap: float | None = None
    status: str | None = None
    note: str | None = None
    #: `cost` and `rounded_bound` before they are made floats. No document holds them.
    exact: tuple[Fraction | None, Fraction | None] = field(default=(None, None), repr=False)

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf verify --json` prints."""
        known = {key: value for key, value in asdict(self).items() if value is not None}
        del known["exact"]
        return {"format_version": 1, "kind": "verdict"} | known


def judge(
    graph: Graph,
    saved: Sequence[tuple[str, Any]],
    asked: Document | None = None,
    contains: Membership | None = None,
) -> Verdict:
    """Check documents, each given with a name for messages. All must be for one leaf class.

    That class is the one `asked` for. Without it, it is the class that the first file names, with
    the graph's own pairs or distances if it has them. A user's own class comes with `contains`.
    All must also state the same constraints, which are the graph's own if it has any.
    """
    documents = [_accepted(name, document, asked) for name, document in saved]
    try:
        held = [_held_class(graph, document) for document in documents]
        chosen, notes = (asked, []) if asked else _implied_class(graph, held[0])
        given = graph.constraints
        assumed = documents[0].get("constraints") if given is None else given
        problem = Problem(*graph[:4], chosen, contains, assumed)
        for document in documents:
            _require_assumptions(problem, document)
        if problem.assumed and given is None:
            notes.append("the constraints are those that the file holds")
        for other in held:
            same = other == chosen or other["kind"] == chosen["kind"] == "custom"
            if not same and other["kind"] != "custom":
                same = problem.same_leaves(Problem(*graph[:4], other))
            require(same, "the leaf classes differ" + _difference(chosen, other))
        results = [d for d in documents if not _is_certificate(d)]
        costs = [_cost(problem, result) for result in results]
        certificates = [d for d in documents if _is_certificate(d)]
        bounds = [_bound(problem, certificate) for certificate in certificates]
        require(max(bounds, default=0) <= min(costs, default=math.inf), "a bound exceeds a tree")
        for result, own in zip(results, costs, strict=True):
            _check_claims(problem, result, own, min(costs), max(bounds, default=None))
        _require_fingerprints(graph, problem, documents)
    except Rejected as error:
        return Verdict(valid=False, reason=str(error))
    except MALFORMED as error:
        return Verdict(valid=False, reason=f"the file does not follow its format: {error!r:.200}")
    cost, bound = min(costs, default=None), max(bounds, default=None)
    rounded = None if bound is None else problem.least_cost_from(bound)
    gap = status = None
    if cost is not None and rounded is not None:
        left = cost - rounded
        gap, status = (float(left / cost), "feasible") if left > 0 < cost else (0.0, "optimal")
    return Verdict(
        valid=True,
        leaves=_name(chosen),
        constraints=str(problem.assumed) if problem.assumed else None,
        cost=None if cost is None else nearest(cost),
        lower_bound=None if bound is None else at_most(bound),
        rounded_bound=None if rounded is None else at_most(rounded),
        proof=None if bound is None else kind_of(certificates[bounds.index(bound)]),
        gap=gap,
        status=status,
        note="; ".join(notes) or None,
        exact=(cost, rounded),
    )


def _is_certificate(document: Document) -> bool:
    return document.get("kind") == "certificate"


def _accepted(name: str, document: Any, asked: Document | None) -> Document:
    if not isinstance(document, Mapping) or not ("tree" in document or _is_certificate(document)):
        raise Unreadable(f"{name} is neither a saved result nor a certificate")
    newest = CERTIFICATE_VERSION if _is_certificate(document) else RESULT_VERSION
    require_version(name, document, newest)
    held = document.get("leaf_class")
    if isinstance(held, Mapping) and held.get("kind") == "custom" and asked is None:
        raise Unreadable(f"{name} is for a user's own leaf class: give hcf verify that as --leaves")
    return document


def _held_class(graph: Graph, document: Document) -> Document:
    """Return the class that the file holds. A tree written by hand may just name it."""
    name = document["leaves"]
    if "leaf_class" not in document:
        require("multicut:" not in name, "the file does not hold its pairs")
        return graph.leaf_class(name)
    held: Document = document["leaf_class"]
    require(name == _name(held), f"the file names the class {name!r:.40}, but holds another")
    return held


def _require_assumptions(problem: Problem, document: Document) -> None:
    stated, assumed = Assumptions(document.get("constraints"), problem.vertex), problem.assumed
    how = f"other {stated}" if str(stated) == str(assumed) else f"{stated}, instead of {assumed}"
    require(stated.same(assumed), f"the constraints differ: a file has {how}")
    # A checker that knows only the older versions would take the file for the free problem.
    least = _CONSTRAINED_SINCE[_is_certificate(document)]
    new_enough = not stated or document.get("format_version", 1) >= least
    require(new_enough, f"a file with constraints must have format version {least} or later")


def _require_fingerprints(graph: Graph, problem: Problem, documents: Sequence[Document]) -> None:
    digest = problem.assumed.digest(graph.labels) if problem.assumed else ""
    for fingerprint in {d["fingerprint"] for d in documents if "fingerprint" in d}:
        of_graph, _, of_constraints = str(fingerprint).partition("+")
        same_graph = of_graph == graph.fingerprint()
        require(same_graph, "the file was made for another graph, or other vertex weights")
        require(of_constraints == digest, "a file was made under other constraints than it states")


def _name(held: Document) -> str:
    return "+".join(map(_part_name, parts_of(held)))


def _part_name(held: Document) -> str:
    if held["kind"] in ("diameter", "size"):
        return f"{held['kind']}:{held['limit']}"
    return str(held["name" if held["kind"] == "custom" else "kind"])


def _implied_class(graph: Graph, held: Document) -> tuple[Document, list[str]]:
    """Return the class to check against when none was asked for, and what of it is the file's."""
    parts, notes = [], set()
    for part in parts_of(held):
        if part["kind"] == "multicut" and graph.pairs is None:
            notes.add("the pairs are those that the file holds")
        elif part["kind"] == "diameter" and graph.metric is None and part["metric"] != "hops":
            notes.add("the distances are those that the file holds, not hops")
        elif part["kind"] in ("multicut", "diameter"):
            part = graph.leaf_class(_name(part))
        parts.append(part)
    return parts[0] if len(parts) == 1 else {"kind": "joined", "parts": parts}, sorted(notes)


def _difference(chosen: Document, other: Document) -> str:
    if _name(chosen) != _name(other):
        return f": {_name(other):.40} is not {_name(chosen):.40}"
    held = {"multicut": "pairs", "diameter": "distances"}.get(other["kind"], "pairs or distances")
    return f": the file holds other {held}"


def _cost(problem: Problem, result: Document) -> Fraction:
    cost = check_tree(problem, result["tree"])
    shown = nearest(cost)
    claimed = result.get("cost", shown)
    require(rational(claimed) == rational(shown), f"the tree costs {shown}, not {claimed!r:.40}")
    return cost


def _check_claims(
    problem: Problem, result: Document, cost: Fraction, cheapest: Fraction, proven: Fraction | None
) -> None:
    """Reject a result that says more than all the trees and certificates together allow."""
    bound, shown = rational(result.get("lower_bound", 0)), rational(nearest(cost))
    require(bound <= max(cost, shown), "the file's lower bound is above its cost")
    if result.get("status") == "optimal":
        require(bound >= min(cost, shown), "the file says optimal, but its bound is below")
        bound = cost
    if cheapest < cost:
        tolerance = min(rational(result.get("tolerance", 0)), _MAX_TOLERANCE)
        if tolerance and problem.scaled_similarity[1] > 1:
            bound *= 1 - tolerance
        refuted = f"claims the bound {at_most(bound)}, but a tree costs {nearest(cheapest)}"
        require(bound <= cheapest, f"a result {refuted}")
    stated = result.get("certified_bound")
    certified = Fraction(0) if stated is None else rational(stated)
    require(certified <= cheapest, "a result's certified_bound is above the cost of a tree")
    if proven is not None:
        proven = problem.least_cost_from(proven)
        backed = f"the certificate proves {at_most(proven)}"
        require(certified <= proven, f"{backed}, but a result's certified_bound is {stated}")
    if result.get("certified"):
        require(cost == cheapest, "a result says certified, but another tree is cheaper")
        require(proven in (None, cost), "a result says certified, but the certificate falls short")


def _bound(problem: Problem, certificate: Document) -> Fraction:
    require(problem.kind != "custom", "there is no certificate for a user's own leaf class")
    proven, claimed = proven_bound(problem, certificate), rational(certificate["lower_bound"])
    require(claimed <= proven, f"the rows prove {at_most(proven)}, not {nearest(claimed)}")
    return proven
