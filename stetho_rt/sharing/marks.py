"""What is marked on a trace, as the viewer takes it."""

from collections.abc import Iterable
from operator import itemgetter

from stetho_rt.events import Finding, Quality, Sound
from stetho_rt.sharing.page import Json
from stetho_rt.words.kinds import kind_of

_SOUNDS = {"S1": "#6cb8ff", "S2": "#ffbb70"}
_SPANS = {"artifact": ("noise", "#ff5a5a"), "no_signal": ("no input", "#8796a6")}


def _mark(each: Sound | Quality | Finding, name: str, colour: str, *, shaded: bool) -> Json:
    times = {"start": round(each.start, 3), "end": round(each.end, 3)}
    line = 0 if isinstance(each, Sound) else 1 if shaded else 2
    return {**times, "name": name, "colour": colour, "shaded": shaded, "line": line}


def marks(
    sounds: Iterable[Sound], spans: Iterable[Quality], findings: Iterable[Finding]
) -> list[Json]:
    """One that is not `shaded` is a bar under the trace. Its name stands on one of three lines."""
    kinds = ((each, kind_of(each.kind)) for each in findings)
    made = [
        *(_mark(each, each.kind, _SOUNDS[each.kind], shaded=True) for each in sounds),
        *(_mark(each, *_SPANS[each.state], shaded=True) for each in spans),
        *(_mark(each, kind.one, kind.on_screen, shaded=kind.shaded) for each, kind in kinds),
    ]
    return sorted(made, key=itemgetter("start"))
