"""The kinds of proof. The rules of a kind are imported only when a certificate needs them.

Whoever audits one proof therefore reads the files of this folder and one of its subfolders.
"""

import importlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .problem import Problem, require

#: For each kind, its module and the function of a problem and a proof that returns the bound.
RULES = {
    "blocks": (".blocks", "lower_bound"),
    "components": (".components", "lower_bound"),
    "groups": (".groups", "lower_bound"),
    "levels": (".levels.bound", "check_certificate"),
    "paths": (".paths", "lower_bound"),
    "search": (".search", "lower_bound"),
    "triples": (".triples", "lower_bound"),
}


def kind_of(proof: Mapping[str, Any]) -> str:
    """Return the kind of a proof. Version 1 knows only proofs on levels, and does not name them."""
    kind: str = proof.get("proof", "levels")
    require(kind == "trivial" or kind in RULES, f"there is no kind of proof called {kind!r:.40}")
    return kind


def proven_bound(problem: Problem, proof: Mapping[str, Any]) -> Fraction:
    """Return the lower bound that a proof of any kind gives, or raise `Rejected`."""
    kind = kind_of(proof)
    if kind == "trivial":
        return Fraction(0)
    module, function = RULES[kind]
    rule = getattr(importlib.import_module(module, __package__), function)
    return Fraction(rule(problem, proof))
