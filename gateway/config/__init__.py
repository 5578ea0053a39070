"""The configuration file: its shape, and reading it strictly."""
