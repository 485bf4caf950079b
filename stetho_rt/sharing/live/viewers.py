"""One who watches: a page on a WebSocket, or a program that reads lines. None is waited for."""

import asyncio
import json
import time
from contextlib import suppress

from aiohttp import WSMsgType, web

from stetho_rt.sharing.live.door import Allowance

_MOST_UNSENT = 65_536  # bytes
_ASK_EVERY_S, _ANSWER_WITHIN_S = 2.0, 6.0
_LAST_WORDS_S = 1.0


class Reader:
    """It gets the events."""

    def __init__(self, request: web.BaseRequest, secret: str, first: str) -> None:
        assert request.transport is not None
        self._request, self.transport, self.secret = request, request.transport, secret
        self._waiting: asyncio.Queue[str | None] = asyncio.Queue()
        self._unsent, self.has_ended = 0, False
        self.send(first)

    def _is_behind(self) -> bool:
        return self._unsent + self.transport.get_write_buffer_size() > _MOST_UNSENT

    def send(self, text: str) -> None:
        """Call it often, with nothing if need be: it also finds out who is gone or too slow."""
        if self.transport.is_closing() or self._is_behind():
            self.drop()
        elif text and not self.has_ended:
            self._unsent += len(text)
            self._waiting.put_nowait(text)

    def drop(self) -> None:
        self.has_ended = True
        self._waiting.put_nowait(None)
        self.transport.abort()

    def end(self, why: str | None) -> None:
        """With a reason it is for good, and a page does not come back."""
        self.has_ended = True
        self._waiting.put_nowait(None)
        asyncio.get_running_loop().call_later(_LAST_WORDS_S, self.transport.abort)

    async def _next(self) -> str | None:
        text = await self._waiting.get()
        self._unsent -= len(text or "")
        return text

    async def serve(self, headers: dict[str, str]) -> web.StreamResponse:
        response = web.StreamResponse(headers={**headers, "Content-Type": "application/jsonl"})
        response.force_close()
        with suppress(OSError):
            await response.prepare(self._request)
            while text := await self._next():
                await response.write(text.encode())
        return response


class Viewer(Reader):
    """It gets the frames. A browser answers a ping only after all that came before it."""

    def __init__(self, request: web.BaseRequest, secret: str) -> None:
        self._answered_at = self._asked_at = time.monotonic()
        super().__init__(request, secret, json.dumps({"clock": self._asked_at}))

    def _is_behind(self) -> bool:
        return super()._is_behind() or time.monotonic() - self._answered_at > _ANSWER_WITHIN_S

    def end(self, why: str | None) -> None:
        if why:
            self.send(json.dumps({"ended": why}))
        super().end(why)

    async def _hear(self, link: web.WebSocketResponse) -> None:
        """A viewer has nothing to say."""
        allowance = Allowance(2, 10)
        with suppress(OSError):
            async for message in link:
                if message.type not in (WSMsgType.PING, WSMsgType.PONG) or not allowance.spend():
                    break
                if message.type == WSMsgType.PING:
                    await link.pong(message.data)
                else:
                    self._answered_at = time.monotonic()
        self.drop()

    async def serve(self, headers: dict[str, str]) -> web.StreamResponse:
        link = web.WebSocketResponse(
            timeout=_LAST_WORDS_S, autoping=False, max_msg_size=256, compress=False
        )
        if not link.can_prepare(self._request):
            return web.Response(status=400, text="This is the page's own link.", headers=headers)
        with suppress(OSError):
            await link.prepare(self._request)
            hearing = asyncio.create_task(self._hear(link))
            try:
                while text := await self._next():
                    await link.send_str(text)
                    if time.monotonic() - self._asked_at > _ASK_EVERY_S:
                        self._asked_at = time.monotonic()
                        await link.ping()
            finally:
                hearing.cancel()
        return link
