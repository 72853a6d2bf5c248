"""Reads a value as Python, NumPy, R, Julia, MATLAB, GAMA or NetLogo prints it."""

import re

from conformance.files import limits
from conformance.files.tables import number
from conformance.names import agent_id, written_id

Nested = list["str | Nested"]

NOTHING = frozenset(
    ("", "na", "n/a", "<na>", "nan", "none", "null", "nil", "missing", "nothing", "nobody")
)
TRUTHS = dict.fromkeys(("true", "t", "yes", "wahr", "vrai", "verdadero"), True)
TRUTHS |= dict.fromkeys(("false", "f", "no", "falsch", "faux", "falso"), False)

_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r",\s*dtype=[^)]*", ""),
        (r"\b(?:np|numpy)\.(?!array)\w+\(([^()]*)\)", r"\1"),  # np.int64(3)
        (r"\b(?:np|numpy)\.(True|False)_", r"\1"),
        (r"\b(?:integer|numeric|character|logical)\(0\)", "()"),
        (r"(?<!\w)\w++\{[\w{}, ]*\}(?=[\[(])", ""),  # Vector{Bool}[...]
        (r"(?<![\w.])[\w.]++(?=\[)", ""),  # Int64[...]
        (r"\b(?:c|list|(?:np\.)?array|(?:frozen|Bit)?[sS]et|tuple|CartesianIndex|deque)(?=\()", ""),
        (r"\b([A-Za-z_]\w*+)\((\d+)\)", r"\1\2"),  # GAMA's ant(3) is named ant3
        (r"\{turtles\b", "{"),
        (r"\{[A-Za-z][^\s{}]* (\d+)\}", r"\1"),  # {ant 3}
    )
]
_MOST_IN_A_RANGE = 10_000


def _parsed(text: str) -> Nested:
    """The items, with each inner list as a list. Brackets round the whole are dropped."""
    plain = text
    if re.search(r"[(\[{]|np\.", text):
        for pattern, spelt in _SPELLINGS:
            plain = pattern.sub(spelt, plain)
    stack: list[Nested] = [[]]
    if re.search(r"\w\(", re.sub(r""""[^"]*"|'[^']*'""", "", plain)):  # such as range(1, 3)
        raise ValueError(f"{text!r:.40} is not a list of plain values")
    for word in re.findall(r"""[\[\](){}]|"[^"]*"|'[^']*'|[^\s,;|\[\](){}"']+""", plain):
        if word in "[({" and len(stack) <= limits.DEEPEST_NESTING:
            stack.append([])
        elif word in "])}" and len(stack) > 1:
            stack[-2].append(stack.pop())
        elif word in "[](){}" or word == "..." or word.startswith("<"):
            stack.append([])
            break
        else:
            stack[-1].append(word.strip("\"'"))
    if len(stack) > 1:
        raise ValueError(f"{text!r:.40} is not a whole list of plain values")
    found = stack[0]
    # `array([0, 1])` and `Set([3])` wrap their list once more.
    for _ in range(2 if plain.lstrip().startswith("([") and plain != text else 1):
        found = found[0] if len(found) == 1 and isinstance(found[0], list) else found
    return found


def _flat(nested: "str | Nested") -> list[str]:
    return [nested] if isinstance(nested, str) else [i for inner in nested for i in _flat(inner)]


def items(text: str) -> list[str]:
    return _flat(_parsed(text))


def _bits(words: list[str], text: str) -> str:
    spelt = (str(int(TRUTHS[w.lower()])) if w.lower() in TRUTHS else w for w in words)
    if (found := "".join(re.sub(r"^([01])\.0*$", r"\1", word) for word in spelt)).strip("01"):
        raise ValueError(f"{text!r:.40} is not a string of bits")
    return found


def bits(text: str) -> str:
    """From `0110`, `[0 1 1 0]`, `Bool[0, 1, 1, 0]` or `c(FALSE, TRUE, TRUE, FALSE)`."""
    return _bits(items(text), text)


def bit_strings(text: str) -> list[str]:
    """From `01 110` or `[[0, 1], [1, 1, 0]]`."""
    return [_bits(_flat(one), text) for one in _parsed(text)]


def identifier(text: str) -> int | str:
    """`7`, `7,0`, `7.0e+00` and `np.int64(7)` are one id."""
    if re.fullmatch(r"\d+[.,]0*|\d([.,]\d+)?[eE]\+\d\d|np\.\w+\(\d+\)", text):
        text = str(number(unwrapped(text), "comma" if "," in text else None))
    return written_id(agent_id(text))


def identifiers(text: str) -> list[int | str]:
    """R writes `c(3, 4, 5)` as `3:5`."""
    if span := re.fullmatch(r"(\d{1,9}):(\d{1,9})", text):
        first, last = sorted(map(int, span.groups()))
        if last - first < _MOST_IN_A_RANGE:
            return list(range(first, last + 1))
    return [identifier(item) for item in items(text) if item.lower() not in NOTHING]


def unwrapped(text: str) -> str:
    """NumPy 2 prints 3.5 as `np.float64(3.5)`."""
    found = text.endswith(")") and re.fullmatch(r"(?:np|numpy)\.\w+\((.*)\)", text)
    return found[1] if found else text
