"""Pictures of grids."""

from typing import Any

import numpy as np
from matplotlib import colors, pyplot
from matplotlib.figure import Figure

from mpsim import _core
from mpsim._grid import Grid


def plot(grid: Grid, z: int | None, most: int, wells: Any) -> Figure:
    stack, facies = grid.as_stack()[:most].astype(float), grid.legend()
    _, nz, ny, nx = stack.shape
    if ny == 1 < nz or nx == 1 < nz:
        axes, slices = (int(nx == 1), 2), stack.reshape(len(stack), nz, -1)
    else:
        axes, slices = (0, 1), stack[:, nz // 2 if z is None else z]
    edges = [
        grid.first_centre[axis] + grid.cell[axis] * place
        for axis, count in zip(axes, slices.shape[:0:-1], strict=True)
        for place in (-0.5, count - 0.5)
    ]
    style: dict[str, Any] = {"vmin": np.nanmin(slices), "vmax": np.nanmax(slices)}
    if facies:
        codes = sorted(facies)
        slices = np.where(np.isnan(slices), np.nan, np.searchsorted(codes, slices))
        palette = colors.ListedColormap(np.array(_core.colours(codes)) / 255)
        style = {"cmap": palette, "vmin": -0.5, "vmax": len(codes) - 0.5}
    style |= {"extent": edges, "aspect": "auto" if axes[1] == 2 else "equal"}

    columns = min(len(slices), 3)
    rows = -(-len(slices) // columns)
    size = (3.6 * columns + 1.4, 3.4 * rows)
    figure, panels = pyplot.subplots(
        rows, columns, figsize=size, layout="compressed", squeeze=False
    )
    for number, (panel, values) in enumerate(zip(panels.flat, slices, strict=False)):
        shown = panel.imshow(values, origin="lower", interpolation="nearest", **style)
        panel.set(xlabel="xyz"[axes[0]], ylabel="xyz"[axes[1]])
        panel.set_title(f"Realization {number}" if grid.ndim == 4 else "")
        if wells is not None:
            panel.plot(*(wells["xyz"[axis]] for axis in axes), "ko", markerfacecolor="none", ms=4)
    for panel in panels.flat[len(slices) :]:
        panel.set_visible(False)
    bar = figure.colorbar(shown, ax=panels, shrink=0.8)
    if facies:
        bar.set_ticks(range(len(codes)), labels=[facies[code] or str(code) for code in codes])
    return figure
