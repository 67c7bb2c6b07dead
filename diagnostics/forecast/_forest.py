"""scikit-learn's trees as plain arrays, which can be stored without pickle."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats

# Our choices.
_HALF_LIFE_DAYS = 365
_MOST_ROWS = 5000  # for each tree; neighbouring half hours say much the same


class TrainingSet(NamedTuple):
    """Half hours to fit on, in time order. `error` is actual less model, over the size."""

    features: NDArray[np.float32]
    error: Floats
    day: NDArray[np.int64]
    elevation_deg: Floats

    def only(self, rows: Flags) -> "TrainingSet":
        return TrainingSet._make(column[rows] for column in self)


class Forest(NamedTuple):
    """The nodes of all trees in a row. A leaf's children are itself."""

    roots: NDArray[np.int32]
    children: NDArray[np.int32]  # a row of left and right for each node
    feature: NDArray[np.int8]
    threshold: Floats
    value: NDArray[np.float32]  # a row of outputs for each node

    def leaves(self, features: NDArray[np.float32]) -> NDArray[np.int32]:
        """The leaf of each row of `features` in each tree."""
        node = np.tile(self.roots, len(features))
        moving = np.arange(len(node))
        while len(moving):
            here = node[moving]
            values = features[moving // len(self.roots), self.feature[here]]
            node[moving] = below = self.children[
                here, (values > self.threshold[here]).view(np.int8)
            ]
            moving = moving[below != here]
        return node.reshape(-1, len(self.roots))

    def predict(self, features: NDArray[np.float32]) -> Floats:
        """The mean over the trees, a column for each output."""
        return np.asarray(self.value[self.leaves(features)].mean(axis=1, dtype=float))

    def is_sound(self, feature_count: int) -> bool:
        """Whether every path leads down to a leaf, which damaged arrays might not."""
        node = np.arange(len(self.children))[:, np.newaxis]
        is_leaf = (self.children == node).all(axis=1)
        leads_down = ((node < self.children) & (self.children < len(node))).all(axis=1)
        return bool(
            (is_leaf | leads_down).all()
            and len(self.feature) == len(self.threshold) == len(self.value) == len(node)
            and np.isin(self.roots, node).all()
            and np.isin(self.feature, range(feature_count)).all()
        )


def fit_forest(
    training: TrainingSet,
    targets: Floats,
    *,
    trees: int,
    least_leaf: int,
    feature_share: float,
) -> Forest:
    """Fit extremely randomised trees, which need no tuning and never extrapolate."""
    from sklearn.ensemble import ExtraTreesRegressor  # slow to import, and only fitting needs it

    learner = ExtraTreesRegressor(
        trees,
        min_samples_leaf=least_leaf,
        max_features=feature_share,
        bootstrap=True,
        max_samples=min(len(targets), _MOST_ROWS),
        random_state=0,
    )
    weights = 0.5 ** ((training.day[-1] - training.day) / _HALF_LIFE_DAYS)
    learner.fit(training.features, targets, weights / weights.mean())
    return _as_arrays([own.tree_ for own in learner.estimators_])


def _as_arrays(trees: list[Any]) -> Forest:
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    left, right, feature, threshold, value = (
        np.concatenate([getattr(tree, name) for tree in trees])
        for name in ("children_left", "children_right", "feature", "threshold", "value")
    )
    children = np.column_stack([left, right]) + roots.repeat(sizes)[:, np.newaxis]
    children[left < 0] = np.flatnonzero(left < 0)[:, np.newaxis]
    return Forest(
        roots.astype(np.int32),
        children.astype(np.int32),
        np.maximum(feature, 0).astype(np.int8),
        threshold,
        value[:, :, 0].astype(np.float32),
    )
