"""What the admin port needs of the service that it is part of."""

from typing import Protocol

from gateway.config.schema import Config
from gateway.core.custody import Core
from gateway.edge.guard import Guard
from gateway.feeds.manager import Feeds
from gateway.members.directory import Directory


class Host(Protocol):
    config: Config
    core: Core
    guard: Guard
    directory: Directory
    feeds: Feeds

    def problems(self) -> list[str]: ...

    async def reload(self, operator: str) -> list[str]: ...
