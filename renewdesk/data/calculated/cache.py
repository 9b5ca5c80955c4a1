"""Results that live as long as the table or column that they were made from."""

from collections.abc import Hashable
from threading import Lock
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

_Result = TypeVar("_Result")


class Cache(Generic[_Result]):
    """Keeps each owner's most recently used results. Neither keys nor results may refer to it.

    The lock is never held while calculating, so the window's thread does not wait for the worker.
    """

    def __init__(self) -> None:
        self._results: WeakKeyDictionary[object, dict[Hashable, _Result]] = WeakKeyDictionary()
        self._lock = Lock()

    def get(self, owner: object, key: Hashable) -> _Result | None:
        with self._lock:
            results = self._results.get(owner, {})
            if key in results:
                results[key] = results.pop(key)
            return results.get(key)

    def keep(self, owner: object, key: Hashable, result: _Result, most: int) -> _Result:
        """Returns the result that is kept, which is another thread's if that came first.

        At most one is dropped, so that a small request does not evict a larger one's results.
        """
        with self._lock:
            results = self._results.setdefault(owner, {})
            kept = results.setdefault(key, result)
            if len(results) > most:
                del results[next(iter(results))]
            return kept
