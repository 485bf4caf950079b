"""What the tests of cases and live pages share. Every address here is the test's own server."""

import base64
import io
import json
import re
import socket
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import soundfile

HOSTILE = "</script><img src=x onerror=alert(1)> Zoë"
_UPGRADE = "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"


def case_data(path):
    return json.loads(re.search('id="data">(.*?)</script>', path.read_text())[1])


def flac(packed):
    return soundfile.read(io.BytesIO(base64.b64decode(packed)))


def address_of(process):
    return next(line for line in process.stderr if "live page is at" in line).split()[-1]


@contextmanager
def asked(address, method="GET", body=None, **headers):
    parts = urlsplit(address)
    with closing(HTTPConnection(parts.netloc, timeout=40)) as connection:
        connection.request(method, parts.path, body, headers)
        with connection.getresponse() as response:
            yield response


def status_of(address, *arguments, **headers):
    with asked(address, *arguments, **headers) as response:
        return response.status


def connected(address):
    link = socket.socket()
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    link.settimeout(40)
    link.connect(("127.0.0.1", urlsplit(address).port))
    return link


def linked(address):
    """A page's link, which reads only when the test does."""
    link, parts = connected(address), urlsplit(address)
    head = f"GET {parts.path}/link HTTP/1.1\r\nHost: {parts.netloc}\r\n{_UPGRADE}"
    link.sendall(f"{head}Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode())
    return link


def frames_at(address):
    """Gives what a page is sent, until the server ends it. It answers pings, as a browser does."""
    with linked(address) as link, link.makefile("rb") as stream:
        assert b" 101 " in stream.readline()
        while stream.readline().strip():
            pass
        while head := stream.read(2):
            kind, size = head[0] & 15, head[1]
            if size >= 126:
                size = int.from_bytes(stream.read(2 if size == 126 else 8))
            body = stream.read(size)
            if kind == 9:
                link.sendall(b"\x8a\x80\0\0\0\0")
            elif kind == 1:
                yield json.loads(body)


def frame_where(address, condition):
    with closing(frames_at(address)) as frames:
        for count, frame in enumerate(frames):
            if frame.get("panels") and condition(frame):
                return frame
            assert count < 600, frame
    raise AssertionError("the link ended")
