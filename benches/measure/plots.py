"""Plots of quality against time. They need Matplotlib, which the other benchmarks do not."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Curve:
    name: str
    x: list[float]
    y: list[float]


def write_curves(
    png: Path, panels: Mapping[str, list[Curve]], x_label: str, y_label: str, x_scale: str = "log"
) -> None:
    """Draws the panels side by side. Each has the same curves."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5 * len(panels) + 2, 4), layout="constrained")
    for place, (title, curves) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), place)
        for curve in curves:
            axes.plot(curve.x, curve.y, label=curve.name, marker="o", ms=3.5, lw=1.2)
        axes.set(title=title, xlabel=x_label, ylabel=y_label, xscale=x_scale)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=figure.axes[0].lines, loc="outside right upper", frameon=False)
    figure.savefig(png, dpi=80, metadata={"Software": None}, pil_kwargs={"optimize": True})
