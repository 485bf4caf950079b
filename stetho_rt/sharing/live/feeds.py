"""What a scope or a ward gives to its live page. Only the server's thread reads a feed."""

import itertools
import time

from stetho_rt.alarms import tones
from stetho_rt.alarms.rules import RANK
from stetho_rt.live.station import Station
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.ward import PageAccess, Ward
from stetho_rt.sharing.live.posts import BedPost, Post
from stetho_rt.sharing.page import PLAYED_HZ, Json, packed

_WARD_CAVEAT = "This page adds to the bedside alarms, and does not replace them."


class ScopeFeed:
    title, tick_s, has_beds = "Live stethoscope", 0.05, False

    def __init__(self, station: Station) -> None:
        self._station = station
        self.posts: list[Post] = []
        self.kept: PageAccess | None = None  # from an earlier run, which a scope never has

    @property
    def patients(self) -> int:
        """When it changes, the earlier viewers lose their access."""
        return self._station.patients

    def page_data(self) -> Json:
        return {"caveat": "", "tones": None}

    def look(self, *, with_names: bool) -> list[Post]:
        """Brings `posts` up to date, and gives those that are new."""
        new = [] if self.posts else [Post(self._station, with_names=with_names)]
        self.posts += new
        return new

    def frame(self) -> Json:
        panels = [each.panel(each.status()) for each in self.posts]
        return {"clock": time.monotonic(), "panels": panels, "tone": None}

    def close(self) -> None:
        while self.posts:
            self.posts.pop().close()


class WardFeed:
    title, tick_s, has_beds, patients = "Ward", 0.08, True, 0

    def __init__(self, ward: Ward) -> None:
        self._ward, self._posts, self._places = ward, dict[Bed, BedPost](), itertools.count(1)

    @property
    def posts(self) -> list[Post]:
        return list(self._posts.values())

    @property
    def kept(self) -> PageAccess | None:
        return self._ward.page_access

    @kept.setter
    def kept(self, access: PageAccess | None) -> None:
        self._ward.page_access = access

    def page_data(self) -> Json:
        def pattern(pulse: bytes, starts: tuple[float, ...], period_s: float) -> Json:
            return {"pulse": packed(pulse), "starts": starts, "period_s": period_s}

        made = {
            each: pattern(
                (tones.pulse(each, PLAYED_HZ) * 32767).astype("<i2").tobytes(), *tones.rhythm(each)
            )
            for each in RANK
        }
        return {"caveat": _WARD_CAVEAT, "tones": made}

    def look(self, *, with_names: bool) -> list[Post]:
        beds = self._ward.beds
        for bed in self._posts.keys() - set(beds):
            self._posts.pop(bed).close()
        new = {
            bed: BedPost(bed, next(self._places), with_names=with_names)
            for bed in beds
            if bed not in self._posts
        }
        self._posts |= new
        return list(new.values())

    def frame(self) -> Json:
        clock, statuses = time.monotonic(), {bed: bed.status() for bed in self._posts}
        panels = [self._posts[bed].panel(status) for bed, status in statuses.items()]
        return {"clock": clock, "panels": panels, "tone": self._ward.audible(statuses)}

    def close(self) -> None:
        self._places = itertools.count(1)
        while self._posts:
            self._posts.popitem()[1].close()


Feed = ScopeFeed | WardFeed
