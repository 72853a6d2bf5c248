"""Reads a whole table once, for what no single row shows: several runs, a misleading column."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice

from conformance.errors import InputError, at_line
from conformance.files.headings import bare
from conformance.files.tables import DecimalMark, Row, decimal_mark, is_number
from conformance.names import one_line
from conformance.traces.importing.agents import LISTS
from conformance.traces.importing.columns import RUNS, Columns
from conformance.traces.importing.heading import Sheet
from conformance.traces.importing.steps import Table, cell_at, is_wanted, step_of
from conformance.traces.importing.values import TRUTHS

# Why a row is left out, or None if it is used.
Excuse = Callable[[Columns, Row], str | None]

_SPELT = ("culture", "immunity", "fertility", *LISTS)
_NO_AMOUNTS = ("id", "position", "sex", "alive", *_SPELT)
_MOST_KEPT = 10_000


class _Survey:
    def __init__(self, sheet: Sheet, wanted: Mapping[int, str], one_run: bool, flag: str) -> None:
        self.sheet, self.columns, self.wanted, self.flag = sheet, sheet.columns, wanted, flag
        self.left_out: Counter[str] = Counter()
        self.first_left_out: dict[str, int] = {}
        self.restart: int | None = None
        self.xs: set[float] = set()
        self.ys: set[float] = set()
        places, headings = self.columns.places, self.columns.headings
        unused = [at for at in range(len(headings)) if at not in (*places.values(), *wanted)]
        self.unused = unused
        self.first_rows: dict[tuple[float, float], list[Row]] = defaultdict(list)
        self.runs = [at for at in unused if bare(headings[at]) in RUNS and not one_run]
        self.amounts = [at for field, at in places.items() if field not in _NO_AMOUNTS]
        contested = [at for f, others in self.columns.rivals.items() for at in (places[f], *others)]
        self.compared = {*self.runs, *contested}
        self.watched = {*self.runs, *(places[field] for field in _SPELT if field in places)}
        self.values: dict[int, dict[str, None]] = defaultdict(dict)
        self.varying: set[int] = set()
        self.fractions: set[str] = set()
        self.steps: dict[int, Row] = {}

    def leave_out(self, row: Row, reason: str) -> None:
        self.left_out[reason] += 1
        self.first_left_out.setdefault(reason, row.number)

    def read(self, excuse: Excuse) -> None:
        last = 0
        for row in self.sheet.rows():
            try:
                if row.comment:
                    self.leave_out(row, "commented out")
                elif not is_wanted(row, self.wanted):
                    self.leave_out(row, "not chosen by --where")
                else:
                    step = step_of(self.columns, row) if "step" in self.columns else 0
                    self.restart, last = self.restart or (row.number if step < last else None), step
                    if reason := excuse(self.columns, row):
                        self.leave_out(row, reason)
                    else:
                        self._add(row, step)
            except ValueError as error:
                raise at_line(self.sheet.path, row.number, str(error)) from None

    def _add(self, row: Row, step: int) -> None:
        x, y = self.columns.position(row.cells)
        self.xs.add(x)
        self.ys.add(y)
        first = self.steps.setdefault(step, row)
        if step == next(iter(self.steps)):
            self.first_rows[x, y].append(row)
        self.varying.update(at for at in self.compared if cell_at(row, at) != cell_at(first, at))
        for at in self.watched:
            if len(self.values[at]) < _MOST_KEPT:
                self.values[at][cell_at(row, at)] = None
        if len(self.fractions) < _MOST_KEPT:
            self.fractions.update(t for at in self.amounts if not (t := cell_at(row, at)).isdigit())

    def faults(self) -> Iterator[str]:
        headings, places = self.columns.headings, self.columns.places
        if not self.steps:
            reasons = "".join(f"; {n:,} {reason}" for reason, n in self.left_out.items())
            yield f"the table has no rows of values{' that can be used' * bool(reasons)}{reasons}"
        for at in self.runs:
            name, values = headings[at], list(self.values[at])
            if len(values) > 1 and not self._is_the_step(at):
                yield (
                    f"the table holds {len(values):,} runs, told apart by {name}: choose one, as "
                    f"--where {name}={values[0]:.40}, or give --one-run if it is only one"
                )
        for field, others in self.columns.rivals.items():
            taken, others = places[field], [at for at in others if at in self.varying]
            if others and taken not in self.varying and field != "step":
                name, other = headings[taken], headings[others[0]]
                yield (
                    f"{name} and {other} could each be {field}, and {name} is the same in every "
                    f"row of a step, as a figure of the whole model is: give {self.flag} "
                    f"{field}={other} or {self.flag} {field}={name}"
                )
        for field in ("culture", "immunity"):
            found = self.values[places[field]] if field in places else {}
            if all(re.fullmatch("0|1[01]*", t) for t in found) and len(set(map(len, found))) > 1:
                yield (
                    f"the bits of {headings[places[field]]} differ in length and have no leading "
                    "zeros, which a spreadsheet or pandas drops: save the column as text, or leave "
                    f"it out with {self.flag} {field}="
                )

    def layers(self) -> Iterator[int]:
        """The columns that could tell runs apart whatever their names, as a parameter does: in the
        first step, rows share a cell only where they differ in it, and it has few values."""
        crowds = [rows for rows in self.first_rows.values() if len(rows) > 1]
        every = [row for rows in self.first_rows.values() for row in rows]
        for at in self.unused if crowds else ():
            apart = all(len({cell_at(row, at) for row in rows}) == len(rows) for rows in crowds)
            if apart and 2 * len({cell_at(row, at) for row in every}) <= len(every):
                yield at

    def _is_the_step(self, at: int) -> bool:
        same = (cell_at(row, at) == str(step) for step, row in self.steps.items())
        return (
            at not in self.varying and bare(self.columns.headings[at]) == "iteration" and all(same)
        )

    def tallies(self) -> Iterator[str]:
        """The fields of lists whose column only ever holds a bare number or truth."""
        for field in (field for field in (*LISTS, "fertility") if field in self.columns):
            found = self.values[self.columns.places[field]]
            bits = field == "diseases" and all(re.fullmatch("[01]{2,}", text) for text in found)
            if all(is_number(text) or text.lower() in TRUTHS for text in found) and not bits:
                yield field


def surveyed(
    sheet: Sheet,
    wanted: Mapping[int, str],
    one_run: bool,
    decimal: DecimalMark | None,
    flag: str,
    excuse: Excuse,
) -> Table:
    """Refuses a table that could be misread, and notes all that is left out or chosen."""
    survey = _Survey(
        replace(sheet, columns=replace(sheet.columns, decimal=decimal)), wanted, one_run, flag
    )
    survey.read(excuse)
    for fault in survey.faults():
        raise InputError(f"{sheet.path}: {one_line(fault)}")
    columns, notes = survey.columns, [*sheet.notes, *sheet.columns.choices(flag)]
    for field in list(survey.tallies()):
        notes.append(f"{columns.heading(field)} holds one value in every row, and not a list")
        columns = replace(columns, places={f: at for f, at in columns.places.items() if f != field})
    if decimal is None and (shown := decimal_mark(survey.fractions)):
        columns = replace(columns, decimal=shown)
        if any(
            re.search(r"[,]\d{3}\b" if shown == "point" else "[.]", t) for t in survey.fractions
        ):
            notes.append(f"decimals have a {shown}, so the other mark groups thousands (--decimal)")
    used = {*columns.places.values(), *wanted}
    if unused := [name for at, name in enumerate(columns.headings) if name and at not in used]:
        notes.append(f"columns not used: {', '.join(unused):.300}")
    for reason, count in survey.left_out.items():
        rows = f"{count:,} rows were" if count > 1 else "1 row was"
        notes.append(f"{rows} left out, from line {survey.first_left_out[reason]}: {reason}")
    for at in () if one_run else islice(survey.layers(), 3):
        notes.append(
            f"rows share cells, but never with the same {columns.headings[at]}: if that tells runs "
            f"apart, they were merged, so choose one with --where {columns.headings[at]}=VALUE"
        )
    if survey.restart:
        notes.append(
            f"the step goes back on line {survey.restart}, and all rows were sorted into one run: "
            "if there are several, choose one with --where, or split the file"
        )
    notes = [f"{sheet.path}: {one_line(remark)}" for remark in notes]
    return Table(sheet, columns, wanted, not survey.restart, survey.xs, survey.ys, notes)
