"""`mpsim validate` against an independent scorer, which lies beside the public data."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

DATA = Path(os.environ.get("MPSIM_DATA", "")).resolve()
SCORER = DATA.parent / "tools" / "score.py"
POINTS, TRUTH = DATA / "strebelle_points.gslib", DATA / "strebelle_truth.gslib"


@pytest.mark.skipif("MPSIM_DATA" not in os.environ, reason="needs MPSIM_DATA")
@pytest.mark.parametrize(
    ("image", "size", "wells"),
    [
        ("strebelle", (250, 250, 1), True),
        ("dunes", (90, 140, 1), False),
        ("wca2", (40, 36, 30), False),
    ],
)
def test_every_figure_agrees(command, tmp_path, image, size, wells):
    image, hard = DATA / f"{image}.gslib", ["--hard", POINTS] * wells
    grid = ["--size", "x".join(map(str, size)), "-n", 4, "--seed", 1]
    command("simulate", "--method", "snesim", "--ti", image, *hard, *grid, "-o", "out.gslib")
    truth = ["--truth", TRUTH] * wells
    ours = json.loads(command("validate", "out.gslib", "--ti", image, *hard, *truth, "--json"))
    call = [sys.executable, "-B", SCORER, image, tmp_path / "out.gslib", "--dims", *size, "--json"]
    call += ["--data", POINTS] * wells + truth
    theirs = json.loads(subprocess.check_output(list(map(str, call))))
    assert ours["summary"].keys() - theirs.keys() <= {"plan", "shape", "novelty"}
    assert {name: ours["summary"][name] for name in theirs} == pytest.approx(theirs, abs=0.001)
