"""Reading, writing and making grids, and running files."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, cast

from numpy.typing import ArrayLike

from mpsim import _core
from mpsim._checks import Result
from mpsim._grid import Grid, as_grid, from_stack
from mpsim._running import Watcher, call
from mpsim._site import site_in, with_site
from mpsim._staging import Staging, to_json
from mpsim._types import GridOptions, InfoKeys, PathLike, Source, Table
from mpsim._variables import as_variables

if TYPE_CHECKING:
    from typing_extensions import Unpack


def read(path: PathLike, grid: PathLike | None = None, **options: Unpack[GridOptions]) -> Grid:
    """Reads a grid in any format: ``[z, y, x]``, or ``[realization, z, y, x]`` if it has several.

    The options are `size`, `variable`, `realization`, `kind` ("facies" or "continuous"),
    `thresholds` or `classes` to cut values into facies, `missing`, and the orders `rows` and
    `stacking`. A property without corner points follows those of the `grid` that it belongs to.
    """
    os.stat(path)

    def work(staging: Staging, watcher: Watcher) -> tuple[_core._Stack, float, bool]:
        job = to_json(staging.job({"grid": grid}))
        return _core.read(path, to_json(options), job, staging.held, watcher)

    cells, azimuth, has_corners = call(work)
    stack = from_stack(cells)
    if grid or has_corners:
        stack.site = site_in({"grid": grid or path})
    elif azimuth:
        stack.site = {"azimuth": azimuth}
    whole: Grid = stack[0] if len(stack) == 1 else stack
    return whole


def write(
    path: PathLike,
    grid: ArrayLike | Mapping[str, ArrayLike],
    *,
    name: str | Sequence[str] | None = None,
    table: Table | PathLike | None = None,
) -> None:
    """Writes a grid, or named grids, as `Grid.write` does."""
    (as_variables(grid) or as_grid(cast(ArrayLike, grid))).write(path, name=name, table=table)


def write_grids(
    path: PathLike, grids: Mapping[str, Grid], is_stack: bool, keys: Mapping[str, object]
) -> None:
    flat = [grid._flat(name, grid.legend()) for name, grid in grids.items()]

    def work(staging: Staging, watcher: Watcher) -> None:
        job = to_json(staging.job(with_site(keys, *grids.values())))
        _core.write(path, flat, is_stack, job, staging.held, watcher)

    call(work)


def info(path: Source, **options: Unpack[InfoKeys]) -> Result:
    """Says what a grid or a table holds. The options are those of `read`.

    For wells, with the keys that place a grid and any `collars` and `surveys`, it also gives their
    `blocking`: what the cells keep of them.
    """
    keys: dict[str, object] = {**options}
    of_grids = {key: keys.pop(key, None) for key in GridOptions.__annotations__}
    keys |= {"hard": path, "size": of_grids["size"]}

    def work(staging: Staging, watcher: Watcher) -> tuple[str, str]:
        return _core.describe(to_json(of_grids), to_json(staging.job(keys)), staging.held, watcher)

    return Result(call(work))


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
