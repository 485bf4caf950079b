"""summary.csv: a row for each file of a batch."""

import codecs
import csv
import io
import json
from dataclasses import fields, replace
from pathlib import Path

from stetho_rt.events import Summary
from stetho_rt.offline.batch import Outcome
from stetho_rt.offline.earlier_results import summary_in
from stetho_rt.storage import output, stamps
from stetho_rt.words.text import spreadsheet_text

# These come last, so that the columns of earlier releases stay put.
_ADDED = (
    "findings",
    "rhythm",
    "pnn50",
    "excluded_intervals",
    "lungs",
    "breaths_per_minute",
    "murmur_reason",
    "slowest_per_minute",
    "fastest_per_minute",
    "breathing_share",
    "variability_s",
    "longest_pause_s",
)
_FIGURES = [each.name for each in fields(Summary) if each.name not in ("type", "at", *_ADDED)]
_HEADS = ["file", "output", *_FIGURES, "warning", "error", *_ADDED]
_FEWEST_HEADS = _HEADS.index("error") + 1


def _is_as_written(row: dict[str, str], table: Path) -> bool:
    """A later run without a table may have replaced the row's events, which then prove nothing."""
    events = table.with_name(f"{Path(row['output']).name}.jsonl")
    if not (row["seconds"] and events.is_file()) or events.stat().st_mtime > table.stat().st_mtime:
        return True
    summary = summary_in(events)
    written = {key: "" if summary[key] is None else str(summary[key]) for key in summary}
    return all(written.get(key, row[key]) == row[key] for key in row if key != "findings")


def _is_ours(path: Path) -> bool:
    """With no column, row or figure of the user's in it."""
    if not stamps.head_of(path).startswith(codecs.BOM_UTF8 + b"file,output,"):
        return False
    try:
        heads, *rows = csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""))
    except csv.Error:
        return False
    if heads != _HEADS[: max(_FEWEST_HEADS, len(heads))]:
        return False
    named = [dict(zip(heads, row, strict=True)) for row in rows]
    return all(row["output"] and _is_as_written(row, path) for row in named)


class SummaryTable:
    """Make it before the batch starts: an earlier table is known by the events beside it."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "summary.csv"
        self._kind = output.Kind("a summary", _is_ours, private=False)
        earlier = output.find_ours(self.path, self._kind)
        self._earlier = earlier and earlier.read_bytes()

    def is_outdated_by(self, outcomes: list[Outcome]) -> bool:
        """For a run that writes no table: whether the earlier one now has another result."""
        rates = {each.job.stem: each.summary.bpm for each in outcomes if each.summary}
        rows = csv.DictReader(io.StringIO((self._earlier or b"").decode("utf-8-sig"), newline=""))
        return any(e["bpm"] != str(rates[e["output"]] or "") for e in rows if e["output"] in rates)

    def write(self, outcomes: list[Outcome]) -> Path:
        table = csv.writer(text := io.StringIO(newline=""))
        table.writerow(_HEADS)
        for outcome in outcomes:
            values = [getattr(outcome.summary, column, None) for column in _FIGURES]
            names = map(spreadsheet_text, (outcome.job.path, outcome.job.stem))
            notes = map(spreadsheet_text, ("; ".join(outcome.warnings), outcome.error or ""))
            found = outcome.summary and json.dumps(outcome.summary.findings)
            added = [getattr(outcome.summary, column, None) for column in _ADDED[1:]]
            table.writerow([*names, *values, *notes, found, *added])
        kind = replace(self._kind, is_ours=lambda path: path.read_bytes() == self._earlier)
        # With the byte-order mark, spreadsheets read names as UTF-8.
        return output.save(self.path, kind, text.getvalue().encode("utf-8-sig"))
