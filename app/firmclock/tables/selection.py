"""Choosing rows by what a column holds, and finding the column that a user should choose by."""

import shlex
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from firmclock.common.messages import _
from firmclock.tables.grid import Cell, cell_at, cell_text, words_in
from firmclock.tables.headers import Header, listing
from firmclock.tables.numerals import is_numeral
from firmclock.tables.problems import Problem, quoted
from firmclock.tables.vocabulary import INACTIVE, STATUS

_STATUS = frozenset(word for text in STATUS for word in words_in(text))
_INACTIVE = [" ".join(words_in(text)) for text in INACTIVE]


def _loose(cell: Cell) -> str:
    """Case, accents, spacing and a closing stop do not count. Other punctuation does: 1.5 is not 15."""
    letters = unicodedata.normalize("NFKD", " ".join(cell_text(cell).casefold().split()))
    return "".join(
        letter for letter in letters if letter.isprintable() and not unicodedata.combining(letter)
    ).rstrip(".,;")


@dataclass(frozen=True)
class Condition:
    """A row must have one of `wanted`, if there are any, and none of `unwanted`."""

    position: int
    wanted: tuple[str, ...] = ()
    unwanted: tuple[str, ...] = ()

    def passing(self, cells: Iterable[Cell]) -> list[bool]:
        wanted, unwanted = set(map(_loose, self.wanted)), set(map(_loose, self.unwanted))
        return [(text in wanted or not wanted) and text not in unwanted for text in map(_loose, cells)]

    def check(self, header: Header, cells: Iterable[Cell]) -> None:
        """A value that no row has is a slip, and would drop rows that were meant to be kept."""
        present = {_loose(cell): cell_text(cell) for cell in dict.fromkeys(cells)}
        for value in self.wanted:
            if _loose(value) not in present:
                message = _(
                    "No row has %(value)s in the column %(header)s. It has %(values)s.",
                    value=quoted(value),
                    header=quoted(header.cells[self.position]),
                    values=listing(list(present.values())) or quoted(""),
                )
                raise _choice("no_such_rows", message, header, self.position, present.values()).refusal()


def header_of(text: str) -> str:
    return text.partition("=")[0].removesuffix("!")


def conditions(header: Header, where: Sequence[str]) -> list[Condition]:
    """One for each column that the texts, HEADER=VALUE or HEADER!=VALUE, name. Raises `TableRefusal`."""
    values: dict[int, tuple[list[str], list[str]]] = {}
    for text in where:
        name, equals, value = text.partition("=")
        if not equals:
            message = _("Write %(text)s as HEADER=VALUE, or as HEADER!=VALUE.", text=quoted(text))
            raise Problem("bad_option", message, "where", flags="--where HEADER=VALUE").refusal()
        found = header.starting_with(header_of(text))
        if len(found) != 1:
            message = _(
                "To choose rows, %(wanted)s must start exactly one of the headers %(headers)s.",
                wanted=quoted(header_of(text)),
                headers=listing([header.cells[at] for at in found] or header.cells),
            )
            raise Problem("unknown_header", message, "where", flags="--where HEADER=VALUE").refusal()
        values.setdefault(found[0], ([], []))[name.endswith("!")].append(value)
    return [Condition(at, tuple(wanted), tuple(unwanted)) for at, (wanted, unwanted) in values.items()]


def kept_note(where: Sequence[str], kept: int, total: int) -> str:
    return _(
        "Rows: %(kept)s of %(total)s, chosen by %(conditions)s.",
        kept=kept,
        total=total,
        conditions=listing(where),
    )


def _choice(code: str, message: str, header: Header, position: int, values: Iterable[str]) -> Problem:
    choices = tuple(f"{header.reference(position)}={value}" for value in values)
    flags = " | ".join(f"--where {shlex.quote(one)}" for one in choices[:3] if one.isprintable())
    return Problem(code, message, "where", choices, flags=flags or "--where HEADER=VALUE")


def telling_column(header: Header, rows: Sequence[Sequence[Cell]], used: Collection[int]) -> int | None:
    """The unread column that best tells these rows apart: by names if any does, else by whole numbers."""
    ranks = {}
    for at, title in enumerate(header.cells):
        values = {cell_text(cell_at(row, at)) for row in rows}
        figures = [value for value in values if is_numeral(value)]
        if title and at not in used and len(values) > 1 and all(map(str.isdigit, figures)):
            ranks[at] = (not figures, len(values))
    return max(ranks, key=ranks.__getitem__, default=None)


def told_apart(header: Header, rows: Sequence[Sequence[Cell]], position: int) -> Problem:
    values = list(dict.fromkeys(cell_text(cell_at(row, position)) for row in rows))
    message = _(
        "The column %(header)s tells these rows apart: it has %(values)s. Choose the rows to read.",
        header=quoted(header.cells[position]),
        values=listing(values),
    )
    return _choice("several_series", message, header, position, values)


def inactive_rows(header: Header, rows: Sequence[Sequence[Cell]], used: Collection[int]) -> list[str]:
    """A warning for each unread column of statuses that calls some of the rows retired or cancelled."""
    warnings: list[str] = []
    for at, title in enumerate(header.cells):
        if at in used or not any(word in _STATUS or word.endswith("status") for word in words_in(title)):
            continue
        cells = [cell_text(cell_at(row, at)) for row in rows]
        spelt = {cell: f" {' '.join(words_in(cell))} " for cell in dict.fromkeys(cells)}
        if idle := {cell: None for cell, text in spelt.items() if any(f" {w} " in text for w in _INACTIVE)}:
            warnings.append(
                _(
                    "Rows with %(values)s in the column %(header)s were read like the rest: %(count)s. "
                    "To leave them out, read only the rows where %(condition)s "
                    "(on the command line, --where).",
                    condition=quoted(f"{title}!={next(iter(idle))}"),
                    count=sum(cell in idle for cell in cells),
                    values=listing(list(idle)),
                    header=quoted(title),
                )
            )
    return warnings
