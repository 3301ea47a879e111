"""A picture of a solution: its routes on the map, and how the search converged."""

from os import PathLike

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from solver.formats.instance import Id, Instance
from solver.formats.solution import Solution

Positions = dict[Id, tuple[float, float]]
MOST_NAMED_TRUCKS = 12
LANDMARKS = 30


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
    draw([each.link for each in solution.unserved], "black", 2, "--")
    depots = np.array([at[depot] for depot in instance.depots])
    axes.scatter(depots[:, 0], depots[:, 1], c="black", marker="s", zorder=3)
    if 0 < len(solution.routes) <= MOST_NAMED_TRUCKS:
        marks = [Line2D([], [], color=palette(i % palette.N)) for i in range(len(solution.routes))]
        names = [f"{route.truck}: {route.distance:,.0f} m" for route in solution.routes]
        for text in axes.legend(marks, names, loc="best", fontsize="small").get_texts():
            text.set_parse_math(False)
    key = "Solid: spraying. Dotted: driving. Squares: depots."
    axes.set_title(key if on_map else f"{key} Laid out from distances.", fontsize="medium")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale()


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
    axes.set(title="Best plan so far", xlabel="seconds of search", ylabel="objective")
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(alpha=0.3)
