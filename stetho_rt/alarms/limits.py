"""The rates beyond which an alarm is raised."""

from dataclasses import dataclass

from stetho_rt.errors import InvalidValueError

LOWEST_LIMIT, HIGHEST_LIMIT = 20, 300  # what the tracker can follow


@dataclass(frozen=True)
class Limits:
    low: int
    high: int

    def __post_init__(self) -> None:
        if not LOWEST_LIMIT <= self.low < self.high <= HIGHEST_LIMIT:
            raise InvalidValueError(
                f"rate limits of {self.low} and {self.high} bpm cannot be used; the low one must "
                f"be below the high one, and both from {LOWEST_LIMIT} to {HIGHEST_LIMIT}"
            )


DEFAULT_LIMITS = {"newborn": Limits(100, 200), "child": Limits(75, 160), "adult": Limits(50, 120)}
