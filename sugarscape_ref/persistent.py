"""`Map`, the immutable map of which states are made. A changed copy shares most of the original.

It comes from `immutables`, which has no wheels after Python 3.13. Where that is not installed,
`BucketMap` takes its place. No result may depend on the order in which a map lists its keys.
"""

from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from itertools import chain
from math import isqrt
from typing import TYPE_CHECKING, Any, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class BucketMap(Mapping[K, V]):
    """About √n small dictionaries, of which a change copies one."""

    __slots__ = ("_buckets", "_count", "_size")

    def __init__(self, entries: Mapping[K, V] | Iterable[tuple[K, V]] = ()) -> None:
        whole = dict(entries.items() if isinstance(entries, Mapping) else entries)
        self._size = len(whole)
        self._count = count = 2 * isqrt(self._size) + 1
        self._buckets: list[dict[K, V]] = [{} for _ in range(count)]
        for key, value in whole.items():
            self._buckets[hash(key) % count][key] = value

    def _with(self, index: int, bucket: dict[K, V]) -> "BucketMap[K, V]":
        changed = object.__new__(BucketMap)
        changed._buckets, changed._count = self._buckets.copy(), self._count
        changed._size = self._size + len(bucket) - len(self._buckets[index])
        changed._buckets[index] = bucket
        return changed

    def set(self, key: K, value: V) -> "BucketMap[K, V]":
        bucket = self._buckets[index := hash(key) % self._count].copy()
        bucket[key] = value
        changed = self._with(index, bucket)
        return BucketMap(changed) if self._size > self._count**2 else changed

    def delete(self, key: K) -> "BucketMap[K, V]":
        bucket = self._buckets[index := hash(key) % self._count].copy()
        del bucket[key]
        return self._with(index, bucket)

    def update(self, changes: Mapping[K, V] | Iterable[tuple[K, V]] = ()) -> "BucketMap[K, V]":
        changes = dict(changes)
        if len(changes) > self._count:
            return BucketMap(chain(self.items(), changes.items()))
        for key, value in changes.items():
            self = self.set(key, value)
        return self

    def get(self, key: K, default: Any = None) -> Any:
        return self._buckets[hash(key) % self._count].get(key, default)

    def values(self) -> list[V]:  # type: ignore[override]
        return list(chain.from_iterable(map(dict.values, self._buckets)))

    def items(self) -> list[tuple[K, V]]:  # type: ignore[override]
        return list(chain.from_iterable(map(dict.items, self._buckets)))

    def __getitem__(self, key: K) -> V:
        return self._buckets[hash(key) % self._count][key]

    def __contains__(self, key: object) -> bool:
        return key in self._buckets[hash(key) % self._count]

    def __iter__(self) -> Iterator[K]:
        return chain.from_iterable(self._buckets)

    def __len__(self) -> int:
        return self._size

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return BucketMap, (self.items(),)

    def __repr__(self) -> str:
        return f"Map({dict(self.items())})"


if TYPE_CHECKING or find_spec("immutables"):
    from immutables import Map as Map
else:
    Map = BucketMap
