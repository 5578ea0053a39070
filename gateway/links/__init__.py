"""The links to an outside venue: its protocol to and from the core's events."""
