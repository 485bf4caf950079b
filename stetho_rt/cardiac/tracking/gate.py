"""The verdict on each frame, from the wavelet evidence, the spike detector and the network."""

from stetho_rt.cardiac.tracking import network, wavelet_energy
from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Record, Records, kernel, layout, new_record
from stetho_rt.events import QualityState

GOOD, NOISE, SPIKE, NOT_NUMBERS, JOIN, NO_HEART, SILENCE, INPUT_LOST = range(8)
MEANINGS: tuple[tuple[QualityState, str | None], ...] = (
    ("good", None),
    ("artifact", "noise"),
    ("artifact", "spike"),
    ("artifact", "samples are not numbers"),
    ("artifact", "join"),
    ("no_signal", "no heart sounds"),
    ("no_signal", "silence"),
    ("no_signal", "input lost"),
)
LAG = 3  # frames behind the network, so that an artifact's span can start before it was seen

_ALONE, _WITH_WAVELETS, _LASTING = (
    0.09,
    0.035,
    0.03,
)  # the probability of an artifact that is enough
_STANDS_OUT = 2.0  # weighted band amplitude over its usual peak
_HOLD_FRAMES = 9
_FOUND, _LOST = 0.6, 0.25  # smoothed probability of a heart
_PERIODIC = (
    0.35  # envelope autocorrelation at which a heart once found is kept on half the evidence
)
_PRESENCE_RATE = 0.12
_LONGEST_PAUSE = 3 * FRAMES_PER_S

STATE = layout(presence="f8", heart="?", noisy="?", noise_until="i8", heard_until="i8")


def new_state() -> Record:
    return new_record(STATE, presence=0.5)


@kernel
def listen(state: Record, front: Records, track: Records, frame: int) -> None:
    """Take the network's answer for `frame`."""
    chances = track[frame % track.size].chances
    state.presence += _PRESENCE_RATE * (1 - chances[network.NO_HEART] - state.presence)
    periodic = front[(frame + network.LOOKAHEAD) % front.size].periodicity > _PERIODIC
    lost_below = _LOST / 2 if periodic else _LOST
    state.heart = state.presence > (lost_below if state.heart else _FOUND)

    stands_out = (
        front[(frame + wavelet_energy.DELAY_FRAMES) % front.size].wavelet_ratio > _STANDS_OUT
    )
    needed = _LASTING if state.noisy else _WITH_WAVELETS if stands_out else _ALONE
    state.noisy = chances[network.ARTIFACT] > needed
    if state.noisy:
        state.noise_until = frame - LAG + _HOLD_FRAMES


@kernel
def heard_sound(state: Record, end: int) -> None:
    state.heard_until = end + _LONGEST_PAUSE


@kernel
def verdict(state: Record, front: Records, mark: int, frame: int) -> int:
    """For the frame `LAG` before the last one heard. `mark` is what is known from outside."""
    if mark:
        return mark
    if front[frame % front.size].spike or front[(frame + 1) % front.size].spike:
        return SPIKE
    if frame < state.noise_until:
        return NOISE
    if state.heart and frame < state.heard_until:
        return GOOD
    return SILENCE if front[frame % front.size].silent else NO_HEART
