"""`mpsim validate` against an independent scorer, which lies beside the public data."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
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
    assert ours["summary"].keys() - theirs.keys() <= {"plan", "shape", "novelty", "width"}
    assert {name: ours["summary"][name] for name in theirs} == pytest.approx(theirs, abs=0.001)


@pytest.mark.skipif("MPSIM_DATA" not in os.environ, reason="needs MPSIM_DATA")
@pytest.mark.parametrize("name", ["meanders", "wca2"])
def test_blobs_are_found_and_their_figures_agree(command, tmp_path, monkeypatch, name):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(SCORER.parent)
    image = DATA / f"{name}.gslib"
    command("simulate", "--set", "start=sequential", "--ti", image, "--seed", 1, "-o", "out.npy")
    ours = json.loads(command("validate", "out.npy", "--ti", image, "--json"))
    assert "shape" in [finding["figure"] for finding in ours["findings"]]

    cells = importlib.import_module("score").read_image(image)
    theirs = importlib.import_module("shapes").score_facies(cells, np.load(tmp_path / "out.npy"))
    assert ours["summary"].get("plan", 0) == pytest.approx(theirs.get("plan", 0), abs=0.001)
    # The scorer cuts only 48 windows, at random places, which moves its figures by about a tenth.
    for figure in ["shape", "novelty"]:
        assert ours["summary"][figure] == pytest.approx(theirs[figure], rel=0.2)
