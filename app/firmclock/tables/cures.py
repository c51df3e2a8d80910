"""When rows are bad for one reason, the option that would make them good."""

import shlex
from collections.abc import Collection, Sequence

from firmclock.common.messages import _
from firmclock.tables import components, selection
from firmclock.tables.body import Body
from firmclock.tables.cells import Style, read_column
from firmclock.tables.columns import Column
from firmclock.tables.grid import Cell
from firmclock.tables.headers import Header, listing
from firmclock.tables.problems import Problem, quoted

SAMPLE_ROWS = 20
ROWS_TO_A_VALUE = 2


def wrong_column(header: Header, field: str, fitting: Sequence[int]) -> Problem:
    """`fitting` are the unread columns whose values could be the field's."""
    names = {"header": quoted(header.cells[header.positions[field]]), "field": field}
    if fitting:
        others = listing([header.cells[at] for at in fitting])
        message = _(
            "The column %(header)s does not seem to hold %(field)s; %(others)s may.", others=others, **names
        )
    else:
        message = _("The column %(header)s does not seem to hold %(field)s.", **names)
    return Problem("wrong_column", message, "columns", tuple(map(header.reference, fitting)), field)


def fitting_columns(header: Header, body: Body, column: Column, style: Style) -> list[int]:
    sample = Body(rows=body.rows[:SAMPLE_ROWS])
    unread = [at for at, title in enumerate(header.cells) if title and at not in header.positions.values()]
    read = {at: read_column(column, style, sample.cells(at)) for at in unread}
    return [at for at, values in read.items() if not values.faults and any(sample.cells(at))]


def unknown_labels(column: Column, labels: Collection[str]) -> Problem:
    message = _(
        "Say which %(field)s is meant by %(labels)s.", field=column.name, labels=listing(list(labels))
    )
    example = next((label for label in labels if label.isprintable()), "LABEL")[:200]
    flags = " | ".join(f"--label {shlex.quote(f'{example}={choice}')}" for choice in column.choices)
    return Problem("unknown_label", message, "labels", tuple(column.choices), column.name, flags)


def for_repeats(
    header: Header, body: Body, rows: Sequence[Sequence[Cell]], columns: Sequence[Column]
) -> list[Problem]:
    """`rows` have one id. A column is worth choosing by if it has few values, as a year has."""
    found = []
    position = selection.telling_column(header, rows, header.positions.values())
    if position is not None and len(set(body.cells(position))) <= max(
        len(rows), len(body.rows) // ROWS_TO_A_VALUE
    ):
        found.append(selection.told_apart(header, rows, position))
    if components.possible(columns):
        message = _("Some ids are repeated. If such rows are the components of a unit, have them added up.")
        found.append(Problem("components", message, "add_up", flags="--add-up"))
    return found
