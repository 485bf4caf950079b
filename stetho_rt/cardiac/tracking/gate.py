"""The signal-quality gate: labels each frame from the wavelet packets, spikes and network."""

from stetho_rt import reasons
from stetho_rt.cardiac.tracking import network, wavelet_energy
from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Record, Records, kernel, layout, new_record

GOOD, NOISE, SPIKE, NOT_NUMBERS, JOIN, NO_HEART, SILENCE, INPUT_LOST, CLICK = range(9)
REASONS = (  # for each of those codes
    *(None, reasons.NOISE, reasons.SPIKE, reasons.NOT_NUMBERS, reasons.JOIN),
    *(reasons.NO_HEART_SOUNDS, reasons.SILENCE, reasons.INPUT_LOST, reasons.SPIKE),
)
UNDISTURBED = (GOOD, CLICK, NO_HEART, SILENCE)  # a mended click is reported, but breaks no cycle
LAG = 3  # frames behind the network, so that an artifact's span can start before it was seen

# Thresholds on the network's probability of an artifact:
_ARTIFACT_ALONE, _ARTIFACT_WITH_WAVELETS = 0.25, 0.08  # the second also keeps an artifact going
_ARTIFACT_WITHOUT_HEART = 0.3  # higher: without a heart, it was trained on no negatives
_WAVELET_RATIO = 1.5  # weighted band amplitude over its reference peak
_HOLD_FRAMES = 6
_HEART_ON, _HEART_OFF = 0.6, 0.25  # hysteresis on the smoothed probability of a heart
_PERIODIC = 0.35  # envelope autocorrelation that keeps a heart, once found, on half the evidence
_PRESENCE_RATE = 0.12
_LONGEST_PAUSE = 3 * FRAMES_PER_S
_VALVE_CLICKS = 6  # in a row that fall on a heart sound: a mechanical valve, and no artifact

STATE = layout(
    presence="f8", heart="?", noisy="?", noise_until="i8", heard_until="i8", clicks_on_sounds="i8"
)


def new_state() -> Record:
    return new_record(STATE, presence=0.5)


@kernel
def update(state: Record, front: Records, track: Records, frame: int) -> None:
    """Take the network's output for `frame`."""
    probabilities = track[frame % track.size].probabilities
    state.presence += _PRESENCE_RATE * (1 - probabilities[network.NO_HEART] - state.presence)
    periodic = front[(frame + network.LOOKAHEAD - 1) % front.size].periodicity > _PERIODIC
    lost_below = _HEART_OFF / 2 if periodic else _HEART_OFF
    state.heart = state.presence > (lost_below if state.heart else _HEART_ON)

    wavelets_agree = (
        front[(frame + wavelet_energy.DELAY_FRAMES) % front.size].wavelet_ratio > _WAVELET_RATIO
    )
    needed = _ARTIFACT_WITH_WAVELETS if wavelets_agree or state.noisy else _ARTIFACT_ALONE
    state.noisy = probabilities[network.ARTIFACT] > (
        needed if state.heart else _ARTIFACT_WITHOUT_HEART
    )
    if state.noisy:
        state.noise_until = frame - LAG + _HOLD_FRAMES


@kernel
def heard_sound(state: Record, end: int) -> None:
    state.heard_until = end + _LONGEST_PAUSE


@kernel
def _is_stray_click(state: Record, front: Records, track: Records, frame: int) -> bool:
    if front[frame % front.size].click:
        sound = 0.0
        for near in range(max(0, frame - 1), frame + 3):
            probabilities = track[near % track.size].probabilities
            sound = max(sound, probabilities[network.S1] + probabilities[network.S2])
        state.clicks_on_sounds = state.clicks_on_sounds + 1 if sound > 0.5 else 0
    clicked = front[frame % front.size].click or front[(frame - 1) % front.size].click
    return bool(clicked and state.clicks_on_sounds < _VALVE_CLICKS)


@kernel
def verdict(state: Record, front: Records, track: Records, mark: int, frame: int) -> int:
    """Judges the frame `LAG` before the last update. A `mark`, such as lost input, wins."""
    stray_click = _is_stray_click(state, front, track, frame)
    if mark:
        return mark
    if front[frame % front.size].spike or front[(frame + 1) % front.size].spike:
        return SPIKE
    if frame < state.noise_until:
        return NOISE
    if state.heart and frame < state.heard_until:
        return CLICK if stray_click else GOOD
    return SILENCE if front[frame % front.size].silent else NO_HEART
