"""One HTML document that holds the viewer and its data, so that it has nothing to load."""

import base64
import hashlib
import json
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

from stetho_rt.hearing import shift
from stetho_rt.storage.stamps import stamp
from stetho_rt.words.text import DISCLAIMER

Json = dict[str, Any]
PLAYED_HZ = 8000  # which every browser takes
_VIEWER = files("stetho_rt.sharing") / "viewer"


def packed(data: bytes) -> str:
    return base64.b64encode(data).decode()


@cache
def _import_map() -> str:
    """A page from disk may not import files, so each module is given an address that holds it."""
    modules = sorted((e.name, e.read_bytes()) for e in _VIEWER.iterdir() if e.name.endswith(".js"))
    addresses = {
        f"viewer/{name}": f"data:text/javascript;base64,{packed(x)}" for name, x in modules
    }
    return json.dumps({"imports": addresses})


def _allowing(text: str) -> str:
    return f"'sha256-{packed(hashlib.sha256(text.encode()).digest())}'"


def page(kind: str, title: str, data: Json, *, plain: str, may_connect: str = "'none'") -> bytes:
    """`kind` names its module. `plain` is HTML, which is shown wherever scripts cannot run."""
    style, start = (_VIEWER / "viewer.css").read_text("utf-8"), f'import "viewer/{kind}.js";'
    policy = (
        f"default-src 'none'; script-src data: {_allowing(_import_map())} {_allowing(start)}; "
        f"style-src {_allowing(style)}; media-src data:; img-src data:; connect-src {may_connect}; "
        "base-uri 'none'; form-action 'none'"
    )
    moving_up = {"hz": shift.SHIFT_HZ, "poles": shift.poles(PLAYED_HZ).tolist()}
    data = {**data, "disclaimer": DISCLAIMER, "shift": moving_up}
    inert = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="{stamp(kind)}">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<style>{style}</style>
</head>
<body class="{kind}">
<div id="plain">{plain}<p>{DISCLAIMER}</p></div>
<script type="application/json" id="data">{inert}</script>
<script type="importmap">{_import_map()}</script>
<script type="module">{start}</script>
</body>
</html>
""".encode(errors="replace")
