"""A class for each method. `cargo test python_classes` writes this file from the registry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypedDict

from mpsim._method import Method, Preset

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "Anneal",
    "MarkovMesh",
    "MpsGs",
    "MpsRp",
    "Patches",
    "Sgsim",
    "Sisim",
    "Snesim",
]


class MpsGsSettings(TypedDict, total=False):
    estimator: Literal["linear", "softmax"]
    start: Literal["random", "sequential", "patches"]
    patches: Mapping[str, object] | None
    grids: int | None
    gibbs_grids: int
    events: int | None
    points: int | None
    template: Literal["entropy", "ellipsoid"]
    reach: Sequence[int] | None
    offsets: Sequence[Sequence[Sequence[Sequence[int]]]]
    pattern: Sequence[Sequence[int]]
    single_points: bool
    min_frequency: float | None
    ridge: float
    servosystem: float
    fluctuates: bool
    local_rule: Literal[
        "multiple-servosystem", "additive", "multiplicative", "permanence-of-ratios"
    ]
    bins: int | None
    tau: float
    noise_reduction: float
    connectivity: float
    freeze: bool
    thawed_loops: int
    temperature: float
    speckled: bool | None
    path: Literal["random", "spiral"]
    edges: Literal["wrap", "reflect", "expand"]
    max_loops: int
    min_changes: float
    stopping_number: int


class MpsGs(Method):
    """The multiple-point Gibbs sampler (Lyster, 2009), which starts from patches."""

    name = "mps-gs"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[MpsGsSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)


class SnesimSettings(TypedDict, total=False):
    grids: int | None
    refine_by_axis: bool
    points: int
    fine_share: float
    pattern_share: float
    max_patterns: int | None
    max_data: int | None
    template: Literal["ellipsoid", "entropy"]
    radii: Sequence[Sequence[float]]
    node_lengths: Sequence[float]
    angles: Sequence[float]
    min_replicates: int
    skip_conflicts: bool
    relocate_data: bool
    servosystem: float
    servosystem_on_odds: bool
    fluctuates: bool
    local_rule: Literal[
        "multiple-servosystem", "additive", "multiplicative", "permanence-of-ratios"
    ]
    bins: int | None
    target_weight: float
    follow_soft: bool | None
    tau: float
    image_tau: float


class Snesim(Method):
    """Single normal equation simulation (Strebelle, 2002)."""

    name = "snesim"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[SnesimSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)


class MarkovMeshSettings(TypedDict, total=False):
    two_point: Sequence[int] | None
    strips: Sequence[int] | None
    side_strips: bool
    ridge: float
    singular_vectors: int | None
    trials: int
    tolerance: float
    fluctuates: bool
    direction: Literal["one-way", "back-and-forth"]
    padding: Sequence[int] | None
    effort: int
    variogram: Literal["empirical", "spherical"]
    ranges: Sequence[float] | None
    azimuth: float
    shells: bool
    ahead: int
    behind: int
    neighbours: int
    soft_weight: float | None
    iterations: int | None
    fresh_start: bool
    smallest_box: Sequence[int]
    largest_box: Sequence[int] | None
    both_ways: bool


class MarkovMesh(Method):
    """A Markov mesh model (Stien and others, 2008), with a likelihood and updates."""

    name = "markov-mesh"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[MarkovMeshSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)


class MpsRpSettings(TypedDict, total=False):
    grids: int | None
    lags: int | None
    radii: Sequence[float] | None
    angles: Sequence[float]
    cubes: Sequence[int] | None
    data_weight: float
    proportion_weight: float
    fluctuates: bool
    bins: int | None
    least_proportion: float
    loops: int
    path: Literal["random", "spiral"]
    proposals: Literal["proportions", "neighbours"]
    margin: int
    heat: float
    cooling: float


class MpsRp(Method):
    """Multiple-point statistics with random perturbations (Deutsch)."""

    name = "mps-rp"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[MpsRpSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)


class SisimSettings(TypedDict, total=False):
    neighbours: int
    path: Literal["regular", "random"]
    grids: int | None
    compensate: bool
    empirical: bool
    shapes: Sequence[Literal["spherical", "exponential", "gaussian"]]
    calibrate: Sequence[int]


class Sisim(Method):
    """Sequential indicator simulation."""

    name = "sisim"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[SisimSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)


class SgsimSettings(TypedDict, total=False):
    neighbours: int
    path: Literal["regular", "random"]
    grids: int | None
    histogram: Literal["image", "data", "normal"] | None
    mean: float | None
    shapes: Sequence[Literal["spherical", "exponential", "gaussian"]]
    calibrate: Sequence[int]


class Sgsim(Method):
    """Sequential Gaussian simulation of a continuous property."""

    name = "sgsim"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[SgsimSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)


class AnnealSettings(TypedDict, total=False):
    blocks: Sequence[int] | None
    quantiles: int
    lags: int
    normal_scores: bool
    fluctuates: bool
    max_loops: int
    goal: float
    heat: float
    cooling: float
    patience: int | None


class Anneal(Method):
    """Annealing of a continuous property (Deutsch and Gringarten, 2000)."""

    name = "anneal"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[AnnealSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)


class PatchesSettings(TypedDict, total=False):
    spacings: Sequence[Sequence[int]] | None
    patch: Sequence[int] | None
    effort: float
    data_weight: float
    steering: float
    fluctuates: bool
    image_cells: int


class Patches(Method):
    """Patch optimization (Kwatra and others, 2005) of facies, values or several variables."""

    name = "patches"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[PatchesSettings],
    ) -> None:
        super().__init__(preset=preset, **settings)
