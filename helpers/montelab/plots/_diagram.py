"""Draw an influence diagram with a layered (Sugiyama) layout. All lengths are in inches.

Parents are in earlier layers than their children. An edge that skips a layer gets a dummy node in
it, and edges bend only between layers, so none crosses a node. Positions are computed along the
direction of the edges and across it, and converted to x and y last.
"""

import itertools
import textwrap
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Ellipse, Polygon, Rectangle
from matplotlib.textpath import TextToPath
from numpy.typing import ArrayLike, NDArray
lazy from scipy.optimize import isotonic_regression

from .. import _validation
from ._style import WIDTH

LINE_COLOR = "#333333"
FILLS = {"chance": "#DCECF7", "calculated": "#F2F2F2", "decision": "#FBEBC8", "value": "#F3DFEB"}
# A node's outline is the superellipse |x/a|^p + |y/b|^p = 1, with this exponent p.
EXPONENTS = {"chance": 2, "calculated": 2, "decision": np.inf, "value": 1}
FONT_SIZE = 10  # points, as in the labels of the other figures
LINE_HEIGHT = 0.17  # 1.2 times the font size
WRAP_WIDTH = 14  # characters. Longer names wrap, so that five layers fit the figure width.
MIN_LAYER_GAP = 0.6  # between layers, where edges bend
NODE_SPACING = 0.2  # between neighbours in a layer
MARGIN = 0.12  # around the diagram
ARROWHEAD_LENGTH = 0.1
SWEEP_COUNT = 4  # forward and backward passes of crossing minimization. Small diagrams need two.


class Node(Protocol):
    """The fields of a diagram's node that the figure shows."""

    name: str
    kind: str
    parents: tuple[str, ...]


@dataclass(eq=False)
class _LayoutNode:
    """A position in a layer. If `node` is None, it is a dummy node on a longer edge."""

    node: Node | None = None
    half_along: float = 0.0
    half_across: float = 0.0
    along: float = 0.0
    across: float = 0.0
    half_layer: float = 0.0  # half the thickness of its layer
    parents: list[_LayoutNode] = field(default_factory=list)
    children: list[_LayoutNode] = field(default_factory=list)


type _Layers = list[list[_LayoutNode]]


def influence_diagram(diagram: Any) -> Axes:
    """Draw an influence diagram, from left to right or, if that fits better, from the top down.

    Parameters
    ----------
    diagram : InfluenceDiagram
        The diagram. `diagram.draw()` does the same.

    Returns
    -------
    Axes
        The axes of the plot, to pass to `show`.

    Notes
    -----
    Decisions are rectangles, chance nodes ovals, calculated nodes double ovals and value nodes
    diamonds. A dashed arrow shows what a decision observes.

    Examples
    --------
    >>> import montelab as mc
    >>> diagram = mc.InfluenceDiagram()
    >>> diagram.decision("order")
    >>> influence_diagram(diagram).texts[0].get_text()
    'order'
    """
    if not hasattr(diagram, "_sort_nodes"):
        raise TypeError(
            f"diagram must be an InfluenceDiagram, got {_validation.format_value(diagram)}."
        )
    layers = _minimize_edge_crossings(_assign_layers(diagram._sort_nodes()))
    length, _ = _assign_positions(layers, vertical=False)
    vertical = length > WIDTH and np.ptp(_assign_positions(layers, vertical=True)[1]) < length
    length, extent = _assign_positions(layers, vertical=vertical)

    def convert_to_xy(points: ArrayLike) -> NDArray[np.float64]:
        return (np.flip(points, -1) if vertical else np.array(points)) * (1, -1)

    corners = convert_to_xy([(-MARGIN, extent[0] - MARGIN), (length + MARGIN, extent[1] + MARGIN)])
    width, height = np.ptp(corners, axis=0)
    ax = Figure(figsize=(width, height), facecolor="white").add_axes((0, 0, 1, 1))
    ax.set(xlim=sorted(corners[:, 0]), ylim=sorted(corners[:, 1]), aspect="equal")
    ax.set_axis_off()
    for vertex in itertools.chain(*layers):
        if vertex.node:
            _draw_node(ax, vertex.node, *convert_to_xy((vertex.along, vertex.across)))
            for parent in vertex.parents:
                points = convert_to_xy(_route_edge(parent, vertex))
                _draw_arrow(ax, points, dashed=vertex.node.kind == "decision")
    return ax


def _assign_layers(nodes: list[Node]) -> _Layers:
    """Put each node one layer before its earliest child, and add dummy nodes to longer edges."""
    depth: dict[str, int] = {}  # the length of the longest path from a node to a sink
    for node in reversed(nodes):
        depth.setdefault(node.name, 0)
        for name in node.parents:
            depth[name] = max(depth.get(name, 0), depth[node.name] + 1)
    layers: _Layers = [[] for _ in range(max(depth.values()) + 1)]
    vertices = {node.name: _LayoutNode(node) for node in nodes}
    for node in nodes:
        layers[depth[node.name]].append(vertices[node.name])
        for name in sorted(node.parents):
            path = [vertices[name]]
            for index in range(depth[name] - 1, depth[node.name], -1):
                path.append(_LayoutNode())
                layers[index].append(path[-1])
            for parent, child in itertools.pairwise([*path, vertices[node.name]]):
                parent.children.append(child)
                child.parents.append(parent)
    return layers[::-1]


def _minimize_edge_crossings(layers: _Layers) -> _Layers:
    """Sort each layer by its neighbours' mean rank, and return the best order of all sweeps."""
    rank = {vertex: i for layer in layers for i, vertex in enumerate(layer)}
    candidates = []
    for side, sweep in [("parents", layers), ("children", layers[::-1])] * SWEEP_COUNT:
        for layer in sweep:
            layer.sort(key=lambda u: np.mean([rank[v] for v in getattr(u, side) or [u]]).item())
            rank.update((vertex, i) for i, vertex in enumerate(layer))
        edge_sets = [[(rank[u], rank[v]) for u in layer for v in u.children] for layer in layers]
        crossings = sum(a < c and b > d for edges in edge_sets for a, b in edges for c, d in edges)
        candidates.append((crossings, [list(layer) for layer in layers]))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def _assign_positions(layers: _Layers, *, vertical: bool) -> tuple[float, tuple[float, float]]:
    """Set every position. Return the length along the edges, and the extent across them."""
    vertices = list(itertools.chain(*layers))
    for vertex in vertices:
        vertex.across = 0.0
        if vertex.node:
            half_size = _compute_half_size(vertex.node)
            vertex.half_along, vertex.half_across = half_size[::-1] if vertical else half_size
    # Move each vertex as close to its neighbours as the order and sizes in its layer allow.
    for layer in (layers + layers[::-1]) * 10:
        sizes = np.array([2 * vertex.half_across + NODE_SPACING for vertex in layer])
        packed = sizes.cumsum() - sizes / 2
        targets = [np.mean([v.across for v in u.parents + u.children] or [0.0]) for u in layer]
        positions = packed + isotonic_regression(targets - packed).x
        for vertex, position in zip(layer, positions, strict=True):
            vertex.across = position
    length = 0.0
    for layer in layers:
        if layer is not layers[0]:
            offsets = [abs(v.across - u.across) for u in layer for v in u.parents]
            length += max(MIN_LAYER_GAP, max(offsets) / 3)
        half_layer = max(vertex.half_along for vertex in layer)
        for vertex in layer:
            vertex.along = length + half_layer
            vertex.half_layer = half_layer
        length += 2 * half_layer
    bounds = [vertex.across + sign * vertex.half_across for vertex in vertices for sign in (-1, 1)]
    return length, (min(bounds), max(bounds))


def _route_edge(parent: _LayoutNode, child: _LayoutNode) -> NDArray[np.float64]:
    """Return the points of the edge that reaches `child` via `parent`, which may be a dummy."""
    path = [parent, child]
    while not path[0].node:
        path.insert(0, path[0].parents[0])
    start = _locate_port(path[0], path[1], +1)
    end = _locate_port(child, parent, -1)
    offsets = [start[1], *(vertex.across for vertex in path[1:-1]), end[1]]
    points = [start]
    t = np.linspace(0, 1, 25)
    for (u, u_across), (v, v_across) in itertools.pairwise(zip(path, offsets, strict=True)):
        head_length = ARROWHEAD_LENGTH if v is child else 0.0
        along = np.linspace(u.along + u.half_layer, v.along - v.half_layer - head_length, t.size)
        points += zip(along, u_across + (v_across - u_across) * t * t * (3 - 2 * t), strict=True)
    return np.array([*points, end])


def _locate_port(vertex: _LayoutNode, neighbour: _LayoutNode, side: int) -> tuple[float, float]:
    """Return where an edge meets the outline. Ports on one side are evenly spaced, in order."""
    assert vertex.node
    neighbours = sorted(vertex.children if side > 0 else vertex.parents, key=lambda v: v.across)
    step = min(0.16, 1.6 * vertex.half_across / len(neighbours))
    offset = step * (neighbours.index(neighbour) - (len(neighbours) - 1) / 2)
    p = EXPONENTS[vertex.node.kind]
    distance = vertex.half_along * (1 - abs(offset / vertex.half_across) ** p) ** (1 / p)
    return vertex.along + side * distance, vertex.across + offset


def _wrap_name(node: Node) -> list[str]:
    words = node.name.replace("_", " ").split() or [node.name]
    width = min(max(WRAP_WIDTH, *map(len, words)), 2 * WRAP_WIDTH)
    return textwrap.wrap(" ".join(words), width)


def _compute_half_size(node: Node) -> tuple[float, float]:
    """Return half the width and height of an outline that fits the name and the incoming edges."""
    lines = _wrap_name(node)
    font = FontProperties(size=FONT_SIZE)
    measure_text = TextToPath().get_text_width_height_descent
    width = max(measure_text(line, font, ismath=False)[0] for line in lines) / 72
    scale = 2 ** (1 / EXPONENTS[node.kind]) / 2
    padding = 0.12 if node.kind in ("decision", "calculated") else 0.08
    minimum = max(0.24, 0.06 * len(node.parents))
    half_width = max(scale * width + padding, 0.4, minimum)
    return half_width, max(scale * LINE_HEIGHT * len(lines) + padding, minimum)


def _draw_node(ax: Axes, node: Node, x: float, y: float) -> None:
    a, b = _compute_half_size(node)
    style: dict[str, Any] = {"fc": FILLS[node.kind], "ec": LINE_COLOR, "gid": node.name}
    if node.kind == "decision":
        ax.add_patch(Rectangle((x - a, y - b), 2 * a, 2 * b, **style))
    elif node.kind == "value":
        ax.add_patch(Polygon([(x - a, y), (x, y + b), (x + a, y), (x, y - b)], **style))
    else:
        ax.add_patch(Ellipse((x, y), 2 * a, 2 * b, **style))
    if node.kind == "calculated":
        ax.add_patch(Ellipse((x, y), 2 * a - 0.08, 2 * b - 0.08, fill=False, ec=LINE_COLOR))
    text = "\n".join(_wrap_name(node))
    ax.text(x, y, text, size=FONT_SIZE, color="black", ha="center", va="center", parse_math=False)


def _draw_arrow(ax: Axes, points: NDArray[np.float64], *, dashed: bool) -> None:
    ax.plot(*points.T, color=LINE_COLOR, linewidth=1.1, ls="--" if dashed else "-", zorder=0)
    tip = points[-1]
    back = ARROWHEAD_LENGTH * np.sign((points[-2] - tip).round(6))
    wing = 0.38 * back[::-1]
    ax.add_patch(Polygon([tip, tip + back + wing, tip + back - wing], color=LINE_COLOR, lw=0))
