"""Counts over the stored readings, which the chapter quotes."""

import numpy as np

from distplan._arrays import Bools, Floats
from distplan.papers.cheng.printed import TABLE_1
from distplan.papers.standing import Standings

#: The claims in the loss and deviation columns of Table 1.
TABLE_CELLS = tuple(f"{column}-{count}" for column in ("loss", "deviation") for count in TABLE_1)


class Evidence:
    def __init__(self, judged: Standings) -> None:
        self._judged = judged
        self._claims = {claim.id: claim for claim in judged.paper.claims}

    def comes_out(self, id_: str) -> Bools:
        """For each drawn reading, whether it gives this claim."""
        return np.array(list(map(self._claims[id_].agrees, self._judged.survey.drawn[id_])))

    def count(self, *ids: str, **inputs: object) -> int:
        """The readings that give all these claims, of those with these values of the inputs."""
        return int((np.all(list(map(self.comes_out, ids)), 0) & self._with(ids[0], inputs)).sum())

    def decided(self, id_: str, **inputs: object) -> int:
        """The readings that give this claim any value, of those with these values of the inputs."""
        answered = [value is not None for value in self._judged.survey.drawn[id_]]
        return int((answered & self._with(id_, inputs)).sum())

    @property
    def most_at_once(self) -> int:
        """The most losses and deviations of Table 1 that one drawn reading gives."""
        return int(np.sum(list(map(self.comes_out, TABLE_CELLS)), axis=0).max())

    def shortfalls(self, count: int) -> Floats:
        """In each reading that admits the printed buses, the share by which ours undercut them."""
        margins = np.array(self._judged.survey.margins[f"buses-{count}"], dtype=float)
        return -margins[margins > -1]

    def _with(self, id_: str, inputs: dict[str, object]) -> Bools:
        chosen = np.ones(len(self._judged.survey.drawn[id_]), dtype=bool)
        for key, value in inputs.items():
            chosen &= self._judged.drawn(key, id_) == value
        return chosen
