"""The constraints of a Pyomo model whose rows are too many to list, and so are generated."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

from hcf_models.support.errors import InputError

#: The constraint for the rows that a user's function generates.
SEPARATED = "separated"


class Brief:
    """A part of an index that prints as a short name, since Pyomo puts indices in row names."""

    def __repr__(self) -> str:
        digest = blake2b(repr(vars(self)).encode(), digest_size=6).hexdigest()
        return f"{type(self).__name__}_{digest}"


class Generated:
    """Each constraint has a rule, and an index set that is empty until `add` extends it.

    A family is `in` this object while its constraint is active and in the model. Only then are its
    rows generated.
    """

    def __init__(self, model: Any, names: Iterable[str]) -> None:
        self._model = model
        self.constraints = {name: model.find_component(name) for name in names}
        self._added: list[tuple[str, Any, Any]] = []

    def __contains__(self, name: str) -> bool:
        if name not in self.constraints:
            return False
        constraint = self.constraints[name]
        present = self._model.find_component(name) is constraint
        return bool(present and constraint.active and constraint.parent_block().active)

    def add(self, name: str, index: Any) -> Any:
        """Return the row with this index, which the constraint's rule builds if it is new."""
        constraint = self.constraints[name]
        if index not in constraint:
            constraint.index_set().add(index)
            self._added.append((name, index, constraint[index].expr))
        return constraint[index]

    def clear(self) -> None:
        """Remove the rows that `add` made. Those that the user has rewritten since then stay."""
        stale = [
            (name, index)
            for name, index, expression in self._added
            if index in (rows := self.constraints[name]) and rows[index].expr is expression
        ]
        for name, index in stale:
            if name in self and not (row := self.constraints[name][index]).active:
                raise InputError(
                    f"{row.name} is deactivated, but would be generated again: activate it, or "
                    f"deactivate the whole of {name}"
                )
        for name, index in stale:
            del self.constraints[name][index]
        for name in {name for name, _ in stale}:
            self.constraints[name].index_set().set_value(list(self.constraints[name]))
        self._added = []
