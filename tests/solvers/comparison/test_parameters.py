"""Sweeps over leaf classes, and the parameters that names carry."""

import pytest

from hcf_instances import generate
from hcf_models import InputError
from hcf_solvers.comparison.parameters import checked, of_class, of_instances, swept


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        ("diameter:1..3", "diameter:1 diameter:2 diameter:3"),
        ("size:2,4,8..9", "size:2 size:4 size:8 size:9"),
        ("diameter:0.5,1e+3+trees", "diameter:0.5+trees diameter:1e+3+trees"),
        (
            "size:2,4+diameter:1..2",
            "size:2+diameter:1 size:2+diameter:2 size:4+diameter:1 size:4+diameter:2",
        ),
        ("multicut:../a,b.txt", "multicut:../a,b.txt"),
        ("../size.py:upto", "../size.py:upto"),
    ],
)
def test_a_sweep_stands_for_each_value(text, classes):
    assert swept(text) == classes.split()


@pytest.mark.parametrize(
    "text", ["size:5..2", "diameter:0.5..2", "size:1..", "size:1..99999999999"]
)
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError, match=text):
        swept(text)


def test_names_give_back_the_arguments_that_made_them():
    plain = generate("random", n=9, degree=2.5, seed=4).name
    heavy = generate("random", n=9, max_weight=3, connected=True).name
    found = of_instances([plain, heavy, "karate", "f(x)"], {"karate": {"year": 1977}})
    usual = {"family": "random", "n": 9, "graph_seed": 0, "max_weight": 1, "connected": False}
    assert found == {
        plain: usual | {"degree": 2.5, "graph_seed": 4},
        heavy: usual | {"max_weight": 3, "connected": True},
        "karate": {"year": 1977},
    }
    assert of_class("size:20+diameter:2.5") == {"size": 20, "diameter": 2.5}


@pytest.mark.parametrize(
    "given", [{"b": {"p": 1}}, {"a": {"cost": 1}}, {"a": {"p": [1]}}, {"a": 1}]
)
def test_bad_parameters_are_refused(given):
    with pytest.raises(InputError, match="parameter"):
        checked(given, ["a"], ["cost"])
