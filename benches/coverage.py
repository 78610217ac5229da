"""How often P10 to P90 holds the truth, beside boitata 0.6.0, as docs/uncertainty.md gives it.

    pip install . boitata==0.6.0
    python benches/coverage.py zahner.png

The image is the 2500x2500 channels of Zahner and others (2016). One corner of it is trained on, and
the truths are windows of the rest.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import boitata
import numpy as np
from numpy.typing import NDArray

import mpsim

Array = NDArray[np.float64]
# From the wells as rows of x, y and facies, a count and a seed.
Simulator = Callable[[Array | None, int, int], Array]

IMAGE_SIDE, SIDE = 1000, 125
# The wells, the truths, and the realizations of each. Without wells, all truths share one ensemble.
CASES = [(0, 400, 200), (40, 40, 5)]


def ours(model: mpsim.Model, fluctuation: Any, wells: Array | None, count: int, seed: int) -> Array:
    drawn = model.simulate(
        (SIDE, SIDE), count, seed, hard=wells, fluctuation=fluctuation, progress=False
    )
    return np.asarray(drawn, dtype=float)[:, 0]


def peer(model: Any, wells: Array | None, count: int, seed: int) -> Array:
    if wells is not None:
        model = model.fit(wells[:, :2], wells[:, 2])
    grid = boitata.BlockModel((0, 0), (1, 1), (SIDE, SIDE))
    drawn = model.simulate(grid, n=count, seed=seed, keep=True).realizations
    return np.reshape(drawn, (count, SIDE, SIDE)).astype(float)


def simulators(image: Array) -> dict[str, Simulator]:
    grid = boitata.BlockModel((0, 0), (1, 1), image.shape[::-1]).with_column("sand", image.ravel())
    default = mpsim.MpsGs().train(image)
    return {
        "default": partial(ours, default, "natural"),
        "default, held": partial(ours, default, "none"),
        "snesim": partial(ours, mpsim.Snesim().train(image), "natural"),
        "peer quilting": partial(peer, boitata.ImageQuilting(grid, "sand")),
        "peer snesim": partial(peer, boitata.SNESIM(grid, "sand")),
    }


def quantities(grids: Array) -> Array:
    """The share of sand, and the effective permeability along the channels."""
    along_x = mpsim.upscale(grids[:, None].astype(int), {0: 1, 1: 100})[:, 0]
    return np.column_stack([grids.mean((1, 2)), along_x])


def covered(truth: Array, drawn: Array) -> Array:
    """The part of the truth's rank that lies within P10 to P90, which is fair for any count."""
    first = (drawn < truth).sum(0) / (len(drawn) + 1)
    last = ((drawn <= truth).sum(0) + 1) / (len(drawn) + 1)
    inside: Array = (last.clip(0.1, 0.9) - first.clip(0.1, 0.9)) / (last - first)
    return inside


def measure(simulate: Simulator, rest: Array, wells: int, truths: int, count: int) -> str:
    generator = np.random.default_rng(1)
    corners = generator.integers(np.subtract(rest.shape, SIDE), size=(truths, 2))
    windows = np.array([rest[y : y + SIDE, x : x + SIDE] for y, x in corners])

    def given_wells(number: int) -> Array:
        y, x = np.divmod(generator.choice(SIDE * SIDE, wells, replace=False), SIDE)
        return quantities(simulate(np.c_[x + 0.5, y + 0.5, windows[number, y, x]], count, number))

    if wells:
        ensembles = np.array([given_wells(number) for number in range(truths)])
    else:
        ensembles = np.array([quantities(simulate(None, count, 1))] * truths)
    true = quantities(windows)
    sand, flow = np.mean([covered(*case) for case in zip(true, ensembles, strict=True)], 0)
    error = np.sqrt(np.mean((ensembles.mean(1) - true)[:, 0] ** 2))
    return f"{sand:6.0%} {flow:6.0%} {error:7.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("image", type=Path)
    grey = np.asarray(mpsim.read(parser.parse_args().image), dtype=float)[0]
    whole = (grey > grey.mean()).astype(float)
    print(f"{'':14} wells   sand   flow   error")
    for name, simulate in simulators(whole[:IMAGE_SIDE, :IMAGE_SIDE]).items():
        for wells, truths, count in CASES:
            found = measure(simulate, whole[IMAGE_SIDE + 100 :], wells, truths, count)
            print(f"{name:14} {wells:5} {found}", flush=True)


if __name__ == "__main__":
    main()
