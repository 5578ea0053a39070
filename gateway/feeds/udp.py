"""The sockets of a MoldUDP64 feed."""

import contextlib
import socket

from gateway.config.values import Address

# Room for the burst at the open. The kernel grants no more than net.core.rmem_max.
RECEIVE_BUFFER_BYTES = 32 << 20


def listen(address: Address, interface: str | None) -> socket.socket:
    """Raises OSError."""
    line, place = _socket_for(address)
    try:
        if address.is_multicast():
            line.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # other programs may take the same feed
            membership = socket.inet_aton(address.host) + socket.inet_aton(interface or "0.0.0.0")
            line.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        line.bind(place)  # binding to the group keeps out other groups on the same port
    except OSError:
        line.close()
        raise
    return line


def connect(address: Address) -> socket.socket:
    """Raises OSError."""
    line, place = _socket_for(address)
    try:
        line.connect(place)
    except OSError:
        line.close()
        raise
    return line


def _socket_for(address: Address) -> tuple[socket.socket, tuple[object, ...]]:
    try:
        found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)
    except UnicodeError:
        raise OSError("not a host name") from None
    family, _, _, _, place = min(found, key=lambda each: each[0] != socket.AF_INET)
    line = socket.socket(family, socket.SOCK_DGRAM)
    line.setblocking(False)
    with contextlib.suppress(OSError):
        line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
    return line, place
