"""Arguments as the keys of a job, with its arrays and tables held in memory under their names."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from mpsim import _core
from mpsim._axes import in_order
from mpsim._grid import Grid, as_grid, plain
from mpsim._variables import as_variables

GRIDS = {"ti", "mask", "initial", "update_region", "coarse", "regions", "truth", "data"}
GRIDS |= {"ti_xy", "ti_xz", "ti_yz", "ti_guide", "guide", "fill", "histogram", "top", "base"}
LISTS = {"ti_guide", "guide"}
POINTS = {"hard", "held_out", "collars", "surveys", "table"}
PROPORTIONS = {"trend", "shares", "soft", "curve", "map"}
# What the `path` of a trend holds, once its options have told that it is no local mean.
INNER = {"trend": "shares"}
FURTHER = {"soft": "more_soft", "trend": "more_trends"}
MAPS = {"rotation", "affinity"}
PARTS = {"grid_image", "secondary", "region", "stage", "scenario", "property"}


def refusal(field: str, problem: str) -> _core.Error:
    error = _core.Error(f"{field}: {problem}")
    error.field = field
    return error


def to_json(value: object) -> str:
    """Leaves out what is None, which stands for a default."""

    def simple(item: object, key: str) -> object:
        if isinstance(item, Mapping):
            given = ((str(name), part) for name, part in item.items() if part is not None)
            return {name: simple(part, name) for name, part in given}
        if isinstance(item, np.ndarray | np.generic):
            return simple(item.tolist(), key)
        if isinstance(item, list | tuple | range):
            return [simple(part, key) for part in item]
        if isinstance(item, float) and not np.isfinite(item):
            raise refusal(key, f"a setting must be finite, not {item}")
        return os.fspath(item) if isinstance(item, os.PathLike) else item

    return json.dumps(simple(value, ""))


def column_names(source: object) -> list[object] | None:
    """None for what is no table."""
    record_names = getattr(getattr(source, "dtype", None), "names", None)
    names = source if isinstance(source, Mapping) else getattr(source, "columns", record_names)
    return None if names is None else list(names)


def are_sources(source: object) -> bool:
    """Whether it is a list of sources, and not one source that has a grid for each facies."""
    if not isinstance(source, list | tuple) or not source:
        return False
    is_named = (
        isinstance(one, str | os.PathLike) or column_names(one) is not None for one in source
    )
    return any(is_named) or all(np.ndim(one) == 4 for one in source)


def as_field(value: object) -> float | str:
    if isinstance(value, numbers.Real):
        return float(value)
    return np.nan if str(value) in ("None", "<NA>") else str(value)


class Staging:
    """The inputs of one call."""

    def __init__(self) -> None:
        self.held = _core.Held()
        # Whether a trend may be a local mean, and so one grid.
        self.has_values = False
        # The facies of each of the model's variables; 0 for a continuous one.
        self.facies_counts: dict[str, int] = {}
        # The argument behind each path and each name.
        self.fields: dict[str, str] = {}
        self._names: set[str] = set()

    def job(self, keys: Mapping[str, object], within: str = "") -> dict[str, object]:
        """The keys of a job, with a name in place of each array and table among them."""
        given = {key: source for key, source in keys.items() if source is not None}
        job: dict[str, object] = {}
        for key, source in given.items():
            if key == "rotation" and isinstance(source, numbers.Real):
                job["angle"] = source
            elif key in FURTHER and not within and are_sources(source):
                first, *more = (self.value(key, one, key) for one in cast("list[Any]", source))
                job |= {key: first, FURTHER[key]: more}
            else:
                job[key] = self.value(key, source, within + key)
        return job

    def is_local_mean(self, trend: Any, name: str) -> bool:
        """Whether a trend is one grid. Proportions have one for each facies."""
        if name.startswith("property"):
            return True
        if isinstance(trend, Mapping) and trend.get("of") in self.facies_counts:
            return self.facies_counts[trend["of"]] == 0
        cells = trend.get("path", trend) if isinstance(trend, Mapping) else trend
        if not self.has_values or not any(self.facies_counts.values()):
            return self.has_values
        if isinstance(cells, str | os.PathLike):
            return True
        if (names := column_names(cells)) is not None:
            return all(np.ndim(cast(Any, cells)[name]) > 1 for name in names)
        cells = np.asarray(cells)
        is_stack = cells.ndim > 1 and len(cells) in self.facies_counts.values()
        return not (is_stack and np.nanmax(np.abs(cells.sum(0) - 1)) < 0.02)

    def value(self, key: str, source: Any, name: str | None = None) -> object:
        name = name or key
        if key in PARTS:
            return [self.job(part, f"{name}[{number}].") for number, part in enumerate(source)]
        if key == "grid" and name == key:
            key = "data"
        if key in LISTS and isinstance(source, list | tuple) and np.ndim(source[0]) != 1:
            return [self.value("data", guide, name) for guide in source]
        if key == "variogram" and hasattr(source, "_models"):
            return self.text(name, source._models)
        if key == "trend" and self.is_local_mean(source, name):
            key = "mean"
        if key == "mean" and not (isinstance(source, Mapping) and "path" in source):
            key = "data"
            source = in_order(source)
            is_curve = not isinstance(source, Mapping) and np.ndim(source) == 1
            source = np.reshape(np.asarray(source), (-1, 1, 1)) if is_curve else source
        if key not in GRIDS | {"variogram", "mean"} | POINTS | PROPORTIONS | MAPS:
            return source
        if isinstance(source, str | os.PathLike):
            return self.file(name, source)
        if isinstance(source, Mapping) and "path" in source:
            return {**source, "path": self.value(INNER.get(key, key), source["path"], name)}
        if key in POINTS or (key in PROPORTIONS and column_names(source) is not None):
            return self.table(name, source)
        try:
            if variables := as_variables(source):
                name = self._new_name(name)
                grids = [grid._flat(each, grid._codes()) for each, grid in variables.items()]
                self.held.variables(name, grids)
                return name
            return self.grid(name, as_grid(source) if key in GRIDS else stacked(key, source))
        except _core.Error as error:
            raise (error if error.field else refusal(name, str(error))) from None

    def file(self, field: str, path: str | os.PathLike[str]) -> str:
        os.stat(path)
        text = os.fspath(path)
        if text in self._names:
            text = os.path.join(os.curdir, text)
        self.fields[text] = field
        return text

    def grid(self, field: str, grid: Grid) -> str:
        name = self._new_name(field)
        stack = grid.as_stack()
        is_byte = stack.dtype.kind in "biu" and stack.size and 0 <= stack.min() <= stack.max() < 256
        cells = np.ascontiguousarray(stack, np.uint8 if is_byte else np.float64)
        is_unit = grid.cell == (1, 1, 1) and grid.first_centre == (0.5, 0.5, 0.5)
        is_named = any((grid.facies or {}).values())
        layout = None if is_unit and not is_named else grid._layout(grid.facies)
        self.held.array(name, cells, layout)
        return name

    def table(self, field: str, table: Any) -> str:
        names = column_names(table)
        columns: Iterable[list[object]]
        if names is None:
            if field in ("collars", "surveys", "table"):
                raise refusal(field, "the columns need names")
            rows = np.asarray(table)
            if rows.ndim != 2 or rows.shape[1] not in (3, 4):
                raise refusal(field, "each row must hold x, y, perhaps z, and the value")
            names = [*"xyz"[: rows.shape[1] - 1], "value"]
            columns = rows.T.tolist()
        else:
            columns = (np.asarray(table[column]).tolist() for column in names)
        name = self._new_name(field)
        fields = ([as_field(value) for value in column] for column in columns)
        self.held.table(name, list(zip(map(str, names), fields, strict=True)))
        return name

    def text(self, field: str, text: str) -> str:
        name = self._new_name(field)
        self.held.text(name, text)
        return name

    def _new_name(self, field: str) -> str:
        name, count = field, 1
        while name in self.fields:
            count += 1
            name = f"{field} {count}"
        self.fields[name] = field
        self._names.add(name)
        return name


def stacked(key: str, source: Any) -> Grid:
    """A grid for each facies or axis lies along the first axis, as realizations do."""
    columns = plain(in_order(source)).astype(float)
    if key == "rotation":
        columns = columns[None]
    is_curve = columns.ndim == 2 and key in PROPORTIONS
    shape = (*columns.shape, 1, 1) if is_curve else columns.shape
    return Grid(columns.reshape(shape[0], *(1,) * (4 - len(shape)), *shape[1:]))
