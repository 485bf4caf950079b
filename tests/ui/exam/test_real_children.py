import numpy as np
import soundfile

from stetho_rt.exam import record
from stetho_rt.exam.record import SITES, Exam
from tests.exam_support import begin, hear, move, rub
from tests.support import needs_corpus, noise
from tools.lab.data.corpus import recordings


def child(murmur):
    """The first with 14 s or more of labelled sound at each of the four sites."""
    people = {}
    for each in recordings("children", "test"):
        start, end = max(each.spans.tolist(), key=lambda span: span[1] - span[0], default=(0, 0))
        if each.row["subject_murmur"] == murmur and end - start > 14:
            place = (each, round(2000 * start), round(2000 * end))
            people.setdefault(each.row["person"], {})[record.site_in_name(each.path)] = place
    sites = next(each for each in people.values() if set(each) >= set(SITES))
    sounds = [each.samples()[first:last] for each, first, last in map(sites.get, SITES)]
    return [0.3 * x / np.percentile(np.abs(x), 99.8) for x in sounds]


@needs_corpus
def test_two_real_children_each_get_their_own_sites(scope, qtbot):
    heard, places = [], []

    def listen(samples, place=None):
        heard.append(samples.astype(np.float32))
        places.extend([place] * samples.size)
        hear(scope, heard[-1])

    for name, murmur in (("Ada", "present"), ("Ben", "absent")):
        begin(scope, qtbot, name, "7")
        if heard:  # the chest piece is still on the child before
            listen(heard[-1][2000:], ("Ada", "again"))
        for index, (site, samples) in enumerate(zip(SITES, child(murmur), strict=True)):
            listen(move(index) if index % 2 == 0 else rub(1.5, index))
            samples = samples + 1e-4 * noise(samples.size, index)
            samples[12_000:13_600] += rub(0.8, 9 + index) * np.linspace(2, 0, 1600)  # a cough
            listen(samples, (name, site))
        scope.exam.finish.click()

    everything, exams = np.concatenate(heard).tobytes(), {}
    for exam in map(Exam.open, scope.station.record_folder.iterdir()):
        exams[exam.person.name] = {take.summary.murmur for take in exam.takes()}
        assert list(exam.sites) == list(SITES)
        for take in exam.takes():
            samples = soundfile.read(take.audio, dtype="float32")[0]
            first = everything.index(samples.tobytes()) // 4
            assert set(places[first : first + samples.size]) - {None} == {
                (exam.person.name, take.site)
            }
    assert ("present" in exams["Ada"], "present" in exams["Ben"], len(exams)) == (True, False, 2)
