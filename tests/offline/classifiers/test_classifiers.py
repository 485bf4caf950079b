import sys

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from stetho_rt import StethoError
from stetho_rt.offline.classifiers.extras import optional
from stetho_rt.offline.classifiers.features import feature_set
from stetho_rt.offline.classifiers.model import Classifier
from tests.support import heart, noise
from tools.lab.evaluation.cycle_neighbours import abnormal_cycles, cycle_statistics

ROWS = noise(1200).reshape(200, 6)
LABELS = np.array(["a", "b", "c"])[(ROWS[:, :3] + 0.5 * ROWS[:, 3:]).argmax(axis=1)]


def saved_and_loaded(method, path):
    Classifier.fit(method, ["hef"], ROWS[:150], LABELS[:150]).save(path)
    return Classifier.load(path)


def test_a_saved_forest_answers_as_scikit_learn_does(tmp_path):
    model = saved_and_loaded("forest", tmp_path / "m.npz")
    forest = RandomForestClassifier(200, random_state=0).fit(ROWS[:150], LABELS[:150])
    np.testing.assert_allclose(
        [model.scores(row) for row in ROWS[150:]], forest.predict_proba(ROWS[150:]), atol=1e-3
    )


def test_a_saved_svc_answers_as_scikit_learn_does(tmp_path):
    model, scaler = saved_and_loaded("svc", tmp_path / "m.npz"), StandardScaler().fit(ROWS[:150])
    machines = OneVsRestClassifier(SVC(C=10, gamma="auto")).fit(
        scaler.transform(ROWS[:150]), LABELS[:150]
    )
    expected = machines.predict(scaler.transform(ROWS[150:]))
    assert [model.predict(row) for row in ROWS[150:]] == expected.tolist()
    with pytest.raises(StethoError, match="takes 6 features"):
        model.scores(np.zeros(7))


@pytest.mark.parametrize(
    ("name", "count"), [("hef", 100), ("mfcc-dwt", 43), ("is09", 384), ("cycle", 381)]
)
def test_features_have_their_size_ignore_the_level_and_hear_a_murmur(name, count):
    plain, quiet, murmur = (
        feature_set(name, samples, 4000, None)
        for samples in (heart(5, 4000), heart(5, 4000) / 64, heart(5, 4000, murmur="plateau"))
    )
    assert plain.shape == (count,)
    np.testing.assert_allclose(quiet, plain, rtol=1e-3, atol=1e-3)
    assert not np.allclose(murmur, plain, rtol=0.1)


def test_the_shipped_model_has_the_five_classes():
    model = Classifier.load()
    assert model.classes == ("AS", "MR", "MS", "MVP", "N")
    rows = [feature_set(name, heart(6, 4000), 4000, None) for name in model.features]
    assert model.predict(np.concatenate(rows)) == "N"


def test_a_missing_extra_names_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(StethoError, match=r'pip install "\.\[onnx\]"'):
        optional("onnxruntime")


def test_cycles_are_labelled_by_their_three_nearest():
    cycles, statistics = cycle_statistics(heart(10), 2000)
    assert len(cycles) == 11
    assert statistics[:, 2] == pytest.approx(statistics[:, 1] ** 2)
    known, truth = ROWS[:150, :3], LABELS[:150] == "a"
    expected = KNeighborsClassifier(3).fit(known, truth).predict(ROWS[150:, :3])
    assert abnormal_cycles(ROWS[150:, :3], known, truth).tolist() == expected.tolist()
