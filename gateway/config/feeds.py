"""Market data feeds."""

from gateway.config.values import Name, Table


class FeedSettings(Table, frozen=True, kw_only=True):
    name: Name
