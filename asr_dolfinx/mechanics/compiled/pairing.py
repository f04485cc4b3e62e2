"""An order of cells in which most blocks hold pairs that share a face, and so have five nodes for eight."""

import numpy as np

_REACH = 1 << 16  # cells matched at once, which bounds the memory
_MOST_NODES = 4 * _REACH
# Row k lists a cell's corners with corner k last, so that the first three are the face across from it.
_FACE_FIRST = np.array([[1, 2, 3, 0], [0, 2, 3, 1], [0, 1, 3, 2], [0, 1, 2, 3]])


def pair_up(nodes: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """An order for the cells that have these nodes, and for the corners of each cell in that order.

    In a paired block, cells k and k + width / 2 agree in their first three corners.
    The blocks roughly keep the given order, and only the last may be short.
    """
    corners = np.argsort(nodes, axis=1).astype(np.uint8)
    found = [np.zeros((0, 2), dtype=int)]
    for start in range(0, len(nodes), _REACH):
        found.append(4 * start + _match(_shared_faces(np.sort(nodes[start : start + _REACH], axis=1))))
    faces, half = np.concatenate(found), width // 2
    cells, across = np.divmod(faces[: len(faces) // half * half], 4)
    corners[cells] = corners[cells[..., None], _FACE_FIRST[across]]

    paired = cells.reshape(-1, half, 2).transpose(0, 2, 1).reshape(-1, width)
    single = np.delete(np.arange(len(nodes)), cells.ravel())
    whole, rest = np.split(single, [len(single) // width * width])
    blocks = np.concatenate([paired, whole.reshape(-1, width)])
    order = np.append(blocks[np.argsort(blocks[:, 0])], rest)
    return order, corners[order]


def is_paired(blocks: np.ndarray) -> np.ndarray:
    """For nodes of shape (blocks, 4, width), which blocks hold only pairs."""
    first, second = np.split(blocks[:, :3], 2, axis=2)
    return np.all(first == second, axis=(1, 2))


def _shared_faces(sorted_nodes: np.ndarray) -> np.ndarray:
    """A row for each face between two cells: its two numbers, each 4 * cell + the corner across from it."""
    # Numbered among themselves, the nodes of one reach are few enough for three to make one integer.
    is_used = np.zeros(sorted_nodes.max() + 1, dtype=bool)
    is_used[sorted_nodes] = True
    own_numbers = (np.cumsum(is_used) - 1)[sorted_nodes]
    low, middle, high = (own_numbers[:, _FACE_FIRST[:, k]].ravel() for k in range(3))
    keys = (high * _MOST_NODES + middle) * _MOST_NODES + low
    order = np.argsort(keys)
    first = np.flatnonzero(np.diff(keys[order]) == 0)
    return np.sort(np.column_stack([order[first], order[first + 1]]), axis=1)


def _match(faces: np.ndarray) -> np.ndarray:
    """Greedily choose rows that name no cell twice. Cells with the fewest neighbours left go first."""
    count = faces.max(initial=0) // 4 + 1
    left = np.random.default_rng(0).permutation(faces)  # in a regular order, a round would settle few
    chosen = [faces[:0]]
    while len(left):
        a, b = left.T // 4
        neighbours = np.bincount(np.concatenate([a, b]), minlength=count)
        turn = (neighbours[a] + neighbours[b]) * len(left) + np.arange(len(left))
        earliest = np.full(count, turn.max())
        np.minimum.at(earliest, a, turn)
        np.minimum.at(earliest, b, turn)
        chosen.append(left[(earliest[a] == turn) & (earliest[b] == turn)])
        free = np.ones(count, dtype=bool)
        free[chosen[-1] // 4] = False
        left = left[free[a] & free[b]]
    matched = np.concatenate(chosen)
    return matched[np.argsort(matched[:, 0])]
