"""How closely each method follows target proportions, soft points and a soft cube.

python benches/targets.py FOLDER    # which holds strebelle.gslib
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

import mpsim

METHODS: list[type[mpsim.Method]] = [
    mpsim.MpsGs,
    mpsim.Patches,
    mpsim.Snesim,
    mpsim.MarkovMesh,
    mpsim.MpsRp,
    mpsim.Sisim,
]
SIDE = 200
COUNT = 24


def seismic_view(truth: NDArray[np.float64]) -> NDArray[np.float64]:
    """The true frequency of sand in each of twelve classes of a blurred and noisy signal."""
    noise = ndimage.gaussian_filter(np.random.default_rng(3).standard_normal(truth.shape), 4)
    signal = ndimage.gaussian_filter(truth, 4) + noise * (0.15 / noise.std())
    ranks = signal.ravel().argsort().argsort()
    classes = ranks * 12 // ranks.size
    frequencies = np.bincount(classes, truth.ravel()) / np.bincount(classes)
    return np.asarray(frequencies.clip(0.02, 0.98)[classes].reshape(truth.shape))


def count_bodies(grids: NDArray[np.float64]) -> int:
    return sum(ndimage.label(grid)[1] for grid in grids)


def figures(model: mpsim.Model, truth: NDArray[np.float64]) -> list[float]:
    def draw(**keys: object) -> NDArray[np.float64]:
        keys["fluctuation"] = "none"
        grids = model.simulate((SIDE, SIDE), COUNT, 1, progress=False, **keys)  # type: ignore[arg-type]
        return np.asarray(grids, dtype=float)[:, 0]

    reached = [draw(proportions={0: 1 - sand, 1: sand}).mean() for sand in (0.1, 0.45, 0.85)]

    y, x = np.mgrid[20:SIDE:40, 20:SIDE:40].reshape(2, -1)
    points = {"x": x + 0.5, "y": y + 0.5, "p0": np.full(x.size, 0.1), "p1": np.full(x.size, 0.9)}
    at_points = draw(soft=points)[:, y, x].mean()

    cube = seismic_view(truth)
    grids = draw(soft=np.stack([1 - cube, cube])[:, None])
    forecast = grids.mean(axis=0)
    fair_brier = np.mean((forecast - truth) ** 2) - grids.var(axis=0, ddof=1).mean() / COUNT
    brier = fair_brier / np.mean((cube - truth) ** 2)
    return [*reached, at_points, brier, count_bodies(grids) / count_bodies(draw())]


def main() -> None:
    # The table shows the misses.
    warnings.simplefilter("ignore")
    image = mpsim.read(Path(sys.argv[1], "strebelle.gslib"))
    truth = np.rot90(np.asarray(image, dtype=float)[0], 2)[:SIDE, :SIDE]
    print(
        f"{'method':12}", *(f"{head:>7}" for head in [0.1, 0.45, 0.85, "points", "Brier", "bodies"])
    )
    for method in METHODS:
        row = figures(method().train(image), truth)
        print(f"{method.name:12}", *(f"{figure:7.3f}" for figure in row))


if __name__ == "__main__":
    main()
