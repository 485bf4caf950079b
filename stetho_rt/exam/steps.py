"""Leads one person's exam through its sites on a running station."""

import threading
from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.events import Event
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.exam.take_recorder import GOOD_S, SHORTEST_S, TakeRecorder
from stetho_rt.live.station import Station
from stetho_rt.organs import HEART, ORGANS, Organ
from stetho_rt.storage.folders import recordings_folder
from stetho_rt.words.text import capital, listed

_SLOW_S = 4.0
_MEANT_FOR_LAST_S = 2.0  # a key this soon after a take ended was meant to accept that one


class ExamSteps:
    """Sound goes into an exam only when the examiner calls `proceed`, one site at a time."""

    def __init__(self, station: Station) -> None:
        self._station, self._lock = station, threading.RLock()
        self.exam: Exam | None = None
        self.recorder: TakeRecorder | None = None  # of the lit site, until its take is saved
        self.failure: str | None = None  # why a take, which is still held, was not saved
        self._chosen: str | None = None
        self._site_taken = ""  # by the recorder, whatever is listened to when it is saved
        self._remark = ""  # on the take that ended last
        self._last: tuple[str, TakeRecorder, int] | None = None  # with the sample at which it ended
        self._vouched = False  # the examiner has said that the chest piece is on this person
        station.add_listener(self._take)

    def _take(self, event: Event) -> None:
        with self._lock:
            if self.recorder and not self.recorder.ended:
                self.recorder.take(event)

    @property
    def site(self) -> str | None:
        """This site is lit: it is being taken, or is next."""
        if not (self.exam and self.exam.writable):
            return None
        left = self.exam.sites_left(self.organ)
        return self._chosen if self._chosen in self.organ.sites else next(iter(left), None)

    @property
    def organ(self) -> Organ:
        return self._station.session.organ

    @property
    def folder(self) -> Path:
        """Exams are saved here."""
        return self._station.record_folder or recordings_folder()

    @property
    def person_heard(self) -> Person | None:
        """The sound is this person's from the first take until the exam is finished or put away."""
        return self.exam.person if self.exam and self.exam.writable and self._vouched else None

    def _writable(self) -> Exam:
        if self.exam is None:
            raise StethoError("no exam has begun")
        self.exam.check_writable()
        return self.exam

    def begin(self, person: Person, examiner: str = "") -> None:
        self.use(Exam.begin(self.folder, person, examiner))
        self.await_patient()

    def open(self, folder: Path) -> Exam:
        self.stop()
        Exam.open(folder)  # first, so that one which cannot be read changes nothing
        self.use(None)  # which may finish, and so change, this very exam
        self.use(exam := Exam.open(folder))
        self._station.patients += 1
        self.stop_awaiting()
        return exam

    def await_patient(self) -> None:
        """Hides the last patient's results. None are shown until the next one's first take."""
        self.leave()
        self._station.patients += 1
        self._station.session.change_patient(placed=False)

    def stop_awaiting(self) -> None:
        """No take is coming, so the scope shows whoever is heard."""
        if (session := self._station.session).patient.awaited:
            session.change_patient(placed=True)

    def use(self, exam: Exam | None) -> None:
        """Puts the last one away: finished, if nothing was left to do."""
        self.leave()
        if self.exam and self.exam.writable and self.exam.is_complete:
            self.exam.finish()
        self.exam, self._last = exam, None

    def stop(self) -> None:
        """Drops a take that is under way. Raises rather than drop a whole one that is not saved."""
        with self._lock:
            self.failure = None
            self.advance()
            self.recorder, self._remark = None, ""

    def leave(self) -> None:
        """The chest piece may be on anyone before the next take."""
        self.choose(None)
        self._vouched = False

    def choose(self, site: str | None) -> None:
        """Light this site, or with None the next one."""
        self.stop()
        self._chosen = site

    def stop_for_switch(self) -> None:
        """Call it before another organ is listened to."""
        site = self._site_taken if self.recorder and not self.recorder.ended else None
        self.choose(None)
        self._remark = f"Not taken: {site}, because of the switch" if site else ""

    def proceed(self) -> None:
        """The one key does this: it starts a take of the lit site, or accepts it as it is."""
        session = self._station.session
        with self._lock:
            if self.failure:
                self.failure = None
            elif self.recorder:
                self.recorder.accept()
            elif self.site and not self._has_just_ended():
                if session.done.is_set():
                    raise StethoError("the input has ended, so there is nothing to take")
                if not self._vouched or session.patient.awaited or not self.organ.notices_moves:
                    session.change_patient(placed=True)
                self._site_taken = self.site
                self.recorder, self._remark, self._vouched = TakeRecorder(session), "", True
        self.advance()

    def _has_just_ended(self) -> bool:
        source = self._station.session.source
        if self._last is None or self._last[1].source is not source or self._chosen:
            return False
        return source.ring.written - self._last[2] < _MEANT_FOR_LAST_S * source.sample_rate

    def skip(self) -> None:
        exam, site = self._writable(), self.site
        self.recorder = self.failure = None
        self.choose(None)
        if site:
            exam.skip(site)

    def undo(self) -> None:
        self.choose(None)
        self._writable().undo_last()
        self._last = None

    def move(self, site: str, to: str) -> None:
        self.choose(None)
        self._writable().move(site, to)
        self._last = None

    def finish(self) -> None:
        """A take that is under way is accepted, if it has enough."""
        with self._lock:
            if self.recorder and not self.recorder.ended:
                self.recorder.accept()
        self.leave()
        self._writable().finish()

    def advance(self) -> None:
        """Call often: it saves a take that has ended."""
        recorder, site = self.recorder, self._site_taken
        if not (recorder and recorder.ended) or self.failure:
            return
        if recorder.samples is None:
            self._remark = f"Not taken: {recorder.abandoned}"
        else:
            try:
                self._writable().add(site, recorder.samples, recorder.source)
            except StethoError as error:
                self.failure = str(error)
                raise
            same = self._unmoved_since()
            self._remark = f"{capital(site)} may be the {same} site again" if same else ""
            self._last, self._chosen = (site, recorder, recorder.source.ring.written), None
        self.recorder = None

    def _unmoved_since(self) -> str | None:
        """Gives the site before, if the engine has noticed no move since. It misses quiet ones."""
        if not (self._last and self.recorder and self.recorder.good_s and self.organ.notices_moves):
            return None
        site, last, _ = self._last
        same = (last.engine, last.position) == (self.recorder.engine, self.recorder.position)
        return site if same and site != self.site else None

    @property
    def warning(self) -> str:
        if self.recorder and self.recorder.unconfirmed_s > _SLOW_S:
            return self.organ.slow_take
        if self._unmoved_since():
            return "The chest piece seems not to have moved"
        if self.recorder and self.recorder.restarted:
            return "Started again, after a move or a dropout"
        return self._remark

    @property
    def progress(self) -> float:
        """Says how far the take under way has got, from 0 to 1."""
        with self._lock:
            return min(1.0, self.recorder.good_s / GOOD_S) if self.recorder else 0.0

    def prompt(self) -> tuple[str, str, str]:
        """Gives a headline, a hint, and what `proceed` would do now, if anything."""
        exam, site, good_s = self.exam, self.site, GOOD_S * self.progress
        assert exam is not None
        organ = self.organ
        sites = "sites" if organ is HEART else f"{organ.adjective} sites"
        done = f"{len(exam.takes(organ))} of {len(organ.sites)} {sites}"
        if self.failure:
            return "A take is not saved", "Make room on the disk, or skip it", "Save again"
        if not exam.writable:
            headline = "Finished" if exam.finished else "Not finished"
            others = [f"{capital(e.name)} (U)" for e in ORGANS if e is not organ and exam.takes(e)]
            hint = f"There is more under {listed(others)}" if others else "Click a site to hear it"
            return f"{headline}: {done}", f"Read-only. {hint}", ""
        if site is None:
            other = next((capital(each.name) for each in ORGANS if exam.sites_left(each)), None)
            goes_on = f"Finish, or switch to {other} (U) to go on"
            return f"Done: {done}", goes_on if other else "Add notes, then finish", ""
        if self.recorder is None:
            action = "Retake" if site in exam.sites else "Take"
            return f"{capital(site)}: {organ.before_take} {action}", organ.sites[site], action
        headline = f"{capital(site)}: {organ.during_take}, {good_s:.0f} of {GOOD_S:.0f} s"
        return headline, organ.sites[site], "Accept" if good_s >= SHORTEST_S else ""
