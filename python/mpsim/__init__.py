"""Multiple-point geostatistical simulation.

Train a method on an image, and draw realizations that honour the wells:

>>> import mpsim
>>> image = mpsim.generate("channels", size=(120, 120))
>>> model = mpsim.MpsGs().train(image)
>>> model.simulate(size=(80, 60, 1), n=2, seed=4).shape
(2, 1, 60, 80)

Arrays are indexed ``[z, y, x]``, with any realizations first. Sizes and coordinates are given as
x, y, z. Wherever a grid or a table is asked for, a file's path will do, or a dictionary with the
``path`` and the options to read it by.
"""

from mpsim import _methods
from mpsim._checks import Result, Verdict, blindtest, crossvalidate, rank, trend, upscale, validate
from mpsim._core import VERSION as __version__
from mpsim._core import Error
from mpsim._files import generate, info, read, run, write
from mpsim._grid import Grid
from mpsim._method import Method, fill
from mpsim._methods import *
from mpsim._model import Model, load
from mpsim._variables import Variables
from mpsim._variograms import Study, from_scores, to_scores, variogram

__all__ = [
    "Error",
    "Grid",
    "Method",
    "Model",
    "Result",
    "Study",
    "Variables",
    "Verdict",
    "__version__",
    "blindtest",
    "crossvalidate",
    "fill",
    "from_scores",
    "generate",
    "info",
    "load",
    "rank",
    "read",
    "run",
    "to_scores",
    "trend",
    "upscale",
    "validate",
    "variogram",
    "write",
]
__all__ += _methods.__all__
