"""Where and how a live page is served."""

import errno
import ipaddress
import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.storage.files import describe

THIS_COMPUTER, EVERY_NETWORK = "127.0.0.1", "0.0.0.0"
UNENCRYPTED = "Without a certificate, others on the network could listen in"
_NOWHERE = ("192.0.2.1", 9)  # is kept for examples, so it is reached by the default route


def _ip(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with suppress(ValueError):
        return ipaddress.ip_address(name)
    return None


def _is_loopback(name: str) -> bool:
    return ip.is_loopback if (ip := _ip(name)) else name == "localhost"


def _own_address() -> str:
    """Connecting a datagram socket only chooses a route; nothing is sent."""
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect(_NOWHERE)
        return str(probe.getsockname()[0])
    return socket.gethostname()


def host_and_port(text: str) -> tuple[str, int]:
    """Reads [HOST:]PORT."""
    host, _, port = text.rpartition(":")
    is_whole = ":" not in host or (host.startswith("[") and host.endswith("]"))
    if not (
        is_whole and port.isascii() and port.isdecimal() and len(port) < 6 and int(port) < 2**16
    ):
        raise InvalidValueError(
            f"{text!r} is not [HOST:]PORT; write 8080, or 0.0.0.0:8080 for other devices"
        )
    return host.strip("[]").lower() or THIS_COMPUTER, int(port)


@dataclass(frozen=True)
class Serving:
    host: str = THIS_COMPUTER
    port: int = 0  # any that is free
    certificate: Path | None = None
    key: Path | None = None  # unless it is in the certificate's file
    with_names: bool = False

    @property
    def is_local(self) -> bool:
        return _is_loopback(self.host)

    @property
    def is_exposed(self) -> bool:
        return not (self.is_local or self.certificate)

    @property
    def _is_everywhere(self) -> bool:
        return bool((ip := _ip(self.host)) and ip.is_unspecified)

    def origin(self, port: int) -> str:
        host = _own_address() if self._is_everywhere else self.host
        scheme, host = "https" if self.certificate else "http", f"[{host}]" if ":" in host else host
        return f"{scheme}://{host}:{port}"

    def answers_to(self, name: str) -> bool:
        """Any other name may be a stranger's, which a web page has pointed at this computer."""
        if not self._is_everywhere:
            return name == self.host or (self.is_local and _is_loopback(name))
        own = socket.gethostname().lower()
        return bool(_ip(name)) or name in ("localhost", own, f"{own.partition('.')[0]}.local")

    def encryption(self) -> ssl.SSLContext | None:
        if not self.certificate:
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self.certificate, self.key, password="")
        except ssl.SSLError as error:
            raise StethoError(
                f"{self.certificate} cannot be used: it must be a PEM certificate with its key, in "
                "the same file or as --key, and the key must have no password"
            ) from error
        except OSError as error:
            unread = self.key if self.key and self.certificate.is_file() else self.certificate
            raise StethoError(f"cannot read {unread}: {describe(error)}") from error
        return context

    def listen(self, earlier_port: int = 0) -> socket.socket:
        """If any port will do, the earlier one is tried first, where old pages are looking."""
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        both = family == socket.AF_INET6 and self._is_everywhere
        if earlier_port and not self.port:
            with suppress(OSError, ValueError, TypeError):
                return socket.create_server(
                    (self.host, earlier_port), family=family, dualstack_ipv6=both
                )
        try:
            return socket.create_server((self.host, self.port), family=family, dualstack_ipv6=both)
        except (OSError, ValueError, TypeError) as error:
            causes = {
                errno.EADDRINUSE: "the port is in use; choose another, or 0 for any",
                errno.EACCES: "this user may not use that port; choose one from 1024 up",
            }
            why = causes.get(getattr(error, "errno", 0), "that is no address of this computer")
            raise StethoError(f"cannot serve on {self.host}:{self.port}: {why}") from error
