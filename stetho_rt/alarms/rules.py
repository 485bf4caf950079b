"""Alarm logic, on the input's clock. It knows nothing of windows, speakers or threads."""

from stetho_rt.alarms.limits import Limits
from stetho_rt.events import Alarm, Event, Priority, Quality, Rate

RATE_HIGH, RATE_LOW = "rate_high", "rate_low"
NO_HEART_SOUNDS, LASTING_ARTIFACT = "no_heart_sounds", "lasting_artifact"
DEVICE_LOST, RECORDING_FAILED, ENGINE_STOPPED = "device_lost", "recording_failed", "engine_stopped"
RANK: dict[Priority, int] = {"technical": 1, "medium": 2, "high": 3}

_RAISE_AFTER_S = 3.0
_CLEAR_AFTER_S = 3.0
_BLANK_FOR_S = 8.0
_FAR_ABOVE_BPM, _FAR_BELOW_BPM = 20, 10  # beyond the limit, for high priority
_ARTIFACT_MEMORY_S = 6.0
_MOSTLY_ARTIFACT = 0.35


class Alarms:
    """A rate alarm outlasts a blank rate until it is acknowledged: losing the heart sounds
    must not turn red into cyan unseen.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.active: dict[str, Alarm] = {}
        self._since: dict[tuple[str, Priority | None], float] = {}
        self._blank_since: float | None = 0.0
        self._artifact_share = 0.0

    def set(
        self, name: str, message: str | None, at: float, priority: Priority = "technical"
    ) -> list[Alarm]:
        """Raise an alarm, or clear it with None. A change of priority does both."""
        old = self.active.get(name)
        if (old.priority if old else None) == (priority if message else None):
            return []
        changes, active = [], dict(self.active)  # a new one, for readers on other threads
        if old:
            del active[name]
            changes.append(
                Alarm(at=at, name=name, priority=old.priority, active=False, message=old.message)
            )
        if message:
            active[name] = Alarm(at=at, name=name, priority=priority, active=True, message=message)
            changes.append(active[name])
        self.active = active
        return changes

    def observe(self, event: Event) -> list[Alarm]:
        if isinstance(event, Quality):
            weight = min(1.0, (event.end - event.start) / _ARTIFACT_MEMORY_S)
            self._artifact_share += weight * ((event.state == "artifact") - self._artifact_share)
        elif isinstance(event, Rate):
            return self._check_signal(event) + self._check_rate(event)
        return []

    def release_unconfirmed(self, at: float) -> list[Alarm]:
        """On acknowledgement: clear the rate alarms that no present rate bears out."""
        if self._blank_since is None:
            return []
        return self.set(RATE_HIGH, None, at) + self.set(RATE_LOW, None, at)

    def _check_signal(self, rate: Rate) -> list[Alarm]:
        if rate.bpm is not None:
            self._blank_since = None
        elif self._blank_since is None or DEVICE_LOST in self.active or rate.reason == "seek":
            self._blank_since = rate.at
        blank = self._blank_since is not None and rate.at - self._blank_since >= _BLANK_FOR_S
        needed = _MOSTLY_ARTIFACT / (3 if LASTING_ARTIFACT in self.active else 1)
        noisy = blank and self._artifact_share > needed
        unheard = "No heart sounds: check the chest piece" if blank and not noisy else None
        return self.set(NO_HEART_SOUNDS, unheard, rate.at) + self.set(
            LASTING_ARTIFACT, "Lasting artifact: rate unavailable" if noisy else None, rate.at
        )

    def _held(self, name: str, level: Priority | None, holds: bool, at: float) -> float:
        """For how long a condition has held without a break, or -1."""
        if not holds:
            self._since.pop((name, level), None)
            return -1.0
        return at - self._since.setdefault((name, level), at)

    def _check_rate(self, rate: Rate) -> list[Alarm]:
        if rate.bpm is None:
            return []
        bpm, at, (low, high) = round(rate.bpm), rate.at, (self.limits.low, self.limits.high)
        changes = []
        for name, excess, far, words in (
            (RATE_HIGH, bpm - high, _FAR_ABOVE_BPM, "high"),
            (RATE_LOW, low - bpm, _FAR_BELOW_BPM, "low"),
        ):
            beyond_far = self._held(name, "high", excess > far, at)
            beyond = self._held(name, "medium", excess > 0, at)
            within = self._held(name, None, excess <= 0, at)
            if beyond_far >= _RAISE_AFTER_S:
                changes += self.set(name, f"Heart rate very {words}", at, "high")
            elif beyond >= _RAISE_AFTER_S and name not in self.active:
                changes += self.set(name, f"Heart rate {words}", at, "medium")
            elif within >= _CLEAR_AFTER_S:
                changes += self.set(name, None, at)
        return changes
