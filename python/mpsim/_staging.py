"""Arrays and tables as the files of a job, so that they meet the same rules as the command's."""

import csv
import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from mpsim import _core
from mpsim._grid import Grid, as_grid, plain

PathLike: TypeAlias = str | os.PathLike[str]

# An array, a table, a file's path, or a dictionary of a `path` and its options.
Source: TypeAlias = Any

GRIDS = {"ti", "mask", "initial", "update_region", "coarse", "regions", "truth", "data"}
POINTS = {"hard", "held_out"}
PROPORTIONS = {"trend", "soft", "curve", "map"}
MAPS = {"rotation", "affinity"}
PARTS = {"grid_image", "secondary", "region", "stage", "scenario"}


def to_json(value: Any) -> str:
    """Leaves out what is None, which stands for a default."""

    def simple(own: Any) -> Any:
        if isinstance(own, Mapping):
            return {str(key): simple(item) for key, item in own.items() if item is not None}
        if isinstance(own, np.ndarray | np.generic):
            return simple(own.tolist())
        if isinstance(own, list | tuple | range):
            return [simple(item) for item in own]
        if isinstance(own, float) and not np.isfinite(own):
            raise _core.Error(f"a setting must be finite, not {own}")
        return os.fspath(own) if isinstance(own, os.PathLike) else own

    return json.dumps(simple(value))


def is_table(source: Source) -> bool:
    names = getattr(getattr(source, "dtype", None), "names", None)
    return isinstance(source, Mapping) or hasattr(source, "columns") or names is not None


class Staging:
    """A temporary folder, which is made when it is first needed."""

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._paths: dict[str, str] = {}

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        if self._folder:
            self._folder.cleanup()

    def tidy(self, message: str) -> str:
        """Names the argument in place of its file."""
        for path, name in self._paths.items():
            message = message.replace(path, name)
        return message

    def path(self, name: str, extension: str) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="mpsim-")
        path = Path(self._folder.name, f"{len(self._paths)}.{extension}")
        self._paths[str(path)] = name
        return path

    def job(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """The keys of a job, with a file for each array and table among them."""
        return {key: self.value(key, own) for key, own in keys.items() if own is not None}

    def value(self, key: str, source: Source, name: str | None = None) -> Any:
        name = name or key
        if key in PARTS:
            return [self.job(part) for part in source]
        if key not in GRIDS | POINTS | PROPORTIONS | MAPS:
            return source
        if isinstance(source, str | os.PathLike):
            os.stat(source)
            return os.fspath(source)
        if isinstance(source, Mapping) and "path" in source:
            return {**source, "path": self.value(key, source["path"], name)}
        if key in POINTS or (key in PROPORTIONS and is_table(source)):
            return self.table(name, source)
        if key in GRIDS:
            return self.grid(name, as_grid(source))
        # A grid for each facies or axis lies along the first axis, as realizations do.
        columns = plain(source).astype(float)
        if key == "rotation":
            columns = columns[None]
        shape = (
            (*columns.shape, 1, 1) if columns.ndim == 2 and key in PROPORTIONS else columns.shape
        )
        return self.grid(
            name, Grid(columns.reshape(shape[0], *(1,) * (4 - len(shape)), *shape[1:]))
        )

    def grid(self, name: str, grid: Grid) -> str:
        stack = grid.as_stack()
        is_unit = grid.cell == (1, 1, 1) and grid.first_centre == (0.5, 0.5, 0.5)
        if name == "realizations" or (is_unit and not any((grid.facies or {}).values())):
            path = self.path(name, "npy")
            np.save(path, stack.astype(np.uint8) if stack.dtype == bool else stack)
        else:
            # This format keeps the names and the coordinates.
            path = self.path(name, "vti")
            grid.write(path)
        return str(path)

    def table(self, name: str, table: Source) -> str:
        names: Sequence[Any]
        if is_table(table):
            names = list(getattr(table, "columns", [])) or list(
                table if isinstance(table, Mapping) else table.dtype.names
            )
            columns = [np.asarray(table[own]).tolist() for own in names]
        else:
            rows = np.asarray(table)
            if rows.ndim != 2 or rows.shape[1] not in (3, 4):
                raise _core.Error(f"{name}: each row must hold x, y, perhaps z, and the value")
            names, columns = [*"xyz"[: rows.shape[1] - 1], "value"], rows.T.tolist()
        if len(set(map(len, columns))) > 1:
            raise _core.Error(f"{name}: the columns differ in length")
        path = self.path(name, "csv")
        with path.open("w", newline="", encoding="utf-8-sig") as file:
            writer = csv.writer(file)
            writer.writerow(names)
            for row in zip(*columns, strict=True):
                writer.writerow("NA" if str(own) in ("None", "<NA>") else own for own in row)
        return str(path)
