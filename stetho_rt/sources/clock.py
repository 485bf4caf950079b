"""The clock against which live input is checked."""

import sys
import time

PAUSED_S = 1.0  # between two turns of a loop that polls, which shows that we were suspended


def seconds() -> float:
    """Unlike `time.monotonic`, it runs on while the computer sleeps."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.perf_counter()
