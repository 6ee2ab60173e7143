"""A network's map, coloured by utilisation."""

from functools import lru_cache

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patheffects import withStroke

from te_gym._arrays import Floats
from te_gym.network import Network

_MOST_LABELS = 40
# Blues up to full load, then a jump to oranges and reds, so that any overload stands out.
_STOPS = {0.0: "#dde6ee", 0.505: "#17508f", 0.506: "#fdae3b", 0.7: "#e0301e", 1.0: "#67000d"}
_COLOURS = ScalarMappable(
    Normalize(0.0, 2.0), LinearSegmentedColormap.from_list("utilisation", list(_STOPS.items()))
)


def draw_network(axes: Axes, network: Network, load: Floats, capacity: Floats) -> None:
    """Each link runs to the right of its direction of travel. Failed links are dashed."""
    place, up = _layout(network), capacity > 0
    start, end = place[network.src], place[network.dst]
    heading = (end - start) / np.maximum(np.linalg.norm(end - start, axis=1, keepdims=True), 1e-9)
    size = min(1.0, 6 / np.sqrt(network.num_nodes))
    lanes = np.stack([start, end], axis=1) + 0.005 * size * (heading[:, None, ::-1] * [1, -1])
    width = size * (1.0 + 1.8 * np.sqrt(network.capacity / network.capacity.max()))
    colour = _COLOURS.to_rgba(load[up] / capacity[up])
    axes.add_collection(LineCollection(list(lanes[up]), colors=colour, linewidths=width[up]))
    axes.add_collection(LineCollection(list(lanes[~up]), colors="black", linestyles=(0, (3, 3))))
    axes.scatter(
        place[:, 0], place[:, 1], 40 * size**2, color="white", edgecolors="#333333", zorder=3
    )
    if network.num_nodes <= _MOST_LABELS:
        for name, (x, y) in zip(network.names, place, strict=True):
            label = axes.text(x, y + 0.018, name, size=7, ha="center", parse_math=False, zorder=4)
            label.set_path_effects([withStroke(linewidth=1.5, foreground="white")])
    axes.margins(0.07)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def add_colour_bar(axes: Axes) -> None:
    ticks = [0, 0.5, 1, 1.5, 2]
    Colorbar(axes, _COLOURS, ticks=ticks, extend="max", label="offered load / capacity")


@lru_cache(maxsize=8)
def _layout(network: Network) -> Floats:
    """(N, 2) the network's own positions, or else a layout of its graph, in the unit square."""
    place = network.positions
    if place is None:
        graph: nx.Graph[int] = nx.empty_graph(network.num_nodes)
        graph.add_edges_from(zip(network.src.tolist(), network.dst.tolist(), strict=True))
        tidy = network.num_nodes <= 200 and nx.is_connected(graph)
        found = nx.kamada_kawai_layout(graph) if tidy else nx.spring_layout(graph, seed=0)
        place = np.array([found[node] for node in graph])
    elif (np.abs(place) <= [180, 85]).all():  # degrees of longitude shrink away from the equator
        place = place * [np.cos(np.radians(place[:, 1].mean())), 1.0]
    return np.asarray((place - place.min(axis=0)) / (np.ptp(place, axis=0).max() or 1.0))
