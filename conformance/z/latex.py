"""The specification as a LaTeX document, in the Z that Spivey's `fuzz` checks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from conformance.z.boxes import Line
from conformance.z.checking import SETTINGS
from conformance.z.specification import Definition, Specification
from conformance.z.syntax import Node
from conformance.z.types import TRUTH

_OPENING = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{fuzz}
\renewcommand{\num}{\mathcal{A}}
\newcommand{\real}{\mathbf{R}}
\newcommand{\integer}{\mathbf{Z}}
\newcommand{\divides}{\mathbin{/}}
\newcommand{\raised}{\mathbin{\uparrow}}
\newcommand{\sumof}{\Sigma}
\providecommand{\bind}{\mathrel{==}}
\title{The specification of Sugarscape}
\author{}
\date{}
\begin{document}
\maketitle

This restates a digest of Kehoe, \emph{The Specification of Sugarscape} (arXiv 1505.06012).
Each definition follows those that it uses. Frames and hidden variables are spelt out, and
a variant stands in its schema under the settings that select it.

\section*{What standard Z lacks}

All numbers have the one type $\num$, as in ISO Z. The reals and the integers are subsets of it.
$\sumof$ adds up the results of a finite function. $gather$ makes a bag from a finite function
whose results are an element and a number of copies.

%%inop \divides 4
%%inop \raised 5
\begin{axdef}
\real, \integer : \power \num
\end{axdef}

\begin{axdef}
\_ \divides \_, \_ \raised \_ : \real \cross \real \pfun \real \\
sqrt : \real \pfun \real \\
floor : \real \fun \integer
\where
\nat \subseteq \integer \subseteq \real \\
\forall x, y : \real | y \neq 0 @ (x \divides y) * y = x \\
\forall x : \real | x \geq 0 @ sqrt~x \geq 0 \land sqrt~x * sqrt~x = x \\
\forall x : \real @ floor~x \leq x < floor~x + 1
\end{axdef}

\begin{gendef}[X]
\sumof : (X \ffun \real) \fun \real
\where
\sumof~\emptyset = 0 \\
\forall f : X \ffun \real @ \forall x : \dom f @ \sumof~f = f~x + \sumof~(\{ x \} \ndres f)
\end{gendef}

\begin{gendef}[X, Y]
gather : (X \ffun Y \cross \nat) \fun \bag Y
\where
\forall f : X \ffun Y \cross \nat; y : Y @ \\
\t1 gather~f \bcount y = \sumof~(\lambda x : \dom f | first~(f~x) = y @ second~(f~x))
\end{gendef}
"""

# How tightly each operator binds. A line may be broken at _BREAK.
_BREAK, _WIDTH = "\0", 74
_LOOSEST, _AND, _RELATION, _SET, _PREFIX, _APPLIED, _ATOM = 0, 4, 6, 7, 15, 16, 17
_LEVELS = {
    1: r"⇔ \iff",
    2: r"⇒ \implies",
    3: r"∨ \lor",
    _RELATION: r"= = ≠ \neq < < ≤ \leq > > ≥ \geq "
    r"∈ \in ∉ \notin ⊆ \subseteq ⊂ \subset infix \inseq",
    _SET: r"→ \fun ⇸ \pfun ↔ \rel",
    8: r"× \cross",
    9: r"↦ \mapsto",
    10: r".. \upto",
    11: r"+ + − - ∪ \cup ∖ \setminus ⁀ \cat ⊎ \uplus ⩁ \uminus",
    12: r"∗ * / \divides div \div mod \mod ∩ \cap ⨾ \comp ↾ \filter",
    13: r"⊕ \oplus ^ \raised",
    14: r"◁ \dres ⩤ \ndres ▷ \rres ⩥ \nrres",
}


def _pairs(text: str) -> dict[str, str]:
    words = text.split()
    return dict(zip(words[::2], words[1::2], strict=True))


_INFIX = {op: (tex, at) for at, text in _LEVELS.items() for op, tex in _pairs(text).items()}
_ATOMS = _pairs(r"true true false false ℕ \nat ℕ₁ \nat_1 ℤ \integer ℝ \real ∅ \emptyset")
_GENERICS = _pairs(r"ℙ \power 𝔽 \finset seq \seq seq₁ \seq_1 iseq \iseq bag \bag negative -")
_FUNCTIONS = _pairs(r"# \# ⋃ \bigcup √ sqrt ⌊ floor dom \dom ran \ran") | {
    name: name for name in ("min", "max", "head", "last")
}
_QUANTIFIERS = _pairs(r"∀ \forall ∃ \exists ∃₁ \exists_1")
_DISPLAYS = {
    "tuple": ("(", ")"),
    "{}": (r"\{ ", r" \}"),
    "⟨⟩": (r"\langle ", r" \rangle"),
    "⟦⟧": (r"\lbag ", r" \rbag"),
}
_SUBSCRIPTS = {ord("₀") + digit: f"_{digit}" for digit in range(10)}


def _name(text: str) -> str:
    spelt = text.replace("_", r"\_").translate(_SUBSCRIPTS).replace("′", "'")
    return spelt.replace("Δ", r"\Delta ").replace("θ", r"\theta ")


def _option(*words: str) -> str:
    return _name("_".join(re.sub(r"\W+", "_", word.replace("%", "pc")) for word in words))


def _wrapped(text: str) -> str:
    rows = [""]
    for piece in text.split(_BREAK):
        if rows[-1] and len(re.sub(r"\\[A-Za-z]+", "x", rows[-1] + piece)) > _WIDTH:
            rows.append("")
        rows[-1] += piece
    return " \\\\\n\\t1 ".join(row.strip() for row in rows)


class _Printer:
    """`compositions` gathers those met within a predicate, where standard Z wants a name."""

    def __init__(self, spec: Specification) -> None:
        self._spec = spec
        self.compositions: list[str] = []

    def at(self, level: int, node: Node) -> str:
        text, binds = self._printed(node)
        return text if binds >= level else f"({text})"

    def _each(self, level: int, nodes: Iterable[Node], sign: str) -> str:
        return f"{sign} {_BREAK}".join(self.at(level, node) for node in nodes)

    def declarations(self, parts: Sequence[Node]) -> list[str]:
        written = []
        for _, alike in groupby(parts, lambda p: p.args[0].shape if p.op == "decl" else p):
            first, *others = alike
            names = f", {_BREAK}".join(_name(part.text) for part in (first, *others))
            written.append(
                f"{names} : {self.at(_SET, first.args[0])}" if first.op == "decl" else names
            )
        return written

    def _text(self, text: Node) -> str:
        *parts, condition = text.args
        guard = "" if condition.op == "true" else f" | {_BREAK}{self.at(1, condition)}"
        return f"; {_BREAK}".join(self.declarations(parts)) + guard

    def _weighted(self, node: Node) -> str:
        """A sum or a bag, by way of a function from each binding to what it contributes."""
        text, body = node.args
        copies = [
            rf"({self.at(_APPLIED, decl.args[0].args[0])} \bcount {_name(decl.text)})"
            for decl in text.declared
            if decl.args[0].op == "counted"
        ]
        over = rf"\lambda {self._text(text)} @ {_BREAK}"
        if node.op == "Σ":
            return rf"\sumof~({over}{' * '.join([*copies, self.at(13 if copies else _SET, body)])})"
        return f"gather~({over}({self.at(_SET, body)}, {' * '.join(copies) or 1}))"

    def _printed(self, node: Node) -> tuple[str, int]:
        op, args, at = node.op, node.args, self.at
        if op in _INFIX:
            sign, level = _INFIX[op]
            left = level + (level <= 8 or op == "^")
            sides = [at(left, args[0]), *(at(level + 1, arg) for arg in args[1:])]
            return f" {sign} {_BREAK}".join(sides), level
        if op in _ATOMS:
            return _ATOMS[op], _ATOM
        if op in _GENERICS:
            return f"{_GENERICS[op]} {at(_ATOM, args[0])}", _PREFIX
        if op in _FUNCTIONS or op == "counted":
            return rf"{_FUNCTIONS.get(op, _FUNCTIONS['dom'])}~{at(_ATOM, args[0])}", _APPLIED
        if op in _QUANTIFIERS:
            return f"{_QUANTIFIERS[op]} {self._text(args[0])} @ {_BREAK}{at(0, args[1])}", _LOOSEST
        if op in _DISPLAYS:
            return self._each(_SET, args, ",").join(_DISPLAYS[op]), _ATOM
        return self._special(node)

    def _special(self, node: Node) -> tuple[str, int]:
        args, at = node.args, self.at
        match node.op:
            case "number":
                value = Fraction(node.text)
                return (
                    (rf"{value.numerator} \divides {value.denominator}", 12)
                    if value % 1
                    else (str(value), _ATOM)
                )
            case "setting":
                name, _, value_of = node.text.partition("=")
                return f"{_option('the', name)} = {_option(name, value_of)}", _RELATION
            case "schema":
                primed = args[0].text != self._spec.named[node.text].signature[0].text
                return _name(node.text) + "'" * primed, _ATOM
            case "∧" if node.text == "chain":
                links = (f" {_INFIX[arg.op][0]} {_BREAK}{at(_SET, arg.args[1])}" for arg in args)
                return at(_SET, args[0].args[0]) + "".join(links), _RELATION
            case "∧":
                return self._each(_AND, args, r" \land") or "true", _AND
            case "¬":
                return rf"\lnot {at(_ATOM, args[0])}", 5
            case "⨟":
                parts = r" \semi ".join(_name(n.text) for n in node.walk() if n.op == "schema")
                self.compositions.append(parts)
                return f"Composed{len(self.compositions)}", _ATOM
            case "apply":
                return f"{at(_APPLIED, args[0])}~{at(_ATOM, args[1])}", _APPLIED
            case "select" if node.text.isdigit():
                return f"{'first' if node.text == '1' else 'second'}~{at(_ATOM, args[0])}", _APPLIED
            case "select":
                return f"{at(_ATOM, args[0])}.{_name(node.text)}", _ATOM
            case "∼" | "*":
                return at(_ATOM, args[0]) + (r" \inv" if node.op == "∼" else r" \star"), _PREFIX
            case "record" if not node.text:
                fields = (rf"{_name(f.text)} \bind {at(_SET, f.args[0])}" for f in args)
                return rf"\langle {f', {_BREAK}'.join(fields)} \rangle", _ATOM
            case "let":
                given = "; ".join(f"{_name(f.text)} == {at(_SET, f.args[0])}" for f in args[:-1])
                return rf"(\LET {given} @ {_BREAK}{at(0, args[-1])})", _ATOM
            case "if" if node.type is TRUTH:
                test, then, otherwise = (at(3, arg) for arg in args)
                first = rf"({test} \implies {_BREAK}{then})"
                return rf"{first} \land {_BREAK}(\lnot ({test}) \implies {_BREAK}{otherwise})", _AND
            case "if":
                then, otherwise = rf"\THEN {at(_SET, args[1])}", rf"\ELSE {at(0, args[2])}"
                return rf"\IF {at(1, args[0])} {_BREAK}{then} {_BREAK}{otherwise}", _LOOSEST
            case "λ":
                return rf"(\lambda {self._text(args[0])} @ {_BREAK}{at(0, args[1].args[1])})", _ATOM
            case "{•}":
                return rf"\{{ {self._text(args[0])} @ {_BREAK}{at(0, args[1])} \}}", _ATOM
            case "Σ" | "⟦•⟧":
                return self._weighted(node), _APPLIED
        return _name(node.text), _ATOM

    def _line(self, line: Line, level: int) -> str:
        if not line.when:
            return self.at(level, line.node)
        guard = self._each(_AND, line.when, r" \land")
        text = rf"{guard} \implies {_BREAK}{self.at(3, line.node)}"
        return f"({text})" if level > 2 else text

    def _predicates(self, definition: Definition) -> str:
        hidden, rows, label = self.declarations(definition.hidden), [], ""
        for line in definition.lines:
            comment = f"% {line.label}\n" if line.label not in ("", label) else ""
            rows.append(comment + _wrapped(self._line(line, _AND if hidden else 0)))
            label = line.label
        if not hidden:
            return " \\\\\n".join(rows)
        opening = _wrapped(rf"\exists {f'; {_BREAK}'.join(hidden)} @")
        return f"{opening} \\\\\n" + (" \\land \\\\\n".join(rows) or "true")

    def paragraph(self, definition: Definition) -> str:
        name, *others = map(_name, definition.names)
        if definition.kind == "given":
            return _zed(f"[{', '.join([name, *others])}]")
        if definition.kind == "free":
            return _zed(f"{name} ::= {f' | {_BREAK}'.join(others)}")
        if definition.kind == "abbreviation":
            return _zed(f"{name} == {self.at(0, definition.parts[0])}")
        if definition.composed:
            steps = (node.text for node in definition.lines[0].node.walk() if node.op == "schema")
            return _zed(rf"{name} \defs " + r" \semi ".join(map(_name, steps)))
        known = len(self.compositions)
        shown = self.declarations([p for p in definition.parts if p not in definition.hidden])
        body = " \\\\\n".join(map(_wrapped, shown))
        if predicates := self._predicates(definition):
            body += f"\n\\where\n{predicates}"
        named = enumerate(self.compositions[known:], known + 1)
        before = "".join(_zed(rf"Composed{number} \defs {parts}") for number, parts in named)
        box, head = ("schema", f"{{{name}}}") if definition.kind == "schema" else ("axdef", "")
        labels = ", ".join(dict.fromkeys(line.label for line in definition.lines if line.label))
        after = f"\\noindent{{\\small\\raggedright Clauses: {_name(labels)}.\\par}}\n" * bool(
            labels
        )
        return f"{before}\\begin{{{box}}}{head}\n{body}\n\\end{{{box}}}\n{after}"


def _zed(text: str) -> str:
    return f"\\begin{{zed}}\n{_wrapped(text)}\n\\end{{zed}}\n"


def _options(spec: Specification) -> Iterator[str]:
    nodes = (node for definition in spec.definitions for node in definition.nodes())
    used = {node.text.partition("=")[0] for node in nodes if node.op == "setting"}
    names = [name for name in SETTINGS if name in used]
    if names:
        yield "\\section*{Settings}\n"
        for name in names:
            values = f" | {_BREAK}".join(_option(name, value) for value in SETTINGS[name])
            yield _zed(f"{_option('OPTION', name)} ::= {values}")
        declared = (f"{_option('the', name)} : {_option('OPTION', name)}" for name in names)
        yield "\\begin{axdef}\n" + " \\\\\n".join(declared) + "\n\\end{axdef}\n"


def document(spec: Specification) -> str:
    parts, printer = [_OPENING, *_options(spec)], _Printer(spec)
    for page, definitions in groupby(spec.definitions, lambda d: Path(d.place.page).stem):
        parts += [f"\\section*{{{page}}}\n", *map(printer.paragraph, definitions)]
    return "\n".join([*parts, "\\end{document}\n"])
