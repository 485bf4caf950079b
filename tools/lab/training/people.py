"""Listing whom the weights have heard, so that `stetho-rt score` can set them apart."""

import json
from pathlib import Path
from typing import Any

from stetho_rt.labelled.subjects import CINC, CIRCOR, ICBHI
from tools.lab.data.corpus import recordings

_NAMED_BY = {
    CIRCOR: (("children", "train", "subject"),),
    CINC: tuple((name, "train", "recording") for name in ("adults", "stethoscopes", "ecgs")),
    ICBHI: (("icbhi", "train", "person"), ("lungs", "all", "person")),
}


def people() -> dict[str, str]:
    return {
        collection: " ".join(
            sorted({e.row[key] for name, split, key in sets for e in recordings(name, split)})
        )
        for collection, sets in _NAMED_BY.items()
    }


def list_them(out: Path, **_: Any) -> None:
    out.write_text(json.dumps(people(), indent=1) + "\n")
