"""The keywords that give a grid its true cells. A result keeps them, to be written or checked."""

import os
from collections.abc import Mapping


def site_in(keys: Mapping[str, object]) -> dict[str, object]:
    """Those among `keys`, with paths that hold in any folder."""
    names = ["azimuth", "grid", "top", "base", "layering"]
    if keys.get("top") is not None:
        names += ["cell", "first_centre"]
    given = {name: keys[name] for name in names if keys.get(name) is not None}
    for name in given.keys() & {"grid", "top", "base"}:
        if isinstance(path := given[name], str | os.PathLike):
            given[name] = os.path.abspath(path)
    return given


def with_site(keys: Mapping[str, object], *grids: object) -> dict[str, object]:
    """`keys`, with the site of the first of the `grids` that has one, unless they give one."""
    sites = (getattr(grid, "site", None) for grid in grids if hasattr(grid, "first_centre"))
    given = {key: value for key, value in keys.items() if value is not None}
    is_placed = site_in(keys) or given.keys() & {"cell", "first_centre"}
    return given if is_placed else next(filter(None, sites), {}) | given
