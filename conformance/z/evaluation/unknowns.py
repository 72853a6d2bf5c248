"""A variable whose value is being sought. That of a function or a record may come part by part."""

from collections.abc import Iterator

from conformance.z.evaluation.sets import Functions, Product
from conformance.z.evaluation.values import Undefined, Value, equal, is_function, table

UNSET = object()


class Blocked(Exception):  # noqa: N818
    """Evaluation needs the value of this unknown, which has no parts. The others' would help."""

    def __init__(self, unknown: "Unknown", *others: "Unknown") -> None:
        self.unknown, self.others = unknown, others


class Unknown:
    """`trail` lists the unknowns to which one search has given values, so that it can go back.

    A part is the one of its `parent` under `key`. `former` is the variable without its prime.
    """

    __slots__ = ("_domain", "_parts", "form", "former", "key", "parent", "trail", "value", "within")

    def __init__(
        self,
        within: Value,
        trail: list["Unknown"],
        parent: "Unknown | None" = None,
        key: Value = UNSET,
    ) -> None:
        self.within, self.trail, self.parent, self.key = within, trail, parent, key
        self.former: Value = UNSET
        self.form: Value = getattr(within, "form", None)
        self.value: Value = UNSET
        self._parts: dict[Value, Unknown] = {}
        self._domain: Unknown | None = None

    def lineage(self) -> Iterator["Unknown"]:
        yield self
        if self.parent:
            yield from self.parent.lineage()

    def unchanged(self) -> Value:
        """The value that it had before the operation, or else UNSET."""
        if not self.parent:
            return self.former.value if type(self.former) is Unknown else self.former
        if (whole := self.parent.unchanged()) is UNSET:
            return UNSET
        if type(whole) is tuple:
            return whole[self.key]
        return frozenset(table(whole)) if self.key is UNSET else dict(whole).get(self.key, UNSET)

    def domain(self) -> "Unknown":
        if not isinstance(self.form, Functions):
            raise Blocked(self)
        if not self._domain:
            self._domain = Unknown(self.form.domains, self.trail, self)
            if self.form.total:
                self._domain.value = frozenset(self.form.source)
        return self._domain

    def _part(self, key: Value, within: Value) -> "Unknown":
        if key not in self._parts:
            self._parts[key] = Unknown(within, self.trail, self, key)
        return self._parts[key]

    def at(self, argument: Value) -> "Unknown":
        if argument not in self.domain().whole():
            raise Undefined
        return self._part(argument, self.form.target)

    def field(self, number: int) -> "Unknown":
        if not isinstance(self.form, Product):
            raise Blocked(self)
        return self._part(number, self.form.factors[number])

    def whole(self) -> Value:
        if self.value is UNSET:
            if isinstance(self.form, Product):
                value: Value = tuple(
                    [self.field(at).whole() for at in range(len(self.form.factors))]
                )
            else:
                value = frozenset([(key, self.at(key).whole()) for key in self.domain().whole()])
            self.value = value
            self.trail.append(self)
        return self.value

    def bind(self, value: Value) -> bool:
        """Gives it a value. False if that is at odds with what is known of it."""
        if self.value is not UNSET:
            return equal(self.value, value)
        self.value = value
        self.trail.append(self)
        if not self._domain:
            return all(part.bind(value[at]) for at, part in self._parts.items())
        results = table(value)
        return (
            is_function(value)
            and self._domain.bind(frozenset(results))
            and all(part.bind(results[key]) for key, part in self._parts.items() if key in results)
        )


def known(value: Value) -> Value:
    return value.whole() if type(value) is Unknown else value
