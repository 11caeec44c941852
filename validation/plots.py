"""Draws panels into an image."""

import io
import math
from dataclasses import replace
from pathlib import Path

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from .results import Panel

COLUMNS = 3
STYLE = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
}


def draw(panels: list[Panel], path: Path) -> None:
    panels = _merge(panels)
    rows = math.ceil(len(panels) / COLUMNS)
    columns = math.ceil(len(panels) / rows)
    image = io.BytesIO()
    with style.context(STYLE):
        figure = Figure(figsize=(3.3 * columns, 3.1 * rows), layout="constrained")
        for index, panel in enumerate(panels, start=1):
            _draw_panel(figure.add_subplot(rows, columns, index), panel)
        figure.savefig(image, format="png", dpi=130)
    # A palette makes the file a third of the size.
    Image.open(image).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )


def _merge(panels: list[Panel]) -> list[Panel]:
    merged: dict[str, Panel] = {}
    for panel in panels:
        earlier = merged[panel.title].curves if panel.title in merged else []
        merged[panel.title] = replace(panel, curves=earlier + panel.curves)
    return list(merged.values())


def _draw_panel(axes: Axes, panel: Panel) -> None:
    for curve in panel.curves:
        if curve.style == "reference":
            axes.plot(curve.x, curve.y, "ko", fillstyle="none", label=curve.label)
        else:
            shape = "o-" if curve.style == "joined" else "-"
            axes.plot(curve.x, curve.y, shape, label=curve.label)
    if all(curve.style == "joined" for curve in panel.curves):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if panel.logarithmic:
        axes.set_yscale("log")
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)
