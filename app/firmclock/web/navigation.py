"""The header's links. Each is shown to those who hold its permission."""

from dataclasses import dataclass

from firmclock.accounts.permissions import Caller, Permission, Role
from firmclock.common.messages import _


@dataclass(frozen=True)
class Link:
    label: str
    path: str
    permission: Permission

    def covers(self, path: str) -> bool:
        return f"{path}/".startswith(f"{self.path}/")


MAIN = [
    Link(_("Home"), "/home", Permission.OWN_ACCOUNT),
    Link(_("Auctions"), "/auctions", Permission.VIEW),
    Link(_("Markets"), "/markets", Permission.VIEW),
    Link(_("Units"), "/units", Permission.VIEW),
    Link(_("Contracts"), "/contracts", Permission.VIEW),
    Link(_("Trading"), "/trading", Permission.VIEW),
    Link(_("Statements"), "/statements", Permission.VIEW),
    Link(_("Studies"), "/studies", Permission.OVERSEE),
    Link(_("Approvals"), "/approvals", Permission.OVERSEE),
    Link(_("Approvals"), "/approvals", Permission.ADMINISTER),
    Link(_("People"), "/people", Permission.ADMINISTER),
    Link(_("Companies"), "/companies", Permission.ADMINISTER),
    Link(_("Activity"), "/actions", Permission.READ_ACTIONS),
]

ACCOUNT = [
    Link(_("Inbox"), "/account/inbox", Permission.OWN_ACCOUNT),
    Link(_("Colleagues"), "/colleagues", Permission.VIEW_OWN),
    Link(_("Your account"), "/account", Permission.OWN_ACCOUNT),
    Link(_("Two-step sign-in"), "/account/second-factor", Permission.OWN_ACCOUNT),
]

ROLES = {
    Role.ADMINISTRATOR: _("Administrator"),
    Role.AUCTIONEER: _("Auctioneer"),
    Role.REGULATOR: _("Regulator"),
    Role.BIDDER: _("Bidder"),
    Role.VIEWER: _("Viewer"),
}


def allowed(links: list[Link], caller: Caller | None) -> list[Link]:
    return [link for link in links if caller and caller.can(link.permission)]


def section_of(path: str) -> str:
    """One of few values, so that made-up paths cannot crowd the shared headers out of memory."""
    first = "/" + path.split("/")[1]
    return first if first in _SECTIONS else ""


_SECTIONS = {link.path for link in MAIN}

ANY_HOLDER = {role: Caller("", role, "") for role in Role}
"""Stands for all who have a role, in the header that they share."""
