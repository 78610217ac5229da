"""Repeats the comparison with boitata 0.6.0 that docs/performance.md gives.

    pip install . boitata==0.6.0
    python benches/peers.py FOLDER [CASE ...]

FOLDER holds strebelle.gslib, meanders.gslib, dunes.gslib, concrete.gslib and stonewall.gslib, which
are among the training images of Mariethoz and Caers (2014). The case `kriging` needs none. Times
are CPU seconds on one thread, training included. Speed is against the peer's SNESIM, or for the
wall its quilting.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mpsim

os.environ["RAYON_NUM_THREADS"] = "1"

import boitata

REALIZATIONS = {"strebelle": 20, "meanders": 8, "dunes": 20, "concrete": 10}
METHODS = [
    mpsim.MpsGs(),
    mpsim.MpsGs(start="sequential"),
    mpsim.MpsGs(preset="published"),
    mpsim.Patches(),
    mpsim.Snesim(),
    mpsim.MarkovMesh(),
    mpsim.MpsRp(),
]
FIGURES = ["prop", "mph", "mph4", "conn", "bodies", "copy", "shape", "novelty"]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def block_model(size: tuple[int, ...]) -> Any:
    axes = size if size[2] > 1 else size[:2]
    return boitata.BlockModel((0,) * len(axes), (1,) * len(axes), axes)


def peer_patterns(method: str, image: mpsim.Grid, count: int) -> Any:
    codes, indices, counts = np.unique(np.ravel(image), return_inverse=True, return_counts=True)
    grid = block_model(image.shape[::-1])
    training = grid.with_column("facies", indices.astype(float))
    model: Any
    if method == "snesim":
        model = boitata.SNESIM(training, "facies", target_proportions=list(counts / counts.sum()))
    else:
        model = boitata.ImageQuilting(training, "facies")
    drawn = model.simulate(grid, n=count, seed=1, keep=True).realizations
    return np.asarray(codes)[np.asarray(drawn, dtype=int)].reshape(count, *image.shape)


def ours(method: mpsim.Method, image: Any, variogram: Path | None = None, **job: Any) -> mpsim.Grid:
    model = method.train(image, variogram=variogram, threads=1, proportions=job.pop("shares", None))
    return model.simulate(seed=1, threads=1, progress=False, fluctuation="none", **job)


def compare_patterns(path: Path, count: int) -> None:
    image = mpsim.read(path)
    runs = {
        f"peer {method}": timed(partial(peer_patterns, method, image, count))
        for method in ("snesim", "quilting")
    }
    for method in METHODS:
        name = f"{method.name} {method.settings.get('start', method.preset)}"
        runs[name] = timed(partial(ours, method, image, n=count))
    print(f"\n{path.stem:22} seconds   speed", *(f"{name:>7}" for name in FIGURES))
    for name, (seconds, realizations) in runs.items():
        summary = mpsim.validate(realizations, image).summary
        figures = (f"{summary[figure]:7.3f}" for figure in FIGURES)
        print(f"{name:22} {seconds:7.2f} {runs['peer snesim'][0] / seconds:7.1f}", *figures)


def compare_values(path: Path, count: int = 10) -> None:
    image = mpsim.read(path)
    grid = block_model(image.shape[::-1])

    def quilt() -> Any:
        model = boitata.ImageQuilting(grid.with_column("value", np.ravel(image)), "value")
        drawn = model.simulate(grid, n=count, seed=1, keep=True).realizations
        return np.reshape(drawn, (count, *image.shape))

    runs = {"peer quilting": timed(quilt)}
    for method in [mpsim.Patches(), mpsim.Sgsim()]:
        runs[method.name] = timed(partial(ours, method, image, n=count))
    names = ["hist", "rough", "mph", "mph4", "conn", "shape", "novelty"]
    print(f"\n{path.stem:22} seconds   speed", *(f"{name:>7}" for name in names))
    for name, (seconds, realizations) in runs.items():
        summary = mpsim.validate(realizations, image).summary
        figures = (f"{summary[figure]:7.3f}" for figure in names)
        print(f"{name:22} {seconds:7.2f} {runs['peer quilting'][0] / seconds:7.1f}", *figures)


def compare_kriging(size: tuple[int, int, int], count: int, neighbours: int = 24) -> None:
    """Both programs get 100 data, a spherical variogram of range 30, and the same search."""
    generator = np.random.default_rng(1)
    places = generator.permutation(np.indices(size).reshape(3, -1).T)[:100] + 0.5
    values = generator.normal(size=100)
    flat = places if size[2] > 1 else places[:, :2]
    variogram = boitata.Variogram([("spherical", 0.9, 30)], nugget=0.1)
    search = boitata.Search(30, max_samples=neighbours)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "variogram.txt")
        file.write_text("1 0.1\n1 0.9 0 0 0\n30 30 30\n")
        gaussian = mpsim.Sgsim(neighbours=neighbours, histogram="data")
        for method, peer, data, shares in [
            (gaussian, boitata.SGS(variogram, search), values, None),
            (
                mpsim.Sisim(neighbours=neighbours),
                boitata.SIS([variogram] * 2, search),
                (values > 0.5).astype(int),
                {0: 0.7, 1: 0.3},
            ),
        ]:
            theirs, _ = timed(
                partial(
                    peer.fit(flat, data).simulate, block_model(size), n=count, seed=1, keep=True
                )
            )
            seconds, _ = timed(
                partial(
                    ours,
                    method,
                    None,
                    file,
                    size=size,
                    n=count,
                    hard=np.c_[places, data],
                    shares=shares,
                )
            )
            print(
                method.name,
                size,
                f"n={count}: {theirs:.2f} s, {seconds:.2f} s, speed {theirs / seconds:.1f}",
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", default=[*REALIZATIONS, "stonewall", "kriging"])
    arguments = parser.parse_args()
    for case in arguments.cases:
        if case == "kriging":
            for size, count in [((250, 250, 1), 1), ((250, 250, 1), 10), ((60, 60, 30), 4)]:
                compare_kriging(size, count)
        elif case == "stonewall":
            compare_values(arguments.folder / "stonewall.gslib")
        else:
            compare_patterns(arguments.folder / f"{case}.gslib", REALIZATIONS.get(case, 10))


if __name__ == "__main__":
    main()
