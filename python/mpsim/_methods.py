"""The methods and their settings."""

from typing import Any, ClassVar

from mpsim import _core
from mpsim._model import Model
from mpsim._running import Watcher, call
from mpsim._staging import PathLike, Source, Staging, to_json
from mpsim._variograms import Study, stage_variogram


class Method:
    """A method with its settings, which are laid over those of the `preset`.

    The preset "published" is the method as its paper gives it.
    """

    name: ClassVar[str]

    def __init__(self, *, preset: str = "default", **settings: Any) -> None:
        self.preset, self.settings = preset, settings

    def __init_subclass__(cls) -> None:
        lines = [
            f"        {name}: {about} [default: {default or 'derived'}]\n"
            for name, about, default in _core.settings(cls.name)
        ]
        cls.__doc__ = f"{cls.__doc__}\n\n    Settings:\n{''.join(lines)}"

    def __repr__(self) -> str:
        given = {"preset": self.preset, **self.settings}
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in given.items())})"

    def train(
        self,
        ti: Source = None,
        *more: Source,
        variogram: Study | PathLike | None = None,
        threads: int | None = None,
        **keys: Any,
    ) -> Model:
        """Learns from a training image. MPS-GS, patches and SNESIM pool any `more`.

        Args:
            ti: The image.
            variogram: For the two-point methods, beside the image or in its place: what
                `mpsim.variogram` returned, or a file.
            threads: By default one per core.
            keys: Other keys of a job file, such as ``stage=[{"facies": [1]}, {}]``, `scenario`,
                `region`, `grid_image`, `secondary`, or `proportions` for a bare variogram.
        """

        def work(staging: Staging, watcher: Watcher) -> _core.Model:
            job = self._job(staging, [] if ti is None else [ti, *more], keys)
            job |= {"variogram": stage_variogram(staging, variogram), "threads": threads}
            return _core.Model.train(to_json(job), watcher)

        return Model(call(work))

    def _job(self, staging: Staging, images: list[Source], keys: dict[str, Any]) -> dict[str, Any]:
        job = {"method": self.name, "preset": self.preset, "settings": self.settings}
        return job | {"ti": [staging.value("ti", image) for image in images]} | staging.job(keys)


class MpsGs(Method):
    """The multiple-point Gibbs sampler (Lyster, 2009) after patches, for most images of facies."""

    name = "mps-gs"


class Patches(Method):
    """Multi-scale patch optimization of facies (Kwatra and others, 2005), with no Gibbs loop."""

    name = "patches"


class Snesim(Method):
    """Single normal equation simulation of facies (Strebelle, 2002)."""

    name = "snesim"


class MarkovMesh(Method):
    """A Markov mesh model of facies (Stien and others, 2008), with a likelihood and updates."""

    name = "markov-mesh"


class MpsRp(Method):
    """Facies by random perturbations towards an image's statistics (Deutsch, MPS-RP)."""

    name = "mps-rp"


class Sisim(Method):
    """Sequential indicator simulation of facies."""

    name = "sisim"


class Sgsim(Method):
    """Sequential Gaussian simulation of a continuous property."""

    name = "sgsim"


class Anneal(Method):
    """Annealing of a continuous property (Deutsch and Gringarten, 2000)."""

    name = "anneal"
