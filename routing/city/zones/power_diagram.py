"""Divide a plane among sites by straight borders, each site taking a given share of a load.

This is a power diagram: a point goes to the site with the least squared distance minus weight. With
all weights zero, that is the nearest site.
"""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

Floats = NDArray[np.float64]
ROUNDS = 300
MOST_POINTS = 8000
# A border comes no nearer a site than this share of the way to its neighbour.
CLEARANCE = 0.05


def balancing_weights(sites: Floats, shares: Floats, points: Floats, loads: Floats) -> Floats:
    """Weights that split the load as near to `shares` as keeps every site in its own cell."""
    every = len(points) // MOST_POINTS + 1
    squared, loads = cdist(points[::every], sites, "sqeuclidean"), loads[::every]
    most_apart = cdist(sites, sites, "sqeuclidean") * (1 - 2 * CLEARANCE)
    weights, last_lack = np.zeros(len(sites)), np.zeros(len(sites))
    steps = np.full(len(sites), squared.min(axis=1).mean() / 4)
    best, least = weights, np.inf
    for _round in range(ROUNDS):
        held = np.bincount((squared - weights).argmin(axis=1), loads, len(sites)) / loads.sum()
        lack = shares - held
        if (error := np.square(lack).sum()) < least:
            best, least = weights, error
        steps *= np.where(lack * last_lack < 0, 0.6, 1.02)
        weights, last_lack = weights + steps * np.clip(lack / shares, -1, 1), lack
        while ((raised := (weights - most_apart).max(axis=1)) > weights).any():
            weights = raised
    return best


def cells_of(sites: Floats, weights: Floats, outline: BaseGeometry) -> list[BaseGeometry]:
    """Each site's cell, clipped to `outline`."""
    far = 4 * (outline.length + np.abs(sites).max())
    cells = []
    for own, site in enumerate(sites):
        cell = outline
        for other in set(range(len(sites))) - {own}:
            gap = np.linalg.norm(sites[other] - site)
            towards = (sites[other] - site) / gap
            border = site + towards * (gap + (weights[own] - weights[other]) / gap) / 2
            side, back = np.array([-towards[1], towards[0]]) * far, -towards * far
            near = [border + side, border - side, border - side + back, border + side + back]
            cell = cell.intersection(shapely.Polygon(near))
        cells.append(cell)
    return cells
