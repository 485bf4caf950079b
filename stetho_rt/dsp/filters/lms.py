"""The leaky LMS line enhancer of `lms-and-clustering`.

It predicts each sample from older ones. Heart sounds ring and can be predicted; hiss cannot.
"""

from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record
from stetho_rt.errors import InvalidValueError

STEP, TAPS, LEAKAGE, DELAY = 0.1, 10, 0.1, 10  # the paper's values
_MOST_TAPS = 128
_LINE = 2048
_PEAK_MEMORY = 8000  # adaptations

STATE = layout(
    line=("f8", _LINE),
    weights=("f8", _MOST_TAPS),
    step="f8",
    leakage="f8",
    taps="i8",
    delay="i8",
    normalised="?",
    peak_power="f8",
    count="i8",
)


def new_state(
    *,
    step: float = STEP,
    taps: int = TAPS,
    leakage: float = LEAKAGE,
    delay: int = DELAY,
    normalised: bool = True,
) -> Record:
    """The paper's fixed step suits a signal that peaks at 1, and diverges on a louder one.
    `normalised` divides it by the input's recent peak power, which is stable at any level.
    """
    if not 1 <= taps <= _MOST_TAPS or delay < 1 or delay + taps >= _LINE:
        raise InvalidValueError(
            f"the LMS filter takes 1 to {_MOST_TAPS} taps, and a delay from 1 to {_LINE - taps - 1}"
        )
    settings = {"taps": taps, "delay": delay, "normalised": normalised}
    return new_record(STATE, step=step, leakage=leakage, **settings)


@kernel
def _enhance(state: Record, sample: float) -> float:
    line, weights = state.line, state.weights
    state.count += 1
    line[state.count % _LINE] = sample
    newest = state.count + _LINE - state.delay
    prediction = power = 0.0
    for k in range(state.taps):
        past = line[(newest - k) % _LINE]
        prediction += weights[k] * past
        power += past * past
    gain, kept = state.step, 1 - state.step * state.leakage
    if state.normalised:
        fading = state.peak_power * (1 - 1 / _PEAK_MEMORY)
        state.peak_power = max(power, sample * sample, fading, 1e-20)
        gain /= 0.5 * power + 0.02 * state.peak_power
    for k in range(state.taps):
        change = gain * (sample - prediction) * line[(newest - k) % _LINE]
        weights[k] = kept * weights[k] + change + 1e-30
    return prediction


@kernel
def process(state: Record, x: Floats) -> None:
    """Replace `x` with its prediction."""
    for i in range(x.size):
        x[i] = _enhance(state, x[i])
