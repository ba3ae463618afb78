"""The web server: on one address and port, with no share link."""

import errno
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib import import_module
from io import StringIO
from ipaddress import ip_address
from typing import TYPE_CHECKING

from covrage_ros.errors import CovrageError

if TYPE_CHECKING:
    from viser import ViserServer

HOST, PORT = "127.0.0.1", 8080


def require_extra() -> None:
    try:
        for module in ("viser", "contourpy"):
            import_module(module)
    except ImportError as error:
        raise CovrageError(
            f"the view needs the extra `view` ({error}): "
            "run `pip install '.[view]'` in the checkout, or use `./run`"
        ) from None


@contextmanager
def serving(host: str = HOST, port: int = PORT) -> Iterator["ViserServer"]:
    """Prints the page's address. Port 0 is any free one."""
    require_extra()
    from viser import ViserServer

    class Unshared(ViserServer):
        def request_share_url(self, verbose: bool = True) -> None:
            """Any page may ask for a public tunnel, even with the button hidden."""

    address = _free_address(host, port)
    with redirect_stdout(StringIO()):
        server = Unshared(address, port, label="coVRage", verbose=False)
    try:
        # viser moves on to the next port in silence.
        if port and server.get_port() != port:
            raise _taken(host, port)
        server.gui.configure_theme(
            dark_mode=True, show_logo=False, show_share_button=False, brand_color=(56, 160, 230)
        )
        if not ip_address(address).is_loopback:
            print(f"warning: anyone who can reach {host} can open the page", file=sys.stderr)
        shown = f"[{address}]" if ":" in address else address
        print(f"Open http://{shown}:{server.get_port()} in a browser. Ctrl-C stops.", flush=True)
        yield server
    finally:
        with redirect_stdout(StringIO()):
            server.stop()


def _free_address(host: str, port: int) -> str:
    """viser would wait for ever on an address that it cannot bind."""
    try:
        # IPv4 first, as a browser takes `localhost` for either.
        family, kind, _, _, place = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        with socket.socket(family, kind) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind(place)
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise _taken(host, port) from None
        why = getattr(error, "strerror", None) or "that is no host name"
        raise CovrageError(f"cannot listen on --host {host!r}, --port {port}: {why}") from None
    return str(place[0])


def _taken(host: str, port: int) -> CovrageError:
    return CovrageError(f"port {port} of {host} is in use; give another --port, or 0 for any")
