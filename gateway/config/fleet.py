"""The link to the other gateways."""

from gateway.config.values import Name, Table


class FleetSettings(Table, frozen=True, kw_only=True):
    nats: str
    name: Name
