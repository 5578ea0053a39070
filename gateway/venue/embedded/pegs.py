# build: compile
"""What a peg is priced at, and which of a symbol's pegs a change in the market moves. Nasdaq Rule 4703(d)."""

from heapq import heapify, heappop, heappush

from gateway.market.state import Market
from gateway.model import terms
from gateway.model.instrument import Instrument
from gateway.model.order import Order
from gateway.venue.embedded import matching
from gateway.venue.embedded.book import Book


def _inside(instrument: Instrument, sign: int) -> int:
    """One side of the NBBO, leaving out what pegs display: no peg follows a price that a peg set."""
    away: int = instrument.away_bid if sign > 0 else instrument.away_ask
    if instrument.book is None:
        return away
    book: Book = instrument.book
    own = book.side(sign).best_shown(False)
    return own if own and (away == 0 or sign * own > sign * away) else away


def reference(instrument: Instrument, pricing: int, sign: int, displayed: bool) -> int:
    """The price that a kind of peg follows, or 0."""
    if pricing == terms.MARKET_PEG:
        return _inside(instrument, -sign)
    if pricing == terms.PRIMARY_PEG and displayed:
        return instrument.away_bid if sign > 0 else instrument.away_ask
    same = _inside(instrument, sign)
    if pricing == terms.MAKER_PEG:
        return same or instrument.last_sale or instrument.previous_close
    if pricing == terms.MIDPOINT_PEG:
        contra = _inside(instrument, -sign)
        return sign * (sign * (same + contra) // 2) if same and contra else 0
    return same


def reference_of(order: Order) -> int:
    return reference(order.instrument, order.pricing, order.sign, matching.is_displayed(order))


def _uncapped(market: Market, order: Order, followed: int) -> int:
    sign: int = order.sign
    if order.pricing == terms.MIDPOINT_PEG:
        return followed
    if order.pricing == terms.MAKER_PEG:
        exact: int = followed * (terms.WHOLE - sign * market.maker_percent)
        step: int = order.instrument.increment(exact // terms.WHOLE) * terms.WHOLE
        return matching.onto_tick(exact, step, -sign) // terms.WHOLE
    moved: int = followed + order.offset
    return matching.onto_tick(moved, order.instrument.increment(moved), sign)


def price_at(market: Market, order: Order, followed: int) -> int:
    """Capped by its limit; 0 if that is no price at all."""
    if followed == 0:
        return 0
    pegged = matching.tighter(order.sign, _uncapped(market, order, followed), order.limit)
    return pegged if 0 < pegged <= terms.MAX_PRICE else 0


def entry_price(market: Market, order: Order) -> int:
    """0 if the order must be rejected."""
    followed = reference_of(order)
    if followed:
        return price_at(market, order, followed)
    is_hidden_primary = order.pricing == terms.PRIMARY_PEG and not matching.is_displayed(order)
    return order.limit if order.pricing == terms.MARKET_PEG or is_hidden_primary else 0


class Group:
    """Pegs that follow the same price. Those held at their limit are parked, and cost nothing until it lets go."""

    def __init__(self, pricing: int, sign: int, displayed: bool) -> None:
        self.pricing = pricing
        self.sign = sign
        self.displayed = displayed
        self.followed = 0
        self.moving: dict[int, Order] = {}
        self.unsettled: dict[int, Order] = {}  # those of `moving` that are held back, or still wait for a collar
        self.parked: dict[int, Order] = {}
        self.releases: list[tuple[int, int]] = []  # a heap: the first to be let go, and its id

    def release(self, followed: int) -> None:
        while self.releases and (followed == 0 or -self.releases[0][0] > self.sign * followed):
            order = self.parked.pop(heappop(self.releases)[1], None)
            if order is not None:
                self.moving[order.id] = order


class Pegs:
    """One symbol's resting and sleeping pegs."""

    def __init__(self, market: Market, instrument: Instrument) -> None:
        self.count = 0
        self._market = market
        self._instrument = instrument
        self._groups: list[Group] = []

    def track(self, order: Order, followed: int, is_unsettled: bool) -> None:
        group = self._group(order)
        if not group.moving and not group.parked:
            group.followed = followed
        elif followed != group.followed:
            group.followed = -1  # the others have yet to catch up
        self.count += 1
        holds_from = self._holds_at_limit_from(order)
        if followed and order.limit and not is_unsettled and order.sign * followed >= holds_from:
            group.parked[order.id] = order
            heappush(group.releases, (-holds_from, order.id))
            if len(group.releases) > 2 * len(group.parked) + 64:
                self._forget_departed(group)
        else:
            group.moving[order.id] = order
            if is_unsettled:
                group.unsettled[order.id] = order

    def forget(self, order: Order) -> None:
        group = self._group(order)
        group.unsettled.pop(order.id, None)
        if group.moving.pop(order.id, None) is not None or group.parked.pop(order.id, None) is not None:
            self.count -= 1

    def stale(self, everything: bool) -> list[Order]:
        """The pegs whose price may have changed since the last call, oldest first."""
        found: list[Order] = []
        instrument = self._instrument
        group: Group
        for group in self._groups:
            followed = reference(instrument, group.pricing, group.sign, group.displayed)
            if everything or followed != group.followed:
                group.release(0 if everything else followed)
                found.extend(group.moving.values())
            else:
                found.extend(group.unsettled.values())
            group.followed = followed
        if len(found) > 1:
            found.sort(key=_age)
        return found

    def orders(self) -> list[Order]:
        found: list[Order] = []
        group: Group
        for group in self._groups:
            found.extend(group.moving.values())
            found.extend(group.parked.values())
        found.sort(key=_age)
        return found

    def _holds_at_limit_from(self, order: Order) -> int:
        """The least aggressive followed price, times the sign, that surely keeps the order at its limit."""
        limit: int = order.limit  # widened, since what follows overflows 32 bits
        if order.pricing == terms.MAKER_PEG:
            return order.sign * limit * terms.WHOLE // (terms.WHOLE - order.sign * self._market.maker_percent) + 1
        return order.sign * (limit - order.offset)

    def _forget_departed(self, group: Group) -> None:
        group.releases = []
        order: Order
        for order in group.parked.values():
            group.releases.append((-self._holds_at_limit_from(order), order.id))
        heapify(group.releases)

    def _group(self, order: Order) -> Group:
        displayed = order.pricing == terms.PRIMARY_PEG and matching.is_displayed(order)
        group: Group
        for group in self._groups:
            if group.pricing == order.pricing and group.sign == order.sign and group.displayed == displayed:
                return group
        group = Group(order.pricing, order.sign, displayed)
        self._groups.append(group)
        return group


def _age(order: Order) -> tuple[int, int]:  # build: python
    return order.priority, order.id
