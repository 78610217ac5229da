"""Every snippet of the manual's first pages, and the gallery, runs as it is written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from resdata.resfile import ResdataFile
from resdata.summary import Summary

ROOT = Path(__file__).resolve().parents[2]


def snippets(page):
    """The blocks of shell and Python. `tests/install/run` runs those marked `console`."""
    return re.findall(
        r"^```(sh|python)\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
def test_a_page_s_snippets_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(os.environ["MPSIM"]).parent), prepend=os.pathsep)
    names, printed = {}, ""
    assert snippets(page)
    for language, code in snippets(page):
        if language == "python":
            exec(code, names)  # noqa: S102
        else:
            printed += subprocess.check_output(["bash", "-euc", code], text=True)
    assert list(tmp_path.glob("*.png"))
    if "tutorial" in page:
        assert printed.splitlines()[1].startswith("thick.vti")
        check_handover(np.asarray(names["median"]), names["conductivity"])


def check_handover(facies, conductivity):
    """Both simulators start at the top. MODFLOW's first row is the northern one."""
    np.testing.assert_array_equal(conductivity, np.where(facies[::-1, ::-1] == 1, 0.4, 0.001))
    permeability = ResdataFile("FIELD.INIT")["PERMX"][0].numpy_copy().reshape(facies.shape)
    np.testing.assert_allclose(permeability, np.where(facies[::-1] == 1, 500, 1), rtol=1e-6)
    assert Summary("FIELD").last_value("FWPT") > 0


@pytest.mark.parametrize(
    "example", sorted(ROOT.glob("examples/gallery/*.py")), ids=lambda path: path.stem
)
def test_an_example_ends_in_its_picture(example, tmp_path):
    subprocess.run([sys.executable, example], cwd=tmp_path, check=True)
    assert (tmp_path / f"{example.stem}.png").stat().st_size > 5000
