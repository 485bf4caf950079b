"""Leads an exam through its sites on a running station, and saves as it goes."""

from datetime import datetime
from pathlib import Path

from stetho_rt.exam.record import SITES, Exam
from stetho_rt.exam.site_taker import SiteTaker
from stetho_rt.files import unused
from stetho_rt.folders import recordings_folder
from stetho_rt.live.station import Station


class ExamSteps:
    """`name` and `notes` are as they are typed now. They go into the exam when it is saved."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self.exam = Exam()
        self.name = self.notes = ""
        self.site: str | None = None
        self.taker: SiteTaker | None = None

    def begin(self, site: str | None, *, must_move: bool = False) -> None:
        """Take a site, also one that is done already; None stops."""
        if self.taker:
            self._station.remove_listener(self.taker.take)
        self.site, self.taker = site, None
        if site:
            self.taker = SiteTaker(self._station, must_move=must_move)
            self._station.add_listener(self.taker.take)

    def begin_next(self, *, must_move: bool) -> None:
        self.begin(next((s for s in SITES if s not in self.exam.sites), None), must_move=must_move)

    def use(self, exam: Exam) -> None:
        self.begin(None)
        self.exam, self.name, self.notes = exam, exam.name, exam.notes

    def _ready_to_save(self) -> Path:
        self.exam.name, self.exam.notes = self.name, self.notes
        if self.exam.folder is None:
            parent = self._station.record_folder or recordings_folder()
            self.exam.folder = unused(parent / f"exam-{datetime.now():%Y%m%d-%H%M%S}")
        return self.exam.folder

    def save(self) -> Path:
        folder = self._ready_to_save()
        self.exam.save()
        return folder

    def save_words(self) -> None:
        if (self.name, self.notes) != (self.exam.name, self.exam.notes) and self.exam.sites:
            self.save()

    def advance(self) -> bool:
        """Call often. True when it has saved the last site."""
        site, taker = self.site, self.taker
        if not site or not taker or (samples := taker.poll()) is None:
            return False
        self.begin(None)
        self._ready_to_save()
        self.exam.add(site, samples, taker.source)
        self.begin_next(must_move=True)
        return self.site is None
