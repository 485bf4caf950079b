"""Writing a case."""

from html import escape
from itertools import pairwise
from pathlib import Path

import numpy as np

from stetho_rt.cardiac.averaged_beat import PHASE_SAMPLES
from stetho_rt.errors import StethoError
from stetho_rt.exam.changes import changes_between
from stetho_rt.exam.conclusion import Report, Section
from stetho_rt.organs import ORGANS, Organ, body
from stetho_rt.results.heart_excerpt import HeartExcerpt
from stetho_rt.sharing.case.sounds import sounds_of
from stetho_rt.sharing.marks import marks
from stetho_rt.sharing.page import PLAYED_HZ, Json, page
from stetho_rt.storage import output, stamps
from stetho_rt.storage.files import file_name
from stetho_rt.words.text import (
    capital,
    clock_text,
    dotted,
    joined,
    length_words,
    listed,
    printable,
)

LONGEST_S = 120.0  # of one site
_ROOM_OF_FOUR = 2_800_000  # bytes for their sounds, so that the file stays under 3 MB
CASE = output.Kind("a case", lambda path: stamps.is_page(path, "case"))
_SCREENING = (
    "The findings are an automatic screening, which can miss a sign or take a noise for one."
)


def check_length(name: str, seconds: float) -> None:
    if seconds > LONGEST_S + 0.5:
        raise StethoError(
            f"{name} lasts {length_words(seconds)}, and a case holds {LONGEST_S / 60:.0f} minutes "
            "of a recording at most. Select a part of it in review, and share that"
        )


def check_reports(reports: list[Report]) -> None:
    if not all(each.sections for each in reports):
        raise StethoError("there is no sound to share: no site was taken")
    for each in (section for report in reports for section in report.sections):
        check_length(each.title, each.excerpt.end - each.excerpt.start)


def _beat(section: Section) -> Json | None:
    excerpt = section.excerpt
    values = excerpt.averaged_beat if isinstance(excerpt, HeartExcerpt) else None
    if values is None:
        return None
    heights = np.round(values / (values.max() or 1), 3).tolist()
    return {"heights": heights, "phases": list(PHASE_SAMPLES.items())}


def _site(section: Section, key: str, when: str, room: float) -> Json:
    sounds = sounds_of(section, room)
    excerpt, organ, style = section.excerpt, section.organ, section.organ.trace
    span, title = (excerpt.start, excerpt.end), printable(capital(section.title))
    return {
        "key": key,
        "title": title,
        "start": excerpt.start,
        "end": excerpt.end,
        "call": excerpt.call,
        "headline": organ.headline(excerpt.call),
        "details": printable(organ.call_details(excerpt)),
        "facts": printable(
            dotted(capital(organ.rate_words(excerpt.figures)), organ.facts(excerpt))
        ),
        "fine_print": printable(organ.fine_print(excerpt)),
        "marks": marks(*excerpt.timeline.marks(*span), excerpt.timeline.findings(*span)),
        "beat": _beat(section),
        "style": {**style._asdict(), "step": PLAYED_HZ // style.rate_hz},
        "plain": sounds.plain,
        "sounds": sounds.others,
        "raw": sounds.raw,
        "raw_name": f"{file_name(joined(' ', when, title))}.flac",
    }


def _key(organ: Organ, label: str, namesakes: int = 0) -> str:
    """A site has the same one at each visit. Files may share a label."""
    return f"{organ.name} {label} {namesakes}"


def _keys(report: Report) -> list[str]:
    labels = [(each.organ, each.label) for each in report.sections]
    return [_key(*label, labels[:place].count(label)) for place, label in enumerate(labels)]


def _chest(organ: Organ) -> Json:
    sites = [
        {"key": _key(organ, site), "name": site, "initials": body.initials(site), "at": at}
        for site, at in zip(organ.sites, organ.places, strict=True)
    ]
    return {
        "size": (body.WIDTH, body.HEIGHT),
        "radius": body.SITE_RADIUS,
        "outline": body.HALF_OUTLINE,
        "bones": organ.body.half_bones,
        "sides": organ.body.sides,
        "sites": sites,
    }


def _when(report: Report) -> str:
    return f"{report.examined:%Y-%m-%d %H:%M}" if report.examined else ""


def _visit(report: Report) -> Json:
    sited = [e for e in report.organs if any(each.label in e.sites for each in report.of(e))]
    pairs = zip(report.sections, _keys(report), strict=True)
    room = _ROOM_OF_FOUR / min(4, len(report.sections))
    return {
        "when": _when(report),
        "about": printable(dotted(*report.about)),
        "remarks": list(map(printable, report.remarks)),
        "conclusion": printable(report.conclusion),
        "notes": "\n".join(map(printable, report.notes.strip().splitlines())),
        "chests": list(map(_chest, sited)),
        "sites": [_site(section, key, _when(report), room) for section, key in pairs],
    }


def _rows(reports: list[Report]) -> list[str]:
    """Sites that only some visits have keep their usual places."""
    keys = list(dict.fromkeys(key for report in reports for key in _keys(report)))
    usual = [_key(organ, site) for organ in ORGANS for site in organ.sites]
    return sorted(keys, key=usual.index) if reports[1:] and {*keys} <= {*usual} else keys


def _plain(visits: list[Json], *, hidden: bool) -> str:
    """A phone's preview runs no script. The plain sounds move here, where the viewer finds them."""
    lines = ["<p>For the traces and the other ways to listen, open this file in a browser.</p>"]
    for visit in visits:
        lines.append(f"<h2>{escape(dotted(visit['when'], visit['about'], *visit['remarks']))}</h2>")
        for site in visit["sites"]:
            sound = f"data:audio/flac;base64,{site.pop('plain')}"
            lines.append(f"<h3>{escape(site['title'])}</h3>")
            lines.append(f'<audio controls preload="none" src="{sound}"></audio>')
        told = f"<p>{escape(visit['conclusion'])}</p><p>{escape(visit['notes'])}</p>"
        lines.append(
            f"<details{'' if hidden else ' open'}><summary>Findings</summary>{told}</details>"
        )
    return "\n".join(lines)


def contents_words(reports: list[Report]) -> str:
    """Says what a case of these would hold."""
    sections = [each for report in reports for each in report.sections]
    seconds = clock_text(sum(each.excerpt.end - each.excerpt.start for each in sections))
    visits = f" from {len(reports)} visits" if reports[1:] else ""
    heard = f"{len(sections)} recordings" if sections[1:] else "one recording"
    told = {
        "the findings": True,
        "the notes": any(each.notes.strip() for each in reports),
        "the date": any(each.examined for each in reports),
        "the age": any(each.person.age for each in reports),
        "the patient's name": any(each.person.name for each in reports),
        "the patient's ID": any(each.person.id for each in reports),
        "the examiner's name": any(each.examiner for each in reports),
        "the names of files": any(each.is_named_after_its_file for each in sections),
    }
    held = listed([words for words, is_held in told.items() if is_held])
    return f"the sound of {heard}{visits} ({seconds} in all), with {held}"


def write_case(path: Path, reports: list[Report], *, hidden: bool = False) -> Path:
    """The `reports` are one person's visits, in order. Returns the name that the file got."""
    check_reports(reports)
    organs = [organ for organ in ORGANS if any(each.of(organ) for each in reports)]
    title = capital(f"{listed([each.adjective for each in organs])} sounds")
    visits = list(map(_visit, reports))
    changes = [
        {"heading": f"From {_when(a)} to {_when(b)}", "lines": changes_between(a, b)}
        for a, b in pairwise(reports)
    ]
    caveats = (f"{each.caveat}." for each in organs if each.caveat)
    data = {
        "title": title,
        "hidden": hidden,
        "visits": visits,
        "rows": _rows(reports),
        "changes": changes,
        "caveat": joined(" ", _SCREENING, *caveats),
    }
    plain = _plain(visits, hidden=hidden)
    return output.save(path, CASE, page("case", title, data, plain=plain))
