"""Writes a small world of the Z in the Z's own words."""

from collections.abc import Iterator
from textwrap import wrap

from conformance.clauses.finding import listed
from conformance.proofs.examples import Example, options_of
from conformance.proofs.translation.shapes import given_sort
from conformance.proofs.translation.terms import REAL, TRUE, Term
from conformance.proofs.translation.values import Value
from conformance.z.checking import POPULATION, SETTINGS
from conformance.z.types import AnyType, Type, solved
from sugarscape_ref.dialects import DIALECTS


def _atom(example: Example, term: Term) -> str:
    found, translator = example.value(term), example.world.translator
    if found.sort == REAL:
        return str(found.value).replace("-", "−")
    named = (name for name, value in translator.globals.items() if value is found)
    sort, _, at = found.value.rpartition("!")
    return next(named, f"{'a' if sort == given_sort('AGENT') else sort[1:]}{int(at) + 1}")


def written(example: Example, value: Value, of: AnyType) -> str:
    of = solved(of)
    if isinstance(value, Term) or not isinstance(of, Type):
        return _atom(example, value)
    if isinstance(value, tuple):
        parts = [written(example, *pair) for pair in zip(value, of.parts, strict=True)]
        fields = ", ".join(f"{name} == {part}" for name, part in zip(of.names, parts, strict=False))
        return f"⦉{fields}⦊" if of.names else f"({', '.join(parts)})"
    members = [member for guard, member in value.cases() if example.value(guard) is TRUE]
    if not of.form:
        items = dict.fromkeys(written(example, member, of.parts[0]) for member in members)
        return f"{{{', '.join(items)}}}" if items else "∅"
    source, target = getattr(solved(of.parts[0]), "parts", (of, of))
    pairs = {written(example, key, source): written(example, x, target) for key, x in members}
    if of.form == "seq":
        return f"⟨{', '.join(pairs.values())}⟩"
    return f"{{{', '.join(f'{key} ↦ {x}' for key, x in pairs.items())}}}" if pairs else "∅"


def setting(example: Example) -> str:
    """Where an example is, and under which options."""
    world, usual = example.world, options_of(DIALECTS["book"])
    size, dialect, changed = world.setting
    unusual = [f"{name}={str(value).lower()}" for name, value in changed]
    for name, term in world.translator.options.items():
        at = world.universe.enumerations[term.sort].index(example.value(term))
        text, value = list(SETTINGS[name].items())[at]
        unusual += [f"{name}={text}"] * (value != usual[name])
    return f"{size}, in {', '.join([dialect or 'book', *unusual])}"


def constants(example: Example, names: list[str]) -> list[str]:
    translator = example.world.translator
    known, boxes = translator.globals, translator.specification.named
    declared = (name for name in names if name in known and boxes[name].kind == "axiom")
    numbers = (name for name in declared if getattr(known[name], "sort", "") == REAL)
    return [f"{name} = {_atom(example, known[name])}" for name in numbers]


def changes(example: Example) -> dict[str, tuple[str, str]]:
    """Each variable of the state, before and after."""
    problem = example.world.problem
    rows = zip(problem.translator.states.variables, problem.before, problem.after, strict=True)
    return {d.text: (written(example, x, d.type), written(example, y, d.type)) for d, x, y in rows}


def counterexample(example: Example) -> Iterator[str]:
    """What changed, what the first broken clause reads, and the constants in play."""
    world, clause = example.world, example.broken[0]
    specification, claim = world.translator.specification, world.problem.claim
    stated = world.translator.statements[clause]
    read = {POPULATION, *(node.text for tree in stated for node in tree.walk())}
    yield f"{clause} ({stated[0].place}) fails after {claim.operation},"
    yield from wrap(f"with {setting(example)}:", 96)
    used = sorted(read | specification.named[claim.operation].uses)
    lines = [", ".join(constants(example, used))]
    inputs = {d.text: d.type for d in specification.named[claim.operation].signature}
    lines += [f"{n} = {written(example, x, inputs[n])}" for n, x in world.problem.inputs.items()]
    states = changes(example)
    arrivals = len(set(states.get(POPULATION, ()))) > 1  # then every attribute changes
    for name, (before, after) in states.items():
        if name not in read and (before == after or arrivals):
            continue
        if before != after:
            lines += [f"{name}  = {before}", f"{name}′ = {after}"]
        else:
            lines.append(f"{name} = {name}′ = {before}")
    for line in lines:
        yield from wrap(line, 96, initial_indent="  ", subsequent_indent="    ")


def action(example: Example) -> str:
    changed = [name for name, (before, after) in changes(example).items() if before != after]
    return f"changes {listed([POPULATION] if POPULATION in changed else changed)}"


def need(example: Example) -> str:
    """What goes wrong without a premise, with the values of the constants that it is about."""
    stated = example.world.translator.statements.get(example.dropped, [])
    values = constants(example, sorted({node.text for tree in stated for node in tree.walk()}))
    shown = f" ({', '.join(values)})" if values else ""
    return f"without {example.dropped}: {example.broken[0]} fails{shown}"
