"""Listening for members."""

import asyncio
from collections.abc import Callable
from typing import cast

from gateway.config.tls import ServerTls
from gateway.config.values import Address
from gateway.edge.connection import Connection
from gateway.edge.guard import Guard
from gateway.errors import UserError


async def listen(
    address: Address, tls: ServerTls | None, guard: Guard, connect: Callable[[], Connection]
) -> asyncio.Server:
    def accept() -> asyncio.Protocol:
        connection = connect()
        guard.admit(connection)
        return cast(asyncio.Protocol, connection)

    try:
        return await asyncio.get_running_loop().create_server(
            accept,
            address.host,
            address.port,
            backlog=1024,
            ssl=tls.context() if tls else None,
            ssl_handshake_timeout=guard.limits.logon_timeout_s if tls else None,
        )
    except OSError as error:
        raise UserError(f"cannot listen on {address}: {error.strerror or error}") from None
