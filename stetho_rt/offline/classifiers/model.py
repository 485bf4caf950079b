"""A trained classifier as plain arrays. Training needs scikit-learn; using one does not."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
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
    by_feature = np.asfortranarray(rows, np.float32)  # the order in which a tree reads them
    trees = [each.tree_ for each in forest.fit(by_feature, labels).estimators_]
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


def _squares(rows: np.ndarray) -> Floats:
    squares: Floats = np.einsum("ij,ij->i", rows, rows, dtype=float)
    return squares


def _kernel(rows: np.ndarray, vectors: np.ndarray, vector_squares: Floats) -> Floats:
    distances = _squares(rows)[:, None] + vector_squares - 2 * (rows @ vectors.T)
    similarity: Floats = np.exp(-distances / rows.shape[1])
    return similarity


def _fit_svc(rows: Floats, labels: np.ndarray) -> Arrays:
    """Fits one machine for each class against the rest, on standardised features."""
    mean, spread = rows.mean(axis=0, dtype=float), rows.std(axis=0, dtype=float) + 1e-9
    scaled = np.empty(rows.shape, np.float32)
    for index, row in enumerate(rows):  # a ResNet's rows are too wide to copy at once
        scaled[index] = ((row - mean) / spread).astype(np.float16)
    kernel, classes = _kernel(scaled, scaled, _squares(scaled)), labels.max() + 1
    weights, offsets = np.zeros((len(rows), classes)), np.zeros(classes)
    for label in range(classes):
        machine = optional("sklearn.svm").SVC(C=_SVC_C, kernel="precomputed")
        machine.fit(kernel, labels == label)
        weights[machine.support_, label] = machine.dual_coef_[0]
        offsets[label] = machine.intercept_[0]
    used = weights.any(axis=1)
    arrays = {"mean": mean, "spread": spread, "weights": weights[used], "offsets": offsets}
    return arrays | {"vectors": scaled[used].astype(np.float16)}


class _Machines:
    """A fitted SVC. It takes many rows at once, which for wide ones is far quicker."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays, self._vectors = arrays, arrays["vectors"].astype(np.float32)
        self._least, self._most = self._vectors.min(axis=0), self._vectors.max(axis=0)
        self._squares = _squares(self._vectors)

    def similarities(self, rows: Floats, farthest: float = np.inf) -> Floats:
        scaled = (rows - self._arrays["mean"]) / self._arrays["spread"]
        scaled = scaled.clip(self._least - farthest, self._most + farthest)
        return _kernel(scaled.astype(np.float32), self._vectors, self._squares)

    def scores(self, rows: Floats) -> Floats:
        margins = self.similarities(rows, _FARTHEST) @ self._arrays["weights"]
        margins += self._arrays["offsets"]
        odds: Floats = np.exp(2 * (margins - margins.max(axis=1, keepdims=True)))
        odds /= odds.sum(axis=1, keepdims=True)
        return odds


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
        """By default, it loads the five-class model that is shipped."""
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
        about = {each.name: getattr(self, each.name) for each in fields(self)}
        arrays = about.pop("arrays")
        save_weights("classifier", path, about | arrays)

    @cached_property
    def _machines(self) -> _Machines:
        return _Machines(self.arrays)

    def scores(self, row: Floats) -> Floats:
        """Each class gets one. They sum to 1, but are not calibrated probabilities."""
        scores: Floats = self.scores_of_each(row[None])[0]
        return scores

    def scores_of_each(self, rows: Floats) -> Floats:
        if rows.shape[1] != self.width:
            raise StethoError(
                f"the model takes {self.width} features, not {rows.shape[1]}; "
                "use the --resnet file that it was trained with"
            )
        if self.method == "forest":
            return np.array([_forest_scores(self.arrays, row) for row in rows])
        return self._machines.scores(rows)

    def familiarity(self, row: Floats) -> float:
        """Says how like the nearest of an SVC's examples this is, from 0 to 1."""
        return float(self._machines.similarities(row[None]).max())

    def predict(self, row: Floats) -> str | None:
        """It is None if the model has a least familiarity, and this is unlike all it has learnt."""
        best = self.classes[int(self.scores(row).argmax())]
        least = self.arrays.get("least_familiarity")
        return None if least is not None and self.familiarity(row) < least else best
