"""Sentences for people, marked for translation where they are written."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, Self


class Message(str):
    """An English sentence that remembers its template, so that a page can show it in another language.

    It is an ordinary string everywhere else: in the API, on the command line and in logs. Joining
    messages with `+` or an f-string gives plain English, so nest them as values instead.
    """

    template: str
    values: Mapping[str, object]

    def __new__(cls, template: str, values: Mapping[str, object]) -> Self:
        shown = {
            name: f"{value:f}" if isinstance(value, Decimal) else value for name, value in values.items()
        }
        message = super().__new__(cls, template % shown)
        message.template = template
        message.values = values
        return message

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[Any, ...]]:
        return type(self), (self.template, dict(self.values))


def _(template: str, /, **values: object) -> Message:
    """Mark a sentence for translation. Decimals, dates and times among the values are localised too.

    >>> _("Unit %(unit)s exits at %(price)s.", unit="N1", price=Decimal("6.63"))
    'Unit N1 exits at 6.63.'
    """
    return Message(template, values) if values else _plain(template)


@lru_cache(4096)
def _plain(template: str) -> Message:
    return Message(template, {})
