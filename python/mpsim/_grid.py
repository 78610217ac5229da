"""Arrays that know where their cells lie."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from mpsim import _core
from mpsim._axes import in_order

if TYPE_CHECKING:
    import matplotlib.figure
    import xarray
    from typing_extensions import Self, Unpack

    from mpsim._types import ExportKeys, Table

Triple = tuple[float, float, float]

# The index of a missing cell among those of the facies.
MISSING = 255


class Grid(np.ndarray[Any, np.dtype[Any]]):
    """A numpy array indexed ``[z, y, x]`` or ``[y, x]``, perhaps with realizations first.

    Missing cells are NaN, so facies that have some are floating point. Arithmetic keeps the
    coordinates, and a part that is sliced out keeps its place.

    Attributes:
        cell: A cell's length along x, y and z.
        first_centre: The centre of the first cell.
        facies: Each facies' code and its name or None; or None for a continuous property.
        seed: The seed that drew it, if it was simulated.
        site: The keywords that turned it or gave it its true cells, such as `azimuth` or `grid`.
            `write` and `validate` use them.
    """

    cell: Triple
    first_centre: Triple
    facies: dict[int, str | None] | None
    seed: int | None
    site: dict[str, object]

    def __new__(
        cls,
        values: ArrayLike,
        cell: Sequence[float] = (1, 1, 1),
        first_centre: Sequence[float] | None = None,
        facies: Mapping[int, str | None] | None = None,
    ) -> Self:
        grid = plain(values).view(cls)
        grid.cell = triple(cell, 1)
        halves = [length / 2 for length in grid.cell]
        grid.first_centre = triple(halves if first_centre is None else first_centre, halves[2])
        grid.facies = None if facies is None else dict(facies)
        return grid

    def __array_finalize__(self, source: Any) -> None:
        is_placed = isinstance(source, Grid) and source.shape[-2:] == self.shape[-2:]
        self.cell = source.cell if is_placed else (1.0, 1.0, 1.0)
        self.first_centre = source.first_centre if is_placed else (0.5, 0.5, 0.5)
        self.site = source.site if is_placed else {}
        self.facies = source.facies if isinstance(source, Grid) else None
        self.seed = source.seed if isinstance(source, Grid) else None

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        if isinstance(part, Grid) and (picks := spatial_picks(index, self.shape)):
            offsets = [first * side for (first, _), side in zip(picks, self.cell, strict=True)]
            site = {"azimuth": self.site["azimuth"]} if "azimuth" in self.site else {}
            turn = np.radians(cast(float, site.get("azimuth", 0)))
            east = offsets[0] * np.cos(turn) + offsets[1] * np.sin(turn)
            north = offsets[1] * np.cos(turn) - offsets[0] * np.sin(turn)
            part.first_centre = triple(
                np.add(self.first_centre, (east, north, offsets[2])).tolist(), 0
            )
            part.cell = triple(
                [step * side for (_, step), side in zip(picks, self.cell, strict=True)], 0
            )
            # True cells are those of whole layers.
            part.site = self.site if part.shape[-2:] == self.shape[-2:] else site
        return part

    def __array_wrap__(self, array: Any, context: Any = None, is_scalar: bool = False, /) -> Any:
        if array.ndim < 2:
            return np.asarray(array)[()]
        result = super().__array_wrap__(array, context, is_scalar)
        # What comes out of arithmetic is no longer a code.
        if isinstance(result, Grid):
            result.facies = None
        return result

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return restore, (np.asarray(self), vars(self))

    def to_xarray(self) -> xarray.DataArray:
        """The same values, with the coordinates of the cells' centres."""
        return labelled(np.asarray(self), self.cell, self.first_centre, self.facies)

    def plot(
        self, *, z: int | None = None, most: int = 6, wells: Table | None = None
    ) -> matplotlib.figure.Figure:
        """Draws a layer of the first `most` realizations side by side, and returns the figure.

        The layer `z` is by default the middle one, and a grid of one row is shown as a section.
        `wells` is a table whose columns x and y are marked.
        """
        from mpsim._plot import plot

        return plot(self, z, most, wells)

    def write(self, path: str | os.PathLike[str], **keys: Unpack[ExportKeys]) -> None:
        """Writes the grid in the format that the extension names, such as .gslib or .inc.

        `name` names its variable, and a `table` gives each facies the properties to write in its
        place. `grid`, `azimuth`, or `top` and `base` say where its cells truly lie.
        """
        from mpsim._files import write_grids

        write_grids(path, {"": self}, self.ndim == 4, keys)

    def _flat(
        self, name: str, facies: Mapping[int, str | None] | None
    ) -> tuple[str, str, NDArray[np.float64]]:
        values = np.ascontiguousarray(self.as_stack(), dtype=np.float64).ravel()
        return name, self._layout(facies), values

    def _layout(self, facies: Mapping[int, str | None] | None) -> str:
        """All but the cells, as the native part takes it."""
        layout = {
            "size": self.as_stack().shape[:0:-1],
            "cell": self.cell,
            "first_centre": self.first_centre,
            "facies": None if facies is None else sorted(facies.items()),
        }
        return json.dumps(layout)

    def as_stack(self) -> NDArray[Any]:
        """The values as a plain array indexed ``[realization, z, y, x]``."""
        if not 1 <= self.ndim <= 4:
            raise _core.Error(f"a grid has 1 to 4 axes, not the shape {self.shape}")
        return np.asarray(self).reshape((1,) * (4 - self.ndim) + self.shape)

    def legend(self) -> dict[int, str | None] | None:
        """`facies`, with any other codes that occur. Up to 64 distinct integers are facies too."""
        if self.facies is None and self.dtype.kind == "f":
            return None
        return self._codes()

    def _codes(self) -> dict[int, str | None] | None:
        """The same, whatever the type of the numbers."""
        found = np.unique(np.asarray(self)).astype(float)
        found = found[~np.isnan(found)]
        if len(found) > 64 or (found % 1).any():
            return None
        return dict.fromkeys(map(int, found)) | (self.facies or {})


def spatial_picks(index: Any, shape: tuple[int, ...]) -> list[tuple[int, int]] | None:
    """The first cell and the step along x, y and z, if `index` cuts a box out of the layers."""
    picks = list(index) if isinstance(index, tuple) else [index]
    if len(shape) < 2 or any(pick is None or np.ndim(pick) > 1 for pick in picks):
        return None
    gap = next((place for place, pick in enumerate(picks) if pick is Ellipsis), len(picks))
    given = picks[:gap] + picks[gap + 1 :]
    picks = given[:gap] + [slice(None)] * (len(shape) - len(given)) + given[gap:]
    found = []
    for axis, pick, side in zip("xyz", picks[::-1], shape[::-1], strict=False):
        if axis == "z" and isinstance(pick, int | np.integer):
            found.append((int(pick) % side, 1))
        elif isinstance(pick, slice) and pick.indices(side)[2] > 0:
            found.append(pick.indices(side)[::2])
        elif axis != "z":
            return None
    return [*found, (0, 1)][:3]


def restore(values: NDArray[Any], attributes: dict[str, Any]) -> Grid:
    grid = Grid(values)
    vars(grid).update(attributes)
    return grid


def as_grid(values: ArrayLike) -> Grid:
    """A grid as it is, one of xarray's with its coordinates, and any other on unit cells."""
    if isinstance(values, Grid):
        return values
    named = in_order(values)
    if len({"x", "y", "z"} & set(getattr(named, "dims", ()))) < 2:
        return Grid(named)
    # A section has no extent along one axis, and a stack of maps has one layer.
    for place, axis in enumerate("xyz", 1):
        if axis not in named.dims and (axis != "z" or named.ndim > 2):
            named = named.expand_dims(axis, axis=named.ndim + 1 - place)
    centres = [np.atleast_1d(named.coords.get(axis, 0.5)).astype(float) for axis in "xyz"]
    if not all(np.allclose(np.diff(along), np.diff(along[:2])) for along in centres):
        raise _core.Error("the coordinates must be evenly spaced")
    cell = [along[1] - along[0] if len(along) > 1 else 1 for along in centres]
    return Grid(named.values, cell, [along[0] for along in centres])


def plain(values: ArrayLike) -> NDArray[Any]:
    """Numbers, with NaN for what is masked."""
    if np.ma.isMaskedArray(values):
        values = np.ma.asarray(values, dtype=float).filled(np.nan)
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise _core.Error(f"a grid must hold numbers, not {array.dtype}")
    return array


def triple(values: Sequence[float], third: float) -> Triple:
    if len(values) not in (2, 3):
        raise _core.Error(f"expected 2 or 3 numbers for x, y and z, found {values}")
    return float(values[0]), float(values[1]), float(values[2] if len(values) == 3 else third)


def element_type(layout: dict[str, Any], has_gaps: bool) -> DTypeLike:
    """The smallest type that holds every code, as in the command's .npy files."""
    if layout["facies"] is None:
        return np.float64
    codes = [code for code, _ in layout["facies"]] or [0]
    if has_gaps:
        return np.float32 if max(map(abs, codes)) <= 2**24 else np.float64
    types: list[Any] = [np.uint8, np.int8, np.int16, np.int32, np.int64]
    spans = map(np.iinfo, types)
    fitting = (span.dtype for span in spans if span.min <= min(codes) <= max(codes) <= span.max)
    smallest: DTypeLike = next(fitting)
    return smallest


def from_stack(stack: tuple[NDArray[Any], str]) -> Grid:
    """What the native part gives, indexed ``[realization, z, y, x]``."""
    cells, layout = stack[0], json.loads(stack[1])
    facies = None
    if layout["facies"] is not None:
        facies, has_gaps = dict(layout["facies"]), cells.max() == MISSING
        codes = np.zeros(MISSING + 1, element_type(layout, has_gaps))
        codes[: len(facies)] = list(facies)
        if has_gaps:
            codes[MISSING] = np.nan
        if has_gaps or codes.dtype != np.uint8 or list(facies) != list(range(len(facies))):
            cells = codes[cells]
    shaped = cells.reshape(-1, *layout["size"][::-1])
    return Grid(shaped, layout["cell"], layout["first_centre"], facies)


def labelled(
    values: Any, cell: Triple, first_centre: Triple, facies: Mapping[int, str | None] | None
) -> xarray.DataArray:
    import xarray

    dims = ["realization", "z", "y", "x"][-values.ndim :]
    counts = zip("xyz", values.shape[::-1], first_centre, cell, strict=False)
    centres = {axis: first + step * np.arange(count) for axis, count, first, step in counts}
    if facies is None:
        return xarray.DataArray(values, centres, dims, name="value")
    # The names are those of the Climate and Forecast conventions.
    meanings = [(name or str(code)).replace(" ", "_") for code, name in facies.items()]
    attributes = {"flag_values": list(facies), "flag_meanings": " ".join(meanings)}
    return xarray.DataArray(values, centres, dims, name="facies", attrs=attributes)
