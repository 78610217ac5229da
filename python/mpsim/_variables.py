"""Several variables on one grid."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mpsim._grid import Grid, as_grid
from mpsim._types import ExportKeys, PathLike

if TYPE_CHECKING:
    import xarray
    from typing_extensions import Unpack


class Variables(dict[str, Grid]):
    """A grid for each of several variables, by name."""

    def to_xarray(self) -> xarray.Dataset:
        """The same values, with the coordinates of the cells' centres."""
        import xarray

        return xarray.Dataset({name: grid.to_xarray() for name, grid in self.items()})

    def write(self, path: PathLike, **keys: Unpack[ExportKeys]) -> None:
        """Writes them all in one file, such as .gslib, .vti or .inc, as `Grid.write` does one."""
        from mpsim._files import write_grids

        write_grids(path, self, True, keys)


def as_variables(source: Any) -> Variables | None:
    """The grids of a dictionary or a dataset; None for any other source."""
    if not isinstance(source, Mapping) or "path" in source:
        return None
    return Variables({str(name): as_grid(values) for name, values in source.items()})


def names_in(*sources: object) -> list[str] | None:
    """The variables of the first of the `sources` that has any."""
    for source in sources:
        if isinstance(source, Mapping) and "path" not in source:
            return [str(name) for name in source]
    return None
