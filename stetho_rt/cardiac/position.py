"""How long the heart has been unheard, and what that makes out of date."""

_BLANK_AFTER_S = 1.5  # however recent the last beat
_FORGET_AFTER_S = 5.0
_MOVED_AFTER_S = 0.8


class PositionWatch:
    def __init__(self) -> None:
        self._heart_until = -_FORGET_AFTER_S

    def heard_until(self, end: float) -> None:
        self._heart_until = end

    def has_moved(self, now: float) -> bool:
        return now - self._heart_until > _MOVED_AFTER_S

    def rate_is_stale(self, now: float) -> bool:
        return now - self._heart_until > _BLANK_AFTER_S

    def may_be_another_heart(self, now: float) -> bool:
        return now - self._heart_until > _FORGET_AFTER_S
