"""An exam of the four valve sites, and the folder that it is saved as."""

import json
import re
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stetho_rt.cardiac.averaged_beat import averaged_beat, good_cycles
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.errors import StethoError
from stetho_rt.events import Murmur, Summary, event_from_json
from stetho_rt.files import describe, replace_text, unused, writing
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.formats.wav_writer import WavWriter, events_path
from stetho_rt.offline.analysis import Analysis, analysis_of, analyze
from stetho_rt.sources.source import Source

FORMAT = 1
INDEX = "exam.json"
SITES = {
    "aortic": "Second space, right of the sternum",
    "pulmonic": "Second space, left of the sternum",
    "tricuspid": "Fourth space, left of the sternum",
    "mitral": "Fifth space, left mid-clavicular line",
}
_OTHER_NAMES = {"av": "aortic", "pv": "pulmonic", "pulmonary": "pulmonic", "tv": "tricuspid"}
_OTHER_NAMES |= {"mv": "mitral", "apex": "mitral"}


def site_in_name(path: Path) -> str:
    """The site that a file's name gives away, or nothing."""
    words = (_OTHER_NAMES.get(word, word) for word in re.findall("[a-z]+", path.stem.lower()))
    return next((word for word in words if word in SITES), "")


@dataclass(frozen=True)
class SiteResult:
    site: str
    analysis: Analysis
    simulated: bool = False

    @property
    def title(self) -> str:
        return self.site.title() if self.site in SITES else self.site or self.analysis.source

    @property
    def finding(self) -> Murmur:
        """The summary's call, with the description of the best-founded event that agrees."""
        summary = self.analysis.summary
        call = Murmur(at=summary.at, call=summary.murmur, probability=None, reason=summary.reason)
        events = (each for each in self.analysis.events if isinstance(each, Murmur))
        agreeing = (each for each in events if each.call == summary.murmur)
        best = max(agreeing, key=lambda each: each.beats, default=call)
        return replace(best, probability=summary.murmur_probability)

    @property
    def averaged_beat(self) -> Floats | None:
        return averaged_beat(self.analysis.signal, RATE_HZ, good_cycles(self.analysis.events))


@dataclass
class Exam:
    """A site that is redone gets new files; the earlier ones stay in the folder."""

    folder: Path | None = None
    name: str = ""
    notes: str = ""
    started: datetime = field(default_factory=lambda: datetime.now().astimezone())
    sites: dict[str, SiteResult] = field(default_factory=dict)
    _stored: dict[str, Any] = field(default_factory=lambda: {"sites": {}})

    def results(self) -> list[SiteResult]:
        return [self.sites[site] for site in SITES if site in self.sites]

    def add(self, site: str, samples: NDArray[np.float32], source: Source) -> None:
        """Analyse and save one site's raw input."""
        folder = self._made_folder()
        path = unused(folder / f"{site}.wav")
        with writing(path):
            wav = WavWriter(
                path, source.sample_rate, source.encoding, recording_comment(source.tuning)
            )
            try:
                wav.write(samples)
            finally:
                wav.close()
            analysis = analyze(path)
            replace_text(events_path(path), "".join(e.to_json() + "\n" for e in analysis.events))
        simulated = source.simulated
        self.sites[site] = SiteResult(site, analysis, simulated)
        self._stored["sites"][site] = {
            "audio": path.name,
            "source": source.name,
            "simulated": simulated,
        }
        self.save()

    def _made_folder(self) -> Path:
        assert self.folder is not None
        with writing(self.folder):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.folder

    def save(self) -> None:
        about = {"name": self.name, "notes": self.notes}
        about["started"] = self.started.isoformat(timespec="seconds")
        path, stored = self._made_folder() / INDEX, {"format": FORMAT, **self._stored, **about}
        with writing(path):
            replace_text(path, json.dumps(stored, indent=2) + "\n")

    @classmethod
    def open(cls, path: Path) -> "Exam":
        """`path` is the folder or its index. The findings are those that were saved."""
        folder = path.parent if path.name == INDEX else path
        try:
            stored = json.loads((folder / INDEX).read_bytes())
            if stored["format"] > FORMAT:
                raise StethoError(f"{folder}: exam format {stored['format']} is newer; upgrade")
            sites = {site: _stored_site(folder, site, v) for site, v in stored["sites"].items()}
            started = datetime.fromisoformat(stored["started"])
            return cls(folder, str(stored["name"]), str(stored["notes"]), started, sites, stored)
        except OSError as error:
            raise StethoError(f"cannot read {error.filename}: {describe(error)}") from error
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise StethoError(f"{folder}: the exam's files are damaged ({error})") from error


def _stored_site(folder: Path, site: str, about: dict[str, Any]) -> SiteResult:
    audio = folder / Path(about["audio"]).name
    lines = events_path(audio).read_text(encoding="utf-8").splitlines()
    events = [event for event in map(event_from_json, lines) if event]
    if not events or not isinstance(events[-1], Summary):
        raise ValueError(f"{events_path(audio).name} has no summary")
    heard = analyze(audio)
    analysis = analysis_of(audio.name, events, heard.signal, heard.warnings)
    return SiteResult(site, analysis, bool(about["simulated"]))
