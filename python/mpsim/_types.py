"""What the arguments may be. The keys are those of a job file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, Protocol, TypeAlias, TypedDict

from numpy.typing import ArrayLike

PathLike: TypeAlias = str | os.PathLike[str]

# A column's name, or its number from 1.
Column: TypeAlias = str | int

Kind: TypeAlias = Literal["facies", "continuous"]

# By code or by name.
ByFacies: TypeAlias = Mapping[int, float] | Mapping[str, float] | Mapping[int | str, float]


class Frame(Protocol):
    """A data frame of pandas, polars or their like."""

    @property
    def columns(self) -> Iterable[object]: ...


Table: TypeAlias = Frame | Mapping[str, object]


class Orders(TypedDict, total=False):
    rows: Literal["south-first", "north-first"] | None
    stacking: Literal["bottom-first", "top-first"] | None


class GridOptions(Orders, total=False):
    """What a grid's file leaves open."""

    size: Sequence[int] | str | None
    variable: Column | None
    realization: int | None
    kind: Kind | None
    thresholds: Sequence[float] | None
    classes: int | None
    missing: float | None


# An array, a table, a file's path, or a dictionary of one of those as `path` and its options.
Source: TypeAlias = ArrayLike | Table | PathLike
Sources: TypeAlias = Source | Sequence[Source]


class Stage(TypedDict, total=False):
    facies: Sequence[int]
    overprint: bool
    ti: Source
    ti_guide: Sources
    method: str
    settings: Mapping[str, object]


class Scenario(TypedDict, total=False):
    ti: Source
    ti_xy: Source
    ti_xz: Source
    ti_yz: Source
    ti_guide: Sources
    weight: float
    settings: Mapping[str, object]


class Region(TypedDict, total=False):
    code: int
    ti: Source
    ti_guide: Sources
    proportions: ByFacies
    trend: Source


class GridImage(TypedDict):
    grid: int
    ti: Source


class Secondary(TypedDict, total=False):
    ti: Source
    data: Source


class Property(TypedDict, total=False):
    name: str
    facies: int
    region: int
    # Given to `simulate`, with the name, the facies and any region.
    trend: Source
    # What `mpsim.variogram` returned, or a file.
    variogram: Mapping[str, object] | PathLike
    ti: Source
    settings: Mapping[str, object]


class ImageKeys(TypedDict, total=False):
    variables: Sequence[str]
    ti_xy: Source
    ti_xz: Source
    ti_yz: Source


class TrainingKeys(ImageKeys, Orders, total=False):
    cell: Sequence[float]
    ti_guide: Sources
    property: Sequence[Property]
    stage: Sequence[Stage]
    scenario: Sequence[Scenario]
    region: Sequence[Region]
    grid_image: Sequence[GridImage]
    secondary: Sequence[Secondary]
    proportions: ByFacies


class SiteKeys(TypedDict, total=False):
    azimuth: float
    grid: Source
    top: Source
    base: Source
    layering: Literal["proportional", "top", "base"]


class LogKeys(TypedDict, total=False):
    collars: Table | PathLike
    surveys: Table | PathLike


class Placement(SiteKeys, total=False):
    cell: Sequence[float] | None
    first_centre: Sequence[float] | None


class ExportKeys(Placement, total=False):
    name: str | Sequence[str] | None
    table: Table | PathLike | None


class InfoKeys(GridOptions, Placement, LogKeys, total=False):
    layers: int


class SideKeys(SiteKeys, LogKeys, Orders, total=False):
    layers: int
    initial: Source
    update_region: Source
    coarse: Source
    factor: Sequence[int]
    regions: Source
    region: Sequence[Region]
    rotation: Source
    affinity: Source
    stretch: Sequence[float]
    guide: Sources
    guide_weight: float
    fluctuation: Literal["natural", "none"] | float
    histogram: Source
    fill: Source
    property: Sequence[Property]
    secondary: Sequence[Secondary]


class ConditionKeys(Placement, SideKeys, total=False):
    soft: Sources
    trend: Sources
    mask: Source
    proportions: ByFacies


class SimulationKeys(ConditionKeys, total=False):
    hard: Source


class DrawingKeys(SimulationKeys, total=False):
    first: int
    threads: int


class TrialKeys(ConditionKeys, total=False):
    size: Sequence[int]
    seed: int
    threads: int


class GridKeys(Placement, LogKeys, Orders, total=False):
    layers: int
    size: Sequence[int]
    threads: int


class TrendKeys(GridKeys, total=False):
    ti: Source


class RealizationKeys(Placement, Orders, total=False):
    size: Sequence[int]
    property: Column


class CheckKeys(RealizationKeys, LogKeys, ImageKeys, total=False):
    regions: Source
    region: Sequence[Region]
    held_out: Source
    trend: Source
    soft: Source
    proportions: ByFacies
    title: str
    threads: int
