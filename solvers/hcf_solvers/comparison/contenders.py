"""The methods that a comparison can run, and how they are named."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from hcf_models.support.errors import InputError
from hcf_solvers.run.options import (
    FORMULATIONS,
    METHODS,
    SOLVERS,
    Options,
    is_solver,
    require_choice,
)

LP = "lp"
PEER_NAMES = ("paris", "average", "ward", "metis", "kahip")
NAMES = (*METHODS, LP, *PEER_NAMES)
#: What a user's function is given by keyword, if it has a parameter of that name.
OFFERED = ("time_limit", "threads", "seed")

#: The options that a method's name can switch on, as in "rounding+putback+polish".
_SWITCHES = {"cold": "cold", "putback": "put_back", "polish": "polish"}
_BACK_END = ("solver", "solver_options", "root")
_TREE = ("iterations", "polish", "gap", "certificate")
#: The options that each method heeds, beside the limits that all share.
_HEEDS = {
    "auto": (*_BACK_END, "formulation", *_TREE),
    "search": _TREE,
    "ilp": (*_BACK_END, "formulation", "cold", *_TREE),
    "rounding": (*_BACK_END, "iterations", "polish", "put_back"),
    "heuristic": _TREE,
    LP: (*_BACK_END, "formulation"),
}


class Method:
    """One column of a comparison: a built-in method with its options, or a user's function.

    `what` is `NAME[:SOLVER][:FORMULATION][+cold][+putback][+polish]`, as in "ilp:scip" or
    "lp:paper", and then `options` may hold solver, formulation, solver_options, root, cold,
    put_back, iterations, gap, certificate and polish. Or it is a function of an instance and a
    leaf class, and `options` are its keywords.
    """

    def __init__(
        self, what: str | Callable[..., Any], /, *, label: str | None = None, **options: Any
    ) -> None:
        self.function = what if callable(what) else None
        if callable(what):
            self.name, self.options = "function", options
            _require_signature(what, options)
            usual = getattr(getattr(what, "func", what), "__name__", type(what).__name__)
        elif isinstance(what, str):
            self.name, self.options = _parse(what.strip(), options)
            words = [self.options[key] for key in ("solver", "formulation") if key in self.options]
            switches = [word for word, key in _SWITCHES.items() if self.options.get(key)]
            usual = "+".join([":".join([self.name, *words]), *switches])
        else:
            raise InputError(f"a method is a name or a function, not {what!r:.60}")
        self.label: str = usual if label is None else label
        if not isinstance(self.label, str) or not self.label:
            raise InputError(f"a method's label must be text, not {label!r}")

    @property
    def solver(self) -> str | None:
        """The solver that a built-in method names, if it names one."""
        solver = self.options.get("solver", "auto")
        return None if self.function or solver == "auto" else str(solver)

    def with_defaults(self, defaults: Mapping[str, Any]) -> Method:
        """Return the method with those of the study's options that it heeds and does not set."""
        heeded = {key: value for key, value in defaults.items() if self.heeds(key)}
        options = heeded | self.options
        if "solver_options" in heeded:
            options["solver_options"] = {**heeded["solver_options"], **options["solver_options"]}
        return Method(self.function or self.name, label=self.label, **options)

    def heeds(self, option: str) -> bool:
        """Whether the method has a use for this option of a study.

        The rounding takes no start: a cheaper one would be returned in place of the paper's tree.
        Nor does a cold ILP.
        """
        if option != "start":
            return option in _HEEDS.get(self.name, ())
        if self.function is not None:
            return "start" in inspect.signature(self.function).parameters.keys() - self.options
        return self.name in METHODS and self.name != "rounding" and not self.options.get("cold")

    def __repr__(self) -> str:
        return f"<Method {self.label}>"


def offered_to(function: Callable[..., Any]) -> list[str]:
    """Return those of `OFFERED` that a function takes."""
    parameters = inspect.signature(function).parameters
    takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    return [name for name in OFFERED if takes_all or name in parameters]


def _require_signature(function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    try:
        keywords = dict.fromkeys([*offered_to(function), *options])
        inspect.signature(function).bind("instance", "leaves", **keywords)
    except (TypeError, ValueError) as error:
        name = getattr(function, "__name__", "the function")
        raise InputError(f"cannot call {name} as {name}(instance, leaves): {error}") from error


def _parse(text: str, given: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    plain, *switches = text.split("+")
    name, *words = plain.split(":")
    require_choice("method", name, NAMES)
    for switch in switches:
        require_choice("addition to a method", switch, [*_SWITCHES])
    settings: list[tuple[str, Any]] = [(_SWITCHES[switch], True) for switch in switches] + list(
        given.items()
    )
    for word in words:
        if word in FORMULATIONS and (word not in SOLVERS or "solver" in dict(settings)):
            settings.append(("formulation", word))
        elif is_solver(word):
            settings.append(("solver", word))
        else:
            known = ", ".join(dict.fromkeys((*SOLVERS, *FORMULATIONS)))
            raise InputError(
                f"unknown solver or formulation {word!r}: choose {known}, or a solver that Pyomo"
                " can drive, such as cbc or glpk"
            )
    options: dict[str, Any] = {}
    for key, value in settings:
        if key not in _HEEDS.get(name, ()):
            raise InputError(f"the method {text} takes no {key}")
        if options.setdefault(key, value) != value:
            raise InputError(f"the method {text} is given two values for {key}")
    if not isinstance(options.get("polish", False), bool):
        raise InputError(f"polish must be true or false, not {options['polish']!r}")
    if not isinstance(options.get("solver_options", {}), Mapping):
        raise InputError("solver_options must map the solver's parameters to their values")
    Options(**{key: value for key, value in options.items() if key != "polish"})
    return name, options
