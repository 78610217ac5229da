"""What every method does with its settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias, cast

from mpsim import _core
from mpsim._grid import Grid
from mpsim._model import Model
from mpsim._running import Watcher, call
from mpsim._staging import Staging, refusal, to_json
from mpsim._types import DrawingKeys, PathLike, Source, TrainingKeys
from mpsim._variables import names_in
from mpsim._variograms import Study

if TYPE_CHECKING:
    from typing_extensions import Unpack

Preset: TypeAlias = Literal["default", "published"]


class Method:
    """A method with its settings, which are laid over those of the `preset`.

    The preset "published" is the method as its paper gives it.
    """

    name: ClassVar[str]

    def __init__(self, *, preset: Preset = "default", **settings: object) -> None:
        self.preset = preset
        self.settings = settings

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
        ti: Source | None = None,
        *more: Source,
        variogram: Study | PathLike | None = None,
        threads: int | None = None,
        **keys: Unpack[TrainingKeys],
    ) -> Model:
        """Learns from a training image. MPS-GS, patches and SNESIM pool any `more`.

        Args:
            ti: The image. For patches it may be a dictionary or a dataset of several variables.
            variogram: For the two-point methods, beside the image or in its place: what
                `mpsim.variogram` returned, or a file.
            threads: By default one per core.
            keys: Other keys of a job file, such as ``stage=[{"facies": [1]}, {}]``, `scenario`,
                `region`, `grid_image`, `secondary`, `ti_guide`, the sections `ti_xy`, `ti_xz` and
                `ti_yz`, `variables`, `property`, or `proportions` for a bare variogram.
                An image given as ``{"path": image, "rescale": True}`` is resampled to `cell`.
        """
        if any("trend" in entry for entry in (*keys.get("property", ()), *keys.get("region", ()))):
            raise refusal("trend", "a model holds no trend: give it to `simulate`")

        def work(staging: Staging, watcher: Watcher) -> _core.Model:
            job = self._job(staging, [] if ti is None else [ti, *more], keys)
            job |= staging.job({"variogram": variogram, "threads": threads})
            return _core.Model.train(to_json(job), staging.held, watcher)

        return Model(call(work))

    def _job(
        self, staging: Staging, images: list[Source], keys: Mapping[str, object]
    ) -> dict[str, object]:
        job: dict[str, object] = {"method": self.name, "preset": self.preset}
        job |= {"settings": self.settings, "ti": [staging.value("ti", image) for image in images]}
        parts = (
            part
            for key in ("stage", "scenario", "region")
            for part in cast(Any, keys.get(key) or ())
        )
        others = (one.get(key) for one in (keys, *parts) for key in ("ti", "ti_xy", "ti_xz"))
        job["variables"] = names_in(*images, *others)
        return job | staging.job(keys)


def fill(
    gappy: Source,
    n: int = 1,
    seed: int | None = None,
    *,
    ti: Source | None = None,
    method: Method | None = None,
    variables: Sequence[str] | None = None,
    **keys: Unpack[DrawingKeys],
) -> Grid:
    """Fills the missing cells of `gappy` in `n` ways, from its known cells or from `ti`.

    By default the `method` is MPS-GS for facies, and patches for values. Named grids give
    `Variables`.
    """

    def train(staging: Staging, watcher: Watcher) -> _core.Model:
        job = method._job(staging, [], {}) if method else {}
        job |= staging.job({"ti": ti, "fill": gappy if ti is None else None})
        job |= {"variables": variables or names_in(gappy), "threads": keys.get("threads")}
        return _core.Model.train(to_json(job), staging.held, watcher)

    keys["fill"] = gappy
    return Model(call(train)).simulate(None, n, seed, **keys)
