"""Builds the kind of venue that the rules name."""

from gateway.market.state import Market
from gateway.venue.embedded.away import SimulatedAwayMarket
from gateway.venue.embedded.reopening import EmbeddedHalts
from gateway.venue.halts import Halts
from gateway.venue.interface import Venue, VenueEvents


def assemble(market: Market, events: VenueEvents, existing: Halts | None) -> tuple[Venue, Halts]:
    halts = existing or _build(market, events)
    if isinstance(halts, EmbeddedHalts):
        halts.embedded.matcher.away = SimulatedAwayMarket() if market.rules.simulate_away else None
    return halts.venue, halts


def _build(market: Market, events: VenueEvents) -> Halts:
    return EmbeddedHalts(market, events)
