"""The lengths, in seconds, at which an RR interval is treated differently."""

SHORTEST_RR_S = 0.17
LONG_RR_S = 1.9  # among shorter ones, it makes the rhythm irregular
SUSPECT_RR_S = 2.6  # a longer one may hide missed beats, so it counts only if it was silent
PAUSE_S = 2.98  # 3 s, less the timing error of two beats: an alarm, and a finding in review
NO_BEATS_S = 4.0  # a silence that lasts this long raises an alarm at once, and blanks the rate
LONGEST_RR_S = 10
