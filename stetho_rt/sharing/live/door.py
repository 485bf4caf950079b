"""Who is let in, and how many. It bounds the time and the sockets that strangers can take up."""

import asyncio
import hmac
import socket
import ssl
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlsplit

from aiohttp import web

from stetho_rt.sharing.live.serving import Serving

LONGEST_LINE, MOST_HEADERS = 4096, 64  # of a request, which may have no body
REQUESTS_PER_S, BURST = 20, 100  # from one address
_MOST_CALLERS, _PATIENCE_S = 64, 10.0  # of connections that are not viewers
_BETWEEN_CALLS_S = 0.004
_MOST_ADDRESSES = 1024
_SEND_BUFFER = 32_768  # bytes; the system's own would hide a slow viewer for minutes


class Allowance:
    """A bucket of tokens."""

    def __init__(self, per_s: float, burst: float) -> None:
        self._per_s, self._burst, self._left, self._at = per_s, burst, burst, time.monotonic()

    def spend(self) -> bool:
        before, self._at = self._at, time.monotonic()
        self._left = min(self._burst, self._left + (self._at - before) * self._per_s)
        if allowed := self._left >= 1:
            self._left -= 1
        return allowed


class Door:
    def __init__(self, serving: Serving) -> None:
        self._serving = serving
        self._allowances: dict[tuple[str | None, bool], Allowance] = {}

    def _is_for_us(self, request: web.BaseRequest) -> bool:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        own = f"{'https' if self._serving.certificate else 'http'}://{host}"
        return "@" not in host and self._serving.answers_to(name) and origin in (None, own)

    def refusal(self, request: web.BaseRequest, secret: str) -> tuple[int, str] | None:
        """Wrong guesses are counted apart, so that they cannot shut out a viewer beside them."""
        given = request.path.removeprefix("/").partition("/")[0]
        knows = hmac.compare_digest(given.encode(errors="replace"), secret.encode())
        if len(self._allowances) > _MOST_ADDRESSES:
            self._allowances.clear()
        key = request.remote, knows
        if not self._allowances.setdefault(key, Allowance(REQUESTS_PER_S, BURST)).spend():
            return 429, "Too many requests. Wait a moment."
        if not self._is_for_us(request):
            return 403, "Open the address just as it was given."
        if not knows:
            return 403, "This address is wrong, or it has ended. Ask for the present one."
        if request.method != "GET":
            return 405, "This page can only be read."
        return (413, "A request may have no body.") if request.body_exists else None


async def admit(
    listener: socket.socket,
    http: web.Server,
    encryption: ssl.SSLContext | None,
    is_viewer: Callable[[asyncio.BaseTransport], bool],
) -> None:
    """Runs until it is cancelled. Callers that linger are cut off, the oldest first.

    Otherwise they could use up the files that the program may open, and so stop its recordings.
    """
    loop, callers = asyncio.get_running_loop(), deque[asyncio.Task[None]]()

    async def attend(connection: socket.socket) -> None:
        with suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        with suppress(OSError):
            waits = _PATIENCE_S if encryption else None
            transport, _ = await loop.connect_accepted_socket(
                http, connection, ssl=encryption, ssl_handshake_timeout=waits
            )
            try:
                await asyncio.sleep(_PATIENCE_S)
            finally:
                if not is_viewer(transport):
                    transport.abort()

    listener.setblocking(False)
    while True:
        with suppress(OSError):  # a caller that has hung up already
            connection, _ = await loop.sock_accept(listener)
            callers.append(asyncio.create_task(attend(connection)))
        if len(callers) > _MOST_CALLERS:
            callers.popleft().cancel()
        await asyncio.sleep(_BETWEEN_CALLS_S)
