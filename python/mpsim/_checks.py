"""Checking realizations, and choosing images, methods and trends by the wells."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from mpsim import _core
from mpsim._grid import Grid, as_grid, from_stack
from mpsim._running import Watcher, call
from mpsim._site import with_site
from mpsim._staging import Staging, to_json
from mpsim._types import (
    ByFacies,
    CheckKeys,
    GridKeys,
    Orders,
    PathLike,
    Placement,
    RealizationKeys,
    Source,
    TrendKeys,
    TrialKeys,
)
from mpsim._variables import names_in

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from mpsim._method import Method


class Result(dict[str, Any]):
    """What a command gives as JSON. It prints as the command's table."""

    def __init__(self, shown: tuple[str, str]) -> None:
        super().__init__(json.loads(shown[0]))
        self._table = shown[1].rstrip()

    def __repr__(self) -> str:
        return self._table


class Verdict(Result):
    """What `validate` found.

    Attributes:
        summary: Each figure by name.
        findings: A sentence on each thing that is off.
        maps: Each facies' probability, the most likely facies and the entropy; or the mean and
            the variance of a continuous property.
    """

    def __init__(self, shown: tuple[str, str], maps: dict[str, Grid]) -> None:
        super().__init__(shown)
        self.summary: dict[str, float] = self["summary"]
        self.findings: list[str] = [finding["sentence"] for finding in self["findings"]]
        self.maps = maps


def stage_realizations(staging: Staging, source: Any, keys: dict[str, object]) -> dict[str, object]:
    """Takes the keys that say where the realizations' cells lie out of `keys`."""
    placing = [*Placement.__annotations__, *Orders.__annotations__]
    place = staging.job(with_site({key: keys.pop(key, None) for key in placing}, source))
    options = {"size": keys.pop("size", None), "variable": keys.pop("property", None)}
    paths = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        names: list[object] = [staging.file("realizations", path) for path in paths]
    else:
        names = [staging.value("data", source, "realizations")]
    return {"paths": names, "options": options, **place}


def validate(
    realizations: Source | Sequence[PathLike],
    ti: Source | None = None,
    *,
    hard: Source | None = None,
    truth: Source | None = None,
    permeability: ByFacies | None = None,
    rank_by: str | None = None,
    report: PathLike | None = None,
    progress: bool = True,
    **keys: Unpack[CheckKeys],
) -> Verdict:
    """Measures how well realizations reproduce a training image and the data.

    Args:
        realizations: An array ``[realization, z, y, x]``, or one or more files.
        ti: The training image, or named grids for several variables. The sections `ti_xy`, `ti_xz`
            and `ti_yz` may take its place.
        hard: The data that the realizations were given.
        truth: The true grid, to score their probabilities against.
        permeability: Each facies' permeability, to solve for the effective one.
        rank_by: A figure, or "kx", "ky" or "kz", by which to name the P10, P50 and P90.
        report: An HTML file to write.
        progress: Whether a long run shows a bar.
        keys: `regions` and `region` to judge each region by its own `ti`; `held_out`,
            `collars`, `surveys`, `trend`, `soft`, `proportions`, `title`, `threads`,
            and for the realizations `size`, `property` and the keys that place a grid.
    """
    check: dict[str, object] = {**keys}
    check |= {"ti": ti, "hard": hard, "truth": truth, "rank_by": rank_by, "report": report}
    check.setdefault("variables", names_in(ti, keys.get("ti_xy"), keys.get("ti_xz")))
    check["permeability"] = {"by_facies": permeability} if permeability else None

    def work(staging: Staging, watcher: Watcher) -> _core._Checked:
        stack = stage_realizations(staging, realizations, check)
        if stack["paths"] == ["realizations"]:
            check.setdefault("title", "Realizations")
        staged = to_json({"realizations": stack, **staging.job(check)})
        return _core.check(staged, staging.held, watcher)

    shown, maps = call(work, progress=progress)
    return Verdict(shown, {name: from_stack(stack)[0] for name, stack in maps})


def upscale(
    realizations: Source | Sequence[PathLike],
    permeability: ByFacies | None = None,
    *,
    block: Sequence[int] | None = None,
    **keys: Unpack[RealizationKeys],
) -> NDArray[np.float64]:
    """The effective permeability along x, y and z, as ``[realization, axis]``.

    With the cells of a `block`, it is that of each block: ``[realization, axis, z, y, x]``.
    Without a `permeability` for each facies, the realizations are continuous and their own.
    """

    def work(staging: Staging, _: Watcher) -> _core._Stack:
        others: dict[str, object] = {**keys}
        request = {
            "realizations": stage_realizations(staging, realizations, others),
            "permeability": {"by_facies": permeability} if permeability else "by_cell",
            "block": block,
        }
        return _core.upscale(to_json(request | others), staging.held)

    stack = from_stack(call(work))
    return (
        np.asarray(stack).reshape(-1, 3)
        if block is None
        else stack.reshape(-1, 3, *stack.shape[1:])
    )


def rank(images: Mapping[str, Source], hard: Source, **keys: Unpack[GridKeys]) -> Result:
    """Orders named training images by how well they match the wells; `scores` has the best first.

    The `keys` give the wells' grid: `size`, `cell` and `first_centre`.
    """

    def work(staging: Staging, watcher: Watcher) -> tuple[str, str]:
        paths = [staging.value("ti", image, name) for name, image in images.items()]
        job = to_json({"ti": paths, **staging.job({"hard": hard, **keys})})
        return _core.rank(job, staging.held, list(images), watcher)

    return Result(call(work))


def is_continuous(image: Source) -> bool:
    return isinstance(image, np.ndarray) and as_grid(image)._codes() is None


def crossvalidate(
    candidates: Mapping[str, tuple[Method, Source]],
    hard: Source,
    *,
    folds: int = 5,
    leave_out: Literal["wells", "samples"] = "wells",
    n: int = 10,
    progress: bool = True,
    **keys: Unpack[TrialKeys],
) -> Result:
    """Scores named pairs of a method and an image on data that they were not given.

    Whole "wells" or single "samples" are dealt into at most `folds` folds, and each candidate draws
    `n` realizations for each. Facies are scored by the Brier score, and values by the CRPS.
    The `keys` are those of `Model.simulate`. `simulators` has the best
    first.
    """

    def work(staging: Staging, watcher: Watcher) -> tuple[str, str]:
        staging.has_values = any(is_continuous(ti) for _, ti in candidates.values())
        shared = staging.job({"hard": hard, "realizations": n, **keys})
        jobs = [
            (name, method._job(staging, [ti], {}) | shared)
            for name, (method, ti) in candidates.items()
        ]
        trial = {"candidates": jobs, "folds": folds, "leave_out": leave_out}
        return _core.crossvalidate(to_json(trial), staging.held, watcher)

    return Result(call(work, progress=progress))


def blindtest(
    method: Method,
    ti: Source,
    *,
    truth: Source | Sequence[PathLike] | None = None,
    hard: Source | None = None,
    wells: int | None = None,
    truths: int = 40,
    n: int = 20,
    permeability: ByFacies | None = None,
    report: PathLike | None = None,
    progress: bool = True,
    **keys: Unpack[TrialKeys],
) -> Result:
    """Tests how often P10 to P90 of an ensemble holds a truth that it was not shown.

    Args:
        method: The method and its settings.
        ti: The training image, or named grids for several variables.
        truth: Grids of the same geology, to cut the truths from. By default the image is halved,
            and each half is simulated from the other.
        hard: The wells at which each truth is sampled. Only their places count.
        wells: In their place, so many vertical wells at random.
        truths: The number of truths.
        n: The realizations of each.
        permeability: Each facies' own; by default 1 in the commonest, and 100 in the others.
        report: An HTML file for the rank histograms.
        progress: Whether a long run shows a bar.
        keys: Those of `Model.simulate`, such as `size` and `fluctuation`.

    Returns:
        The `quantities`, each with the share that is `covered` and its `ranks`; and `findings`.
    """

    def work(staging: Staging, watcher: Watcher) -> tuple[str, str]:
        staging.has_values = is_continuous(ti)
        job = method._job(staging, [ti], {})
        job |= staging.job({"hard": hard, "realizations": n, **keys})
        are_files = isinstance(truth, list | tuple) and isinstance(truth[0], str | os.PathLike)
        sources = cast("list[PathLike]", truth) if are_files else [truth]
        staged = [staging.value("truth", source) for source in sources if source is not None]
        test = {"job": job, "truth": staged, "truths": truths, "wells": wells, "report": report}
        return _core.blindtest(
            to_json(test | {"permeability": permeability}), staging.held, watcher
        )

    return Result(call(work, progress=progress))


def trend(
    hard: Source | None = None,
    *,
    smoothing: float | None = None,
    curve: Source | None = None,
    map: Source | None = None,
    **keys: Unpack[TrendKeys],
) -> NDArray[np.float64]:
    """A vertical proportion curve ``[facies, z]`` from wells, smoothed over so many layers.

    With an areal `map` it is a cube ``[facies, z, y, x]``, and a `curve` may stand for the wells.
    The `keys` give the grid: `size` or a `ti`, `cell` and `first_centre`.
    """

    def work(staging: Staging, watcher: Watcher) -> _core._Stack:
        options = staging.job({"smoothing": smoothing, "curve": curve, "map": map})
        return _core.trend(
            to_json(staging.job({"hard": hard, **keys})), staging.held, to_json(options), watcher
        )

    columns = np.asarray(from_stack(call(work)))
    return columns[:, :, 0, 0] if map is None else columns
