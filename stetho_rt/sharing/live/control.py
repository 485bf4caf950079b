"""Turning a live page on and off, and its secret. The server is loaded when it is first needed."""

import secrets
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from stetho_rt.live.ward.ward import PageAccess
from stetho_rt.sharing.live.feeds import Feed
from stetho_rt.sharing.live.serving import Serving

if TYPE_CHECKING:
    from stetho_rt.sharing.live.server import Server

STOPPED = "Sharing has been stopped"


def _new_secret() -> str:
    return secrets.token_hex(16)


class LivePage:
    """It is off until `start`. `announce` is given each new address, on any thread."""

    def __init__(
        self,
        feed: Feed,
        serving: Serving | None = None,
        announce: Callable[[str], object] = lambda _: None,
    ) -> None:
        self.feed, self.serving, self._announce = feed, serving or Serving(), announce
        self._server: Server | None = None
        self._lock, self._origin, self._secret, self._patients = threading.Lock(), "", "", 0

    def _present_secret(self) -> str:
        with self._lock:
            if changed := self._patients != (patients := self.feed.patients):
                self._secret, self._patients = _new_secret(), patients
            secret = self._secret
        if changed:
            self._announce(f"{self._origin}/{secret}")
        return secret

    @property
    def address(self) -> str | None:
        """It is None while the page is off."""
        return f"{self._origin}/{self._present_secret()}" if self._server else None

    @property
    def watching(self) -> int:
        return server.watching if (server := self._server) else 0

    @property
    def fault(self) -> str | None:
        return server.fault if (server := self._server) else None

    def start(self, serving: Serving | None = None) -> None:
        from stetho_rt.sharing.live.server import Server

        self.close()
        serving, kept = serving or self.serving, self.feed.kept
        encryption, listener = serving.encryption(), serving.listen(kept.port if kept else 0)
        self.serving, port = serving, listener.getsockname()[1]
        self._origin, self._patients = serving.origin(port), self.feed.patients
        self._secret = kept.secret if kept else _new_secret()
        self.feed.kept = PageAccess(self._secret, port)
        self._server = Server(self.feed, serving, listener, encryption, self._present_secret)
        self._announce(f"{self._origin}/{self._secret}")

    def stop(self) -> None:
        """The address ends for good."""
        self.feed.kept = None
        self.close(STOPPED)

    def close(self, last_words: str = "") -> None:
        server, self._server = self._server, None
        if server:
            server.close(last_words)
