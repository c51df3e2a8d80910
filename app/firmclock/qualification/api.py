from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import Query, Response
from pydantic import Field

from firmclock.approvals.api import MAY_WAIT, Review
from firmclock.approvals.schemas import Warned
from firmclock.common.fields import Schema
from firmclock.database.base import fetch
from firmclock.markets.access import find_year
from firmclock.markets.api import YearNumber
from firmclock.markets.file_memory import FileMemory
from firmclock.markets.models import Market
from firmclock.qualification import (
    affiliates,
    applications,
    certificates,
    derating,
    disclosure,
    documents,
    dry_period,
    import_undo,
    imports,
    steps,
)
from firmclock.qualification.exports import units_sheet
from firmclock.qualification.models import ApplicationStatus
from firmclock.qualification.schemas import (
    Affiliate,
    Certification,
    Changed,
    Decisions,
    Declaration,
    DocumentView,
    Dossier,
    FactorView,
    ImportView,
    Limits,
    Measurements,
    NewUnit,
    Override,
    Proposal,
    Reason,
    UnitDetails,
    UnitView,
)
from firmclock.tables.measured_exports import measured_csv, measured_xlsx
from firmclock.tables.units import SizeUnit
from firmclock.web.access import Applicant, Officer, Operator, Participant
from firmclock.web.downloads import download, downloads
from firmclock.web.routing import Db, RawBody, accepts, api_router
from firmclock.web.uploads import FILE_MEGABYTES, TABLE_BODY, TableQuery, TableReport

router = api_router("", "qualification")

MARKET = "/markets/{market_id}"
LIST_MEGABYTES = 4


class FieldChange(Schema):
    unit: str
    field: str
    registered: str | None
    in_file: str | None
    refusal: str | None
    """Why this unit cannot be changed."""


class ImportReport(TableReport):
    added: int
    """With `preview`, how many would be."""
    changed: int = 0
    """How many units `apply_changes` changed."""
    differences: list[FieldChange] = Field(default_factory=list)
    new_companies: list[str] = Field(default_factory=list)


@router.get(MARKET + "/units")
def list_units(
    db: Db, caller: Participant, market_id: UUID, standing: ApplicationStatus | None = None
) -> list[UnitView]:
    """An officer gets every unit, and anyone else their own company's."""
    return disclosure.described(db, caller, market_id, disclosure.units(db, caller, market_id, standing))


@router.get(MARKET + "/units.csv", **downloads(".csv"))
def units_csv(db: Db, caller: Participant, market_id: UUID) -> Response:
    sheet = units_sheet(list_units(db, caller, market_id))
    return download(measured_csv(sheet, fetch(db, Market, market_id)), "units.csv")


@router.get(MARKET + "/units.xlsx", **downloads(".xlsx"))
def units_xlsx(db: Db, caller: Participant, market_id: UUID) -> Response:
    sheet = units_sheet(list_units(db, caller, market_id))
    return download(measured_xlsx([sheet], fetch(db, Market, market_id)), "units.xlsx")


class Registered(Warned, Dossier):
    pass


@router.post(MARKET + "/units", status_code=201, responses=MAY_WAIT)
def register_unit(db: Db, caller: Applicant, market_id: UUID, new: NewUnit, review: Review) -> Registered:
    """For a bidder, or for the operator on a company's behalf."""
    done = review.perform(db, caller, steps.register_unit, steps.Registration(market_id=market_id, new=new))
    unit_id = UUID(done.path.removeprefix("/units/"))
    return Registered(**dict(disclosure.dossier(db, caller, unit_id))).warning_of(done)


@router.post(MARKET + "/units/import", dependencies=accepts(FILE_MEGABYTES), openapi_extra=TABLE_BODY)
def import_units(
    db: Db,
    caller: Applicant,
    market_id: UUID,
    data: RawBody,
    options: TableQuery,
    preview: bool = False,
    size_unit: SizeUnit | None = None,
    apply_changes: bool = False,
) -> ImportReport:
    """The body is a table of units. Those that are registered already stay as they are, unless you ask to
    `apply_changes`. Either way the answer lists their `differences`.

    With `size_unit`, their sizes are converted from that unit to MW.
    """
    reading = imports.preview(db, caller, market_id, data, options, size_unit)
    effect = imports.effect(db, caller, market_id, reading)
    differences = [
        FieldChange(unit=one.unit.code, field=name, registered=before, in_file=after, refusal=one.refusal)
        for one in effect.differences
        for name, before, after in one.in_words()
    ]
    found = {"differences": differences, "new_companies": effect.new_companies}
    if preview:
        return ImportReport.of(reading, stored=False, added=len(effect.added), **found)
    changed = imports.apply_differences(db, caller, market_id, reading) if apply_changes else 0
    added = imports.store(db, caller, market_id, reading)
    return ImportReport.of(reading, stored=True, added=added, changed=changed, **found)


@router.get(MARKET + "/imports")
def list_imports(db: Db, caller: Participant, market_id: UUID) -> list[ImportView]:
    """The files that added units, newest first. A bidder gets its own."""
    return [ImportView.model_validate(one) for one in import_undo.history(db, caller, market_id)]


@router.post(MARKET + "/imports/{import_id}/undo")
def undo_import(db: Db, caller: Applicant, market_id: UUID, import_id: UUID, why: Reason) -> ImportView:
    """Remove the units that it added, if nothing rests on any of them."""
    return ImportView.model_validate(import_undo.undo(db, caller, market_id, import_id, why.reason))


@router.post(MARKET + "/units/decisions", dependencies=accepts(LIST_MEGABYTES))
def decide_applications(db: Db, caller: Operator, market_id: UUID, decisions: Decisions) -> Changed:
    return Changed(count=applications.decide(db, caller, market_id, decisions))


@router.get("/units/{unit_id}")
def read_unit(db: Db, caller: Participant, unit_id: UUID) -> Dossier:
    """With its decisions, certificates and documents."""
    return disclosure.dossier(db, caller, unit_id)


@router.put("/units/{unit_id}")
def revise_unit(db: Db, caller: Applicant, unit_id: UUID, details: UnitDetails) -> Dossier:
    """Replace its details. From a bidder this is a new application, also for a project that lost."""
    return disclosure.dossier(db, caller, applications.revise(db, caller, unit_id, details).id)


@router.post("/units/{unit_id}/withdraw")
def withdraw_unit(db: Db, caller: Applicant, unit_id: UUID) -> Dossier:
    return disclosure.dossier(db, caller, applications.withdraw(db, caller, unit_id).id)


@router.post(
    "/units/{unit_id}/documents",
    status_code=201,
    dependencies=accepts(documents.MAX_MEGABYTES),
    openapi_extra=TABLE_BODY,
)
def attach_document(
    db: Db, caller: Applicant, unit_id: UUID, filename: Annotated[str, Query(max_length=500)], data: RawBody
) -> DocumentView:
    """The body is the file."""
    return DocumentView.model_validate(documents.attach(db, caller, unit_id, filename, data))


@router.get(
    "/units/{unit_id}/documents/{document_id}",
    response_class=Response,
    responses={200: {"content": {"*/*": {}}}},
)
def read_document(db: Db, caller: Participant, unit_id: UUID, document_id: UUID) -> Response:
    document = documents.find(db, caller, unit_id, document_id)
    return download(document.content, document.filename)


@router.post("/units/{unit_id}/documents/{document_id}/remove", status_code=204)
def remove_document(db: Db, caller: Applicant, unit_id: UUID, document_id: UUID, why: Reason) -> None:
    """Its content is deleted. Its name, its hash and the reason stay."""
    documents.remove(db, caller, unit_id, document_id, why.reason)


@router.get(MARKET + "/years/{year}/derating")
def list_derating_factors(
    db: Db, caller: Participant, market_id: UUID, year: YearNumber, auction_id: UUID | None = None
) -> list[FactorView]:
    """The table in use or, with `auction_id`, the one with which that auction of the year started."""
    year_id = find_year(db, market_id, year).id
    if auction_id is None:
        return [FactorView.model_validate(one) for one in derating.factors(db, year_id)]
    kept = {one.auction_id: table for one, table in derating.of_auctions(db, year_id).items()}
    return kept.get(auction_id, [])


@router.put(MARKET + "/years/{year}/derating", dependencies=accepts(FILE_MEGABYTES), openapi_extra=TABLE_BODY)
def import_derating_factors(
    db: Db,
    caller: Operator,
    market_id: UUID,
    year: YearNumber,
    data: RawBody,
    options: TableQuery,
    preview: bool = False,
) -> TableReport:
    """The body is a table of `technology_class`, `factor` and optionally `duration_hours`."""
    find_year(db, market_id, year)
    memory = FileMemory(db, market_id, "derating")
    reading = memory.read(options, partial(derating.preview, data))
    if not preview:
        derating.store(db, caller, market_id, year, reading.accepted().values)
        memory.keep(reading)
    return TableReport.of(reading, stored=not preview)


@router.delete(MARKET + "/years/{year}/derating", status_code=204)
def remove_derating_factors(db: Db, caller: Operator, market_id: UUID, year: YearNumber) -> None:
    derating.store(db, caller, market_id, year, [])


@router.get(MARKET + "/affiliates")
def list_affiliates(db: Db, caller: Participant, market_id: UUID) -> list[Affiliate]:
    return affiliates.declared(db, caller, fetch(db, Market, market_id).id)


@router.put(MARKET + "/affiliates")
def declare_group(db: Db, caller: Applicant, market_id: UUID, declaration: Declaration) -> list[Affiliate]:
    affiliates.declare(db, caller, market_id, declaration)
    return affiliates.declared(db, caller, market_id)


@router.get(MARKET + "/years/{year}/proposals")
def list_proposals(db: Db, caller: Officer, market_id: UUID, year: YearNumber) -> list[Proposal]:
    """What certifying would change."""
    return certificates.proposals(db, find_year(db, market_id, year))


@router.post(MARKET + "/years/{year}/certificates", dependencies=accepts(LIST_MEGABYTES))
def certify_units(
    db: Db, caller: Operator, market_id: UUID, year: YearNumber, asked: Certification | None = None
) -> Changed:
    """Certify by the market's rules, from this year on."""
    return Changed(count=certificates.certify(db, caller, market_id, year, asked or Certification()))


@router.post("/units/{unit_id}/years/{year}/override")
def override_certificate(
    db: Db, caller: Operator, unit_id: UUID, year: YearNumber, asked: Override
) -> Dossier:
    certificates.override(db, caller, unit_id, year, asked)
    return disclosure.dossier(db, caller, unit_id)


@router.get(MARKET + "/shared-limits")
def list_shared_limits(db: Db, caller: Participant, market_id: UUID) -> Limits:
    return certificates.limits(db, market_id)


@router.put(MARKET + "/shared-limits")
def set_shared_limits(db: Db, caller: Operator, market_id: UUID, limits: Limits) -> Limits:
    certificates.set_limits(db, caller, market_id, limits)
    return certificates.limits(db, market_id)


@router.put(MARKET + "/dry-period", dependencies=accepts(FILE_MEGABYTES), openapi_extra=TABLE_BODY)
def import_dry_period(
    db: Db, caller: Operator, market_id: UUID, data: RawBody, options: TableQuery, preview: bool = False
) -> TableReport:
    """The body is a table of `unit` and `output`, or with a column for each unit. It replaces the series."""
    memory = FileMemory(db, market_id, "dry_period")
    reading = memory.read(options, partial(dry_period.preview, db, market_id, data))
    if not preview:
        dry_period.store(db, caller, market_id, reading.accepted().values)
        memory.keep(reading)
    return TableReport.of(reading, stored=not preview)


@router.delete(MARKET + "/dry-period", status_code=204)
def remove_dry_period(db: Db, caller: Operator, market_id: UUID) -> None:
    dry_period.store(db, caller, market_id, [])


@router.post(MARKET + "/performance", status_code=204, dependencies=accepts(LIST_MEGABYTES))
def record_performance(db: Db, caller: Operator, market_id: UUID, measurements: Measurements) -> None:
    """What units delivered in a year. It is a proposal until the operator certifies."""
    certificates.record_performance(db, caller, market_id, measurements)
