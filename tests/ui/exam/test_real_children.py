import numpy as np
import soundfile

from stetho_rt.exam.record import Exam
from stetho_rt.organs import HEART
from stetho_rt.sources.ring import Loss
from stetho_rt.ui.exam import panel
from tests.exam_support import begin, hear, move, pdf_text, rub, take
from tests.support import needs_corpus, noise
from tools.lab.data.corpus import recordings


def child(murmur):
    """The first with 14 s or more of labelled sound at each of the four sites."""
    people = {}
    for each in recordings("children", "test"):
        start, end = max(each.spans.tolist(), key=lambda span: span[1] - span[0], default=(0, 0))
        if each.row["subject_murmur"] == murmur and end - start > 14:
            place = (each, round(2000 * start), round(2000 * end))
            people.setdefault(each.row["person"], {})[HEART.site_in(each.path.stem)] = place
    sites = next(each for each in people.values() if set(each) >= set(HEART.sites))
    sounds = [each.samples()[first:last] for each, first, last in map(sites.get, HEART.sites)]
    return [0.3 * x / np.percentile(np.abs(x), 99.8) for x in sounds]


@needs_corpus
def test_two_real_children_each_get_their_own_sites(scope, qtbot, monkeypatch):
    """With coughs, a dropout, moves that make no noise, and a report before the last site."""
    heard, places, reports = [], [], []
    monkeypatch.setattr(panel.QDesktopServices, "openUrl", reports.append)
    ada, ben = (
        dict(zip(HEART.sites, child(murmur), strict=True)) for murmur in ("present", "absent")
    )

    def listen(samples, place=None):
        heard.append((samples + 1e-4 * noise(samples.size, len(heard))).astype(np.float32))
        places.extend([place] * samples.size)
        hear(scope, heard[-1])

    def drop_out():
        scope.station.session.source.ring.lose(2000, Loss.OVERFLOW)

    def take_site(name, site, samples):
        """It is heard twice over, so that the take can end by itself."""
        assert scope.exam.steps.site == site
        take(scope, qtbot)
        coughed = samples.copy()
        coughed[12_000:13_600] += rub(0.8, len(heard)) * np.linspace(2, 0, 1600)
        listen(coughed, (name, site))
        if (name, site) == ("Ada", "pulmonic"):
            drop_out()
        for _ in range(2):
            listen(samples, (name, site))

    begin(scope, qtbot, "Ada", "7")
    for index, site in enumerate(list(HEART.sites)[:3]):
        listen(move(index) if index < 2 else np.zeros(0))
        take_site("Ada", site, ada[site])
    scope.exam.report.click()
    folder = scope.exam.steps.exam.folder
    stored = {path.name: path.read_bytes() for path in folder.iterdir()}
    listen(move(7))
    take(scope, qtbot)  # even the key adds nothing to an exam whose report is out
    listen(ben["mitral"], ("Ben", "too soon"))

    begin(scope, qtbot, "Ben", "7")
    for _ in range(2):  # the chest piece is on Ada again, and the input drops out
        listen(ada["mitral"], ("Ada", "again"))
        drop_out()
    assert (scope.exam.steps.exam.sites, scope.side.cards.call.text) == ({}, "–")
    for index, site in enumerate(HEART.sites):
        listen(rub(1.5, index) if index % 2 else np.zeros(0))
        take_site("Ben", site, ben[site])
    scope.exam.finish.click()

    assert {path.name: path.read_bytes() for path in folder.iterdir()} == stored
    assert "the mitral site was not taken" in pdf_text(reports[0].toLocalFile())
    everything, calls = np.concatenate(heard).tobytes(), {}
    for exam in map(Exam.open, scope.station.record_folder.iterdir()):
        name = exam.person.name
        calls[name] = {each.summary.murmur for each in exam.takes()}
        assert list(exam.sites) == list(HEART.sites)[: 3 if name == "Ada" else 4]
        for each in exam.takes():
            samples = soundfile.read(each.audio, dtype="float32")[0]
            first = everything.index(samples.tobytes()) // 4
            assert set(places[first : first + samples.size]) == {(name, each.site)}
    assert ("present" in calls["Ada"], "present" in calls["Ben"], len(calls)) == (True, False, 2)
