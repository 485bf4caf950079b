"""A stateful cascade of second-order sections, equal to `scipy.signal.sosfilt`."""

from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

MAX_SECTIONS = 8
NEVER_DENORMAL = 1e-30  # added to each memory: decay into denormals is a hundred times slower

STATE = layout(
    sections=("f8", (MAX_SECTIONS, 6)), memory=("f8", (MAX_SECTIONS, 2)), count="i8", started="?"
)


def new_state(sections: Floats, *, at_rest: bool = False) -> Record:
    """Unless it starts at rest, it settles on its first sample."""
    state = new_record(STATE, count=len(sections), started=at_rest)
    state["sections"][: len(sections)] = sections
    return state


@kernel
def _settle(state: Record, level: float) -> None:
    """Set the memory as if `level` had always been the input, so that an offset makes no thump."""
    for k in range(state.count):
        c = state.sections[k]
        out = level * (c[0] + c[1] + c[2]) / (1 + c[4] + c[5])
        state.memory[k, 0] = out - c[0] * level
        state.memory[k, 1] = c[2] * level - c[5] * out
        level = out
    state.started = True


@kernel
def apply_section(c: Floats, memory: Floats, x: Floats) -> None:
    """Run one section over `x` in place, in transposed direct form II."""
    b0, b1, b2, a1, a2 = c[0], c[1], c[2], c[4], c[5]
    first, second = memory[0], memory[1]
    for i in range(x.size):
        y = b0 * x[i] + first
        first = b1 * x[i] - a1 * y + second
        second = b2 * x[i] - a2 * y + NEVER_DENORMAL
        x[i] = y
    memory[0], memory[1] = first, second


@kernel
def process(state: Record, x: Floats) -> None:
    """Filter `x` in place."""
    if x.size and not state.started:
        _settle(state, x[0])
    for k in range(state.count):
        apply_section(state.sections[k], state.memory[k], x)
