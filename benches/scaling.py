"""How time and memory grow with the grid and the image, and what Python and Dask add.

    python benches/scaling.py FOLDER [grids] [values] [images] [threads] [python] [again] [dask]

FOLDER holds wca2.gslib, fluvsim.gslib.gz, strebelle.gslib and stonewall.gslib. It needs the package
with its `dask` extra, GNU time, and `target/release/mpsim` or what MPSIM names. Run it on a quiet
machine.
"""

import filecmp
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from distributed import Client

import mpsim

COMMAND = os.environ.get("MPSIM", "target/release/mpsim")


def command(*arguments: object) -> tuple[float, float]:
    """The wall seconds and the peak MiB of one run."""
    with tempfile.NamedTemporaryFile("r") as peak:
        # A child of this process would start out with its memory counted.
        call = ["/usr/bin/time", "-f", "%M", "-o", peak.name, COMMAND, *map(str, arguments), "-q"]
        return seconds(lambda: subprocess.run(call, check=True)), int(peak.read()) / 1024


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(count: int, *arguments: object) -> tuple[float, float]:
    return min(command(*arguments) for _ in range(count))


def grids(folder: Path, scratch: Path) -> None:
    """One realization from a saved model, on ever larger grids."""

    def simulate(method: str, size: str, threads: int, count: int = 3) -> tuple[float, float]:
        output = scratch / f"on_{threads}.npy"
        flags = ["--size", size, "--threads", threads, "--seed", 1, "-o", output]
        wall, peak = best_of(count, "simulate", "--model", scratch / "model", *flags)
        print(f"{method} {size} on {threads}: {wall:.2f} s, {peak:.0f} MiB", flush=True)
        return wall, peak

    for method, count in [("mps-gs", 3), ("snesim", 1)]:
        command("train", "--method", method, "--ti", folder / "wca2.gslib", "-o", scratch / "model")
        small_wall, small_peak = simulate(method, "100x100x100", 1, count)
        wall, peak = simulate(method, "250x200x200", 1, count)
        shared_wall, _ = simulate(method, "250x200x200", 2, count)
        is_same = filecmp.cmp(scratch / "on_1.npy", scratch / "on_2.npy", shallow=False)
        print(
            f"  ten times the cells: {wall / small_wall:.1f} times the time,",
            f"and {(peak - small_peak) * 2**20 / 9e6:.1f} bytes a cell more;",
            f"two threads: {wall / shared_wall:.2f} times as fast, same bytes: {is_same}",
        )
        if method == "mps-gs":
            simulate(method, "500x500x400", 2, count=1)


def values(folder: Path, scratch: Path) -> None:
    """The same for a continuous image, flat and solid."""
    command("train", "--ti", folder / "stonewall.gslib", "-o", scratch / "flat")
    mpsim.generate("layers", (64, 64, 48)).write(scratch / "layers.npy")
    command("train", "--ti", scratch / "layers.npy", "-o", scratch / "solid")
    for model, sizes in [
        ("flat", ["1000x1000", "4000x2500"]),
        ("solid", ["100x100x100", "250x200x200"]),
    ]:
        flags = ["--model", scratch / model, "--threads", 1, "--seed", 1, "-o", scratch / "out.npy"]
        (small, _), (wall, peak) = (
            best_of(2, "simulate", *flags, "--size", size) for size in sizes
        )
        print(f"{model} {sizes[1]}: {wall:.2f} s, {wall / small:.1f} times a tenth; {peak:.0f} MiB")


def images(folder: Path, scratch: Path) -> None:
    """Training and one realization, from a large image and from an eighth of it."""
    image = np.asarray(mpsim.read(folder / "fluvsim.gslib.gz"))
    nz, ny, nx = image.shape
    np.save(scratch / "whole.npy", image)
    np.save(scratch / "eighth.npy", image[: nz // 2, : ny // 2, : nx // 2])
    for method in ["mps-gs", "snesim"]:
        flags = ["--method", method, "--threads", 1, "--seed", 1, "-o", scratch / "out.npy"]
        walls = []
        for name, size in [("eighth", "100x100x50"), ("whole", "100x100x50"), ("whole", "10x10x5")]:
            source = ["--ti", scratch / f"{name}.npy", "--size", size]
            wall, peak = best_of(3, "simulate", *source, *flags)
            walls.append(wall)
            print(f"{method} {size} from the {name}: {wall:.2f} s, {peak:.0f} MiB", flush=True)
        print(f"  the whole takes {walls[1] / walls[0]:.2f} times as long as the eighth")


def threads(folder: Path, scratch: Path) -> None:
    for method in ["mps-gs", "snesim", "markov-mesh", "mps-rp", "sisim", "sgsim", "anneal"]:
        image = folder / ("stonewall.gslib" if method in ("sgsim", "anneal") else "strebelle.gslib")
        training = [
            "--method",
            method,
            "--ti",
            image,
            *["--set", "max_loops=3"] * (method == "anneal"),
        ]
        command("train", *training, "-o", scratch / "model")
        for name, source in [
            ("with training", training),
            ("from a model", ["--model", scratch / "model"]),
        ]:
            flags = [
                "simulate",
                *source,
                "-n",
                20,
                "--seed",
                1,
                "-o",
                scratch / "out.npy",
                "--threads",
            ]
            pairs = [(command(*flags, 1)[0], command(*flags, 2)[0]) for _ in range(5)]
            one, two = map(min, zip(*pairs, strict=True))
            print(f"{method} {name}: {one:.2f} s, and {one / two:.2f} times as fast on two threads")


def python(folder: Path, scratch: Path) -> None:
    def package() -> None:
        model = mpsim.MpsGs().train(mpsim.read(folder / "strebelle.gslib"), threads=1)
        model.simulate(n=20, seed=1, threads=1)

    flags = ["simulate", "--ti", folder / "strebelle.gslib", "-n", 20, "--seed", 1, "--threads", 1]
    pairs = [(command(*flags, "-o", scratch / "out.npy")[0], seconds(package)) for _ in range(9)]
    theirs, ours = map(min, zip(*pairs, strict=True))
    print(f"the command {theirs:.3f} s, Python {ours:.3f} s: a ratio of {ours / theirs:.2f}")


def again(folder: Path, _: Path) -> None:
    model = mpsim.MpsGs().train(mpsim.read(folder / "strebelle.gslib"))

    def call(count: int) -> float:
        return seconds(lambda: model.simulate((125, 125), count, seed=1, threads=1))

    first = call(1)
    second, many = (min(call(count) for _ in range(20)) for count in (1, 11))
    times = [1000 * time for time in (first, second, (many - second) / 10)]
    print("the first call {:.1f} ms, a later one {:.1f} ms, a realization {:.1f} ms".format(*times))


def dask(folder: Path, _: Path) -> None:
    model = mpsim.MpsGs().train(mpsim.read(folder / "strebelle.gslib"))
    mean, times = model.simulate_lazy((1000, 1000), n=60, seed=1).mean(axis=0), []
    for workers in (1, 2):
        with Client(n_workers=workers, threads_per_worker=1, dashboard_address=None):
            times.append(min(seconds(mean.compute) for _ in range(3)))
    print(f"one worker {times[0]:.1f} s; two are {times[0] / times[1]:.2f} times as fast")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for measure in [grids, values, images, threads, python, again, dask]:
            if measure.__name__ in sys.argv[2:] or not sys.argv[2:]:
                measure(Path(sys.argv[1]), Path(temporary))
