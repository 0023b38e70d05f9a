"""`steadyseek serve` and `steadyseek certificate`, and `inspect` and `init` on a server's address.

asyncua is imported inside the functions, after the check that it is installed.
"""

import math
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from steadyseek.cli.arguments import examples
from steadyseek.cli.signals import on_stop
from steadyseek.cli.terminal import print_table
from steadyseek.fmu.errors import FmuError
from steadyseek.live import require_extra
from steadyseek.live.access import Access
from steadyseek.live.nodes import Node
from steadyseek.liverun.template import first_scenario
from steadyseek.results.files import check_new_file
from steadyseek.scenario.template import one_line

_LISTED = 200  # variables


def inspect(args: Namespace) -> int:
    found, more = _variables(_access(args), None if args.all else _LISTED, args.under)
    print(f"Variables of {args.file}: {len(found)}")
    header = ["name", "node", "type", "access", "value", "unit", "description"]
    print_table([header, *([one_line(name), *_cells(node)] for name, node in found)], numeric=(4,))
    if more:
        print("  There are more. --all lists them all, and --under NODE those below one node.")
    return 0


def init(args: Namespace) -> int:
    target, access = args.output or Path("live.toml"), _access(args)
    check_new_file(target, args.overwrite, ".toml")
    found, more = _variables(access, _LISTED, args.under)
    text = first_scenario(access, found, target.parent)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text, encoding="utf-8")
    print(f"Wrote {target}. Choose the inputs, fill in the cost, check dt, then give it to: steadyseek run")
    if more:
        print(f"It lists the first {_LISTED} variables. --under NODE takes those below one node.")
    return 0


def serve(args: Namespace) -> int:
    require_extra()
    from steadyseek.live.server import Door, Offer
    from steadyseek.liverun.rehearsal import Rehearsal

    if bool(args.certificate) != bool(args.private_key) or (args.trust and not args.certificate):
        raise ValueError(
            "Encryption needs --certificate and --private-key. Make both: steadyseek certificate"
        )
    if math.inf in (args.speed, args.dt):
        raise ValueError("--speed and --dt must be finite.")
    path = args.file if args.file.exists() else examples().get(str(args.file), args.file)
    rehearsal = Rehearsal(path, args.model, args.dt)

    def on_ready(address: str, offers: list[Offer]) -> None:
        print(address)
        print_table([[one_line(f"ns=2;s={o.name}"), "read, write" if o.writable else "read"] for o in offers])
        pace = f"A step of {rehearsal.dt:g} s of the model takes {rehearsal.dt / args.speed:g} s."
        print(f"{pace} Ctrl-C ends it.", flush=True)

    def stop(*signal_details: Any) -> None:
        rehearsal.stopping = True

    try:
        with on_stop(stop):
            door = Door(args.user, args.certificate, args.private_key, args.trust)
            rehearsal.serve(args.port, door, args.speed, on_ready)
    except FmuError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def certificate(args: Namespace) -> int:
    require_extra()
    from steadyseek.live.certificates import make_identity, read_certificate, thumbprint
    from steadyseek.live.connecting import offered_certificate

    target = args.output or Path("server.der" if args.address else "steadyseek.der")
    key = target.with_name(f"{target.stem}-key.pem")
    check_new_file(target, args.overwrite, ".der")
    target.parent.mkdir(parents=True, exist_ok=True)
    if args.address:
        target.write_bytes(offered_certificate(Access(args.address)))
        advice = "Name it as server_certificate only if the server itself shows the same thumbprint."
    else:
        check_new_file(key, args.overwrite, ".pem")
        key.unlink(missing_ok=True)
        make_identity(target, key)
        advice = f"Have the server trust it. Its private key is {key}: keep that to yourself."
    print(f"Wrote {target}, with the thumbprint {thumbprint(read_certificate(target))}.\n{advice}")
    return 0


def _access(args: Namespace) -> Access:
    files = args.certificate, args.private_key, args.server_certificate
    return Access(args.file, args.user, *files, args.allow_unencrypted_password)


def _variables(access: Access, most: int | None, under: str | None) -> tuple[list[tuple[str, Node]], bool]:
    require_extra()
    from steadyseek.live.browsing import variables
    from steadyseek.live.session import Session

    with Session(access) as session:
        return variables(session, most, under)


def _cells(node: Node) -> list[str]:
    rights = ", ".join(["read"] * node.readable + ["write"] * node.writable) or "none"
    value = f"{node.reading.value:.7g}"
    if node.reading.fault:
        value = "" if node.reading.fault == "not a number" else node.reading.fault
    elif node.type == "Boolean":
        value = "true" if node.reading.value else "false"
    return [one_line(node.id), node.type, rights, value, one_line(node.unit), one_line(node.description)]
