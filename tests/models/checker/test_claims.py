"""What a result says of bounds must agree with every file beside it."""

import networkx as nx
import pytest

import hcf

PATH = nx.path_graph(4)
FLAT = [{"parent": None}, *({"parent": 0, "vertices": [v]} for v in PATH)]


@pytest.fixture(scope="module")
def best():
    return hcf.solve(PATH, certificate=True, threads=1)


@pytest.mark.parametrize(
    ("claims", "valid"),
    [
        ({"lower_bound": 8, "certified_bound": 8}, True),
        ({"lower_bound": 9}, False),
        ({"lower_bound": 12, "status": "optimal"}, False),
        ({"lower_bound": 12, "status": "optimal", "tolerance": 0.5}, False),
        ({"certified_bound": 9}, False),
        ({"certified": True}, False),
    ],
)
def test_a_cheaper_tree_refutes_a_bound(best, claims, valid):
    dear = {"format_version": 2, "leaves": "singletons", "tree": FLAT} | claims
    assert hcf.verify(PATH, dear).cost == 12
    assert hcf.verify(PATH, dear, best.to_json()).valid == valid
    assert hcf.verify(PATH, best.to_json(), dear).valid == valid


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        ({"certified": False}, "certified_bound is 8"),
        ({"certified_bound": None}, "falls short"),
        ({"certified": False, "certified_bound": 0}, None),
    ],
)
def test_the_certificates_must_back_what_is_called_certified(best, claims, reason):
    weak = best.certificate | {"proof": "trivial", "lower_bound": 0}
    verdict = hcf.verify(PATH, best.to_json() | claims, weak)
    assert verdict.valid if reason is None else reason in verdict.reason
    assert hcf.verify(PATH, best.to_json() | claims, weak, best.certificate).status == "optimal"
