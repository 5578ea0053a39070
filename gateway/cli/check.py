"""`gateway check`."""

import argparse

from gateway.cli import options
from gateway.config.load import load_config
from gateway.feeds.manager import check_feeds
from gateway.files.instruments import read_instruments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_config(parser)


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config)
    instruments = read_instruments(config.instruments.files)
    check_feeds(config.feeds)
    if config.fleet:
        from gateway.fleet.access import check_fleet

        check_fleet(arguments.config, config.fleet)
    symbols = {listing.symbol for listing in instruments}
    firms = {session.firm for port in (config.fix, config.ouch) if port for session in port.sessions}
    for name, limits in config.firms.items():
        if name not in firms:
            print(f"warning: firms.{name}: no session belongs to this firm")
        for symbol in sorted(set(limits.restricted) - symbols):
            print(f"warning: firms.{name}.restricted: {symbol} is not an instrument")
    print(f"{arguments.config} is valid")
    print(f"{len(instruments)} instruments, {len(config.session_names())} sessions")
    return 0
