"""Finds the shortest path of free cells, on a coarse graph first and then on the cells along that.

scipy's Dijkstra holds the interpreter lock and visits every node, so it is never given the whole grid. A node of the
coarse graph is a "patch": the connected free cells within one square block. So no passage is lost, however narrow.
"""

import math

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from g1bt.maps.plans.grid import Array

Cell = tuple[int, int]  # row and column

_BLOCK_BUDGET = 30_000
_MIN_BLOCK_SIDE_CELLS = 3
# Half of a cell's eight neighbours, as steps in row and column. The graph is undirected, which gives the other half.
_NEIGHBOUR_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Roadmap:
    """The coarse graph of one grid of free cells. `patches` has each cell's patch, or 0 where it is not free."""

    def __init__(self, free: Array) -> None:
        self._block_side = max(_MIN_BLOCK_SIDE_CELLS, math.ceil(math.sqrt(np.count_nonzero(free) / _BLOCK_BUDGET)))
        self.patches, patch_count = _label_patches(free, self._block_side)
        node_count = patch_count + 1  # Node 0 stands for no patch, and has no edges.
        self._centres = _patch_centres(self.patches, node_count)
        a, b = self._adjacent_patches(node_count)
        lengths = np.hypot(*(self._centres[a] - self._centres[b]).T)
        self._graph = _undirected_graph(a, b, lengths, node_count)

    def shortest_path(self, start: Cell, goal: Cell) -> Array | None:
        """Returns the row and column of each cell from one free cell to another, or None if they are not connected."""
        patch_path = _shortest_nodes(self._graph, self.patches[start], self.patches[goal])
        if patch_path is None:
            return None
        neighbouring_patches = self._graph[patch_path].indices
        cells = self._cells_of(np.union1d(patch_path, neighbouring_patches))
        width = self._width
        start_node, goal_node = np.searchsorted(cells, [row * width + column for row, column in (start, goal)])
        nodes = _shortest_nodes(self._cell_graph(cells), start_node, goal_node)
        return np.column_stack(np.divmod(cells[nodes], width))

    @property
    def _width(self) -> int:
        _, columns = self.patches.shape
        return int(columns)

    def _adjacent_patches(self, node_count: int) -> tuple[Array, Array]:
        """Returns the two sides of each pair of patches that meet across the border of a block."""
        patches = self.patches
        # The rows or columns just before each border between blocks, and just after it.
        before = slice(self._block_side - 1, -1, self._block_side)
        after = slice(self._block_side, None, self._block_side)
        # Where four blocks meet, a diagonal step needs one of the two cells beside it to be free.
        north_west = patches[before, before]
        north_east = patches[before, after]
        south_west = patches[after, before]
        south_east = patches[after, after]
        facing_cells = (
            (patches[:, before], patches[:, after]),
            (patches[before], patches[after]),
            (north_west, np.where((north_east > 0) | (south_west > 0), south_east, 0)),
            (north_east, np.where((north_west > 0) | (south_east > 0), south_west, 0)),
        )
        # Each pair is packed into one number, so that repeats are quick to remove.
        pairs = np.concatenate([(a.astype(np.int64) * node_count + b)[(a > 0) & (b > 0)] for a, b in facing_cells])
        return np.divmod(np.unique(pairs), node_count)

    def _cells_of(self, patches: Array) -> Array:
        """Returns the sorted flat indices of the cells of these patches."""
        side = self._block_side
        width = self._width
        first_rows, first_columns = ((self._centres[patches] // side).astype(np.int64) * side).T
        offsets_in_block = (np.arange(side)[:, None] * width + np.arange(side)).ravel()
        block_cells = (first_rows * width + first_columns)[:, None] + offsets_in_block
        return np.sort(block_cells[self.patches.ravel()[block_cells] == patches[:, None]])

    def _cell_graph(self, cells: Array) -> coo_array:
        """Returns the graph whose node i is the cell with the flat index `cells[i]`, which must be sorted."""
        flat_patches = self.patches.ravel()
        width = self._width
        sources = []
        targets = []
        lengths = []
        for row_step, column_step in _NEIGHBOUR_STEPS:
            neighbours = cells + row_step * width + column_step
            nodes = np.minimum(np.searchsorted(cells, neighbours), len(cells) - 1)
            is_among_cells = cells[nodes] == neighbours
            # A diagonal step may not squeeze between two cells that are not free.
            has_free_side = (flat_patches[cells + row_step * width] > 0) | (flat_patches[cells + column_step] > 0)
            is_edge = is_among_cells & has_free_side
            sources.append(np.flatnonzero(is_edge))
            targets.append(nodes[is_edge])
            lengths.append(np.full(len(sources[-1]), math.hypot(row_step, column_step)))
        return _undirected_graph(np.concatenate(sources), np.concatenate(targets), np.concatenate(lengths), len(cells))


def _label_patches(free: Array, side: int) -> tuple[Array, int]:
    """Returns each cell's patch, on a grid that is padded to whole blocks, and the number of patches."""
    rows, columns = free.shape
    # At least one column that is not free on the right keeps a step from wrapping round to the next row.
    block_rows = rows // side + 1
    block_columns = columns // side + 1
    padded = np.pad(free, ((0, block_rows * side - rows), (0, block_columns * side - columns)))
    # An empty row and column after each block let one call label all the blocks separately.
    blocks = padded.reshape(block_rows, side, block_columns, side)
    separated = np.pad(blocks, ((0, 0), (0, 1), (0, 0), (0, 1)))
    labels, count = ndimage.label(separated.reshape(block_rows * (side + 1), -1))
    return labels.reshape(separated.shape)[:, :side, :, :side].reshape(padded.shape), count


def _patch_centres(patches: Array, node_count: int) -> Array:
    """Returns the mean row and column of each patch."""
    rows, columns = np.nonzero(patches)
    cell_patches = patches[rows, columns]
    sizes = np.maximum(1, np.bincount(cell_patches, minlength=node_count))
    return np.column_stack([np.bincount(cell_patches, indices, node_count) / sizes for indices in (rows, columns)])


def _undirected_graph(a: Array, b: Array, lengths: Array, node_count: int) -> coo_array:
    sources = np.concatenate([a, b]).astype(np.int32)
    targets = np.concatenate([b, a]).astype(np.int32)
    return coo_array((np.concatenate([lengths, lengths]), (sources, targets)), shape=(node_count, node_count)).tocsr()


def _shortest_nodes(graph: coo_array, start: int, goal: int) -> list[int] | None:
    """Returns the nodes from the start to the goal, or None if they are not connected."""
    distances, next_towards_goal = dijkstra(graph, indices=goal, return_predecessors=True)
    if math.isinf(distances[start]):
        return None
    nodes = [int(start)]
    while nodes[-1] != goal:
        nodes.append(int(next_towards_goal[nodes[-1]]))
    return nodes
