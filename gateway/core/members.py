"""The sessions and firms that the core knows, and what operators do to a firm."""

from gateway.core.commands import CancelOrders, Kill, SetLimits
from gateway.core.engine import Engine
from gateway.core.ledger import Ledger
from gateway.core.lifecycle import Account
from gateway.errors import NotFoundError, RefusedError
from gateway.model import reasons
from gateway.model.order import Order
from gateway.model.rules import Limits, Membership
from gateway.protections.firm import Firm

MAX_ACCOUNTS = 60_000


class Members:
    def __init__(self, engine: Engine, seed: int) -> None:
        self.seed = seed
        self.accounts: dict[str, Account] = {}
        self.firms: dict[str, Firm] = {}
        self._engine = engine

    def add(self, membership: Membership) -> Account:
        accounts = self._engine.lifecycle.accounts
        ledger = Ledger(self._engine.archive, self.seed)
        account = Account(membership.name, len(accounts), membership.protocol, self.add_firm(membership.firm), ledger)
        accounts.append(account)
        self.accounts[account.name] = account
        return account

    def add_firm(self, name: str) -> Firm:
        if name not in self.firms:
            self.firms[name] = Firm(name)
        return self.firms[name]

    def check(self, memberships: tuple[Membership, ...]) -> None:
        if len(self.accounts.keys() | {membership.name for membership in memberships}) > MAX_ACCOUNTS:
            raise RefusedError(f"a gateway has at most {MAX_ACCOUNTS} sessions")
        for membership in memberships:
            account = self.accounts.get(membership.name)
            is_changed = account and (account.firm.name, account.protocol) != (membership.firm, membership.protocol)
            if account and is_changed and account.ledger.open:
                raise RefusedError(f"session {account.name} has open orders, so its firm and protocol cannot change")

    def configure(self, memberships: tuple[Membership, ...], limits: dict[str, Limits]) -> None:
        for membership in memberships:
            account = self.accounts.get(membership.name) or self.add(membership)
            account.firm, account.protocol = self.add_firm(membership.firm), membership.protocol
        for name in limits:
            self.add_firm(name)
        for firm in self.firms.values():
            # Limits set at run time stand until the file says something new about the firm.
            if (configured := limits.get(firm.name, Limits())) != firm.configured:
                firm.configured = configured
                firm.set_limits(configured)
        kept = {membership.name for membership in memberships}
        for account in self.accounts.values():
            if account.name not in kept:  # no one could cancel these, or hear of their fills
                self._cancel(account.ledger.open_orders(), reasons.DISCONNECTED, "the session has been removed")

    def kill(self, command: Kill) -> None:
        firm = self.firm(command.firm)
        if command.engaged and not command.reason.strip():
            raise RefusedError("engaging the kill switch needs a reason")
        if firm.killed == command.engaged:
            return
        firm.killed = command.engaged
        firm.kill_note = f"{command.operator}: {command.reason}" if command.engaged else ""
        text = f"the kill switch of firm {firm.name} is {'engaged' if command.engaged else 'released'}"
        kind = "kill_engaged" if command.engaged else "kill_released"
        self._engine.lifecycle.alert(kind, "", f"{text}: {command.reason}" if command.reason else text)
        if command.engaged:
            accounts = [account for account in self.accounts.values() if account.firm is firm]
            self._cancel([order for each in accounts for order in each.ledger.open_orders()], reasons.KILL_SWITCH, text)

    def set_limits(self, command: SetLimits) -> None:
        self.firm(command.firm).set_limits(command.limits)
        self._engine.lifecycle.alert("limits_changed", "", f"the limits of firm {command.firm} have changed")

    def set_exposure_elsewhere(self, exposures: dict[str, int]) -> None:
        for firm in self.firms.values():
            firm.elsewhere = min(max(exposures.get(firm.name, 0), 0), 1 << 61)

    def cancel_orders(self, command: CancelOrders) -> None:
        if command.session not in self.accounts:
            raise NotFoundError(f"there is no session {command.session}")
        orders = self.accounts[command.session].ledger.open_orders()
        if command.ids is not None:
            wanted = set(command.ids)
            orders = [order for order in orders if order.id in wanted]
        self._cancel(orders, command.reason, command.detail)

    def firm(self, name: str) -> Firm:
        if name not in self.firms:
            raise NotFoundError(f"there is no firm {name}")
        return self.firms[name]

    def _cancel(self, orders: list[Order], reason: int, detail: str) -> None:
        venue = self._engine.venue
        venue.begin_group()  # or one cancel could move a peg, or end a pause, and so execute the next order
        for order in orders:
            venue.cancel(order, None, reason, detail)
        venue.end_group()
