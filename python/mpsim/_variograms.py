"""Variograms and normal scores."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mpsim import _core
from mpsim._checks import Result
from mpsim._grid import Grid, as_grid
from mpsim._running import Watcher, call
from mpsim._staging import Staging, to_json
from mpsim._types import Kind, PathLike, Source


class Study(Result):
    """What `variogram` found. Give it to a method's `train`, or `save` its models."""

    def __init__(self, shown: tuple[str, str], models: str) -> None:
        super().__init__(shown)
        self._models = models

    def save(self, path: PathLike) -> None:
        """Writes the calibrated models, or else the fitted ones, as TOML."""
        Path(path).write_text(self._models, encoding="utf-8")


def variogram(
    ti: Source | None = None,
    *,
    hard: Source | None = None,
    kind: Kind | None = None,
    shapes: Sequence[Literal["spherical", "exponential", "gaussian"]] = (),
    raw: bool = False,
    calibrate: bool = False,
    blocks: Sequence[int] = (),
    plot: PathLike | None = None,
    collars: Source | None = None,
    surveys: Source | None = None,
) -> Study:
    """Fits variograms to an image or to data: one to each facies, or one to the normal scores.

    Args:
        ti: The image.
        hard: The data, if there is no image.
        kind: Whether the numbers are "facies" or "continuous"; by default it is detected.
        shapes: The structures, each "spherical", "exponential" or "gaussian"; by default one or
            two of the best.
        raw: Whether to take continuous values as they are.
        calibrate: Whether to correct the ranges, so that the model gives the image's variances
            of block averages.
        blocks: The sides of those blocks, in cells; by default 2, 5 and 10.
        plot: An HTML file to write.
        collars: Where the holes start, if the data are logs.
        surveys: How they deviate.
    """
    options = {"shapes": shapes, "raw": raw, "calibrate": calibrate, "blocks": blocks}

    def work(staging: Staging, watcher: Watcher) -> tuple[tuple[str, str], str]:
        job = staging.job({"ti": ti, "hard": hard, "collars": collars, "surveys": surveys})
        if isinstance(job.get("ti"), str):
            job["ti"] = {"path": job["ti"], "kind": kind}
        return _core.variogram(to_json(job), staging.held, kind, to_json(options), plot, watcher)

    return Study(*call(work))


def to_scores(values: ArrayLike, reference: ArrayLike | None = None) -> Grid:
    """The normal scores of `values`, by their own histogram or by that of `reference`."""
    return transform(values, values if reference is None else reference, False)


def from_scores(scores: ArrayLike, reference: ArrayLike) -> Grid:
    """The values that have these normal scores in the histogram of `reference`."""
    return transform(scores, reference, True)


def transform(values: ArrayLike, reference: ArrayLike, is_inverse: bool) -> Grid:
    grid = as_grid(values)
    given, histogram = (np.asarray(each, np.float64).ravel() for each in (grid, as_grid(reference)))
    result = _core.transform(given, histogram, is_inverse)
    return Grid(result.reshape(grid.shape), grid.cell, grid.first_centre)
