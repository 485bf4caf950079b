"""A trained classifier as plain arrays. Training needs scikit-learn; using one does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.errors import StethoError
from stetho_rt.offline.classifiers.extras import optional
from stetho_rt.trained.weights import load_weights, save_weights

_TREES, _SVC_C = 200, 10.0
# Spreads beyond the examples. Else one feature that hardly varied in them drowns all the others.
_FARTHEST = 10.0
Arrays = dict[str, np.ndarray]


def _fit_forest(rows: Floats, labels: np.ndarray) -> Arrays:
    forest = optional("sklearn.ensemble").RandomForestClassifier(_TREES, random_state=0)
    trees = [each.tree_ for each in forest.fit(rows, labels).estimators_]
    roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
    children = [
        root + np.column_stack([tree.children_left, tree.children_right])
        for root, tree in zip(roots, trees, strict=True)
    ]
    return {
        "roots": roots,
        "children": np.concatenate(children).astype(np.int32),
        "feature": np.concatenate([tree.feature for tree in trees]).astype(np.int32),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "shares": np.concatenate([tree.value[:, 0] for tree in trees]).astype(np.float16),
    }


def _forest_scores(arrays: Arrays, row: Floats) -> Floats:
    nodes, values = arrays["roots"].copy(), row.astype(np.float32)
    for _ in range(len(arrays["feature"])):  # bounded, whatever a file holds
        inner = arrays["feature"][nodes] >= 0
        if not inner.any():
            break
        at = nodes[inner]
        right = values[arrays["feature"][at]] > arrays["threshold"][at]
        nodes[inner] = arrays["children"][at, right.astype(int)]
    scores: Floats = arrays["shares"][nodes].mean(axis=0, dtype=float)
    return scores


def _kernel(rows: Floats, vectors: Floats) -> Floats:
    distances = (rows**2).sum(axis=1)[:, None] + (vectors**2).sum(axis=1) - 2 * rows @ vectors.T
    similarity: Floats = np.exp(-distances / rows.shape[1])
    return similarity


def _fit_svc(rows: Floats, labels: np.ndarray) -> Arrays:
    """One machine for each class against the rest, on standardised features."""
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-9
    scaled = ((rows - mean) / spread).astype(np.float16).astype(float)
    kernel, classes = _kernel(scaled, scaled), labels.max() + 1
    weights, offsets = np.zeros((len(rows), classes)), np.zeros(classes)
    for label in range(classes):
        machine = optional("sklearn.svm").SVC(C=_SVC_C, kernel="precomputed")
        machine.fit(kernel, labels == label)
        weights[machine.support_, label], offsets[label] = (
            machine.dual_coef_[0],
            machine.intercept_[0],
        )
    used = weights.any(axis=1)
    arrays = {"mean": mean, "spread": spread, "weights": weights[used], "offsets": offsets}
    return arrays | {"vectors": scaled[used].astype(np.float16)}


def _similarities(arrays: Arrays, row: Floats, farthest: float = np.inf) -> Floats:
    vectors: np.ndarray = arrays["vectors"].astype(np.float32)
    scaled = (row - arrays["mean"]) / arrays["spread"]
    scaled = scaled.clip(vectors.min(axis=0) - farthest, vectors.max(axis=0) + farthest)
    return _kernel(scaled[None], vectors).ravel()


def _svc_scores(arrays: Arrays, row: Floats) -> Floats:
    margins = _similarities(arrays, row, _FARTHEST) @ arrays["weights"] + arrays["offsets"]
    odds: Floats = np.exp(2 * (margins - margins.max()))
    return odds / float(odds.sum())


@dataclass(frozen=True)
class Classifier:
    method: str
    features: tuple[str, ...]
    classes: tuple[str, ...]
    width: int
    arrays: Arrays

    @classmethod
    def fit(
        cls, method: str, features: Sequence[str], rows: Floats, labels: Sequence[str]
    ) -> "Classifier":
        classes, numbers = np.unique(labels, return_inverse=True)
        arrays = (_fit_forest if method == "forest" else _fit_svc)(rows, numbers)
        return cls(method, tuple(features), tuple(classes.tolist()), rows.shape[1], arrays)

    @classmethod
    def load(cls, path: Path | None = None) -> "Classifier":
        """By default, the five-class model that is shipped."""
        arrays = load_weights("classifier", path)
        try:
            features, classes = (tuple(arrays.pop(key).tolist()) for key in ("features", "classes"))
            model = cls(
                str(arrays.pop("method")), features, classes, int(arrays.pop("width")), arrays
            )
            model.predict(np.zeros(model.width))
        except (KeyError, IndexError, ValueError, TypeError) as error:
            raise StethoError(f"{path}: this model file is incomplete; train it again") from error
        return model

    def save(self, path: Path) -> None:
        about = {name: value for name, value in vars(self).items() if name != "arrays"}
        save_weights("classifier", path, about | self.arrays)

    def scores(self, row: Floats) -> Floats:
        """One for each class. They sum to 1, but are not calibrated probabilities."""
        if row.size != self.width:
            raise StethoError(
                f"the model takes {self.width} features, not {row.size}; "
                "use the --resnet file that it was trained with"
            )
        return (_forest_scores if self.method == "forest" else _svc_scores)(self.arrays, row)

    def familiarity(self, row: Floats) -> float:
        """Of an SVC: how like the nearest of its examples this is, from 0 to 1."""
        return float(_similarities(self.arrays, row).max())

    def predict(self, row: Floats) -> str | None:
        """None if the model has a least familiarity, and this is unlike all that it has learnt."""
        best, least = (
            self.classes[int(self.scores(row).argmax())],
            self.arrays.get("least_familiarity"),
        )
        return None if least is not None and self.familiarity(row) < least else best
