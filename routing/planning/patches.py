"""Gives each truck one patch, by what a link costs in the route of each of the others."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from common.geo.plane import Plane
from routing.city.zones.power_diagram import balancing_weights
from routing.network.prices import Prices
from routing.planning.fleet_size import USUAL_EMPTY_SHARE
from routing.planning.snapshot import Snapshot

Floats = NDArray[np.float64]
# A tie gives way only if its truck cannot do the work.
TIE_COST_M = 100_000
# A link in another patch counts as this far outside at least, or borders would fray.
LEAST_OUTSIDE_M = 50
# A street stays whole with one truck if no part of it lies further than this outside that patch.
WHOLE_STREET_M = 150
ROUNDS, MOST_POINTS = 5, 1500


def assignment_costs(snapshot: Snapshot) -> dict[int, list[float]]:
    """For the wanted links that have any: the metres that each adds in each candidate's route."""
    links, trucks = sorted(snapshot.wanted), [each.truck.pk for each in snapshot.candidates]
    costs = np.zeros((len(links), len(trucks)))
    rate = Prices.of(snapshot.network.zone).patch
    on_the_road = snapshot.is_replan or snapshot.cycle.callout
    if rate and not on_the_road and 1 < len(trucks) <= len(links):
        patches = _Patches(snapshot, links)
        planned = any(candidate.planned for candidate in snapshot.candidates)
        outside = patches.around_routes() if planned else patches.laid_out()
        # Squared, so that a border may bend to save a turn, but no truck strays far beyond it.
        costs = np.rint(rate * (outside / 100) ** 2)
    for row, link in zip(costs, links, strict=True):
        if (truck := snapshot.ties.get(link)) in trucks:
            row[:] = [TIE_COST_M * (other != truck) for other in trucks]
    return {link: row.tolist() for link, row in zip(links, costs, strict=True) if row.any()}


class _Patches:
    """Both ways to find patches give the metres by which each link lies outside each truck's."""

    def __init__(self, snapshot: Snapshot, links: list[int]) -> None:
        self.snapshot, self.links, streets = snapshot, links, snapshot.network.streets
        self.plane = Plane(streets[links[0]].shape[0].tolist())
        self.middles = self._middles_of(links)
        self.lengths = np.array([streets[link].length for link in links], dtype=float)

    def around_routes(self) -> Floats:
        """A truck's patch is what it already has. One that has nothing may work anywhere."""
        routes = [candidate.planned for candidate in self.snapshot.candidates]
        away = np.full((len(self.links), len(routes)), np.nan)
        for column, route in enumerate(routes):
            if route:
                away[:, column] = KDTree(self._middles_of(route)).query(self.middles)[0]
        outside = np.nan_to_num(away - np.nanmin(away, axis=1, keepdims=True))
        urgent = self.snapshot.demand.hotspots
        return outside * np.array([link not in urgent for link in self.links])[:, None]

    def laid_out(self) -> Floats:
        """Compact cells with straight borders, sized so that the trucks finish together."""
        every = len(self.links) // MOST_POINTS + 1
        points, loads = self.middles[::every], self.lengths[::every]
        depots = self.plane.metres([(c.depot.lon, c.depot.lat) for c in self.snapshot.candidates])
        centres = self._first_centres(points, loads, depots)
        for _round in range(ROUNDS):
            sites = centres.copy()
            weights = balancing_weights(sites, self._shares(sites, depots), points, loads)
            owners = (cdist(points, sites, "sqeuclidean") - weights).argmin(axis=1)
            for cell in np.unique(owners):
                centres[cell] = np.average(points[owners == cell], 0, loads[owners == cell])
        power = cdist(self.middles, sites, "sqeuclidean") - weights
        owners = power.argmin(axis=1)
        apart = np.maximum(cdist(sites[owners], sites), 1)
        outside = (power - power.min(axis=1, keepdims=True)) / (2 * apart)
        self._keep_streets_whole(outside, owners)
        elsewhere = np.arange(len(sites)) != owners[:, None]
        return (outside + LEAST_OUTSIDE_M) * elsewhere

    def _first_centres(self, points: Floats, loads: Floats, depots: Floats) -> Floats:
        """Each truck takes the one nearest to the streets that it had, or else to its depot."""
        snapshot, random = self.snapshot, np.random.default_rng(0)
        sample = random.choice(points, 20 * len(depots) + 400, p=loads / loads.sum())
        # The jitter keeps the centres apart where there are hardly more links than trucks.
        centres = kmeans(sample + random.normal(0, 1, sample.shape), len(depots), 8, rng=random)[0]
        missing = random.choice(points, len(depots) - len(centres))
        centres, anchors = np.concatenate([centres, missing]), depots.copy()
        for row, candidate in enumerate(snapshot.candidates):
            tied = [link for link, truck in snapshot.ties.items() if truck == candidate.truck.pk]
            had = snapshot.wanted.intersection(tied or snapshot.had.get(candidate.truck.pk, ()))
            if had:
                anchors[row] = self._middles_of(had).mean(axis=0)
        return centres[linear_sum_assignment(cdist(anchors, centres, "sqeuclidean"))[1]]

    def _shares(self, centres: Floats, depots: Floats) -> Floats:
        """A truck with further to come gets less, and none more than its tank holds."""
        snapshot, zone = self.snapshot, self.snapshot.network.zone
        work = self.lengths.sum() * (zone.travel_kmh / zone.spray_kmh + USUAL_EMPTY_SHARE)
        trips = 2 * np.linalg.norm(centres - depots, axis=1) / work
        shares = np.maximum((1 + trips.sum()) / len(trips) - trips, 0.2 / len(trips))
        water = sum(map(snapshot.network.water, self.links))
        room = np.array([candidate.capacity / water for candidate in snapshot.candidates])
        for _truck in () if snapshot.network.water_points else snapshot.candidates:
            shares = np.minimum(shares / shares.sum(), np.maximum(room, 1e-3))
        return shares / shares.sum()

    def _keep_streets_whole(self, outside: Floats, owners: NDArray[np.intp]) -> None:
        by_name = defaultdict(list)
        for row, link in enumerate(self.links):
            by_name[self.snapshot.network.streets[link].name].append(row)
        for rows in (rows for name, rows in by_name.items() if name):
            owner = np.bincount(owners[rows], self.lengths[rows]).argmax()
            if outside[rows, owner].max() <= WHOLE_STREET_M:
                owners[rows] = owner

    def _middles_of(self, links: Iterable[int]) -> Floats:
        streets = self.snapshot.network.streets
        return self.plane.metres([streets[link].shape.mean(axis=0) for link in links])
