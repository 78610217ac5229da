"""Variograms and normal scores."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpsim import _core
from mpsim._checks import Result
from mpsim._grid import Grid, as_grid
from mpsim._running import Watcher, call
from mpsim._staging import PathLike, Source, Staging, to_json


class Study(Result):
    """What `variogram` found. Give it to a method's `train`, or `save` its models."""

    def __init__(self, shown: tuple[str, str], models: str) -> None:
        super().__init__(shown)
        self._models = models

    def save(self, path: PathLike) -> None:
        """Writes the calibrated models, or else the fitted ones, as TOML."""
        Path(path).write_text(self._models, encoding="utf-8")


def stage_variogram(staging: Staging, given: Study | PathLike | None) -> PathLike | None:
    if isinstance(given, Study):
        path = staging.path("variogram", "toml")
        given.save(path)
        return path
    if given is not None:
        os.stat(given)
    return given


def variogram(
    ti: Source = None,
    *,
    hard: Source = None,
    kind: str | None = None,
    shapes: Sequence[str] = (),
    raw: bool = False,
    calibrate: bool = False,
    blocks: Sequence[int] = (),
    plot: PathLike | None = None,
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
    """
    options = {"shapes": shapes, "raw": raw, "calibrate": calibrate, "blocks": blocks}

    def work(staging: Staging, _: Watcher) -> Any:
        job = staging.job({"ti": ti, "hard": hard})
        if isinstance(job.get("ti"), str):
            job["ti"] = {"path": job["ti"], "kind": kind}
        return _core.variogram(to_json(job), kind, to_json(options), plot)

    return Study(*call(work))


def to_scores(values: ArrayLike, reference: ArrayLike | None = None) -> Grid:
    """The normal scores of `values`, by their own histogram or by that of `reference`."""
    return transform(values, values if reference is None else reference, False)


def from_scores(scores: ArrayLike, reference: ArrayLike) -> Grid:
    """The values that have these normal scores in the histogram of `reference`."""
    return transform(scores, reference, True)


def transform(values: ArrayLike, reference: ArrayLike, is_inverse: bool) -> Grid:
    grid = as_grid(values)
    own, histogram = (np.asarray(each, np.float64).ravel() for each in (grid, as_grid(reference)))
    result = _core.transform(own, histogram, is_inverse)
    return Grid(result.reshape(grid.shape), grid.cell, grid.first_centre)
