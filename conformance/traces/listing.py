"""The maps of a state that was read from a trace, with neighbours kept together.

A persistent map lists its entries in the order of their hashes. In a large world, every pass over
one jumps about in memory and waits for it. A state that is only read has no need of persistence.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn

from sugarscape_ref.persistent import Map


class Listing(dict[Any, Any]):
    """An immutable map that keeps its order. It equals, and can stand in for, a `Map`."""

    @cached_property
    def _persistent(self) -> Map[Any, Any]:
        return Map(self)

    def set(self, key: object, value: object) -> Map[Any, Any]:
        return self._persistent.set(key, value)

    def delete(self, key: object) -> Map[Any, Any]:
        return self._persistent.delete(key)

    def update(self, changes: Mapping[Any, Any]) -> Mapping[Any, Any]:  # type: ignore[override]
        if 2 * len(changes) < len(self):
            return self._persistent.update(changes)
        changed = Listing(self)
        dict.update(changed, changes)
        return changed

    def __eq__(self, other: object) -> bool:
        return self._persistent == other if isinstance(other, Map) else super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self._persistent)

    def __reduce__(self) -> tuple[Any, ...]:
        return Listing, (dict(self),)

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("a state cannot be changed in place")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = _refuse
