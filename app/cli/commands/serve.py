"""Keep days running behind HTTP, with a live page and one pool of hosts.

examples:
  tara serve --demo                 a bundled day whose events play fast
  tara serve --data /var/lib/tara
  tara serve --http 0.0.0.0:8570 --token-file token --tls-cert cert.pem --tls-key key.pem
"""

import argparse
import socket
from importlib.util import find_spec
from pathlib import Path

from tara.cli import flags, remote
from tara.cli.console import road_progress
from tara.coordinator.model.clock import time_zone
from tara.coordinator.model.settings import Settings
from tara.protocol.address import DEFAULT_ADDRESS, Address
from tara.protocol.errors import InputError, RunError
from tara.protocol.fields import Rule, rules
from tara.protocol.keys import CoordinatorKeys
from tara.roads.extract import Extract
from tara.service import limits
from tara.service.client import DEFAULT_HTTP

SHORTEST_TOKEN = 8
_EXTRA = "fastapi", "uvicorn", "prometheus_client", "python_multipart", "tzlocal"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=Path("tara-data"),
        metavar="DIR",
        help="where days are stored (default: %(default)s)",
    )
    parser.add_argument("--demo", action="store_true", help="play a bundled day, fast")
    parser.add_argument(
        "--timezone", metavar="ZONE", help="of days that name none (default: this machine's)"
    )
    parser.add_argument(
        "--improve",
        type=float,
        default=1.0,
        metavar="SECONDS",
        help="search after each change, for days that set none (default: %(default)s)",
    )
    flags.add_road_flags(parser)
    _add_http_flags(parser.add_argument_group("the page and the routes"))
    _add_pool_flags(parser.add_argument_group("hosts"))
    parser.set_defaults(verbose=True)


def _add_http_flags(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--http", default=DEFAULT_HTTP, metavar="HOST:PORT", help="(default: %(default)s)"
    )
    flags.add_token_flag(group)
    group.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a further name of this server, as in its URL",
    )
    group.add_argument("--tls-cert", type=Path, metavar="FILE", help="serve HTTPS with this")
    group.add_argument("--tls-key", type=Path, metavar="FILE", help="the certificate's key")


def _add_pool_flags(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--bind",
        default=DEFAULT_ADDRESS,
        metavar="tcp://HOST:PORT",
        help="where `tara agents` joins; broadcasts use the next port (default: %(default)s)",
    )
    group.add_argument("--keys", type=Path, metavar="DIR", help="a folder from `tara keys`")
    group.add_argument("--insecure", action="store_true", help="--bind off loopback without keys")
    group.add_argument(
        "--host-timeout",
        type=float,
        default=Settings.host_timeout,
        metavar="SECONDS",
        help="silence that loses a host (default: %(default)s)",
    )


def main(arguments: argparse.Namespace) -> int:
    http, bind = _http_address(arguments.http), Address.parse(arguments.bind)
    token = remote.token(arguments)
    _refuse_if_open(arguments, http, bind, token)
    if bool(arguments.tls_cert) != bool(arguments.tls_key):
        raise InputError("give --tls-cert and --tls-key together")
    if not all(map(find_spec, _EXTRA)):
        raise RunError("the server needs the serve extra: in the clone, pip install '.[serve]'")
    from tara.service.server import Deployment, serve
    from tara.service.setup.zones import local_zone_name

    own_names = [] if http.is_loopback else [http.host, socket.gethostname()]
    improve = Rule(float, "", most=limits.SEARCH_SECONDS).checked("--improve", arguments.improve)
    host_timeout = rules(Settings)["host_timeout"].checked("--host-timeout", arguments.host_timeout)
    roads = flags.named_roads(arguments)
    if roads.map is not None:  # now, so that no request waits for it or finds it broken
        with road_progress():
            Extract(Path(roads.map)).engine()
    serve(
        Deployment(
            data=arguments.data,
            http=http,
            bind=bind,
            keys=CoordinatorKeys.read(arguments.keys) if arguments.keys else None,
            token=token,
            names=[*own_names, *(name.partition(":")[0] for name in arguments.allow_host)],
            certificate=arguments.tls_cert,
            private_key=arguments.tls_key,
            timezone=time_zone(arguments.timezone or local_zone_name()).key,
            improve=improve,
            host_timeout=host_timeout,
            demo=arguments.demo,
            roads=roads,
        )
    )
    return 0


def _http_address(text: str) -> Address:
    try:
        return Address.parse(text.removeprefix("http://").rstrip("/"))
    except InputError:
        raise InputError(f"--http takes HOST:PORT, not {text!r}") from None


def _refuse_if_open(
    arguments: argparse.Namespace, http: Address, bind: Address, token: str | None
) -> None:
    if token is None and (arguments.allow_host or not http.is_loopback):
        raise InputError(
            "anyone who can reach this server could read and change its days; "
            "set a token in TARA_TOKEN, or give --token-file FILE"
        )
    if token is not None and len(token) < SHORTEST_TOKEN:
        raise InputError(f"the token must have at least {SHORTEST_TOKEN} characters")
    if not (bind.is_loopback or arguments.keys or arguments.insecure):
        raise InputError(
            f"anyone who can reach {bind} could read the orders and steer the plan; "
            "give --keys DIR (see `tara keys`), or --insecure to accept that"
        )
