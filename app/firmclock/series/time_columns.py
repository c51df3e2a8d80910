"""Which columns say when: told by the words of their headers, and by what their first cells look like."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import time
from enum import Enum, auto
from functools import lru_cache

from firmclock.series.labels import Label, clock_in, label_in
from firmclock.series.zones import is_zone
from firmclock.tables.columns import Column
from firmclock.tables.grid import Cell, cell_text, folded, words_in
from firmclock.tables.vocabulary import NO, YES, words

SAMPLE_CELLS = 12
LONGEST_WORD = 40


def _set(text: str) -> frozenset[str]:
    return frozenset(word for one in text.split() for word in words_in(one))


STARTS = _set("start starting begin beginning hb from von anfang beginn inicio desde début inizio od van")
ENDS = _set("end ending ends ended he to until bis ende fin fim hasta fine koniec eind")
HOURS = _set(
    "hour hours hr he hb hora horas stunde heure heures ora uur godzina godz hodina saat tunti timme"
)
PERIODS = _set("period periods periodo période sp tp isp ptu mtu okres oreb block 時刻コード")
SHORT_PERIODS = _set("settlement trading sp tp isp ptu 時刻コード")
"""With these a period is seldom an hour."""
_INTERVALS = _set("interval intervalo quarter qh viertelstunde kwadrans minute minutes min minuto")
_DATES = _set("date day dt datum tag fecha día jour data doba dato 受渡日 年月日")
_MONTHS, _YEARS = _set("month mes monat mois mese"), _set("year año ano jahr année anno rok")
_TIMES = _set("""
    time times timestamp datetime stamp dtime ts tiempo zeit zeitstempel zeitpunkt uhrzeit horodatage tijd
    instante czas horario""")
_KINDS = STARTS | ENDS | HOURS | PERIODS | _INTERVALS | _DATES | _MONTHS | _YEARS | _TIMES
_QUALIFIERS = SHORT_PERIODS | _set("""
    delivery del operating oper opr op trade market mkt business local prevailing of the at and y et de du din
    no nr number num id index handlowa referencia ept cpt mpt ppt ct mt pt dk uk sced""")
_OF_THE_FILE = _set("""
    publish published publication created creation generated updated update modified changed lastchanged
    issued printed exported downloaded run version emisión stand erstellt""")
CLOCK_MARKS = {
    *map(
        folded, words("dst, dst flag, is dst, repeated hour, repeated hour flag, repeat hour flag, repeated")
    ),
    *map(folded, words("time zone, tz, utc offset, offset, zeitzone, zona horaria, summer time, sommerzeit")),
}
_YES_NO = frozenset(map(folded, YES + NO))

# These spellings only find the header's row. `choose` then judges every column.
TIME_COLUMNS = (
    Column(
        "time",
        synonyms=words("timestamp, datetime, start time, start, mtu, fecha hora, zeit"),
        required=False,
    ),
    Column("date", synonyms=words("day, delivery date, datum, datum von, fecha, data"), required=False),
    Column(
        "hour", synonyms=words("hour ending, he, hours, hora, stunde, ora, period, periodo"), required=False
    ),
    *(Column(name, required=False) for name in ("interval", "end", "clock_change", "month", "year")),
)
TIME_FIELDS = tuple(column.name for column in TIME_COLUMNS)


class Shape(Enum):
    STAMP = auto()
    """A date with a time of day or an hour's number."""
    DATE = auto()
    CLOCK = auto()
    NUMBER = auto()


def shape_of(cells: Sequence[Cell]) -> Shape | None:
    """What most of a column's first different cells are."""
    sample = [cell for cell in dict.fromkeys(cells) if cell != ""][:SAMPLE_CELLS]
    counts = Counter(map(_shape, sample))
    if counts[Shape.STAMP]:
        counts[Shape.STAMP] += counts.pop(Shape.DATE, 0)
    return max(counts, key=lambda shape: (counts[shape], shape is not None), default=None)


def _shape(cell: Cell) -> Shape | None:
    for label in (label_in(cell, "dmy"), label_in(cell, "mdy")):
        if isinstance(label, Label):
            timed = (
                label.moment.time() != time() or label.closes_day or label.minutes or label.number is not None
            )
            return Shape.STAMP if timed else Shape.DATE
    clock = clock_in(cell)
    return clock and (Shape.CLOCK if clock.number is None else Shape.NUMBER)


@lru_cache(maxsize=2**12)
def _parts(word: str) -> tuple[str, ...] | None:
    """A word as the known words that it is made of, where no capital shows the joints: hourutc."""
    if word in _KINDS or word in _QUALIFIERS or is_zone(word.upper()):
        return (word,)
    for cut in range(3, len(word) - 1) if len(word) <= LONGEST_WORD else ():
        head, rest = _parts(word[:cut]), word[cut:]
        if head and (len(rest) > 2 or rest == "dk") and (tail := _parts(rest)):
            return head + tail
    return None


def _words(title: str) -> frozenset[str]:
    return frozenset(
        part for word in words_in(title) if not word.isdigit() for part in _parts(word) or (word,)
    )


def apart(title: str) -> str:
    """A header with spaces between the words for times that it runs together."""
    return re.sub(r"[A-Za-z]{6,}", lambda word: " ".join(_parts(word[0].lower()) or [word[0]]), title)


def is_about_the_file(text: str) -> bool:
    """Whether a header or title says when the file was made, which is not when its values were."""
    return not _OF_THE_FILE.isdisjoint(words_in(text))


def is_about_time(title: str) -> bool:
    """Whether a header has words for times and nothing else but notes, as GMTIntervalEnd has."""
    found = _words(title.partition("(")[0].partition("[")[0])
    zones = {word for word in found if is_zone(word.upper())}
    return bool(found & _KINDS or zones) and found <= _KINDS | _QUALIFIERS | zones


def says(title: str, these: frozenset[str], unless: frozenset[str] = frozenset()) -> bool:
    return bool(_words(title) & these) and not _words(title) & unless


def choose(
    titles: Sequence[str],
    samples: Mapping[int, Sequence[Cell]],
    mapped: Mapping[str, int],
    unread: Collection[str],
) -> dict[str, int]:
    """The position of each time field, beside those that the user has `mapped` or wants `unread`.

    `samples` has the first cells of the columns that no field has yet. A full time is taken before a date
    and an hour, and one in UTC before a local one, since it has no hour that comes twice.
    """
    found = dict(mapped)
    shapes = {
        at: shape_of(cells)
        for at, cells in samples.items()
        if is_about_time(titles[at]) or at in found.values()
    }

    if Shape.STAMP in shapes.values():
        # The first rows of a file with many units all start at midnight.
        shapes |= {
            at: Shape.STAMP
            for at, shape in shapes.items()
            if shape is Shape.DATE and says(titles[at], STARTS | ENDS) and ":" in cell_text(samples[at][0])
        }

    def rank(at: int) -> tuple[bool, bool, bool]:
        label = label_in(next((cell for cell in samples[at] if cell != ""), ""), "dmy")
        absolute = says(titles[at], _set("utc gmt")) or (isinstance(label, Label) and label.moment.tzinfo)
        return not absolute, says(titles[at], ENDS, STARTS), folded(titles[at]) not in TIME_FIELDS

    def take(field: str, wanted: Collection[Shape], these: frozenset[str] | None = None) -> bool:
        free = [at for at, shape in shapes.items() if shape in wanted and at not in found.values()]
        fitting = [at for at in free if these is None or says(titles[at], these)]
        if fitting and field not in found and field not in unread:
            found[field] = min(fitting, key=rank)
        return field in found

    def has(*wanted: Shape) -> bool:
        return any(shapes.get(found[field]) in wanted for field in ("time", "date", "hour") if field in found)

    if not found.keys() & {"time", "date", "hour"}:
        take("time", [Shape.STAMP])
    if not has(Shape.STAMP, Shape.DATE) and not take("date", [Shape.DATE, Shape.STAMP]):
        months = [at for at in shapes if says(titles[at], _MONTHS)]
        if months and take("date", [Shape.NUMBER], _DATES):
            years = [at for at in shapes if says(titles[at], _YEARS)]
            found = {"month": months[0], **({"year": years[0]} if years else {})} | found
        elif not found.keys() & {"date", "time"} and len(dated := _dated(titles, samples, found)) == 1:
            found["date"], shapes[dated[0]] = dated[0], shape_of(samples[dated[0]])
    if "month" in found and "date" in found:
        shapes[found["date"]] = Shape.DATE
    if not has(Shape.STAMP, Shape.CLOCK, Shape.NUMBER) and not take("hour", [Shape.CLOCK]):
        numbered = take("hour", [Shape.NUMBER], HOURS) or take(
            "hour", [Shape.NUMBER], PERIODS | _INTERVALS | _TIMES
        )
        if not numbered and "hour" not in unread and len(timed := _timed(titles, samples, found)) == 1:
            found["hour"], shapes[timed[0]] = timed[0], Shape.CLOCK
    if "hour" in found:
        take("interval", [Shape.NUMBER], _INTERVALS | (PERIODS if has(Shape.NUMBER) else frozenset()))
    start = found.get("hour", found.get("time", found.get("date")))
    if start is not None and not says(titles[start], ENDS) and shapes.get(start) is not Shape.NUMBER:
        # An end in another zone than the start would give another length.
        zone = _words(titles[start]) - _KINDS - _QUALIFIERS
        shapes = {
            at: shape for at, shape in shapes.items() if _words(titles[at]) - _KINDS - _QUALIFIERS == zone
        }
        take("end", [Shape.CLOCK, Shape.STAMP], ENDS)
    changes = [at for at, cells in samples.items() if folded(titles[at]) in CLOCK_MARKS and _are_marks(cells)]
    return ({"clock_change": changes[0]} if changes and "clock_change" not in unread else {}) | found


def _dated(
    titles: Sequence[str], samples: Mapping[int, Sequence[Cell]], found: Mapping[str, int]
) -> list[int]:
    """The columns that hold dates, whatever they are called. Any number of five digits could be a day's."""
    return [
        at
        for at, cells in samples.items()
        if at not in found.values()
        and not all(
            cell_text(cell).replace(".", "", 1).isdigit() for cell in cells[:SAMPLE_CELLS] if cell != ""
        )
        and not is_about_the_file(titles[at])
        and shape_of(cells) in (Shape.STAMP, Shape.DATE)
    ]


def _timed(
    titles: Sequence[str], samples: Mapping[int, Sequence[Cell]], found: Mapping[str, int]
) -> list[int]:
    """The columns that hold several times of day, whatever they are called."""
    return [
        at
        for at, cells in samples.items()
        if at not in found.values()
        and len({text for text in map(cell_text, cells) if ":" in text}) > 1
        and not is_about_the_file(titles[at])
        and shape_of(cells) is Shape.CLOCK
    ]


def _are_marks(cells: Sequence[Cell]) -> bool:
    texts = [cell_text(cell) for cell in cells[:SAMPLE_CELLS]]
    return all(not text or folded(text) in _YES_NO or is_zone(text.upper()) for text in texts)
