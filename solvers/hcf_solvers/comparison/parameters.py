"""The parameters of a study's instances and leaf classes, and sweeps over those of a class."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

from hcf_instances.generators import FAMILIES
from hcf_models.support.errors import InputError

Value = str | int | float | bool
#: The generator's seed, which is not the seed of a run.
GRAPH_SEED = "graph_seed"
#: The tables use `seed` and `rows` for those of a run.
_RENAMED = {"seed": GRAPH_SEED, "rows": "grid_rows", "columns": "grid_columns"}
MAX_SWEEP = 1000
#: A class with a number, alone or joined to others. The groups are its name and what follows it.
_NUMBERED = re.compile(r"(?:^|(?<=\+))(diameter|size):((?:[\d.,\s]|(?<=\d)[eE][+-]?)+)(?=\+|$)")
#: The parameters that a generated graph's name leaves out when they have these values.
_UNSAID: dict[str, Value] = {"max_similarity": 1, "max_weight": 1, "connected": False}


def swept(leaves: str) -> list[str]:
    """Return a class for each value in `diameter:1..5` or `size:2,4,8`, and each combination."""
    texts = _NUMBERED.split(leaves)
    choices = [[text] for text in texts]
    for k in range(2, len(texts), 3):
        choices[k] = [f":{value}" for item in texts[k].split(",") for value in _range(item, leaves)]
    classes = []
    for parts in product(*choices):
        classes.append("".join(parts))
        if len(classes) > MAX_SWEEP:
            raise InputError(f"{leaves} stands for more than {MAX_SWEEP:,} classes")
    return classes


def _range(item: str, leaves: str) -> list[str]:
    first, dots, last = (part.strip() for part in item.partition(".."))
    if not dots:
        return [first]
    if not (first.isdecimal() and last.isdecimal() and int(first) <= int(last)):
        raise InputError(f"a range in {leaves} needs two integers, the smaller first, as in 1..5")
    return [str(value) for value in range(int(first), int(last) + 1)[: MAX_SWEEP + 1]]


def of_class(leaves: str) -> dict[str, Value]:
    """Return the numbers in the name of a class, such as {"diameter": 3}."""
    return {name: _value(text) for name, text in _NUMBERED.findall(leaves)}


def without(leaves: str, names: Iterable[str]) -> str:
    """Return the name of a class with these of its numbers left out."""
    return _NUMBERED.sub(lambda found: found[1] if found[1] in set(names) else found[0], leaves)


def of_name(instance: str) -> dict[str, Value]:
    """Return the arguments of the generator that gave an instance this name, if one did."""
    named = re.fullmatch(r"(\w+)\((.*\bseed=\d+.*)\)", instance)
    if named is None or named[1] not in FAMILIES:
        return {}
    found: dict[str, Value] = {"family": named[1]}
    for key, equals, text in (word.partition("=") for word in named[2].split(",")):
        if key == "pairs":
            key, text = "pairs_per_vertex", text.removesuffix("n")
        found[_RENAMED.get(key, key)] = _value(text) if equals else True
    return found


def of_instances(
    names: Iterable[str], given: Mapping[str, Mapping[str, Value]]
) -> dict[str, dict[str, Value]]:
    """Return the parameters of each instance that has any: its generator's, and those `given`."""
    found = {name: of_name(name) | dict(given.get(name, {})) for name in names}
    said = {key for own in found.values() for key in own}
    usual = {key: value for key, value in _UNSAID.items() if key in said}
    return {
        name: own | {k: v for k, v in usual.items() if k not in own and GRAPH_SEED in own}
        for name, own in found.items()
        if own
    }


def checked(given: Any, instances: Iterable[str], taken: Iterable[str]) -> dict[str, Any]:
    """Return a user's parameters as plain values. None may have a name that is `taken`."""
    if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
        raise InputError("parameters must map the name of an instance to a dict")
    plain = {
        str(name): {str(k): v.item() if hasattr(v, "item") else v for k, v in own.items()}
        for name, own in given.items()
    }
    if unknown := plain.keys() - set(instances):
        raise InputError(f"there are parameters for {min(unknown)}, which is no instance")
    for key, value in (item for own in plain.values() for item in own.items()):
        if key in (*taken, "diameter", "size"):
            raise InputError(f"a parameter cannot be called {key}: the tables have that column")
        if not isinstance(value, Value) or str(value) in ("nan", "inf", "-inf"):
            raise InputError(f"the parameter {key} must be text or a number, not {value!r:.40}")
    return plain


def _value(text: str) -> Value:
    for kind in (int, float):
        with suppress(ValueError):
            number: Value = kind(text)
            return number
    return text
