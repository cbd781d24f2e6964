"""Line plots of results, as small PNG files."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Style = tuple[tuple[float, float, float, float], str]


@dataclass(frozen=True)
class Panel:
    """Curves over the same x values. A curve that is short ends early."""

    title: str
    x_label: str
    y_label: str
    x: Sequence[float]
    curves: Mapping[str, Sequence[float]]
    log_x: bool = False
    log_y: bool = False


def write_plot(file: Path, panels: Sequence[Panel], columns: int) -> None:
    """Draws the panels in a grid, with one legend. Panther's curves are the heavy ones."""
    rows = math.ceil(len(panels) / columns)
    width = min(4.2 * columns, 10) + 2
    figure = Figure(figsize=(width, 2.6 * rows + 0.9), layout="constrained")
    names = dict.fromkeys(name for panel in panels for name in panel.curves)
    colours = (colormaps["tab10"](i % 10) for i in range(len(names)))
    styles = dict(zip(names, zip(colours, cycle("osD^v<>"), strict=False), strict=True))
    for place, panel in enumerate(panels, start=1):
        _draw(figure.add_subplot(rows, columns, place), panel, styles)
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    figure.legend(lines.values(), lines.keys(), loc="outside right upper", frameon=False)
    figure.savefig(file, dpi=80, metadata={"Software": None}, pil_kwargs={"optimize": True})


def _draw(axes: Axes, panel: Panel, styles: Mapping[str, Style]) -> None:
    for name, values in panel.curves.items():
        colour, marker = styles[name]
        width = 2.2 if name.startswith("Panther") else 1.0
        x = panel.x[: len(values)]
        axes.plot(x, values, label=name, color=colour, marker=marker, ms=3.5, lw=width)
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    if panel.log_y:
        axes.set_yscale("log")
    if panel.log_x:
        axes.set_xscale("log")
        axes.set_xticks(panel.x, [f"{x:,g}" for x in panel.x])
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    axes.spines[["top", "right"]].set_visible(False)
