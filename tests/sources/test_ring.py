import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from stetho_rt.sources.ring import Loss, Lost, Ring


def drained(reader, most=1000):
    found = []
    while (item := reader.read(most)) is not None:
        found.append(item if isinstance(item, Lost) else item.tolist())
    return found


@settings(max_examples=200)
@given(st.lists(st.tuples(st.sampled_from(["write", "plain", "lose", "read"]), st.integers(0, 40))))
def test_a_reader_gets_each_sample_or_is_told_why_not(actions):
    ring, truth, got = Ring(32), [], []
    reader = ring.reader()
    for action, count in [*actions, ("read", 7)]:
        if action in ("write", "plain"):  # the second is one of two channels from a sound card
            block = np.arange(len(truth), len(truth) + count, dtype=np.float32)
            ring.write(block if action == "write" else block.repeat(2).data[1::2])
            truth += range(len(truth), len(truth) + count)
        elif action == "lose":
            ring.lose(count, Loss.OVERFLOW)
            truth += [Loss.OVERFLOW.name] * count
        else:
            for item in drained(reader, count + 1):
                if isinstance(item, Lost) and item.why == Loss.OVERRUN:
                    assert len(got) + item.samples <= len(truth) - 32
                    truth[len(got) : len(got) + item.samples] = ["OVERRUN"] * item.samples
                got += [item.why.name] * item.samples if isinstance(item, Lost) else item
    assert got == truth


def test_a_slow_reader_holds_up_no_other():
    ring = Ring(8)
    slow, fast = ring.reader(), ring.reader()
    for value in range(10):
        ring.write(np.full(2, value, np.float32))
        assert drained(fast) == [[value, value]]
    assert drained(slow) == [Lost(12, Loss.OVERRUN), [6, 6, 7, 7], [8, 8, 9, 9]]


def test_a_join_is_told_once_between_its_samples():
    ring = Ring(8)
    ring.write(np.ones(2))
    ring.lose(0, Loss.JOIN)
    ring.write(np.zeros(2))
    assert drained(ring.reader()) == [[1, 1], Lost(0, Loss.JOIN), [0, 0]]
