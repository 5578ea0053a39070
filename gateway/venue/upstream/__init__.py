"""A matching engine elsewhere, as the core knows it. The sockets are in gateway.links."""
