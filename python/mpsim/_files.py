"""Reading, writing and making grids, and running files."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, cast

from numpy.typing import ArrayLike

from mpsim import _core
from mpsim._checks import Result
from mpsim._grid import Grid, as_grid, from_stack
from mpsim._running import call
from mpsim._staging import to_json
from mpsim._types import GridOptions, PathLike
from mpsim._variables import as_variables

if TYPE_CHECKING:
    from typing_extensions import Unpack


def read(path: PathLike, **options: Unpack[GridOptions]) -> Grid:
    """Reads a grid in any format: ``[z, y, x]``, or ``[realization, z, y, x]`` if it has several.

    The options are `size`, `variable`, `realization`, `kind` ("facies" or "continuous"),
    `thresholds` or `classes` to cut values into facies, and `missing`.
    """
    os.stat(path)
    stack = from_stack(_core.read(path, to_json(options)))
    grid: Grid = stack[0] if len(stack) == 1 else stack
    return grid


def write(path: PathLike, grid: ArrayLike | Mapping[str, ArrayLike]) -> None:
    """Writes a grid, or named grids, in the format that the extension names."""
    (as_variables(grid) or as_grid(cast(ArrayLike, grid))).write(path)


def info(path: PathLike, **options: Unpack[GridOptions]) -> Result:
    """Says what a grid or a table holds. The options are those of `read`."""
    os.stat(path)
    return Result(_core.describe(path, to_json(options)))


def generate(
    objects: Literal["channels", "ellipses", "lobes", "layers", "ripples"],
    size: Sequence[int] = (250, 250),
    seed: int = 1,
    **settings: float | Sequence[float],
) -> Grid:
    """Draws a training image of "channels", "ellipses", "lobes", "layers" or "ripples".

    ``mpsim generate --help`` lists the settings of each.
    """
    axes = (*size, 1) if len(size) == 2 else tuple(size)
    grid: Grid = from_stack(_core.generate(objects, to_json(settings), axes, seed))[0]
    return grid


def run(path: PathLike, *, threads: int | None = None, progress: bool = True) -> None:
    """Runs a .toml job, or the parameter file of another program, and writes its outputs."""
    os.stat(path)
    call(lambda _, watcher: _core.run(path, threads, watcher), progress=progress)
