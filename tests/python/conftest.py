import os
import subprocess

import pytest


@pytest.fixture
def command(tmp_path):
    """Runs the binary that MPSIM names in a fresh folder, and gives its standard output."""

    def run(*arguments):
        call = [os.environ["MPSIM"], *map(str, arguments)]
        return subprocess.run(call, check=True, cwd=tmp_path, stdout=subprocess.PIPE).stdout

    return run
