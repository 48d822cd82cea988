"""The same network in a force-directed layout, to compare the map with."""

import numpy as np
from scipy.spatial.distance import cdist

from ...methods.arrays import Floats, Ints
from ...methods.network.springs import spring_layout
from .network import EigenNetwork

#: The layout's time grows with the square of this, and the picture gains nothing.
MOST_NODES = 300


def force_directed(network: EigenNetwork) -> tuple[Ints, Floats, tuple[Ints, ...]]:
    """The rows that are laid out, their places, and the two ends of each edge among them."""
    points = network.layout.points
    rows = np.sort(np.random.default_rng(0).permutation(len(points))[:MOST_NODES])
    linked = cdist(points[rows], points[rows]) <= network.threshold
    return rows, spring_layout(linked), np.nonzero(np.triu(linked, 1))
