"""A search that has settled meets the same few candidates again and again."""

from collections.abc import Callable

import numpy as np

from distplan._arrays import Floats, Ints

_MOST_GENES = 2_000_000


class Memory:
    """An evaluation that works out each candidate once. Its length is how many it has met."""

    def __init__(self, evaluate: Callable[[Ints], tuple[Floats, Floats]]) -> None:
        self._evaluate = evaluate
        self._scores: dict[bytes, tuple[float, float]] = {}

    def __len__(self) -> int:
        return len(self._scores)

    def __call__(self, genes: Ints) -> tuple[Floats, Floats]:
        if len(self) * genes.shape[1] > _MOST_GENES:
            self._scores.clear()
        keys = [row.tobytes() for row in np.asarray(genes, dtype=np.int32)]
        if new := {key: row for row, key in enumerate(keys) if key not in self._scores}:
            objective, violation = self._evaluate(genes[list(new.values())])
            scores = zip(objective.tolist(), violation.tolist(), strict=True)
            self._scores.update(zip(new, scores, strict=True))
        objective, violation = np.array([self._scores[key] for key in keys]).reshape(-1, 2).T
        return objective, violation
