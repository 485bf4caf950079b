"""Leads one person's exam through its sites on a running station."""

from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import SITES, Exam, State
from stetho_rt.exam.site_taker import GOOD_S, SHORTEST_S, SiteTaker, Stage
from stetho_rt.live.station import Station
from stetho_rt.storage.folders import recordings_folder


class ExamSteps:
    """Sound goes into an exam only after `begin`, `resume` or `retake`, and then only from a
    position that is new, or that the user vouches for with `proceed`.
    """

    def __init__(self, station: Station) -> None:
        self._station = station
        self.taker = SiteTaker(station)
        self.exam: Exam | None = None
        self.failure: str | None = None  # why a take, which is still held, was not saved
        self._plan: list[str] = []  # the sites that the next takes are for

    @property
    def site(self) -> str | None:
        """The one being taken."""
        taking = self.taker.stage != Stage.IDLE or self.taker.cuts
        return self._plan[0] if self._plan and taking else None

    @property
    def folder(self) -> Path:
        """Where exams are saved."""
        return self._station.record_folder or recordings_folder()

    def _writable(self) -> Exam:
        if self.exam is None:
            raise StethoError("no exam has begun")
        self.exam.check_writable()
        return self.exam

    def begin(self, person: Person, examiner: str = "") -> None:
        self.use(Exam.begin(self.folder, person, examiner))
        self.resume()

    def use(self, exam: Exam | None) -> None:
        """Puts the last one away: finished, if nothing was left to do."""
        self.pause()
        if self.exam and self.exam.writable and self.exam.sites and not self.exam.next_site:
            self.exam.finish()
        self.exam = exam

    def _take(self, sites: list[str]) -> None:
        self.pause()
        self._plan = sites
        self.taker.arm(len(sites), first=self._writable().state == State.BEGUN)

    def resume(self) -> None:
        self.advance()
        exam = self._writable()
        self._take([site for site in SITES if site not in (*exam.sites, *exam.skipped)])

    def retake(self, site: str) -> None:
        self._writable()
        self._take([site])

    def pause(self) -> None:
        """Raises rather than drop a take that cannot be saved."""
        self.failure = None
        self.advance()
        self.taker.disarm()
        self._plan = []

    def proceed(self) -> None:
        """What the one key does: take up the next site, take it here, or accept it as it is."""
        if self.failure:
            self.failure = None
        elif self.site is None:
            self.resume()
        elif self.taker.stage == Stage.WAIT:
            self.taker.take_here()
        else:
            self.taker.accept()
        self.advance()

    def skip(self) -> None:
        exam, taking = self._writable(), self.site
        if site := taking or exam.next_site:
            rest = self._plan[1:]
            self.taker.disarm()
            self.failure = None
            exam.skip(site)
            self._take(rest if taking else [])

    def undo(self) -> None:
        self.pause()
        self._writable().undo_last()

    def finish(self) -> None:
        if self.site and self.taker.stage == Stage.COLLECT:
            self.taker.accept()
        self.pause()
        self._writable().finish()

    def advance(self) -> None:
        """Call often: it saves the takes that are ready."""
        while self.exam and self.taker.cuts and not self.failure:
            cut = self.taker.cuts[0]
            try:
                self.exam.add(self._plan[0], cut.samples, cut.source)
            except StethoError as error:
                self.failure = str(error)
                raise
            self.taker.cuts.popleft()
            self._plan = self._plan[1:]

    def prompt(self) -> tuple[str, str, str]:
        """A headline, a hint, and what `proceed` would do now, if anything."""
        exam, site, good_s = self.exam, self.site, self.taker.good_s
        assert exam is not None
        done = f"{len(exam.takes())} of {len(SITES)} sites"
        if self.failure:
            return "A take is not saved", "Make room on the disk, or skip it", "Save again"
        if not exam.writable:
            headline = "Finished" if exam.finished else "Not finished"
            return f"{headline}: {done}", "Read-only. Click a site to hear it", ""
        if site is None:
            if exam.next_site:
                return f"Paused: {done}", "Nothing is being taken", "Go on"
            return f"Done: {done}", "Add notes, then finish", ""
        if self.taker.stage != Stage.COLLECT:
            return f"{site.title()}: place the chest piece", SITES[site], "Take here"
        progress = f"{min(good_s, GOOD_S):.0f} of {GOOD_S:.0f} s"
        action = "Accept" if good_s >= SHORTEST_S else ""
        return f"{site.title()}: hold still, {progress}", SITES[site], action
