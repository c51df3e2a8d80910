"""From a header to a plan: which columns hold the times, the names and the values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from firmclock.common.errors import BadInput
from firmclock.common.messages import _
from firmclock.series import time_columns
from firmclock.series.options import AUTOMATIC_SERIES, Layout, SeriesOptions
from firmclock.series.shapes import day_in_title, hours_across, is_row_of_hours, record_conditions, sample_of
from firmclock.series.time_columns import ENDS, STARTS, TIME_COLUMNS, TIME_FIELDS, is_about_the_file, says
from firmclock.series.zones import Named, zone_in
from firmclock.tables import selection
from firmclock.tables.body import Body
from firmclock.tables.columns import Column
from firmclock.tables.grid import Cell, cell_text, folded, words_in
from firmclock.tables.headers import Header, Match, listing
from firmclock.tables.locate import Located
from firmclock.tables.measures import currency_in, measures_in
from firmclock.tables.numerals import is_numeral
from firmclock.tables.problems import Problem, quoted
from firmclock.tables.selection import Condition
from firmclock.tables.vocabulary import CURRENCIES, words

__all__ = ["TIME_COLUMNS", "TIME_FIELDS", "Plan", "columns_of", "plan_for"]

_UTC = ZoneInfo("UTC")
_ZONE_OF_A_TIME = re.compile(r"\d:\d\d(?: ?[AP]M)? \(?[A-Z]{3}")
_MEASURES = frozenset(
    map(folded, words("unit, units, uom, unit of measure, unidad, unidad medida, einheit, currency, moneda"))
)
_PER_ENERGY = re.compile(r"/ ?[kM]Wh", re.IGNORECASE)
_NOT_ACTUAL = frozenset(
    words("forecast, prognose, prevision, previsao, pronostico, predicted, scheduled, planned")
)
_STANDARD_TIME_ALL_YEAR = {"Etc/GMT-10": {"rrp", "totaldemand"}, "Etc/GMT+5": {"hoep", "ontariodemand"}}
"""Australia's and Ontario's operators keep standard time, and their files do not say so. By their headers."""


@dataclass(frozen=True)
class Plan:
    """A file has a row for each time and name, or else a column for each hour or for each name."""

    header: Header
    times: Mapping[str, int]
    key: Column | None
    values: Mapping[str, tuple[int, ...]]
    """Each field's columns: one, unless the file has a column for each hour or name."""
    hours: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    caption: str = ""
    """The text above the header, a cell to a line."""
    sheet: str = ""
    day: str | None = None
    """The date of a file that has none in its rows."""
    conditions: tuple[Condition, ...] = ()
    measures: tuple[int, ...] = ()
    """The columns that give each row's unit or currency."""
    sparse: bool = False

    @property
    def key_position(self) -> int | None:
        return None if self.key is None or self.names else self.header.positions[self.key.name]

    @property
    def labels(self) -> list[int]:
        """The columns that are not numbers."""
        key = [] if self.key_position is None else [self.key_position]
        return sorted(
            {*self.times.values(), *key, *self.measures, *(one.position for one in self.conditions)}
        )

    @property
    def when(self) -> list[int]:
        """The columns with the date and the time of day, without those that only add to them."""
        return [self.times[name] for name in ("date", "time", "hour") if name in self.times]

    @property
    def numeric(self) -> list[int]:
        return sorted({position for positions in self.values.values() for position in positions})

    @property
    def width(self) -> int:
        return len(self.hours or self.names) or 1

    def says_ending(self, position: int) -> bool:
        """Whether a header, such as HE 1 or Hr_End, says that its times end their intervals."""
        return says(self.header.cells[position], ENDS, STARTS)

    def timezone_in_header(self, market: ZoneInfo = _UTC) -> str | None:
        """The IANA name of the zone that the headers of the times name."""
        named = self._zone_in_header(market)
        return named and named.zone

    def _time_headers(self) -> list[str]:
        return [time_columns.apart(self.header.cells[at]) for at in self.when]

    def _zone_in_header(self, market: ZoneInfo) -> Named | None:
        return next(filter(None, (zone_in(text, market) for text in reversed(self._time_headers()))), None)

    def zone_clue(self, market: ZoneInfo) -> tuple[Named, str] | None:
        """The zone that the file names, and where. A title's "created at 13:00 EST" is about the file."""
        if named := self._zone_in_header(market):
            return named, _("as the header says")
        if "local" in words_in(" ".join(self._time_headers())):
            return None
        lines = [line for line in self.caption.splitlines() if not _ZONE_OF_A_TIME.search(line)]
        titles = " / ".join(line for line in (*lines, self.sheet) if not is_about_the_file(line))
        if named := zone_in(titles, market, is_title=True):
            return named, _("as the title says")
        for zone, headers in _STANDARD_TIME_ALL_YEAR.items():
            if not headers.isdisjoint(map(folded, self.header.cells)):
                return Named(zone, doubtful=True), _("this operator keeps standard time all year")
        return None


def columns_of(layout: Layout) -> tuple[Column, ...]:
    values = (
        replace(column, spread=is_row_of_hours) if column.required else column for column in layout.values
    )
    return (*values, *layout.keys, *TIME_COLUMNS)


def plan_for(table: Located, layout: Layout, options: SeriesOptions = AUTOMATIC_SERIES) -> Plan:
    """Notes its choices in the header too. Raises `TableRefusal` if a column is missing or in doubt."""
    header = table.header
    if not header.cells:
        raise Problem("empty_table", _("The file is empty.")).refusal()
    sample = sample_of(table)
    hours = hours_across(header.cells) if layout.expected_names.isdisjoint(header.cells) else {}
    times = _times(header, sample, options, hours)
    found = header.positions
    keys = [key for key in layout.keys if key.name in found]
    plan = Plan(
        header,
        times,
        next((key for key in keys if any(sample.cells(found[key.name]))), keys[0] if keys else None),
        {column.name: (found[column.name],) for column in layout.values if column.name in found},
        caption="\n".join(" ".join(title.split()) for title in table.titles),
        sheet=table.source.sheet or "",
        conditions=(*record_conditions(table), *selection.conditions(header, options.where)),
        measures=tuple(at for at in _unused(header) if _gives_measure(header.cells[at], sample.cells(at))),
        sparse=layout.sparse,
    )
    needed = [column.name for column in layout.values if column.required]
    if len(needed) == 1 and header.matches.get(needed[0]) is not Match.MAPPED:
        plan = _spread(plan, layout, needed[0], hours)
    supplied = {*plan.values, plan.key.name if plan.key else ""}
    problems = [one for one in header.problems if one.code != "missing_column" or one.field not in supplied]
    for column in layout.values:
        missing = [one for one in problems if one.code == "missing_column" and one.field == column.name]
        if missing and column.name not in options.columns:
            plan, problem = _by_its_words(
                plan, column, sample, missing[0], is_price=layout.prices == (column.name,)
            )
            problems = [one for one in problems if one is not missing[0]] + ([problem] if problem else [])
    if not problems and not _has_dates(plan, sample):
        plan = replace(plan, day=str(options.day) if options.day else day_in_title(table))
    if not (plan.times or plan.hours):
        message = _("No column was recognised as %(field)s.", field="time")
        problems.append(Problem("missing_column", message, "columns", header.references, "time"))
    elif (
        not problems
        and plan.day is None
        and not plan.times.keys() & {"time", "date"}
        and not _has_dates(plan, sample)
    ):
        message = _("No column was recognised as the date, and the title has none.")
        flags = "--column date=HEADER | --set FILE:day=YYYY-MM-DD"
        problems.append(Problem("missing_column", message, "columns", header.references, "date", flags))
    if problems and (misshapen := _misshapen(header)):
        raise misshapen
    if problems:
        offer = _(
            "The headers in row %(row)s are %(headers)s.", row=header.index + 1, headers=listing(header.cells)
        )
        raise problems[0].refusal([*(problem.explained for problem in problems[1:]), offer])
    return plan


def _misshapen(header: Header) -> BadInput | None:
    """The cause, where no option would find the columns."""
    cells, dated = (
        [cell for cell in header.cells if cell],
        (time_columns.Shape.DATE, time_columns.Shape.STAMP),
    )
    numerals = [cell for cell in cells if is_numeral(cell, CURRENCIES)]
    dates = [cell for cell in cells if cell not in numerals and time_columns.shape_of([cell]) in dated]
    if len(dates) > 2:
        message = _("The file has a column for each day. Transpose it, so that each day is a row.")
    elif numerals and (dates or len(numerals) == len(cells)):
        message = _(
            "Row %(row)s holds data, so the file has no header. Add a row above it that names each column.",
            row=header.index + 1,
        )
    else:
        return None
    return BadInput("missing_column", message)


def _unused(header: Header) -> list[int]:
    return [at for at, title in enumerate(header.cells) if title and at not in header.positions.values()]


def _times(header: Header, sample: Body, options: SeriesOptions, hours: Mapping[int, str]) -> dict[str, int]:
    named = {name: header.positions.pop(name) for name in TIME_FIELDS if name in header.positions}
    mapped = {name: at for name, at in named.items() if header.matches[name] is Match.MAPPED}
    free = [at for at in range(len(header.cells)) if at not in header.positions.values() and at not in hours]
    unread = [name for name, wanted in options.columns.items() if not wanted] + ["hour", "end"] * bool(hours)
    samples = {at: sample.cells(at) for at in (*free, *mapped.values())}
    times = time_columns.choose(header.cells, samples, mapped, unread)
    if not times.keys() & {"time", "date", "hour"}:
        # Nothing looks like a time, so the rows of the column that is called so will say what is wrong.
        times |= {name: at for name, at in named.items() if name in ("time", "date")}
    header.positions |= times
    header.warnings[:] = [
        one for one in header.warnings if getattr(one, "values", {}).get("field") not in TIME_FIELDS
    ]
    return times


def _has_dates(plan: Plan, sample: Body) -> bool:
    """Unless all that says when is times of day or their numbers."""
    columns = [sample.cells(at) for at in plan.when]
    of_the_day = (time_columns.Shape.CLOCK, time_columns.Shape.NUMBER)
    return "month" in plan.times or any(time_columns.shape_of(cells) not in of_the_day for cells in columns)


def _gives_measure(title: str, cells: Sequence[Cell]) -> bool:
    first = next((cell_text(cell) for cell in cells if cell != ""), "") if folded(title) in _MEASURES else ""
    return bool(measures_in(first) or currency_in(first))


def _spread(plan: Plan, layout: Layout, field: str, hours: Mapping[int, str]) -> Plan:
    """The plan of a file whose one field is spread over many columns, if it is such a file."""
    if hours:
        plan.header.positions.pop(field, None)
        return replace(plan, values={field: tuple(hours)}, hours=tuple(hours.values()))
    others = {
        at: cell
        for at, cell in enumerate(plan.header.cells)
        if cell
        and at not in plan.labels
        and (cell in layout.expected_names or not time_columns.is_about_time(cell))
    }
    if (
        field not in plan.values
        and plan.key is None
        and not layout.expected_names.isdisjoint(others.values())
    ):
        return replace(plan, key=layout.keys[0], values={field: tuple(others)}, names=tuple(others.values()))
    return plan


def _has_any(title: str, phrases: Sequence[str]) -> bool:
    spelt = f" {' '.join(words_in(title))} "
    return any(f" {' '.join(words_in(phrase))} " in spelt for phrase in phrases)


def _by_its_words(
    plan: Plan, column: Column, sample: Body, missing: Problem, *, is_price: bool
) -> tuple[Plan, Problem | None]:
    """A field that no header names outright is the one column of numbers with a word or a unit for it."""
    header = plan.header
    numbers = [
        at
        for at in _unused(header)
        if any(is_numeral(cell, CURRENCIES) for cell in sample.cells(at))
        and not time_columns.is_about_time(header.cells[at])
    ]
    bare = {at: re.sub(r"\(.*?\)|\[.*?\]", " ", header.cells[at]) for at in numbers}
    actual = [at for at in numbers if _NOT_ACTUAL.isdisjoint(words_in(bare[at]))]
    likely = (
        [at for at in actual if _has_any(bare[at], (column.name, *column.synonyms, *column.fallbacks))]
        or [at for at in actual if _has_any(header.cells[at], column.synonyms)]
        or [at for at in actual if is_price and _PER_ENERGY.search(header.cells[at])]
    )
    if len(likely) == 1:
        header.positions[column.name] = likely[0]
        names = {"field": column.name, "header": quoted(header.cells[likely[0]])}
        header.warnings.append(_("No column is named %(field)s, so %(header)s was taken for it.", **names))
        return replace(plan, values={**plan.values, column.name: (likely[0],)}), None
    if not numbers:
        return plan, missing
    offered = likely or numbers
    message = _(
        "No column was recognised as %(field)s. It is probably among %(headers)s.",
        field=column.name,
        headers=listing([header.cells[at] for at in offered]),
    )
    hint = Problem("ambiguous_column", message, "columns", tuple(map(header.reference, offered)), column.name)
    return plan, replace(hint, code="missing_column", flags=hint.hint)
