"""Network, decoder and gate in one kernel. It leaves notices for the engine to turn into events."""

from stetho_rt.cardiac.intervals import LONGEST_RR_S
from stetho_rt.cardiac.tracking import decoder, fiducial, gate, network
from stetho_rt.cardiac.tracking.frontend import ENVELOPE_DELAY_FRAMES
from stetho_rt.cardiac.tracking.network import DIASTOLE, NO_HEART, S1, S2
from stetho_rt.cardiac.tracking.notices import SOUND, SPAN, TICK
from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Record, Records, kernel, layout, new_record

TICK_FRAMES = FRAMES_PER_S // 2
CONFIDENT_SOUND = 0.7  # the confidence at which an S1 may shape the template and time an interval

_LAG = 5  # frames from a sound's end until it is final: the Viterbi decision delay
_GATED_AFTER = network.LOOKAHEAD + gate.LAG + 1  # frames, so that a span ends with a second's tick
_LONGEST_WAIT = 45  # frames, for a first sound, which only the next ones can confirm
_GAP = 5  # frames of missing input, in which a sound could be lost
_SYSTOLE = 16  # frames, for which an S2 may follow an S1 that was lost
_CONFIDENT_PRESENCE = 0.85
_LEAST_CONFIDENCE, _LEAST_PRESENCE = 0.33, 0.1
_NO_HEART_AS_DIASTOLE = 0.1
_LONGEST_CYCLE = LONGEST_RR_S * FRAMES_PER_S

# One row for each frame. `mark` is a verdict that the engine imposes, such as lost input.
TRACK = layout(probabilities=("f4", network.OUTPUTS), mark="u1", verdict="u1")
STATE = layout(
    network=network.STATE,
    decoder=decoder.STATE,
    gate=gate.STATE,
    fiducial=fiducial.STATE,
    phases=("f8", 4),
    frames="i8",
    notices="i8",
    decided_until="i8",
    last_phase="i8",
    last_end="i8",
    last_s1_start="i8",
    last_s1_end="i8",
    span_start="i8",
    span_code="i8",
)


def new_state() -> Record:
    return new_record(
        STATE,
        decoder=decoder.new_state(),
        gate=gate.new_state(),
        last_end=-_LONGEST_CYCLE,
        last_s1_start=-_LONGEST_CYCLE,
        span_code=gate.NO_HEART,
    )


@kernel
def _post(state: Record, notices: Records, what: int, code: int, start: int, end: int) -> Record:
    notice = notices[state.notices]
    state.notices += 1
    notice.frame, notice.what, notice.code = state.frames, what, code
    notice.start, notice.end = start, end
    return notice


@kernel
def _is_among_invalid_samples(track: Records, start: int, end: int) -> bool:
    """Or just after them, where an S2 that has lost its S1 would pass for one.

    Lost input is not treated so: it is recorded as zeros, and a replay must give the same sounds.
    """
    invalid = 0
    for frame in range(max(start - _SYSTOLE - _GAP, 0), end):
        invalid += track[frame % track.size].verdict == gate.NOT_NUMBERS
    return invalid >= _GAP


@kernel
def _score_cycle(state: Record, track: Records, notice: Record) -> None:
    first = max(state.last_s1_start, notice.start - _LONGEST_CYCLE, 0)
    certainty, missing, notice.missed, notice.unbroken = 0.0, 0, 0.0, True
    for frame in range(first, notice.end):
        row = track[frame % track.size]
        probabilities = row.probabilities
        # A sound and the phase beside it are summed, so that an unsure edge costs nothing.
        systole, diastole = probabilities[network.SYSTOLE], probabilities[DIASTOLE]
        certainty += max(probabilities[S1], probabilities[S2]) + max(systole, diastole)
        if state.last_s1_end + 1 < frame < notice.start - 2:
            notice.missed = max(notice.missed, probabilities[S1])
        if row.verdict not in gate.UNDISTURBED:
            notice.unbroken = False
            missing += row.verdict in (gate.NOT_NUMBERS, gate.INPUT_LOST)
    notice.certainty = certainty / (notice.end - first)
    notice.lacks_input = missing >= _GAP


@kernel
def _loudness(front: Records, start: int, end: int) -> float:
    loudest = 1e-30
    for frame in range(start, end):
        for level in front[(frame + ENVELOPE_DELAY_FRAMES) % front.size].envelope:
            loudest = max(loudest, level)
    return loudest


@kernel
def _commit_sound(state: Record, front: Records, track: Records, notices: Records) -> None:
    now = state.decoder.frames
    after = max(state.decided_until, now - 2 * _LONGEST_WAIT)
    phase, start, end = decoder.first_sound_after(state.decoder, after)
    if phase < 0 or now - end < _LAG:
        return
    start = max(start, state.decided_until)
    confidence = present = 0.0
    for frame in range(start, end):
        probabilities = track[frame % track.size].probabilities
        present = max(present, 1 - probabilities[NO_HEART])
        confidence = max(confidence, probabilities[phase] / (1.001 - probabilities[NO_HEART]))
    tracking = start < state.gate.heard_until and state.gate.heart
    if not tracking and state.gate.presence < _CONFIDENT_PRESENCE and now - end < _LONGEST_WAIT:
        return
    state.decided_until = end
    confidence *= min(1.0, max(present, state.gate.presence))
    if not state.gate.heart or confidence < _LEAST_CONFIDENCE or present < _LEAST_PRESENCE:
        return
    if _is_among_invalid_samples(track, start, end):
        return

    if not tracking:
        decoder.expect_systole(state.decoder, 0.0)
        fiducial.mark_stale(state.fiducial)
    elif phase == S2 and state.last_phase == S1:
        decoder.expect_systole(state.decoder, float(start - state.last_end))
    notice = _post(state, notices, SOUND, phase, start, end)
    notice.confidence, notice.loudness = confidence, _loudness(front, start, end)
    if phase == S1:
        _score_cycle(state, track, notice)
        clean = track[(start + end) // 2 % track.size].verdict in gate.UNDISTURBED
        clean = clean and notice.confidence >= CONFIDENT_SOUND
        notice.fiducial, notice.match = fiducial.locate(state.fiducial, front, start, end, clean)
        state.last_s1_start, state.last_s1_end = start, end
    state.last_phase, state.last_end = phase, end
    gate.heard_sound(state.gate, end)


@kernel
def _gate_frame(
    state: Record, front: Records, track: Records, notices: Records, frame: int
) -> None:
    row = track[frame % track.size]
    row.verdict = code = gate.verdict(state.gate, front, track, row.mark, frame)
    row.mark = 0
    if code != state.span_code or (frame + _GATED_AFTER) % FRAMES_PER_S == 0:
        if frame > state.span_start:
            _post(state, notices, SPAN, state.span_code, state.span_start, frame)
        state.span_start, state.span_code = frame, code


@kernel
def _take_answer(
    state: Record, front: Records, track: Records, notices: Records, frame: int
) -> None:
    probabilities = state.network.probabilities
    for k in range(network.OUTPUTS):
        track[frame % track.size].probabilities[k] = probabilities[k]
    for k in range(4):
        state.phases[k] = probabilities[k]
    state.phases[DIASTOLE] += _NO_HEART_AS_DIASTOLE * probabilities[NO_HEART]
    decoder.step(state.decoder, state.phases)
    gate.update(state.gate, front, track, frame)
    if frame >= gate.LAG:
        _gate_frame(state, front, track, notices, frame - gate.LAG)
    _commit_sound(state, front, track, notices)


def next_news(frames: int) -> int:
    """Gives the next count of frames that can bring a notice: a step of the network, or a tick."""
    return min(frames + each - frames % each for each in (network.STRIDE, TICK_FRAMES))


@kernel
def process(
    box: Records, weights: Records, front: Records, frames: int, track: Records, notices: Records
) -> int:
    """Catch up with the front end's `frames`. Returns how many notices were written."""
    state = box[0]
    state.notices = 0
    while state.frames < frames:
        network.step(state.network, weights[0], front[state.frames % front.size].features)
        state.frames += 1
        # A step answers for two frames. Both are used at once, so the next frame brings no work.
        for turn in range(network.STRIDE):
            frame = state.frames - 1 - network.LOOKAHEAD + turn
            if state.frames % network.STRIDE == 0 and frame >= 0:
                network.read_out(state.network, turn)
                _take_answer(state, front, track, notices, frame)
            if turn == 0 and state.frames % TICK_FRAMES == 0:
                _post(state, notices, TICK, state.span_code, 0, 0)
    return int(state.notices)
