"""The radial configurations of a feeder: how many there are, which they are, and their loops.

A configuration is given by the positions of all its open branches, so that
``feeder.with_open(feeder.branches[i] for i in row)`` builds it. It is radial if it has no loop,
serves every bus that switching can reach, and leaves each branch without a switch as it is.
Branches among buses that no configuration reaches stay as they are too. So do closed branches in
parallel, with the couplers between them, which count as one branch that has no switch.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Bools, Ints, frozen, listed
from distplan._compile import kernel
from distplan.errors import InputError, TopologyError
from distplan.grid.feeder import Feeder
from distplan.grid.parallels import merging_tree
from distplan.grid.tree import Tree

_MOST_LISTED_CELLS = 500_000_000  # 4 GB


@dataclass(frozen=True, eq=False)
class Switching:
    """What can be switched in a feeder, seen from one radial configuration.

    Attributes:
        closed: The feeder's own configuration, with ties closed to reach any unserved bus.
        tree: The tree of that configuration. Its served buses are all that can be reached.
        free: The branches that have a switch, can be reached, and are not closed in parallel.
        ties: The free branches that are open in ``closed``.
        loops: For each tie, all branches of the loop that it closes, in the order of a walk.
        directions: For each of those, 1 if the walk goes from ``from`` to ``to``, and else -1.
    """

    closed: Bools
    tree: Tree
    free: Bools
    ties: Ints
    loops: tuple[Ints, ...]
    directions: tuple[Ints, ...]

    @property
    def held_open(self) -> Ints:
        """The branches that are open in every configuration because they cannot be switched."""
        return np.flatnonzero(~self.closed & ~self.free)

    @property
    def merged(self) -> Bools:
        """The closed branches that are merged into one of the tree's."""
        parallels = self.tree.parallels
        return np.zeros_like(self.closed) if parallels is None else parallels.merged

    @cached_property
    def loop_matrix(self) -> Ints:
        """``(tie, branch)``: the direction of each branch in each loop, or 0 if it is not in it."""
        matrix = np.zeros((len(self.ties), len(self.closed)), dtype=np.int64)
        for row, loop, direction in zip(matrix, self.loops, self.directions, strict=True):
            row[loop] = direction
        return frozen(matrix)

    @cached_property
    def count(self) -> int:
        loops = self.loop_matrix[:, self.free].astype(float)
        return _determinant((loops @ loops.T).astype(np.int64))


_SWITCHING: WeakKeyDictionary[Feeder, Switching] = WeakKeyDictionary()


def switching_of(feeder: Feeder) -> Switching:
    """What can be switched in this feeder, worked out once."""
    if (switching := _SWITCHING.get(feeder)) is None:
        switching = _SWITCHING[feeder] = _survey(feeder)
    return switching


def count_configurations(feeder: Feeder) -> int:
    """The exact number of radial configurations, by the matrix-tree theorem.

    The theorem is used in its loop form, ``det(C @ C.T)`` with ``C`` the loop matrix, which has a
    row for each tie where the Laplacian has one for each bus.
    """
    return switching_of(feeder).count


def radial_configurations(feeder: Feeder, *, start: int = 0, stop: int | None = None) -> Ints:
    """Every radial configuration, as ``(configuration, open branch)`` positions.

    Each row ascends, and the rows are in dictionary order. ``start`` and ``stop`` select rows as
    a slice does, without holding the others in memory.

    Raises:
        InputError: There are too many to hold.
    """
    switching = switching_of(feeder)
    start, stop, _ = slice(start, stop).indices(switching.count)
    rows, ties, held = max(stop - start, 0), len(switching.ties), switching.held_open
    if rows * (ties + len(held)) > _MOST_LISTED_CELLS:
        raise InputError(
            f"Feeder {feeder.name} has {switching.count:,} radial configurations, too many to "
            "list: search them with reconfigure, or mark some branches as not switchable."
        )
    listing = np.empty((rows, ties), dtype=np.int64)
    if listing.size:
        candidates = np.flatnonzero(switching.free & switching.loop_matrix.any(axis=0))
        bits = np.zeros((len(candidates), -(-ties // 64) * 64), dtype=bool)
        bits[:, :ties] = switching.loop_matrix[:, candidates].T
        _list_bases(np.packbits(bits, axis=1).view(np.uint64), candidates, start, listing)
    if len(held):
        listing = np.sort(np.hstack([listing, np.tile(held, (rows, 1))]), axis=1)
    return listing


def fundamental_loops(feeder: Feeder) -> tuple[Ints, ...]:
    """For each tie, the switchable branches of the loop that it closes, in the order of a walk.

    Every radial configuration opens one branch of each loop, and ``switching_of(feeder).held_open``
    besides. Not every such choice is radial: check it with ``is_radial``.
    """
    switching = switching_of(feeder)
    return tuple(loop[switching.free[loop]] for loop in switching.loops)


def is_radial(feeder: Feeder, open_sets: ArrayLike) -> Bools:
    """Which rows of ``(configuration, open branch)`` positions, in any order, are radial."""
    switching, rows = switching_of(feeder), as_open_sets(feeder, open_sets)
    groups = np.arange(len(feeder.buses))
    groups[switching.tree.order[: switching.tree.roots]] = switching.tree.order[0]
    radial = np.zeros(len(rows), dtype=bool)
    if rows.shape[1] == np.count_nonzero(~switching.closed):
        counted = switching.tree.served[feeder.ends[:, 0]] & ~switching.merged
        _check_radial(feeder.ends, switching.free, switching.closed, counted, groups, rows, radial)
    return radial


def parallel_note(feeder: Feeder) -> str:
    """A sentence on the switches that no configuration moves for being in parallel, if any."""
    parallels = switching_of(feeder).tree.parallels
    if parallels is None or not (held := parallels.looped & feeder.switchable).any():
        return ""
    names = listed(feeder.branches[i] for i in np.flatnonzero(held))
    return f"Branches in parallel, and the couplers between them, stay closed: {names}."


def as_open_sets(feeder: Feeder, open_sets: ArrayLike) -> Ints:
    """``open_sets`` as a checked, read-only array of branch positions."""
    wanted = "open_sets must be a (configuration, open branch) array of branch positions"
    try:
        rows = np.asarray(open_sets)
    except ValueError:
        raise InputError(f"{wanted}, with rows of one length.") from None
    if rows.ndim != 2 or (rows.size and rows.dtype.kind not in "iu"):
        raise InputError(f"{wanted}: use feeder.branch_index(labels) for each row.")
    if rows.size and not 0 <= rows.min() <= rows.max() < len(feeder.branches):
        raise InputError(f"{wanted}, from 0 to {len(feeder.branches) - 1}.")
    return frozen(np.ascontiguousarray(rows, dtype=np.int64).view())


def _survey(feeder: Feeder) -> Switching:
    closed, tree, (start, end) = feeder.closed.copy(), feeder.tree, feeder.ends.T
    roots = tree.order[: tree.roots].tolist()
    while (reaching := feeder.switchable & (tree.served[start] != tree.served[end])).any():
        closed[tie := np.argmax(reaching)] = True
        try:
            tree = merging_tree(feeder, closed, roots)
        except TopologyError as error:
            raise TopologyError(
                f"Closing branch {feeder.branches[tie]} would bring supply to a loop. {error}"
            ) from None
    free = feeder.switchable & tree.served[start] & tree.served[end]
    if tree.parallels is not None:
        free &= ~tree.parallels.looped
    ties = np.flatnonzero(free & ~closed)
    walks = [_walk(feeder.ends, tree, tie) for tie in ties.tolist()]
    return Switching(
        closed=frozen(closed),
        tree=tree,
        free=frozen(free),
        ties=frozen(ties),
        loops=tuple(frozen(loop) for loop, _ in walks),
        directions=tuple(frozen(direction) for _, direction in walks),
    )


def _walk(ends: Ints, tree: Tree, tie: int) -> tuple[Ints, Ints]:
    """Down the tree to the tie, across it, and up again: the branches and their directions."""
    down: list[int] = []
    up: list[int] = []
    for path, bus in zip((down, up), ends[tie].tolist(), strict=True):
        while tree.parent[bus] >= 0:
            path.append(bus)
            bus = int(tree.parent[bus])
    while down and up and down[-1] == up[-1]:
        down.pop()
        up.pop()
    down.reverse()
    loop = np.array([*tree.branch[down], tie, *tree.branch[up]], dtype=np.int64)
    entered = np.array([*down, ends[tie, 1], *tree.parent[up]])
    return loop, np.where(ends[loop, 1] == entered, 1, -1)


def _determinant(matrix: Ints) -> int:
    """Bareiss's elimination, in whole numbers. A positive definite matrix needs no pivoting."""
    rest, pivot = matrix.astype(object), 1
    while len(rest):
        previous, pivot = pivot, rest[0, 0]
        rest = (rest[1:, 1:] * pivot - np.outer(rest[1:, 0], rest[0, 1:])) // previous
    return int(pivot)


@kernel
def _list_bases(loop_bits: np.ndarray, candidates: Ints, skip: int, listing: Ints) -> None:
    """Fill ``listing`` with the sets of candidates whose ``loop_bits`` are independent mod 2.

    With a bit for each loop that a branch lies in, those are exactly the radial configurations.
    """
    (count, words), ties = loop_bits.shape, listing.shape[1]
    reduced = np.empty((ties, count, words), dtype=np.uint64)
    for k in range(count):
        for word in range(words):
            reduced[0, k, word] = loop_bits[k, word]
    chosen, row_on_entry = np.full(ties, -1), np.zeros(ties, dtype=np.int64)
    depth, row = 0, -skip
    while depth >= 0 and row < len(listing):
        pick = chosen[depth] = chosen[depth] + 1
        if pick == count:
            # If this choice could not be completed, no later one at the level above can be.
            if depth > 0 and row == row_on_entry[depth]:
                chosen[depth - 1] = count - 1
            depth -= 1
            continue
        lead = 0
        while lead < words and reduced[depth, pick, lead] == 0:
            lead += 1
        if lead == words:
            continue
        if depth == ties - 1:
            if row >= 0:
                for tie in range(ties):
                    listing[row, tie] = candidates[chosen[tie]]
            row += 1
            continue
        bit = reduced[depth, pick, lead] & (~reduced[depth, pick, lead] + np.uint64(1))
        for k in range(pick + 1, count):
            shares = reduced[depth, k, lead] & bit
            for word in range(words):
                change = reduced[depth, pick, word] if shares else np.uint64(0)
                reduced[depth + 1, k, word] = reduced[depth, k, word] ^ change
        depth += 1
        chosen[depth], row_on_entry[depth] = pick, row


@kernel
def _check_radial(
    ends: Ints, free: Bools, closed: Bools, counted: Bools, groups: Ints, rows: Ints, radial: Bools
) -> None:
    """With the right number of branches open, a configuration with no loop serves every bus."""
    group, opened_in = groups.copy(), np.full(len(ends), -1)
    for row in range(len(rows)):
        for bus in range(len(groups)):
            group[bus] = groups[bus]
        for branch in rows[row]:
            opened_in[branch] = row
        radial[row] = True
        for branch in range(len(ends)):
            is_closed = opened_in[branch] != row
            if not free[branch] and is_closed != closed[branch]:
                radial[row] = False
            elif is_closed and counted[branch]:
                a, b = ends[branch, 0], ends[branch, 1]
                while group[a] != a:
                    a = group[a]
                while group[b] != b:
                    b = group[b]
                radial[row] &= a != b
                group[max(a, b)] = min(a, b)
