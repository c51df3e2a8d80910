"""Everything that the features add to the server."""

from fastapi import APIRouter

from firmclock.accounts import housekeeping as accounts_housekeeping
from firmclock.administration import api as administration_api
from firmclock.administration import invitation_api as administration_invitation_api
from firmclock.administration import invitation_pages as administration_invitation_pages
from firmclock.administration import pages as administration_pages
from firmclock.approvals import api as approvals_api
from firmclock.approvals import pages as approvals_pages
from firmclock.approvals import service as approvals_service
from firmclock.auctions import deadlines as auctions_deadlines
from firmclock.auctions.api import bidding as auctions_api_bidding
from firmclock.auctions.api import catalogue as auctions_api_catalogue
from firmclock.auctions.api import conduct as auctions_api_conduct
from firmclock.auctions.pages import bidding as auctions_pages_bidding
from firmclock.auctions.pages import conduct as auctions_pages_conduct
from firmclock.auctions.pages import drafting as auctions_pages_drafting
from firmclock.auctions.pages import interventions as auctions_pages_interventions
from firmclock.auctions.pages import overview as auctions_pages_overview
from firmclock.auctions.pages import records as auctions_pages_records
from firmclock.auctions.pages import verifier as auctions_pages_verifier
from firmclock.contracts import api as contracts_api
from firmclock.contracts import pages as contracts_pages
from firmclock.cycle import api as cycle_api
from firmclock.cycle.pages import markets as cycle_pages_markets
from firmclock.cycle.pages import must_run as cycle_pages_must_run
from firmclock.cycle.pages import requests as cycle_pages_requests
from firmclock.cycle.pages import year as cycle_pages_year
from firmclock.home import api as home_api
from firmclock.home import pages as home_pages
from firmclock.home import reminders as home_reminders
from firmclock.inbox import api as inbox_api
from firmclock.inbox import pages as inbox_pages
from firmclock.jobs import launcher as jobs_launcher
from firmclock.mail import api as mail_api
from firmclock.mail import delivery as mail_delivery
from firmclock.mail import pages as mail_pages
from firmclock.markets import api as markets_api
from firmclock.markets import pages as markets_pages
from firmclock.monitor import api as monitor_api
from firmclock.monitor import pages as monitor_pages
from firmclock.practice import api as practice_api
from firmclock.practice import autopilot as practice_autopilot
from firmclock.practice import bots as practice_bots
from firmclock.practice import pace as practice_pace
from firmclock.practice.pages import calculator as practice_pages_calculator
from firmclock.practice.pages import mocks as practice_pages_mocks
from firmclock.practice.pages import rehearsals as practice_pages_rehearsals
from firmclock.practice.pages import what_if as practice_pages_what_if
from firmclock.projects import api as projects_api
from firmclock.projects import pages as projects_pages
from firmclock.qualification import api as qualification_api
from firmclock.qualification.pages import certification as qualification_pages_certification
from firmclock.qualification.pages import fleet as qualification_pages_fleet
from firmclock.qualification.pages import importing as qualification_pages_importing
from firmclock.qualification.pages import unit as qualification_pages_unit
from firmclock.sales import api as sales_api
from firmclock.sales import pages as sales_pages
from firmclock.server import health as server_health
from firmclock.server.ticker import Tick
from firmclock.settlement.api import exchange_rates as settlement_api_exchange_rates
from firmclock.settlement.api import inputs as settlement_api_inputs
from firmclock.settlement.api import results as settlement_api_results
from firmclock.settlement.api import stress as settlement_api_stress
from firmclock.settlement.pages import results as settlement_pages_results
from firmclock.settlement.pages import stress as settlement_pages_stress
from firmclock.settlement.pages import terms as settlement_pages_terms
from firmclock.settlement.pages import uploads as settlement_pages_uploads
from firmclock.sign_in import account_pages as sign_in_account_pages
from firmclock.sign_in import api as sign_in_api
from firmclock.sign_in import pages as sign_in_pages
from firmclock.simulation import api as simulation_api
from firmclock.simulation import pages as simulation_pages
from firmclock.top_ups import api as top_ups_api
from firmclock.top_ups import pages as top_ups_pages
from firmclock.trading import api as trading_api
from firmclock.trading import closing as trading_closing
from firmclock.trading import market_pages as trading_market_pages
from firmclock.trading import planning as trading_planning
from firmclock.trading import session_pages as trading_session_pages
from firmclock.web import preferences as web_preferences


def routers() -> list[APIRouter]:
    """Routes are tried in this order, so the busiest come first."""
    return [
        auctions_api_bidding.router,
        auctions_pages_drafting.router,
        auctions_pages_overview.router,
        auctions_pages_records.router,
        auctions_pages_bidding.router,
        auctions_api_conduct.router,
        auctions_api_catalogue.router,
        auctions_pages_conduct.router,
        auctions_pages_interventions.router,
        auctions_pages_verifier.router,
        monitor_api.router,
        monitor_pages.router,
        simulation_api.router,
        simulation_pages.router,
        server_health.router,
        web_preferences.router,
        sign_in_api.router,
        administration_api.router,
        markets_api.router,
        qualification_api.router,
        contracts_api.router,
        projects_api.router,
        cycle_api.router,
        top_ups_api.router,
        sales_api.router,
        settlement_api_inputs.router,
        settlement_api_results.router,
        settlement_api_stress.router,
        settlement_api_exchange_rates.router,
        cycle_pages_markets.router,
        cycle_pages_year.router,
        cycle_pages_requests.router,
        cycle_pages_must_run.router,
        top_ups_pages.router,
        sales_pages.router,
        markets_pages.router,
        qualification_pages_fleet.router,
        qualification_pages_importing.router,
        qualification_pages_unit.router,
        projects_pages.router,
        qualification_pages_certification.router,
        contracts_pages.router,
        settlement_pages_results.router,
        settlement_pages_uploads.router,
        settlement_pages_terms.router,
        settlement_pages_stress.router,
        practice_api.router,
        practice_pages_rehearsals.router,
        practice_pages_mocks.router,
        practice_pages_what_if.router,
        practice_pages_calculator.router,
        sign_in_pages.router,
        sign_in_account_pages.router,
        administration_pages.router,
        approvals_api.router,
        approvals_pages.router,
        inbox_api.router,
        inbox_pages.router,
        administration_invitation_api.router,
        administration_invitation_pages.router,
        home_api.router,
        home_pages.router,
        mail_api.router,
        mail_pages.router,
        trading_api.router,
        trading_session_pages.router,
        trading_market_pages.router,
    ]


def ticks() -> list[Tick]:
    """Functions that every worker calls over and over, each with the seconds between its calls."""
    return [
        (accounts_housekeeping.tick, 600),
        (approvals_service.tick, 600),
        (auctions_deadlines.tick, 0.05),
        (practice_bots.tick, 0.25),
        (practice_autopilot.tick, 0.5),
        (practice_pace.tick, 0.2),
        (jobs_launcher.tick, 0.5),
        (mail_delivery.tick, 1),
        (home_reminders.of_openings, 3),
        (home_reminders.of_deadlines, 300),
        (trading_closing.tick, 0.1),
        (trading_planning.tick, 1),
    ]
