"""The arguments that concern a live plant or an OPC UA server."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from steadyseek.live.access import DEFAULT_PORT, PASSWORD


def add_run_options(sub: argparse.ArgumentParser) -> None:
    add = sub.add_argument_group("on a live plant").add_argument
    add("--write", action="store_true", help="close the loop; without it, the run only reads")
    add("--resume", action="store_true", help="carry on the run in the folder that --out names")
    add("--compare", action="store_true", help="measure the saving, by returning to the start now and then")


def add_client_options(sub: argparse.ArgumentParser, path: Callable[[str], Path]) -> None:
    group = sub.add_argument_group("on an OPC UA server")
    group.add_argument("--under", metavar="NODE", help="only the variables below this node")
    _add_identity(group, path, "log in as this user")
    group.add_argument("--server-certificate", type=path, metavar="FILE", help="the one to trust")
    group.add_argument(
        "--allow-unencrypted-password", action="store_true", help="send the password without certificates"
    )


def add_serve_options(
    sub: argparse.ArgumentParser, path: Callable[[str], Path], seconds: Callable[[str], float]
) -> None:
    add = sub.add_argument
    add("--port", type=_port, default=DEFAULT_PORT, metavar="N", help="0 takes a free one (default: 4840)")
    add("--speed", type=_speed, default=1.0, metavar="N", help="times faster than real time (default: 1)")
    add("--dt", type=seconds, metavar="SECONDS", help="the model's time between two updates of the nodes")
    _add_identity(sub, path, "let in only this user")
    add("--trust", type=path, metavar="FILE", help="let in only the client with this certificate")


def _add_identity(sub: argparse._ActionsContainer, path: Callable[[str], Path], user: str) -> None:
    sub.add_argument("--user", metavar="NAME", help=f"{user}, whose password is in {PASSWORD}")
    sub.add_argument("--certificate", type=path, metavar="FILE", help="our own, to sign and encrypt with")
    sub.add_argument("--private-key", type=path, metavar="FILE", help="the key of that certificate")


def _port(text: str) -> int:
    if text.isdecimal() and int(text) < 2**16:
        return int(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a port from 0 to 65535")


def _speed(text: str) -> float:
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number above zero")
