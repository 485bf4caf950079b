"""The rates beyond which an alarm is raised."""

from dataclasses import dataclass

from stetho_rt.errors import InvalidValueError

LOWEST_LIMIT, HIGHEST_LIMIT = 20, 300  # what the tracker can follow
_CHILD_FROM_YEARS, _ADULT_FROM_YEARS = 1, 12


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


def age_group(years: float) -> str:
    """Says whose rate limits suit. An infant's rate is nearer a newborn's than a child's."""
    if years < _CHILD_FROM_YEARS:
        return "newborn"
    return "child" if years < _ADULT_FROM_YEARS else "adult"
