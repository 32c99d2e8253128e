"""Pyomo variables whose first vertices may come in any order."""

from typing import Any

from pyomo.core.base.var import IndexedVar


class Unordered(IndexedVar):  # type: ignore[misc]
    """A variable that is stored with its first `count` vertices ascending.

    So r[2, 0, 1] is r[0, 2, 1].
    """

    def __init__(self, count: int, *sets: Any, **options: Any) -> None:
        super().__init__(*sets, **options)
        self._count = count

    def __getitem__(self, index: Any) -> Any:
        try:
            return self._data[index]
        except (KeyError, TypeError):
            pass
        try:
            return super().__getitem__(self._ordered(index))
        except KeyError:
            raise KeyError(
                f"there is no {self.name}[{str(index).strip('()')}]: its vertices are distinct "
                "numbers, from program.instance.index, and a variable exists only where the leaf "
                "class lets it be 1"
            ) from None

    def __contains__(self, index: Any) -> bool:
        return index in self._data or self._ordered(index) in self._data

    def or_zero(self, *vertices: int) -> Any:
        """Return the variable, or 0 if the class rules it out."""
        count = self._count
        return self._data.get((*sorted(vertices[:count]), *vertices[count:]), 0)

    def _ordered(self, index: Any) -> Any:
        try:
            return (*sorted(index[: self._count]), *index[self._count :])
        except TypeError:  # a slice, or no tuple
            return index
