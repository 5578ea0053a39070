"""Builds the link that the configuration names."""

from gateway.config.venue import FixVenueSettings, OuchVenueSettings, VenueSettings
from gateway.core.custody import Core
from gateway.edge.guard import Guard
from gateway.links.fix import FixLink
from gateway.links.link import Link
from gateway.links.ouch import OuchLink


def links(core: Core, guard: Guard, settings: VenueSettings) -> list[Link]:
    """None for the embedded venue."""
    if isinstance(settings, FixVenueSettings):
        return [FixLink(core, guard, settings)]
    return [OuchLink(core, guard, settings)] if isinstance(settings, OuchVenueSettings) else []
