"""The engine on any choice of recordings, and its measures, without files in between."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from numpy.typing import ArrayLike

from stetho_rt import Event
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.labelled import measures
from stetho_rt.labelled.measures import Row, Table, by_type
from stetho_rt.offline import load
from stetho_rt.organs import HEART, Organ
from stetho_rt.pipeline import Pipeline
from tools.lab.data.corpus import CORPUS, Recording


@cache
def labels(collection: str, table: str) -> Table:
    return measures.read_table(CORPUS / collection / f"{table}.csv")


def events_from(samples: ArrayLike, rate: float = RATE_HZ, organ: Organ = HEART) -> list[Event]:
    engine = Pipeline(rate, organ)
    return engine.push(samples) + engine.finish()


def events_in(path: Path, organ: Organ = HEART) -> list[Event]:
    return events_from(*load(path), organ)


def events_of(recording: Recording) -> list[Event]:
    return events_in(recording.path)


def tracking_scores(chosen: list[Recording], organ: Organ = HEART) -> Row:
    """The recordings are from one collection."""
    runs = runs_of(chosen, organ)
    sounds, spans = (labels(chosen[0].collection, table) for table in ("sounds", "spans"))
    figures = measures.score_sounds(runs, sounds, spans) | measures.score_rate(runs, sounds, spans)
    return {"recordings": len(runs), **figures}


def runs_of(chosen: Iterable[Recording], organ: Organ = HEART) -> dict[str, Table]:
    return {each.name: by_type(events_in(each.path, organ)) for each in chosen}


def rows_of(collection: str) -> dict[str, Row]:
    return {name: rows[0] for name, rows in labels(collection, "recordings").items()}
