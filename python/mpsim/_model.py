"""Trained models, and drawing from them here or on a cluster."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpsim import _core
from mpsim._grid import Grid, element_type, from_stack, labelled
from mpsim._running import Watcher, call
from mpsim._site import site_in, with_site
from mpsim._staging import Staging, to_json
from mpsim._types import ByFacies, DrawingKeys, PathLike, SideKeys, SimulationKeys, Source, Sources
from mpsim._variables import Variables

if TYPE_CHECKING:
    import dask.array
    import xarray
    from typing_extensions import Unpack


class Model:
    """What a method has learnt. It never changes, and can be saved and pickled."""

    def __init__(self, core: _core.Model) -> None:
        self._core = core

    @property
    def settings(self) -> list[tuple[str, dict[str, Any]]]:
        """The method and all its settings, the derived ones too, for each stage or scenario."""
        return [(method, settings) for method, settings in json.loads(self._core.settings())]

    @property
    def variables(self) -> list[str]:
        """The names of what it simulates."""
        return self._core.variables()

    def __repr__(self) -> str:
        return f"<mpsim.Model of {', '.join(method for method, _ in self.settings)}>"

    def save(self, path: PathLike) -> None:
        """Writes the model, for `mpsim.load` and for ``mpsim simulate --model``."""
        self._core.save(path)

    def simulate(
        self,
        size: Sequence[int] | None = None,
        n: int = 1,
        seed: int | None = None,
        *,
        cell: Sequence[float] | None = None,
        first_centre: Sequence[float] | None = None,
        hard: Source | None = None,
        soft: Sources | None = None,
        trend: Sources | None = None,
        mask: Source | None = None,
        proportions: ByFacies | None = None,
        first: int = 0,
        threads: int | None = None,
        progress: bool = True,
        **keys: Unpack[SideKeys],
    ) -> Grid:
        """Draws realizations, indexed ``[realization, z, y, x]``.

        A model of several variables gives what `simulate_variables` does.

        Args:
            size: The cells along x, y and z; by default the training image's.
            n: The number of realizations.
            seed: By default a fresh one, which the result keeps as its `seed`.
            cell: A cell's lengths; by default 1.
            first_centre: The centre of the first cell; by default half a cell from the origin.
            hard: A data frame or dictionary with columns x, y, perhaps z, and the facies or value;
                or an array of such rows; or logs, with `from` and `to`.
            soft: Facies probabilities as ``[facies, z, y, x]``, or as a table of points; or a list
                of several such sources.
            trend: Proportions as ``[facies, z, y, x]``, ``[facies, y, x]`` or ``[facies, z]``;
                or the local mean of a continuous variable as ``[z, y, x]``, ``[y, x]`` or ``[z]``.
                Several variables take a list of dictionaries with the `path` (here an array) and
                the variable that it is `of`.
            mask: True in the active cells. The others come out as NaN.
            proportions: The targets by code or name; by default the image's.
            first: The number of the first realization, to split an ensemble.
            threads: By default one per core. The result is the same for any number.
            progress: Whether a long run shows a bar.
            keys: Other keys of a job file: `fluctuation`, which is "natural", "none" or a standard
                deviation, for how far each realization strays from the proportions; `initial`
                and `update_region` to update realizations,
                `coarse` and `factor` to downscale one, `regions`, `region`, `rotation`, `affinity`,
                `stretch`, `secondary`, `guide`, `guide_weight`, `histogram` and `fill`; `property`
                for the trends of properties; `grid`,
                `azimuth`, or `top`, `base`, `layers` and `layering` for the true cells; and
                `collars` and `surveys` for logs.
        """
        job: dict[str, object] = {**keys}
        job |= {"size": size, "cell": cell, "first_centre": first_centre, "hard": hard}
        job |= {"soft": soft, "trend": trend, "mask": mask, "proportions": proportions}
        job |= {"realizations": n, "first": first, "seed": seed, "threads": threads}
        return cast(Grid, only(self._draw(job, progress)))

    def simulate_variables(
        self,
        size: Sequence[int] | None = None,
        n: int = 1,
        seed: int | None = None,
        *,
        progress: bool = True,
        **keys: Unpack[DrawingKeys],
    ) -> Variables:
        """`simulate`, with the realizations of each variable under its name."""
        return self._draw({**keys, "size": size, "realizations": n, "seed": seed}, progress)

    def _draw(self, job: dict[str, object], progress: bool) -> Variables:
        seed = job["seed"] = _core.fresh_seed() if job["seed"] is None else job["seed"]
        job = on_site(job)
        grids = map(from_stack, call(partial(draw, self._core, job), progress=progress))
        drawn = Variables(zip(self.variables, grids, strict=True))
        for grid in drawn.values():
            grid.seed = cast(int, seed)
            grid.site = site_in(job)
        return drawn

    def simulate_lazy(
        self,
        size: Sequence[int] | None = None,
        n: int = 1,
        seed: int | None = None,
        *,
        first: int = 0,
        threads: int = 1,
        **keys: Unpack[SimulationKeys],
    ) -> dask.array.Array:
        """The same realizations as `simulate`, as a Dask array with a chunk for each.

        The inputs are checked now, and nothing is drawn until the array is computed. Arrays and
        tables travel to the workers; a path must lead to the same file on all of them. Each task
        uses `threads` threads. Only the first realization is checked against what was asked.
        Several variables give a dictionary of such arrays.
        """
        lazy = self._lazy(n, seed, first, {**keys, "size": size, "threads": threads})
        return cast("dask.array.Array", only({name: pair[0] for name, pair in lazy.items()}))

    def simulate_xarray(
        self,
        size: Sequence[int] | None = None,
        n: int = 1,
        seed: int | None = None,
        *,
        first: int = 0,
        threads: int = 1,
        **keys: Unpack[SimulationKeys],
    ) -> xarray.DataArray:
        """`simulate_lazy` with coordinates, ready for ``to_zarr``.

        Several variables give a dataset.
        """
        import xarray

        arrays = {}
        lazy = self._lazy(n, seed, first, {**keys, "size": size, "threads": threads})
        for name, (values, layout) in lazy.items():
            facies = None if layout["facies"] is None else dict(layout["facies"])
            named = labelled(values, layout["cell"], layout["first_centre"], facies)
            arrays[name] = named.assign_coords(realization=range(first, first + n))
        return cast(xarray.DataArray, only(arrays) if len(arrays) == 1 else xarray.Dataset(arrays))

    def _lazy(
        self, n: int, seed: int | None, first: int, keys: dict[str, object]
    ) -> dict[str, tuple[dask.array.Array, dict[str, Any]]]:
        """Each variable's array and layout."""
        import dask.array
        from dask.delayed import delayed

        if n < 1:
            raise _core.Error(f"the number of realizations is {n}, but must be at least 1")
        keys["seed"] = _core.fresh_seed() if seed is None else seed
        keys = on_site(keys)
        described, has_gaps = call(
            lambda staging, watcher: self._core.layouts(
                staged(self._core, keys, staging), staging.held, watcher
            )
        )
        layouts = [json.loads(layout) for layout in described]
        shape = (1, *layouts[0]["size"][::-1])
        dtypes = [element_type(layout, has_gaps) for layout in layouts]
        # One node of the graph holds the model and the data, so that a worker gets them once.
        task = delayed(Task(self._core, keys, dtypes), traverse=False)
        drawn = [
            delayed(Task.draw)(task, index, index == first) for index in range(first, first + n)
        ]
        lazy = {}
        for number, name in enumerate(self.variables):
            chunks = [dask.array.from_delayed(one[number], shape, dtypes[number]) for one in drawn]
            lazy[name] = dask.array.concatenate(chunks), layouts[number]
        return lazy

    def log_likelihood(self, grid: Source) -> float:
        """The natural logarithm of the probability of one grid, under a Markov mesh."""

        def work(staging: Staging, _: Watcher) -> float:
            staged = staging.value("data", grid, "grid")
            with_options = staged if isinstance(staged, dict) else {"path": staged}
            return self._core.log_likelihood(to_json(with_options), staging.held)

        return call(work)


def on_site(job: Mapping[str, object]) -> dict[str, object]:
    """Grids that are updated or filled bring their site."""
    return with_site(job, job.get("initial"), job.get("fill"))


def only(variables: Mapping[str, object]) -> object:
    """The one variable, or else them all."""
    return next(iter(variables.values())) if len(variables) == 1 else variables


def staged(core: _core.Model, keys: Mapping[str, object], staging: Staging) -> str:
    staging.has_values = core.takes_local_mean()
    staging.facies_counts = dict(zip(core.variables(), core.facies_counts(), strict=True))
    return to_json(staging.job(keys))


def draw(
    core: _core.Model, keys: Mapping[str, object], staging: Staging, watcher: Watcher
) -> list[_core._Stack]:
    return core.simulate(staged(core, keys, staging), staging.held, watcher)


class Task:
    """What a worker needs to draw any realization of an ensemble."""

    def __init__(self, core: _core.Model, keys: dict[str, object], dtypes: list[DTypeLike]) -> None:
        self.core = core
        self.keys = keys
        self.dtypes = dtypes

    def draw(self, index: int, audit: bool) -> list[NDArray[Any]]:
        job = {**self.keys, "first": index}
        stacks = call(partial(draw, self.core, job), progress=False, warn=False, audit=audit)
        pairs = zip(stacks, self.dtypes, strict=True)
        return [np.asarray(from_stack(stack), dtype=dtype) for stack, dtype in pairs]


def load(path: PathLike) -> Model:
    """Reads a model that `Model.save` or ``mpsim train`` wrote."""
    os.stat(path)
    job = to_json({"model": path})
    return Model(call(lambda staging, watcher: _core.Model.train(job, staging.held, watcher)))
