"""Shares pieces of work among threads."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
V = TypeVar("V")


class Crew:
    """The calling thread, and within `threads` some more."""

    def __init__(self) -> None:
        self._helpers = 0
        self._executor: ThreadPoolExecutor | None = None

    @contextmanager
    def threads(self, count: int) -> Iterator[None]:
        """Within the block, work in so many threads."""
        self._helpers = count - 1
        try:
            with ThreadPoolExecutor(max(self._helpers, 1)) as self._executor:
                yield
        finally:
            self._helpers, self._executor = 0, None

    def each(self, work: Callable[[T], V], items: Iterable[T]) -> list[V]:
        """Return the work's result on each item. A thread takes the next item when it is free."""
        if self._executor is None or not self._helpers:
            return list(map(work, items))
        waiting, results = enumerate(list(items)), dict[int, V]()

        def serve() -> None:
            for number, item in waiting:
                results[number] = work(item)

        helpers = [self._executor.submit(serve) for _ in range(self._helpers)]
        serve()
        for helper in helpers:
            helper.result()
        return [results[number] for number in range(len(results))]
