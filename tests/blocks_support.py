"""Shared by the tests of blocks: proofs with chosen bundles and designs, and a second checker."""

import itertools
import math
from fractions import Fraction

import numpy as np

from hcf_models.checker.blocks.rows import read_rows
from hcf_models.checker.proofs import proven_bound
from hcf_models.verification import checker_problem
from hcf_solvers.engines.blocks.baseline import Baseline
from hcf_solvers.engines.blocks.bundles import bundle_lp, rounded_rows
from hcf_solvers.engines.blocks.cover import Cover, Limits
from hcf_solvers.engines.blocks.designs import Design
from hcf_solvers.run.budget import Budget


def value_of(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def baseline(instance, leaves, bundles=0):
    base = Baseline.of(instance, leaves.structure(instance))
    if not bundles:
        return base.without_rows()
    base = base.bundled(np.random.default_rng(0).permutation(instance.n) % bundles)
    lp = bundle_lp(base.grades, base.sizes)
    for _ in range(6):
        lp.round(0.01)
    return value_of(base.with_rows(*rounded_rows(lp, bundles)))


def covered(base, q):
    """Return the solver's bound and its proof, from all the blocks of the plane of order q."""
    cover = Cover(base, Design(base.instance.n, q), Limits(1e9, 1e9), Budget())
    value_of(cover.work(1))
    solved = cover.solved()
    return base.bound(cover.gain(solved)), base.to_json() | {"cover": cover.to_json(solved)}


def checked(instance, leaves, proof):
    return proven_bound(checker_problem(instance, leaves.to_json(instance)), proof)


def literal_bound(instance, proof):
    """For singletons: the bound of a proof by the definitions, triple by triple in fractions."""
    n, top = instance.n, proof["top_grade"]
    place = {instance.index(name): i for i, name in enumerate(proof["vertices"])}
    weight = {place[v]: w for v, w in enumerate(instance.weight.tolist())}
    similarity = instance.exact_similarity()
    unit = max(similarity) / top
    grade = {
        frozenset((place[u], place[v])): math.ceil(c / unit)
        for (u, v), c in zip(instance.edges.tolist(), similarity, strict=True)
    }

    def loads(text, members):
        found = {}
        for a, b, c, d, mantissa, shift in zip(*read_rows(text, members), strict=True):
            for sign, way in ((-1, ({a, b}, c)), (1, ({a, b}, d)), (1, ({a, d}, c))):
                key = frozenset(way[0]), way[1]
                found[key] = found.get(key, 0) + sign * (mantissa << shift)
        return found

    sizes = proof["bundles"]["sizes"] if proof["bundles"] else [n]
    bundle = np.repeat(range(len(sizes)), sizes).tolist()
    shared = loads(proof["bundles"]["rows"], len(sizes)) if proof["bundles"] else {}

    def worth(a, b, c):
        load = shared.get((frozenset((bundle[a], bundle[b])), bundle[c]), 0)
        offset = math.ceil(Fraction(load, math.prod(sizes[bundle[v]] for v in (a, b, c))))
        return grade.get(frozenset((a, b)), 0) * weight[c] + offset

    def ways(a, b, c):
        return (a, b, c), (a, c, b), (b, c, a)

    triples = itertools.combinations(range(n), 3)
    spared = Fraction(sum(max(worth(*way) for way in ways(*triple)) for triple in triples))
    cover = proof["cover"] or {"blocks": []}
    for block in cover["blocks"]:
        members = [i for i in range(n) if i % cover["cells"] in block["cells"]]
        own, whole = loads(block["rows"], len(members)), math.lcm(*cover["sharing"])
        for triple in itertools.combinations(range(len(members)), 3):
            met = len({members[i] % cover["cells"] for i in triple})
            share = Fraction(1, [1, *cover["sharing"]][3 - met])
            before = [share * worth(*(members[i] for i in way)) for way in ways(*triple)]
            added = [Fraction(own.get((frozenset(z[:2]), z[2]), 0), whole) for z in ways(*triple)]
            spared += max(map(sum, zip(before, added, strict=True))) - max(before)
    return instance.total_weight * sum(similarity) - spared * unit
