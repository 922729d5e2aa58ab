"""`python -m orbitour_dashboard`, which is what `orbitour serve` runs."""

import argparse
import os
import sys

from orbitour import PLUGIN_HELP, InputError, load_plugin
from orbitour_dashboard.server import serve

_PANEL_OPTIONS = {
    "basic-auth": "a password, or a JSON file of names and passwords",
    "cookie-secret": "signs the login cookie; without it, a restart logs everybody out",
    "oauth-provider": "such as github, azure or generic",
    "oauth-key": "the client id",
    "oauth-secret": "the client secret",
    "oauth-redirect-uri": "where the provider sends users back",
    "oauth-encryption-key": "encrypts the tokens in cookies; `panel oauth-secret` makes one",
}


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"a port is a whole number up to 65535, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "orbitour serve",
        description="Serve the workbench.",
        epilog="These environment variables set limits: ORBITOUR_MAX_SECONDS, ORBITOUR_MAX_OBJECTS, "
        "ORBITOUR_MAX_RUNS, ORBITOUR_MAX_KEPT and ORBITOUR_WORKERS. /liveness answers while the server is "
        "up, and /manual has the manual once `make docs` has built it.",
    )
    parser.add_argument(
        "--port",
        type=_port,
        default=os.environ.get("ORBITOUR_PORT") or "5006",
        help="the port (default: ORBITOUR_PORT, or 5006)",
    )
    parser.add_argument(
        "--address",
        default=os.environ.get("ORBITOUR_ADDRESS") or "localhost",
        help="where to listen: ORBITOUR_ADDRESS, or localhost; 0.0.0.0 lets other machines in",
    )
    parser.add_argument(
        "--allow-websocket-origin",
        action="append",
        metavar="HOST[:PORT]",
        help="a name by which browsers reach the server; may be repeated, or listed in ORBITOUR_ORIGIN",
    )
    parser.add_argument("--show", action="store_true", help="open the page in a browser")
    parser.add_argument("--plugin", action="append", default=[], metavar="FILE.py", help=PLUGIN_HELP)
    login = parser.add_argument_group("Panel's authentication; also PANEL_BASIC_AUTH and so on")
    for name, meaning in _PANEL_OPTIONS.items():
        variable = f"PANEL_{name.upper().replace('-', '_')}"
        login.add_argument(f"--{name}", default=os.environ.get(variable), metavar="TEXT", help=meaning)
    return parser


def main() -> int:
    options = vars(_parser().parse_args())
    listed = os.environ.get("ORBITOUR_ORIGIN", "").replace(",", " ").split()
    try:
        for path in options.pop("plugin"):
            load_plugin(path)
        serve(origins=options.pop("allow_websocket_origin") or listed, **options)
    except InputError as error:
        print(f"orbitour serve: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main())
