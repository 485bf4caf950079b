"""Every view of one recording gives the same findings."""

import numpy as np
import pytest
import soundfile

from stetho_rt import offline
from stetho_rt.dsp.input_checks import UNTUNED
from stetho_rt.exam.library import entries_in
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.organs import HEART, LUNGS
from stetho_rt.words.kinds import findings_words, kind_of
from stetho_rt.words.text import clock_text
from tests.exam_support import hear, move, pdf_text, rub
from tests.support import STEADY, beating, fibrillating, heart, lungs


def interrupted():
    """An irregular rhythm with 20 s of noise in the middle of it."""
    sound = beating([*STEADY * 3, *fibrillating(140)])
    sound[2000 * 80 : 2000 * 100] += rub(20)
    return sound


CASES = {
    "irregular": (HEART, interrupted),
    "murmur": (
        HEART,
        lambda: np.r_[heart(30), move(), heart(40, bpm=90, murmur="diamond", seed=1)],
    ),
    "premature_beat": (HEART, lambda: beating([*STEADY * 3, 0.5, 1.1, *STEADY * 3])),
    "wheeze": (LUNGS, lambda: np.r_[lungs(45, wheezes=(False,)), lungs(21, seed=1)]),
}


def spans_in(figure):
    """Reads what is marked in the picture of the whole recording."""
    return sorted(
        (bars.get_label(), round(box.vertices[:, 0].min(), 2), round(box.vertices[:, 0].max(), 2))
        for bars in figure.axes[0].collections
        if not bars.get_label().startswith(("_", "position"))
        for box in bars.get_paths()
    )


@pytest.mark.parametrize("kind", CASES)
def test_the_scope_review_the_picture_the_report_and_the_list_agree(scope, review, tmp_path, kind):
    organ, make = CASES[kind]
    with soundfile.SoundFile(path := tmp_path / "x.wav", "w", 2000, 1, "FLOAT") as file:
        file.comment = recording_comment(UNTUNED, organ)
        file.write(sound := make().astype(np.float32))
    analysis = offline.analyze(path)
    events_path(path).write_text("".join(f"{each.to_json()}\n" for each in analysis.events))

    window = review(path)
    listed = [row.thing for row in window.findings.rows if kind_of(row.thing.kind).flagged]
    assert kind in {each.kind for each in listed}
    assert spans_in(analysis.plot()) == sorted(
        (e.kind, round(e.start, 2), round(e.end, 2)) for e in listed
    )

    window.traces.view.place_cursor(0)
    window.export.save(tmp_path / "report.pdf")
    text, call = pdf_text(tmp_path / "report.pdf"), window.opened.recording.excerpt().call
    for each in listed:
        assert (clock_text(each.start) in text, each.title in text) == (True, True)
    found, headline = findings_words(analysis.summary.findings), organ.headline(call)
    assert (found in text, headline in text, window.selection.found.text) == (True, True, found)
    assert [each.finding for each in entries_in(tmp_path)] == [headline]

    scope.organ.buttons[organ].click()
    hear(scope, sound)
    scope.station.session.stop()
    history, timeline = scope.station.session.history, window.opened.recording.timeline
    last = history.now - 60, history.now - 2
    assert history.findings(*last) == timeline.findings(*last)
    assert history.marks(*last)[0] == timeline.marks(*last)[0]
    scope.refresh()
    assert scope.side.cards.call.text == headline
