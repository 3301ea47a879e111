"""A picture of a solution: its routes on the map, and how the search converged."""

from collections import Counter
from os import PathLike
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from solver.formats.instance import Id, Instance
from solver.formats.solution import Route, Solution

Positions = dict[Id, tuple[float, float]]
MOST_NAMED_TRUCKS = 12
LANDMARKS = 30
WATER = "navy"


def plot(instance: Instance, solution: Solution, path: str | PathLike[str], kind: str) -> None:
    """Write an image of the given kind, such as "png" or "svg"."""
    figure = Figure(figsize=(14, 7), layout="constrained")
    routes, convergence = figure.subplots(1, 2, width_ratios=[3, 2])
    figure.suptitle(f"{instance.name}: objective {solution.objective:,.0f}", parse_math=False)
    _draw_routes(routes, instance, solution)
    _draw_convergence(convergence, solution)
    figure.savefig(path, dpi=110, format=kind)


def _draw_routes(axes: Axes, instance: Instance, solution: Solution) -> None:
    axes.set_axis_off()
    if not instance.links:
        return
    nodes = {node for link in instance.links for node in (link.tail, link.head)}
    on_map = nodes <= instance.positions.keys()
    at = _projected(instance.positions) if on_map else _laid_out(instance)
    lines = {link.id: (at[link.tail], at[link.head]) for link in instance.links}

    def draw(links: list[Id], colour: object, width: float, style: str = "-") -> None:
        chosen = [lines[link] for link in links]
        axes.add_collection(LineCollection(chosen, colors=[colour], linewidths=width, ls=style))

    draw(list(lines), "0.87", 0.6)
    palette = colormaps["tab10" if len(solution.routes) <= 10 else "tab20"]
    for index, route in enumerate(solution.routes):
        colour = palette(index % palette.N)
        draw([step.link for step in route.steps if not step.serve], colour, 0.8, ":")
        draw([step.link for step in route.steps if step.serve], colour, 2)
    draw([each.link for each in solution.unserved if each.reason == "skipped"], "0.55", 1.5, "--")
    draw([each.link for each in solution.unserved if each.reason != "skipped"], "black", 2, "--")
    depots = np.array([at[depot] for depot in instance.depots])
    taps = {point.node for point in instance.water_points}
    depot_sizes = [260 if depot in taps else 36 for depot in instance.depots]  # to show behind one
    axes.scatter(depots[:, 0], depots[:, 1], s=depot_sizes, c="black", marker="s", zorder=3)
    _draw_water(axes, instance, solution, at)
    if 0 < len(solution.routes) <= MOST_NAMED_TRUCKS:
        marks = [Line2D([], [], color=palette(i % palette.N)) for i in range(len(solution.routes))]
        names = [_caption(route) for route in solution.routes]
        for text in axes.legend(marks, names, loc="best", fontsize="small").get_texts():
            text.set_parse_math(False)
    key = "Solid: spraying. Dotted: driving. Squares: depots."
    if not on_map:
        key += " Laid out from distances."
    if solution.unserved:
        key += "\nDashed: left out, in grey if optional."
    if instance.water_points:
        key += "\nCircles: water points, with the number of refills at each."
    axes.set_title(key, fontsize="medium")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale()


def _caption(route: Route) -> str:
    refills = f", refills {len(route.refills)}" if route.refills else ""
    return f"{route.truck}: {route.metres:,.0f} m{refills}"


def _draw_water(axes: Axes, instance: Instance, solution: Solution, at: Positions) -> None:
    links = {link.id: link for link in instance.links}
    refills = Counter(refill.point for route in solution.routes for refill in route.refills)
    places: Counter[tuple[float, float]] = Counter()
    for point in instance.water_points:
        if point.node is not None:
            x, y = at[point.node]
        elif point.link is not None:
            link = links[point.link]
            x, y = np.mean([at[link.tail], at[link.head]], axis=0)
        places[x, y] += refills[point.id]
    for (x, y), count in places.items():
        size, face = (200, WATER) if count else (60, "white")
        axes.scatter(x, y, size, face, edgecolors="white" if count else WATER, zorder=4)
        if count:
            style: dict[str, Any] = {"color": "white", "size": 8, "weight": "bold", "zorder": 4.5}
            axes.text(x, y, str(count), ha="center", va="center_baseline", **style)


def _projected(positions: Positions) -> Positions:
    latitude = np.mean([lat for _, lat in positions.values()])
    squeeze = float(np.cos(np.radians(latitude))) if abs(latitude) < 90 else 1.0
    return {node: (lon * squeeze, lat) for node, (lon, lat) in positions.items()}


def _laid_out(instance: Instance) -> Positions:
    """Positions for an instance that has none, by multidimensional scaling from landmarks."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    index: dict[Id, int] = {}
    ends = [index.setdefault(n, len(index)) for k in instance.links for n in (k.tail, k.head)]
    lengths = [link.length + 1.0 for link in instance.links]
    graph = coo_array((lengths, (ends[::2], ends[1::2])), shape=(len(index), len(index)))
    landmarks = np.linspace(0, len(index) - 1, LANDMARKS).astype(int)
    squares = dijkstra(graph, directed=False, indices=landmarks).T ** 2
    squares[np.isinf(squares)] = squares[np.isfinite(squares)].max()
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = squares @ np.linalg.svd(squares, full_matrices=len(index) < 2)[2][:2].T
    return {node: (points[row, 0], points[row, 1]) for node, row in index.items()}


def _draw_convergence(axes: Axes, solution: Solution) -> None:
    history = solution.history
    axes.step([p.seconds for p in history], [p.objective for p in history], where="post")
    if solution.lower_bound is not None:
        axes.axhline(solution.lower_bound, color="0.4", ls="--", label="lower bound")
        axes.legend(loc="upper right")
    axes.set(title="Best plan so far", xlabel="seconds of search", ylabel="objective")
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(alpha=0.3)
