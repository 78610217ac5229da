//! The rules by which points and intervals are given to cells.

use super::{Bounds, Site, Spot, between, bounds_of, distance};
use crate::error::{Result, invalid, quoted};
use crate::missing::MissingMarks;
use crate::{Stacking, Warning};

/// An interval's passage from one cell to the next is found to this share of a cell's least side.
const PRECISION: f64 = 1e-4;

/// A point or an interval to place.
pub(crate) struct Sample<'a> {
    /// Its z is NaN where the data have none.
    pub position: [f64; 3],
    /// The points along an interval; empty for a point.
    pub course: &'a [[f64; 3]],
    pub has_value: bool,
}

/// What the samples' coordinates are.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Coordinates {
    /// Those of the map, with z upwards.
    #[default]
    Heights,
    /// The same, but the column of z may be some other variable: a flat grid ignores it.
    DoubtfulHeights,
    /// z is from the column of this name, which says that it runs downwards.
    Depths(String),
    /// The indices of cells.
    Indices(Option<Stacking>),
}

/// The part of a sample that lies in one cell.
pub(crate) struct Hit {
    pub cell: usize,
    pub sample: usize,
    /// An interval's length in the cell, or 1 for a point.
    pub weight: f64,
    squared_distance: f64,
}

/// The samples in each cell, and what had to be decided.
pub(crate) struct Placed {
    /// By cell, and in each from the nearest to its centre.
    hits: Vec<Hit>,
    pub warnings: Vec<Warning>,
}

impl Placed {
    /// Each cell's hits, from the nearest to its centre.
    pub fn cells(&self) -> impl Iterator<Item = &[Hit]> {
        self.hits.chunk_by(|a, b| a.cell == b.cell)
    }

    /// Gives each cell the value of the sample nearest its centre.
    pub fn nearest<T: PartialEq>(&mut self, value: impl Fn(usize) -> T) -> Vec<(usize, T)> {
        let mut conflicts = 0;
        let choose = |hits: &[Hit]| {
            let kept = value(hits[0].sample);
            conflicts += hits[1..].iter().filter(|hit| value(hit.sample) != kept).count();
            (hits[0].cell, kept)
        };
        let cells: Vec<_> = self.cells().map(choose).collect();
        let count = self.hits.len() - cells.len();
        self.warnings.extend((count > 0).then_some(Warning::SharedCell { count, conflicts }));
        cells
    }

    /// Gives each cell the value with the most weight, or the nearest of equal ones.
    pub fn most<T: PartialEq>(&self, value: impl Fn(usize) -> T) -> Vec<(usize, T)> {
        let choose = |hits: &[Hit]| {
            let mut weights: Vec<(T, f64)> = Vec::new();
            for hit in hits {
                let value = value(hit.sample);
                match weights.iter_mut().find(|(known, _)| *known == value) {
                    Some((_, weight)) => *weight += hit.weight,
                    None => weights.push((value, hit.weight)),
                }
            }
            let most = weights.iter().map(|(_, weight)| *weight).fold(0.0, f64::max);
            let (value, _) = weights
                .into_iter()
                .find(|(_, weight)| *weight >= most * (1.0 - 4.0 * PRECISION))?;
            Some((hits[0].cell, value))
        };
        self.cells().filter_map(choose).collect()
    }

    /// Leaves out the hits that are not `wanted`, in each cell that has any that is.
    pub fn prefer(&mut self, wanted: impl Fn(&Hit) -> bool) {
        let cells = self.hits.iter().filter(|hit| wanted(hit)).map(|hit| hit.cell);
        let served: Vec<_> = cells.collect();
        self.hits.retain(|hit| wanted(hit) || served.binary_search(&hit.cell).is_err());
    }

    /// Gives each cell the weighted mean of its samples.
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
        let average = |hits: &[Hit]| {
            // Summing differences keeps a lone value exact.
            let first = value(hits[0].sample);
            let sum: f64 = hits.iter().map(|hit| hit.weight * (value(hit.sample) - first)).sum();
            (hits[0].cell, first + sum / hits.iter().map(|hit| hit.weight).sum::<f64>())
        };
        self.cells().map(average).collect()
    }
}

/// Finds the cells of the `samples`. It is an error if none has any.
pub(crate) fn place(
    site: &Site,
    samples: &[Sample<'_>],
    coordinates: &Coordinates,
) -> Result<Placed> {
    let axes = axes_in_use(site, samples, coordinates)?;
    let marks = MissingMarks::of_coordinates();
    let is_complete = |(_, sample): &(usize, &Sample<'_>)| {
        sample.has_value && !sample.position[..axes].iter().any(|&along| marks.contains(along))
    };
    let complete: Vec<_> = samples.iter().enumerate().filter(is_complete).collect();
    let given = samples.len();
    let total = complete.len();
    if total == 0 && given > 0 {
        return Err(invalid!("none of the {given} points has both its coordinates and a value"));
    }
    let mut warnings = Vec::new();
    warnings.extend((given > total).then_some(Warning::Incomplete { count: given - total }));
    let search = |z_sign: f64| Search::new(site, axes, z_sign).run(&complete);
    let mut found = match coordinates {
        Coordinates::Indices(stacking) => by_index(site, &complete, *stacking, &mut warnings)?,
        Coordinates::Depths(name) if axes == 3 => {
            likelier(site, name, search(1.0), search(-1.0), &mut warnings)
        }
        _ => search(1.0),
    };
    if total > 0 && found.inside == 0 {
        let fits_as_depth =
            !matches!(coordinates, Coordinates::Indices(_)) && search(-1.0).inside > 0;
        return Err(all_outside(site, &complete, axes, fits_as_depth));
    }
    let Found { inside, on_boundary, on_edge, .. } = found;
    warnings.extend((total > inside).then_some(Warning::Outside { count: total - inside, total }));
    warnings.extend((on_boundary > 0).then_some(Warning::OnBoundary { count: on_boundary }));
    warnings.extend((on_edge > 0).then_some(Warning::OnEdge { count: on_edge }));
    if !site.is_regular()
        && site.corner_points().is_none()
        && !matches!(coordinates, Coordinates::Indices(_))
    {
        let rule = "points are placed on a regular grid of their mean size, unless `grid` or the surfaces are given";
        warnings.push(Warning::decided("the grid's true cells are irregular", rule));
    }
    found.hits.sort_unstable_by(|a, b| {
        let by_distance = || a.squared_distance.total_cmp(&b.squared_distance);
        a.cell.cmp(&b.cell).then_with(by_distance).then(a.sample.cmp(&b.sample))
    });
    Ok(Placed { hits: found.hits, warnings })
}

/// On a grid of one layer, a z that is absent or the same for all points is ignored. So are the ends of
/// intervals, if each hole has just one.
fn axes_in_use(site: &Site, samples: &[Sample<'_>], coordinates: &Coordinates) -> Result<usize> {
    let marks = MissingMarks::of_coordinates();
    let mut levels =
        samples.iter().map(|sample| sample.position[2]).filter(|&z| !marks.contains(z));
    let first = levels.next();
    let layers = site.geometry().size().axes()[2];
    if layers > 1 && first.is_none() && !samples.is_empty() {
        return Err(invalid!(
            "the grid has {layers} layers, but the points have no z: name its column with the `columns` option"
        ));
    }
    let is_level =
        samples.iter().all(|sample| sample.course.is_empty()) && levels.all(|z| Some(z) == first);
    Ok(
        if layers == 1
            && (is_level
                || are_lone_intervals(samples)
                || *coordinates == Coordinates::DoubtfulHeights)
        {
            2
        } else {
            3
        },
    )
}

fn are_lone_intervals(samples: &[Sample<'_>]) -> bool {
    let mut places = std::collections::HashSet::new();
    samples.iter().all(|Sample { position: [x, y, _], course, .. }| {
        let is_upright = course.iter().all(|point| point[..2] == [*x, *y]);
        !course.is_empty() && is_upright && places.insert([x, y].map(|along| along.to_bits()))
    })
}

#[derive(Default)]
struct Found {
    hits: Vec<Hit>,
    /// The samples that lie in the grid, wholly or in part.
    inside: usize,
    on_boundary: usize,
    on_edge: usize,
}

/// Of depths taken as they are and negated, the way that puts more of them in the grid.
fn likelier(
    site: &Site,
    name: &str,
    as_given: Found,
    negated: Found,
    warnings: &mut Vec<Warning>,
) -> Found {
    let name = quoted(name);
    let wins_a_tie = usize::from(site.corner_points().is_some());
    if negated.inside + wins_a_tie > as_given.inside {
        warnings.push(Warning::Remark(format!("{name} is a depth: z is its negative")));
        return negated;
    }
    let what = format!("{name} is a depth, but it fits the grid as it stands");
    warnings.push(Warning::decided(
        what,
        "taken as z, which runs upwards; the `vertical` option settles it",
    ));
    as_given
}

/// Indices count from 1, unless one is 0. On corner points they are the grid's own I, J and K.
fn by_index(
    site: &Site,
    samples: &[(usize, &Sample<'_>)],
    stacking: Option<Stacking>,
    warnings: &mut Vec<Warning>,
) -> Result<Found> {
    let size = site.geometry().size();
    let indices =
        || samples.iter().flat_map(|(_, sample)| sample.position).filter(|index| !index.is_nan());
    if let Some(wrong) = indices().find(|index| index.fract() != 0.0) {
        return Err(invalid!("{wrong} is no index of a cell: name coordinates x, y and z"));
    }
    let first = indices().fold(1.0, f64::min).max(0.0);
    let grid = site.corner_points();
    let stacking =
        stacking.unwrap_or(if grid.is_some() { Stacking::TopFirst } else { Stacking::BottomFirst });
    let end = if stacking == Stacking::TopFirst { "top" } else { "bottom" };
    let rule = format!(
        "counted from {first}, and layers from the {end}; the `stacking` option changes the latter"
    );
    warnings.push(Warning::decided("the points are given by the indices of their cells", rule));
    let mut found = Found::default();
    for &(sample, Sample { position, .. }) in samples {
        let indices = position.map(|index| if index.is_nan() { 0.0 } else { index - first });
        if (0..3).all(|axis| (0.0..size.axes()[axis] as f64).contains(&indices[axis])) {
            let [i, j, k] = indices.map(|index| index as usize);
            let [x, y, _] = grid.map_or([i, j, k], |grid| grid.reorder([i, j, k]));
            let z = if stacking == Stacking::TopFirst { size.axes()[2] - 1 - k } else { k };
            found.hits.push(Hit {
                cell: size.index([x, y, z]),
                sample,
                weight: 1.0,
                squared_distance: 0.0,
            });
            found.inside += 1;
        }
    }
    Ok(found)
}

/// A point of an interval, and its cell.
type Station = ([f64; 3], Option<[usize; 3]>);

struct Search<'a> {
    site: &'a Site,
    axes: usize,
    z_sign: f64,
    bounds: Bounds,
    least_side: f64,
    found: Found,
}

impl<'a> Search<'a> {
    fn new(site: &'a Site, axes: usize, z_sign: f64) -> Self {
        let least_side = site.geometry().cell().into_iter().fold(f64::INFINITY, f64::min);
        Self { site, axes, z_sign, bounds: site.bounds(), least_side, found: Found::default() }
    }

    fn run(mut self, samples: &[(usize, &Sample<'_>)]) -> Found {
        let z_sign = self.z_sign;
        let upright = |[x, y, z]: [f64; 3]| [x, y, z_sign * z];
        for &(number, sample) in samples {
            let before = self.found.hits.len();
            let course = if self.axes == 3 { sample.course } else { &[] };
            if course.is_empty() {
                self.add_point(number, upright(sample.position));
            }
            for leg in course.windows(2) {
                let ends = [leg[0], leg[1]].map(|end| self.station(upright(end)));
                let shortest = PRECISION * self.least_side.min(distance(leg[0], leg[1]));
                self.add_leg(number, ends, shortest);
            }
            self.found.inside += usize::from(self.found.hits.len() > before);
        }
        self.found
    }

    fn add_point(&mut self, sample: usize, point: [f64; 3]) {
        let Some(Spot { position, squared_distance, on_boundary, on_edge }) =
            self.site.spot(point, self.axes)
        else {
            return;
        };
        let cell = self.site.geometry().size().index(position);
        self.found.hits.push(Hit { cell, sample, weight: 1.0, squared_distance });
        self.found.on_boundary += usize::from(on_boundary);
        self.found.on_edge += usize::from(on_edge);
    }

    fn station(&self, point: [f64; 3]) -> Station {
        (point, self.site.cell_at(point))
    }

    /// Halves a straight leg until both ends lie in one cell. What is left across a boundary is
    /// dropped, so an interval that ends on one gives nothing to the cell beyond.
    fn add_leg(&mut self, sample: usize, [start, end]: [Station; 2], shortest: f64) {
        let length = distance(start.0, end.0);
        let middle = between(start.0, end.0, 0.5);
        let is_settled = match (start.1, end.1) {
            (Some(first), Some(last)) if first == last => {
                return self.add_piece(sample, first, [start.0, end.0]);
            }
            (None, None) => {
                let [low, high] = bounds_of([start.0, end.0]);
                let [least, most] = self.bounds;
                length < self.least_side / 2.0
                    || (0..3).any(|axis| high[axis] < least[axis] || low[axis] > most[axis])
            }
            _ => length <= shortest,
        };
        if !is_settled && middle != start.0 && middle != end.0 {
            let middle = self.station(middle);
            self.add_leg(sample, [start, middle], shortest);
            self.add_leg(sample, [middle, end], shortest);
        }
    }

    fn add_piece(&mut self, sample: usize, position: [usize; 3], [start, end]: [[f64; 3]; 2]) {
        let cell = self.site.geometry().size().index(position);
        let centre = self.site.centre(position);
        let weight = distance(start, end);
        if weight == 0.0 {
            return;
        }
        let along: f64 =
            (0..3).map(|axis| (centre[axis] - start[axis]) * (end[axis] - start[axis])).sum();
        let nearest = between(start, end, (along / weight.powi(2)).clamp(0.0, 1.0));
        let squared_distance = distance(nearest, centre).powi(2);
        match self.found.hits.last_mut().filter(|hit| hit.cell == cell && hit.sample == sample) {
            Some(hit) => {
                hit.weight += weight;
                hit.squared_distance = hit.squared_distance.min(squared_distance);
            }
            None => self.found.hits.push(Hit { cell, sample, weight, squared_distance }),
        }
    }
}

fn all_outside(
    site: &Site,
    samples: &[(usize, &Sample<'_>)],
    axes: usize,
    fits_as_depth: bool,
) -> crate::Error {
    let extent = |[low, high]: Bounds| {
        let spans = (0..axes)
            .map(|axis| format!("{} {} to {}", ["x", "y", "z"][axis], low[axis], high[axis]));
        spans.collect::<Vec<_>>().join(", ")
    };
    let points =
        samples.iter().flat_map(|(_, sample)| sample.course.iter().chain([&sample.position]));
    let of_points = extent(bounds_of(points.copied()));
    let of_grid = extent(site.bounds());
    let hint =
        if fits_as_depth { "; if z is a depth, set the `vertical` option to `depth`" } else { "" };
    invalid!(
        "every point lies outside the grid: the points span {of_points}, and the grid {of_grid}{hint}"
    )
}
