"""The time base that every stage after the resampler shares."""

RATE_HZ = 2000
FRAME = 40  # samples
FRAME_S = FRAME / RATE_HZ
FRAMES_PER_S = RATE_HZ // FRAME
STRIDE_FRAMES = 800  # the most that a chain is given at once
