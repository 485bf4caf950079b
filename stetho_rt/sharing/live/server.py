"""The server, on a thread of its own. It only reads what the workers have left for the windows."""

import asyncio
import json
import logging
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress

from aiohttp import web

from stetho_rt.sharing.live import door
from stetho_rt.sharing.live.feeds import Feed
from stetho_rt.sharing.live.serving import Serving
from stetho_rt.sharing.live.viewers import Reader, Viewer
from stetho_rt.sharing.page import page
from stetho_rt.storage.files import describe

MOST_VIEWERS = 32
NEW_PATIENT = "There is a new patient, so this address has ended"
_IDLE_S, _LONGEST_END_S = 0.25, 2.0
_PLAIN = "<p>This page needs a browser from 2023 or later, with JavaScript.</p>"
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Server": "stetho-rt",
}
# A stranger's bad requests must not fill the terminal, where alarms are told.
_UNLOGGED = logging.Logger("stetho_rt.sharing", logging.CRITICAL + 1)


def _answer(status: int, body: bytes, kind: str = "text/plain") -> web.Response:
    response = web.Response(
        status=status, body=body, content_type=kind, charset="utf-8", headers=_HEADERS
    )
    response.force_close()
    return response


class Server:
    """`secret` gives the present one. Whoever came in with another is put out."""

    def __init__(
        self,
        feed: Feed,
        serving: Serving,
        listener: socket.socket,
        encryption: ssl.SSLContext | None,
        secret: Callable[[], str],
    ) -> None:
        self._feed, self._serving, self._secret = feed, serving, secret
        self._listener, self._encryption, self._door = listener, encryption, door.Door(serving)
        data = {"title": feed.title, **feed.page_data()}
        self._page = page("live", feed.title, data, plain=_PLAIN, may_connect="'self'")
        self._viewers: tuple[Reader, ...] = ()  # always a new tuple, for the window's thread
        self._closing, self._last_words = False, ""
        self.fault: str | None = None
        feed.look(with_names=serving.with_names)
        self._thread = threading.Thread(target=self._run, name="live page", daemon=True)
        self._thread.start()

    @property
    def watching(self) -> int:
        return sum(not each.has_ended for each in self._viewers)

    def close(self, last_words: str = "") -> None:
        """Without `last_words`, pages go on looking for it."""
        self._last_words, self._closing = last_words, True
        self._thread.join(_LONGEST_END_S)

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        if refusal := self._door.refusal(request, secret := self._secret()):
            return _answer(refusal[0], refusal[1].encode())
        rest = request.path.removeprefix(f"/{secret}")
        if rest not in ("", "/", "/link", "/events"):
            return _answer(404, b"There is no such page.")
        if len(self._viewers) >= MOST_VIEWERS or self._closing or not request.transport:
            return _answer(503, f"{MOST_VIEWERS} are watching already, which is the most.".encode())
        if rest in ("", "/"):
            return _answer(200, self._page, "text/html")
        if rest == "/link":
            viewer: Reader = Viewer(request, secret)
        else:
            self._pass_on()  # or it would get twice what the opening has
            viewer = Reader(request, secret, "".join(e.opening_lines() for e in self._feed.posts))
        self._viewers = (*self._viewers, viewer)
        try:
            return await viewer.serve(_HEADERS)
        finally:
            self._viewers = tuple(each for each in self._viewers if each is not viewer)
            viewer.end(None)

    def _pass_on(self) -> None:
        """The secret is read last, so that nothing of a new patient goes to the old viewers."""
        feed, kinds = self._feed, {type(each) for each in self._viewers}
        lines = "".join(e.opening_lines() for e in feed.look(with_names=self._serving.with_names))
        lines += "".join(each.new_lines(wanted=Reader in kinds) for each in feed.posts)
        frame = json.dumps(feed.frame(), separators=(",", ":")) if Viewer in kinds else ""
        secret = self._secret()
        for each in self._viewers:
            if each.secret == secret:
                each.send(frame if isinstance(each, Viewer) else lines)
            elif not each.has_ended:
                each.end(NEW_PATIENT)

    def _tick(self) -> None:
        try:
            self._pass_on()
            self.fault = None
        except Exception as error:  # told nothing, the pages blank themselves
            self.fault = f"The live page shows nothing: {describe(error)}"

    async def _serve(self) -> None:
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)
        http = web.Server(
            self._handle,
            logger=_UNLOGGED,
            access_log=None,
            max_line_size=door.LONGEST_LINE,
            max_field_size=door.LONGEST_LINE,
            max_headers=door.MOST_HEADERS,
            lingering_time=0,
        )

        def is_viewer(transport: asyncio.BaseTransport) -> bool:
            return any(each.transport is transport for each in self._viewers)

        admitting = asyncio.create_task(
            door.admit(self._listener, http, self._encryption, is_viewer)
        )
        while not self._closing:
            await asyncio.sleep(self._feed.tick_s if self._viewers else _IDLE_S)
            self._tick()
        admitting.cancel()
        leaving = self._viewers
        for each in leaving:
            each.end(self._last_words)
        with suppress(TimeoutError):
            await asyncio.wait_for(self._until_all_have_left(), _IDLE_S)
        for each in leaving:
            each.drop()

    async def _until_all_have_left(self) -> None:
        while self._viewers:
            await asyncio.sleep(0.01)

    def _run(self) -> None:
        try:
            asyncio.run(self._serve())
        finally:
            self._listener.close()
            self._feed.close()
