"""A market, its commitment years and its price index. A month is the date of its first day."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from sqlalchemy import CheckConstraint, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from firmclock.common.json_input import checked
from firmclock.database.base import Base, Id, Stamp
from firmclock.rulebooks import resolve
from firmclock.rulebooks.files import DesignName
from firmclock.rulebooks.values import written
from firmclock.rules.calendar import YEAR_MONTHS, add_months
from firmclock.rules.rulebook import Rulebook
from firmclock.scenarios.schemas import Settings


class Market(Base):
    __tablename__ = "markets"
    __table_args__ = (
        UniqueConstraint("id", "binding"),
        CheckConstraint("start_month BETWEEN 1 AND 12", name="start_month"),
    )

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    binding: Mapped[bool]
    """False for a practice market, whose auctions and contracts bind nobody."""
    needs_sign_off: Mapped[bool] = mapped_column(default=False)
    """Whether the regulator must sign off a result before it is confirmed."""
    design: Mapped[DesignName]
    own_rulebook: Mapped[dict[str, Any] | None]
    """An upload, in place of the design's file."""
    rules: Mapped[dict[str, Any] | None]
    """Overrides of either. Read all three through `rulebook`."""
    currency: Mapped[str]
    quantity_unit: Mapped[str]
    price_per: Mapped[str]
    """One of settlement's: MWh, kW-month, kW-year or MW-year."""
    timezone: Mapped[str]
    start_month: Mapped[int] = mapped_column(default=1)
    """The month of the calendar in which each commitment year begins."""
    lead_months: Mapped[list[Any]] = mapped_column(default=list)
    indexed: Mapped[bool] = mapped_column(default=True)
    """Whether multi-year prices follow the price index."""
    auction_rules: Mapped[dict[str, Any]] = mapped_column(default=dict)
    """The settings that every year's auction takes over: `schemas.AuctionRules`."""
    rating_rules: Mapped[dict[str, Any]] = mapped_column(default=dict)
    """How units are certified: `schemas.RatingRules`."""
    created_at: Mapped[Stamp]
    archived_at: Mapped[datetime | None]
    """Set while it is left out of the lists and takes no change."""

    @property
    def rulebook(self) -> Rulebook:
        """What its open years follow. A closed year keeps its own."""
        own = {"clearing_rule": self.auction_rules.get("clearing_rule"), "lead_months": self.lead_months}
        rules = (self.rules or {}) | {name: value for name, value in own.items() if value}
        return resolve(self.design, rules, self.own_rulebook)

    @property
    def guarded(self) -> bool:
        """Whether its steps take a second officer: it is binding, and has safeguards."""
        return self.binding and self.rulebook.safeguards

    @property
    def zone_info(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def local_time(self, moment: datetime) -> str:
        """For a refusal, which has no time zone of its own."""
        return f"{moment.astimezone(self.zone_info):%Y-%m-%d %H:%M} ({self.timezone})"

    def first_month_of(self, year: int) -> date:
        return date(year, self.start_month, 1)

    def year_of(self, month: date) -> int:
        """A commitment year is named after the calendar year in which it begins."""
        return month.year - (month.month < self.start_month)


class YearKind(StrEnum):
    AUCTION = "auction"
    TRANSITION = "transition"
    """Existing units are awarded at an administrative price."""
    SHORT_TERM = "short_term"
    """Nothing is bought ahead: capacity is traded month by month."""


class CommitmentYear(Base):
    __tablename__ = "commitment_years"
    __table_args__ = (
        UniqueConstraint("market_id", "year"),
        CheckConstraint("extract(day FROM first_month) = 1", name="first_month"),
        CheckConstraint("applications_close <= auction_at AND bids_close <= auction_at", name="dates"),
        CheckConstraint("(kind = 'auction') = (auction_at IS NOT NULL)", name="dated"),
    )

    id: Mapped[Id]
    market_id: Mapped[UUID] = mapped_column(ForeignKey(Market.id))
    year: Mapped[int]
    kind: Mapped[YearKind]
    first_month: Mapped[date]
    settings: Mapped[dict[str, Any]]
    """Read them through `terms`."""
    earlier_competitive: Mapped[int] = mapped_column(default=0)
    """How many competitive auctions came before, counted whether or not the collar is on."""
    applications_close: Mapped[datetime | None]
    bids_close: Mapped[datetime | None]
    auction_at: Mapped[datetime | None]
    auction_id: Mapped[UUID | None] = mapped_column(unique=True)
    """Its primary auction, from the moment when that is started."""
    awarded_at: Mapped[datetime | None]
    """When its contracts were written. From then on the year is bought."""
    created_at: Mapped[Stamp]

    market: Mapped[Market] = relationship()

    @property
    def terms(self) -> Settings:
        """Its settings: target, cost of new entry, tick, zones. `.to_rules().demand` is its curve."""
        return Settings.model_validate(self.settings)

    @property
    def rulebook(self) -> Rulebook:
        return self.terms.rulebook

    @property
    def trading_terms(self) -> Settings:
        """The same, but a short-term year's curve has the shape that the rulebook gives for those."""
        terms = self.terms
        if self.kind is not YearKind.SHORT_TERM:
            return terms
        shape = {"demand_shape": written(terms.rulebook.short_term_demand_shape)}
        return checked(Settings, self.settings | {"rules": (terms.rules or {}) | shape})

    @property
    def target(self) -> Decimal:
        return Decimal(self.settings["target"])

    @property
    def end_month(self) -> date:
        """The first month after it."""
        return add_months(self.first_month, YEAR_MONTHS)

    @property
    def is_open(self) -> bool:
        """Whether its rules and units can still change."""
        return self.auction_id is None and self.awarded_at is None

    @property
    def is_frozen(self) -> bool:
        """Whether its auction has started and is not confirmed."""
        return self.auction_id is not None and self.awarded_at is None


class IndexValue(Base):
    __tablename__ = "price_index"
    __table_args__ = (CheckConstraint("value > 0 AND extract(day FROM month) = 1", name="value"),)

    market_id: Mapped[UUID] = mapped_column(ForeignKey(Market.id), primary_key=True)
    month: Mapped[date] = mapped_column(primary_key=True)
    value: Mapped[Decimal]


class FileReading(Base):
    """The options with which a kind of file was read, and the columns that they found."""

    __tablename__ = "file_readings"

    id: Mapped[Id]
    market_id: Mapped[UUID] = mapped_column(ForeignKey(Market.id, ondelete="CASCADE"), index=True)
    kind: Mapped[str]
    company_id: Mapped[UUID | None] = mapped_column(ForeignKey("companies.id", ondelete="CASCADE"))
    columns: Mapped[dict[str, Any]]
    options: Mapped[dict[str, Any]]
    created_at: Mapped[Stamp]
