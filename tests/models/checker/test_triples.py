"""No proof on triples, however it was made or changed, passes above the optimum."""

import base64
import copy
import itertools
import random
import zlib

import networkx as nx
import numpy as np
import pytest

import hcf
from hcf_models.checker.problem import Problem, Rejected
from hcf_models.checker.triples import lower_bound, prices, rows
from hcf_models.checker.triples.rows import FAMILIES, family_terms, sum_terms, unpack
from hcf_models.formulation.triples.patterns import PATTERNS
from hcf_solvers.engines.triples import renewal
from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.engines.triples.packing import pack
from hcf_solvers.run.preparing import prepare
from hcf_solvers.run.results import certificate_of
from support import KINDS, literal_optimum, random_instance, random_leaves


def problem_of(instance, leaves):
    arrays = instance.weight, instance.edges, instance.similarity
    return Problem(instance.labels, *(z.tolist() for z in arrays), leaves.to_json(instance))


def proved(instance, leaves):
    run = prepare(instance, leaves, certificate=True, time_limit=None, threads=1)
    TripleLP(run).advance(run)
    return run, certificate_of(run)


def hierarchies(members):
    """Yield the nodes and the leaves of every tree that is binary above its leaves."""
    yield [members], [members]
    first, *rest = sorted(members)
    for size in range(len(rest)):
        for others in itertools.combinations(rest, size):
            side = frozenset({first, *others})
            for one, other in itertools.product(hierarchies(side), hierarchies(members - side)):
                yield [members, *one[0], *other[0]], one[1] + other[1]


def values(n):
    """Yield the leaves and the variables of every such tree, with any forest kept."""
    for nodes, leaves in hierarchies(frozenset(range(n))):
        leaf = {v: own for own in leaves for v in own}
        inside = [pair for own in leaves for pair in itertools.combinations(own, 2)]
        for size in range(n):
            for kept in map(nx.Graph, itertools.combinations(inside, size)):
                if size and not nx.is_forest(kept):
                    continue
                yield (
                    leaves,
                    {
                        (name, a, b, c): value
                        for a, b, c in itertools.product(range(n), repeat=3)
                        for name, value in {
                            "r": any({a, b} <= node and c not in node for node in nodes),
                            "s": {b, c} <= leaf[a],
                            "l": b in leaf[a],
                            "k": kept.has_edge(a, b),
                            "q": kept.has_edge(a, b) and c in leaf[a],
                        }.items()
                    },
                )


def test_every_row_holds_for_every_tree_on_four_vertices():
    found, weight = [], [1, 2, 1, 3]
    for family in FAMILIES:
        terms, most = family_terms(family)
        for order in itertools.permutations(range(4)):
            vertex = dict(zip("abcd0", (*order, 0), strict=True))
            found.append(
                ([(z, name, *map(vertex.get, f"{own:0<3}")) for z, name, own in terms], most)
            )
    for size, family in itertools.product((2, 3, 4), ("forest", "all_kept")):
        found += [
            sum_terms(family, z, weight, None) for z in itertools.permutations(range(4), size)
        ]
    for leaves, value in values(4):
        least = max([1] + [sum(weight[v] for v in own) for own in leaves if len(own) > 1])
        sized = [
            sum_terms(family, vertices, weight, least)
            for size, family in ((1, "capacity"), (2, "capacity_pair"))
            for vertices in itertools.permutations(range(4), size)
        ]
        for terms, most in found + sized:
            assert sum(z * value[tuple(variable)] for z, *variable in terms) <= most


@pytest.mark.parametrize(
    "cut", [z for z in PATTERNS if z.name not in FAMILIES], ids=lambda z: z.name
)
def test_a_cut_passes_and_would_not_with_a_lower_limit(cut):
    assert family_terms(list(cut.family[1:]))[1] == cut.most
    with pytest.raises(Rejected, match="breaks the cut"):
        family_terms([*cut.family[1:3], cut.most - 1])


def test_cuts_are_tried_on_all_trees():
    def shapes(trees):
        return sorted(sorted(sorted(node) for node in nodes) for nodes, _ in trees)

    members = frozenset("abcde")
    assert shapes(rows._trees(members)) == shapes(hierarchies(members))
    # 1, 15, 25, 10 and 1 ways to form the leaves, with 1, 1, 3, 15 and 105 trees above them.
    assert len(shapes(hierarchies(members))) == 1 + 15 + 25 * 3 + 10 * 15 + 105


def altered(node, rng):
    """Change one thing, and keep the format, so that the checker must do the sums."""
    while "triple" in node and rng.random() < 0.8:
        node = node[rng.choice(["yes", "no"])]
    if "triple" in node:
        rng.shuffle(node["triple"])
        node[rng.choice(["yes", "no"])] = node["yes"]
        return
    if not node["blocks"]:
        return
    block, change = rng.choice(node["blocks"]), rng.randrange(5)
    if change == 0:
        block[rng.choice(["exponent", *block.keys() & {"bits"}])] += rng.choice([-1, 1, 30])
    elif change == 1:
        block["family"] = rng.choice([*FAMILIES, "forest", "all_kept", "capacity", "capacity_pair"])
    elif change == 2:
        node["blocks"].append(block) if rng.random() < 0.5 else node["blocks"].remove(block)
    elif "rows" in block:
        row = rng.choice(block["rows"])
        row[rng.randrange(len(row))] += rng.choice([-1, 1, 10**9, -(10**9)])
    else:
        field = "keys" if change == 3 else "multipliers"
        numbers = list(unpack(block[field], block["count"]))
        numbers[rng.randrange(len(numbers))] = rng.choice([0, 1, 2, 7, 2**40])
        block[field] = pack(np.array(numbers))


def bound_or_zero(problem, certificate):
    try:
        return lower_bound(problem, certificate)
    except (Rejected, ValueError):
        return 0


@pytest.mark.parametrize("kind", KINDS)
def test_an_altered_or_mismatched_proof_stays_below_the_optimum(kind):
    rng, passed = random.Random(kind), 0
    for seed in range(4):
        instance, other = random_instance(seed, n=6, m=8), random_instance(seed + 50, n=6, m=6)
        leaves = random_leaves(kind, instance, seed)
        run, certificate = proved(instance, leaves)
        if not (optimum := literal_optimum(instance, leaves)):
            continue
        assert lower_bound(problem_of(instance, leaves), certificate) == optimum == run.tree.cost
        for _ in range(40):
            changed = copy.deepcopy(certificate)
            altered(changed["root"], rng)
            bound = bound_or_zero(problem_of(instance, leaves), changed)
            assert bound <= optimum
            passed += bound > 0
        for graph, wrong in itertools.product((instance, other), KINDS):
            own = random_leaves(wrong, graph, seed)
            assert bound_or_zero(problem_of(graph, own), certificate) <= literal_optimum(graph, own)
    assert passed > 30


def test_branches_without_rows_cover_every_tree():
    def branch(triples):
        if not triples:
            return {"blocks": []}
        return {"triple": triples[0], "yes": branch(triples[1:]), "no": branch(triples[1:])}

    for seed, kind in itertools.product(range(8), KINDS):
        instance = random_instance(seed, n=4, m=5)
        leaves, rng = random_leaves(kind, instance, seed), random.Random(seed)
        problem = problem_of(instance, leaves)
        triples = [rng.sample(z, 3) for z in itertools.combinations(range(4), 3)]
        plain, divided = ({"vertices": instance.labels, "root": branch(z)} for z in ([], triples))
        assert lower_bound(problem, divided) == lower_bound(problem, plain)


def test_a_contradictory_branch_is_rejected_or_harmless():
    instance = random_instance(1, n=4, m=6)
    problem = problem_of(instance, random_leaves("singletons", instance))

    def bound_with(triples):
        root = {"blocks": []}
        for triple in reversed(triples):
            root = {"triple": triple, "yes": root, "no": {"blocks": []}}
        return lower_bound(problem, {"vertices": instance.labels, "root": root})

    with pytest.raises(Rejected, match="no way"):
        bound_with([[0, 1, 2], [0, 2, 1]])
    assert bound_with([[0, 1, 2], [1, 2, 3], [0, 3, 1]]) == bound_with([]) > 0


@pytest.fixture(scope="module")
def petersen():
    with pytest.MonkeyPatch.context() as patch:
        few = [z for z in PATTERNS if z.name == "two_inside"]  # with all cuts it needs no branch
        patch.setattr(renewal, "drawn_patterns", lambda columns: few)
        run, certificate = proved(nx.petersen_graph(), "singletons")
    assert "triple" in certificate["root"]
    return run, certificate


def test_an_altered_branch_stays_below_the_optimum(petersen):
    (run, certificate), rng, bounds = petersen, random.Random(0), set()
    for _ in range(40):
        changed = copy.deepcopy(certificate)
        altered(changed["root"], rng)
        bounds.add(bound_or_zero(problem_of(run.instance, run.leaves), changed))
    assert min(bounds) < max(bounds) <= 84


BOMB = base64.b64encode(zlib.compress(bytes(10**7))).decode()


@pytest.mark.parametrize(
    ("where", "change", "reason"),
    [
        ("top", lambda z: z["vertices"].pop(), "each vertex once"),
        ("top", lambda z: z["root"].pop("no"), "format"),
        ("top", lambda z: z["root"].update(triple=[0, 0, 1]), "three vertices"),
        ("top", lambda z: z["root"].update(triple=[-1, 0, 1]), "three vertices"),
        ("top", lambda z: z.update(lower_bound=85), "prove 84"),
        ("block", lambda z: z.update(exponent=10**9), "exponent"),
        ("block", lambda z: z.update(exponent=-300), "exponent"),
        ("block", lambda z: z.update(exponent=0.5), "exponent"),
        ("block", lambda z: z.update(count=z["count"] - 1), "wrong length"),
        ("block", lambda z: z.update(count=10**12), "must hold"),
        ("block", lambda z: z.update(bits=0), "1 to 12 bits"),
        ("block", lambda z: z.update(bits=10**9), "1 to 12 bits"),
        ("block", lambda z: z.update(keys=z["keys"][:-8]), "wrong length"),
        ("block", lambda z: z.update(keys="AAAA" + z["keys"][4:]), "damaged"),
        ("block", lambda z: z.update(keys=BOMB), "wrong length"),
        ("block", lambda z: z.update(keys=pack(np.zeros(z["count"], int))), "twice"),
        ("block", lambda z: z.update(keys=pack(np.full(z["count"], 77))), "not listed"),
        ("block", lambda z: z.update(family=["r abc", "r abd + r abe", 0]), "breaks the cut"),
        ("block", lambda z: z.update(family=["r abc + r adc", "r bdc", 0.5]), "not written"),
        ("block", lambda z: z.update(family=["q abc", "r abd", 1]), "not written"),
        ("block", lambda z: z.update(family=["r aab", "r abd", 1]), "vertex twice"),
        ("block", lambda z: z.update(family="kept_corner"), "no variable q"),
        ("block", lambda z: z.update(family="forest", rows=[[1, 0, 1, 2]]), "no variable"),
        ("block", lambda z: z.update(family="capacity", rows=[[1, 0]]), "no family"),
        ("block", lambda z: z.update(family="forest", rows=[[-1, 0, 1]]), "multiplier"),
    ],
)
def test_a_damaged_proof_is_rejected_with_its_fault(petersen, where, change, reason):
    run, certificate = petersen[0], copy.deepcopy(petersen[1])
    node = certificate["root"]
    while "triple" in node:
        node = node["no"]
    change(certificate if where == "top" else node["blocks"][0])
    verdict = hcf.verify(run.instance, certificate)
    assert not verdict.valid
    assert reason in verdict.reason


def test_too_much_work_is_refused(petersen, monkeypatch):
    monkeypatch.setattr(prices, "MAX_STEPS", 2000)
    assert "too much work" in hcf.verify(petersen[0].instance, petersen[1]).reason


@pytest.mark.parametrize(
    "wrong",
    [
        ("r abc", "r abd"),
        ("l ab", "k ab"),
        ("s abc", "q abc + q acb + q bca"),
        ("q abc + q acb", "s abc"),
    ],
)
def test_a_family_is_tried_on_all_trees_too(monkeypatch, wrong):
    monkeypatch.setitem(FAMILIES, "nesting", wrong)
    with pytest.raises(Rejected, match="breaks"):
        family_terms("nesting")


def test_the_forests_of_a_leaf_are_all_tried():
    counts = [len(list(rows._forests([frozenset("abcd"[:size])]))) for size in (2, 3, 4)]
    assert counts == [2, 7, 38]


@pytest.mark.parametrize("bits", [20, 40])
def test_numbers_too_wide_for_a_table_give_the_same_bound(petersen, bits):
    run, certificate = petersen[0], copy.deepcopy(petersen[1])
    node = certificate["root"]
    while "triple" in node:
        node = node["no"]
    certificate["root"], problem = node, problem_of(run.instance, run.leaves)
    before = prices.priced_bound(problem, certificate["vertices"], node)
    first = node["blocks"][0]
    nothing = {"multipliers": pack(np.zeros(first["count"], int))}
    node["blocks"].append(first | nothing | {"exponent": first["exponent"] - 2 * bits})
    assert prices.priced_bound(problem, certificate["vertices"], node) == before


def test_keys_reach_past_511_vertices():
    terms, key = family_terms("nesting")[0], 1099 << 33 | 512 << 22 | 7 << 11 | 600
    assert rows.vertices_of(terms, [key], 11, 1100) == {
        "a": [1099],
        "b": [512],
        "c": [7],
        "d": [600],
    }
