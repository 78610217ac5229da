//! MPESIM's template and statistics files (Lyster, 2009, Tables B.3 and B.4).

use std::collections::BTreeMap;
use std::path::Path;

use geogrid::Code;
use mpsolve::{Estimator, Term};
use mpstats::{ConnectivityDistribution, Offset, Template, pattern_of};
use samplers::mps_gs::GridStatistics;

use super::lines::Lines;
use crate::Error;
use crate::job::write_text;

/// G, M and N.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub grids: usize,
    pub events: usize,
    pub points: usize,
}

impl Shape {
    /// The files have no way to say that a grid or an event fell short.
    pub fn check(self, grids: &[&GridStatistics]) -> Result<(), Error> {
        let points = |grid: &&GridStatistics| {
            grid.estimator.events.iter().map(|event| event.points.len()).sum::<usize>()
        };
        let full =
            grids.iter().take_while(|grid| points(grid) == self.events * self.points).count();
        if full == self.grids {
            return Ok(());
        }
        Err(Error::Job(format!(
            "grid {} has no room for {} events of {} points: raise the maximum offsets, or use fewer grids or events",
            full + 1,
            self.events,
            self.points
        )))
    }

    /// A file may hold more grids than are used.
    fn check_header(self, path: &Path, [grids, events, points]: [usize; 3]) -> Result<(), Error> {
        if grids >= self.grids
            && (events, points) == (self.events, self.points)
            && events * points > 0
        {
            return Ok(());
        }
        let Self { grids: g, events: m, points: n } = self;
        Err(Error::file(
            path,
            format!(
                "G, M and N are {grids}, {events} and {points}, but the parameters ask for {g}, {m} and {n}"
            ),
        ))
    }
}

/// The spacing doubles from the finer grid's along each axis whose offsets allow it.
fn next_spacing(finer: Option<[usize; 3]>, offsets: &[Offset]) -> [usize; 3] {
    let doubled = |finer: [usize; 3], axis: usize| {
        let fits = offsets.iter().all(|offset| offset[axis] % (2 * finer[axis] as i32) == 0);
        finer[axis] << usize::from(fits)
    };
    finer.map_or([1; 3], |finer| [0, 1, 2].map(|axis| doubled(finer, axis)))
}

fn spaced(values: impl IntoIterator<Item = impl ToString>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}

pub(super) fn write_templates(
    path: &Path,
    shape: Shape,
    grids: &[&GridStatistics],
) -> Result<(), Error> {
    let Shape { grids: g, events: m, points: n } = shape;
    let mut text =
        format!("Template of points G M N {g} {m} {n}\n3\nX offset\nY offset\nZ offset\n");
    let points =
        grids.iter().flat_map(|grid| &grid.estimator.events).flat_map(|event| &event.points);
    text.extend(points.map(|point| spaced(point) + "\n"));
    write_text(path, &text)
}

/// Each grid's template, in nodes. A column of 0 stands for offsets of zero.
pub(super) fn read_templates(
    path: &Path,
    shape: Shape,
    columns: [usize; 3],
) -> Result<Vec<Template>, Error> {
    let mut lines = Lines::of(path)?;
    let numbers: Vec<usize> = lines.words(0).filter_map(|word| word.parse().ok()).collect();
    shape.check_header(
        path,
        *numbers.last_chunk().ok_or_else(|| lines.expected("a title that ends in G, M and N"))?,
    )?;
    lines.skip(1);
    let width: usize = lines.one("the number of columns")?;
    if width > 1000 || columns.iter().any(|&column| column > width) {
        return Err(Error::file(
            path,
            format!("the offsets should be in columns {columns:?}, but there are {width}"),
        ));
    }
    lines.skip(width);
    let mut spacing = None;
    let mut templates = Vec::new();
    for _ in 0..shape.grids.min(12) {
        let mut offsets = Vec::new();
        for _ in 0..shape.events * shape.points {
            let row: Vec<i32> = lines.list(width, "a point's offsets")?;
            offsets
                .push(columns.map(|column| column.checked_sub(1).map_or(0, |column| row[column])));
        }
        let of_grid = *spacing.insert(next_spacing(spacing, &offsets));
        let in_nodes = |event: &[Offset]| {
            event.iter().map(|point| [0, 1, 2].map(|a| point[a] / of_grid[a] as i32)).collect()
        };
        let template = Template::new(offsets.chunks(shape.points).map(in_nodes).collect());
        templates.push(template.map_err(|error| Error::file(path, error))?);
    }
    Ok(templates)
}

/// Translates between the file's order of facies, which is the parameter file's, and ours.
struct Order(Vec<usize>);

impl Order {
    /// For each facies of the file, our index.
    fn to_ours(codes: &[Code]) -> Self {
        Self(codes.iter().map(|code| codes.iter().filter(|other| *other < code).count()).collect())
    }

    fn inverse(&self) -> Self {
        let mut indices: Vec<_> = (0..self.0.len()).collect();
        indices.sort_by_key(|&index| self.0[index]);
        Self(indices)
    }

    fn class(&self, class: u32, points: usize) -> u32 {
        let pattern: Vec<_> = pattern_of(class, self.0.len()).take(points).collect();
        pattern.iter().rev().fold(0, |class, &facies| {
            class * self.0.len() as u32 + self.0[usize::from(facies)] as u32
        })
    }

    /// The values, which are in the order that this one leads to, in the order that it leads from.
    fn gather(&self, values: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&index| values[index]).collect()
    }
}

pub(super) fn write_statistics(
    path: &Path,
    shape: Shape,
    codes: &[Code],
    grids: &[&GridStatistics],
) -> Result<(), Error> {
    let order = Order::to_ours(codes);
    let facies = codes.len();
    let listed =
        |values: &[f64]| spaced(order.gather(values).iter().map(|value| format!("{value:.9}")));
    let mut lines = vec![
        "MPS file for MPESIM v2 G M N K".to_owned(),
        spaced([shape.grids, shape.events, shape.points, facies]),
    ];
    for (number, GridStatistics { estimator, connectivity, .. }) in (1..).zip(grids) {
        lines.extend([format!("GRID {number}"), listed(&estimator.frequencies)]);
        lines.extend((0..7).map(|like| {
            listed(
                &connectivity
                    .probabilities
                    .iter()
                    .map(|of_facies| of_facies[like])
                    .collect::<Vec<_>>(),
            )
        }));
        for (number, event) in (1..).zip(&estimator.events) {
            lines.push(format!("EVENT {number}"));
            lines.extend(event.points.iter().map(spaced));
            let classes =
                event.classes.iter().map(|&class| 1 + order.inverse().class(class, shape.points));
            let rows: BTreeMap<_, _> =
                classes.zip(event.frequencies.iter().zip(event.weights.chunks(facies))).collect();
            lines.extend(rows.iter().map(|(class, (frequency, weights))| {
                format!("{class} {frequency:.9} {}", listed(weights))
            }));
        }
        lines.push("UNIVARIATE INDICATORS".into());
        for single in &estimator.singles {
            let row = |(code, class): (&Code, &usize)| {
                format!(
                    "{} {code} {}",
                    spaced(single.points[0]),
                    listed(&single.weights[class * facies..])
                )
            };
            lines.extend(codes.iter().zip(&order.0).map(row));
        }
    }
    write_text(path, &(lines.join("\n") + "\nEND\n"))
}

pub(super) fn read_statistics(
    path: &Path,
    shape: Shape,
    codes: &[Code],
) -> Result<Vec<GridStatistics>, Error> {
    let mut lines = Lines::of(path)?;
    lines.skip(1);
    let [grids, events, points, facies] = lines.array("G, M, N and K")?;
    shape.check_header(path, [grids, events, points])?;
    if facies != codes.len()
        || !mpstats::class_count(facies, points).is_ok_and(|classes| classes < 1 << 26)
    {
        return Err(Error::file(
            path,
            format!(
                "{facies} facies do not fit the parameters' {} codes and {points} points",
                codes.len()
            ),
        ));
    }
    let mut statistics: Vec<GridStatistics> = Vec::new();
    for _ in 0..shape.grids.min(12) {
        let finer = statistics.last().map(|grid| grid.spacing);
        statistics.push(read_grid(&mut lines, shape, codes, finer)?);
    }
    Ok(statistics)
}

fn read_grid(
    lines: &mut Lines,
    shape: Shape,
    codes: &[Code],
    finer: Option<[usize; 3]>,
) -> Result<GridStatistics, Error> {
    let order = Order::to_ours(codes);
    let facies = codes.len();
    let ours = |values: &[f64]| order.inverse().gather(values);
    heading(lines, "GRID")?;
    let frequencies = ours(&lines.list(facies, "the proportions")?);
    let mut probabilities = vec![[0.0; 7]; facies];
    for like in 0..7 {
        let row = ours(&lines.list(facies, "connectivity probabilities")?);
        probabilities
            .iter_mut()
            .zip(row)
            .for_each(|(of_facies, probability)| of_facies[like] = probability);
    }
    let term = |points: Vec<Offset>, rows: BTreeMap<u32, (f64, Vec<f64>)>| Term {
        points,
        classes: rows.keys().copied().collect(),
        frequencies: rows.values().map(|row| row.0).collect(),
        weights: rows.into_values().flat_map(|row| row.1).collect(),
    };
    let mut events = Vec::new();
    for _ in 0..shape.events {
        heading(lines, "EVENT")?;
        let points = (0..shape.points)
            .map(|_| lines.array("a point's offsets"))
            .collect::<Result<_, _>>()?;
        let mut rows = BTreeMap::new();
        while let Some(class) = lines.peek::<u32>() {
            if !(1..=facies.pow(shape.points as u32)).contains(&(class as usize)) {
                return Err(lines.expected("a class from 1 to K^N"));
            }
            let row: Vec<f64> = lines.list(2 + facies, "a class, its frequency and its weights")?;
            rows.insert(order.class(class - 1, shape.points), (row[1], ours(&row[2..])));
        }
        events.push(term(points, rows));
    }
    heading(lines, "UNIVARIATE")?;
    let mut singles = BTreeMap::<Offset, BTreeMap<_, _>>::new();
    while lines.leading_numbers(0) > 0 {
        let code = lines
            .words(0)
            .nth(3)
            .and_then(|word| codes.iter().position(|code| word.parse() == Ok(*code)));
        let class =
            order.0[code.ok_or_else(|| lines.expected("three offsets and a facies code"))?];
        let row: Vec<f64> = lines.list(4 + facies, "a point, a facies and its weights")?;
        // The file gives no frequency for a single point, so the grid's proportions stand in.
        singles
            .entry([0, 1, 2].map(|axis| row[axis] as i32))
            .or_default()
            .insert(class as u32, (frequencies[class], ours(&row[4..])));
    }
    let offsets: Vec<_> = events.iter().flat_map(|event| event.points.clone()).collect();
    let singles = singles.into_iter().map(|(point, rows)| term(vec![point], rows)).collect();
    Ok(GridStatistics {
        spacing: next_spacing(finer, &offsets),
        estimator: Estimator::linear(
            facies,
            (0..facies as u32).collect(),
            frequencies,
            events,
            singles,
        ),
        connectivity: ConnectivityDistribution { probabilities },
        report: None,
    })
}

fn heading(lines: &mut Lines, word: &str) -> Result<(), Error> {
    if !lines.words(0).next().is_some_and(|first| first.eq_ignore_ascii_case(word)) {
        return Err(lines.expected(&format!("the heading {word}")));
    }
    lines.skip(1);
    Ok(())
}
