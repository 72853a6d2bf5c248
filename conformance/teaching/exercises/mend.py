"""Mend a page of Z until it type-checks, and agrees with the reference."""

from pathlib import Path

from conformance.agreement.topics import TOPICS
from conformance.files.reading import whole_text
from conformance.pages.reading import Z_SECTIONS, file_name, page
from conformance.proofs.agreement import agreement
from conformance.teaching.exercises.exercise import Exercise, Grade, Mark
from conformance.z.boxes import LARGEST_PAGE, boxes_on
from conformance.z.specification import Specification, our_specification

_RULE = "Death"
_SLIPS = {
    "s.agentSugar a ≤ 0 ∨": "s.position a ≤ 0 ∨",
    "s.age a ≥ s.maxAge a }": "s.age a > s.maxAge a }",
    "│ -- Death.cause\n│ population ∖ population′ ⊆ dying θSugarscape\n": "",
}
_TASK = f"""\
This copy of the Z of {_RULE} has {len(_SLIPS)} faults, all in its first two boxes. One is a type
error, one makes a function wrong, and one leaves a schema too weak.

Hand it in as it is, read what comes back, mend that, and hand it in again. Any Z will do that
allows just what the reference can do. You may type ' for ′, and <= and >= for ≤ and ≥.

Read first: the key to the notation, in spec/README.md"""


def _starter() -> str:
    parts = page(_RULE).parts
    text = "\n".join(f"## {heading}\n\n{parts[heading].strip()}\n" for heading in Z_SECTIONS)
    for right, wrong in _SLIPS.items():
        text = text.replace(right, wrong, 1)
    return f"# {_RULE}\n\n{text}"


def _grade(path: Path) -> Grade:
    theirs = boxes_on(whole_text(path, LARGEST_PAGE), str(path))
    ours = (b for b in our_specification().boxes if Path(b.place.page).name != file_name(_RULE))
    topic = next(topic for topic in TOPICS if topic.name == _RULE)
    (line,) = agreement(topic, Specification([*ours, *theirs]))
    if line.status == "proved":
        return Grade("correct", f"it agrees with the reference on {line.scope}")
    mark: Mark = "incorrect" if line.status == "refuted" else "undecided"
    return Grade(mark, line.evidence[0], line.evidence[1:])


EXERCISE = Exercise(
    "mend", "Mend a page of Z", _TASK, lambda: {file_name(_RULE): _starter()}, _grade
)
