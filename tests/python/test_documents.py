"""Every snippet of the manual's first pages, and the gallery, runs as it is written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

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


@pytest.mark.parametrize(
    "example", sorted(ROOT.glob("examples/gallery/*.py")), ids=lambda path: path.stem
)
def test_an_example_ends_in_its_picture(example, tmp_path):
    subprocess.run([sys.executable, example], cwd=tmp_path, check=True)
    assert (tmp_path / f"{example.stem}.png").stat().st_size > 5000
