"""Arrays whose axes have names, such as xarray's, in our order of axes."""

import warnings
from typing import Any

import numpy as np

from mpsim import _core

NAMES = {
    "x": "x lon long longitude easting east utm_x utm_e xc nx ix col column rechtswert",
    "y": "y lat latitude northing north utm_y utm_n yc ny iy row hochwert",
    "z": "z elevation altitude height level lev layer zc nz iz depth tvd tvdss",
}
DEPTHS = ("depth", "tvd", "tvdss")


def axis_of(array: Any, dim: object) -> str | None:
    """By its name, or by the Climate and Forecast conventions."""
    declared = array.coords[dim].attrs.get("axis", "") if dim in array.coords else ""
    fitting = (axis for axis, names in NAMES.items() if str(dim).lower() in names.split())
    return str(declared).lower() if str(declared).lower() in NAMES else next(fitting, None)


def in_order(array: Any) -> Any:
    """The array with its axes in space called z, y and x, last, and with rising coordinates.

    Anything without named axes stays as it is.
    """
    dims = getattr(array, "dims", None)
    if dims is None or not hasattr(array, "coords") or hasattr(array, "data_vars"):
        return array
    axes = {dim: axis for dim in dims if (axis := axis_of(array, dim))}
    if len(set(axes.values())) < len(axes):
        raise _core.Error(f"two of the dimensions {dims} are the same axis: rename one")
    # A lone x or y leaves the other axis open, and a lone z is a curve.
    if set(axes.values()) in (set(), {"x"}, {"y"}):
        if not all(str(dim).startswith("dim_") for dim in dims):
            taken = ", ".join(["realization", "z", "y", "x"][-len(dims) :])
            problem = f"the dimensions {dims} are taken as [{taken}]: call them x, y and z"
            warnings.warn(problem, stacklevel=2)
        return np.asarray(array)

    ordered = array.reset_coords(drop=True)
    for dim in axes:
        attributes = array.coords[dim].attrs if dim in array.coords else {}
        if str(dim).lower() in DEPTHS or attributes.get("positive") == "down":
            has_depths = dim in array.coords
            ordered = ordered.isel({dim: slice(None, None, -1)})
            ordered = ordered.assign_coords({dim: -ordered[dim]}) if has_depths else ordered
    # A single layer keeps its height.
    if "z" not in axes.values() and "z" in array.coords and array.coords["z"].ndim == 0:
        ordered = ordered.assign_coords(z=array.coords["z"])
    ordered = ordered.rename({dim: axis for dim, axis in axes.items() if dim != axis})
    present = [axis for axis in "zyx" if axis in axes.values()]
    placed = [axis for axis in present if axis in ordered.coords]
    return (ordered.sortby(placed) if placed else ordered).transpose(..., *present)
