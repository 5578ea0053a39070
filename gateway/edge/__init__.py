"""Sockets and real time: connections, the ports that accept them, and the session layers."""
