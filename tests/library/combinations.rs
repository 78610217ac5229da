//! Every pair of constraints on each kind of variable: each is met, or else refused by its name.

use std::f64::consts::TAU;

use mpsim::Method;
use mpsim::geogrid::generate::Ripples;
use mpsim::geogrid::{Kind, Mask, ValueGrid};
use mpsim::samplers::ConstraintKind::{
    self, Affinity, Data, Guides, Histogram, Initial, LocalMean, LocalMeanWithin, MoreSoft,
    Proportions, Regions, Rotation, Soft, Trend, Update,
};
use mpsim::samplers::patches::Scene;
use mpsim::samplers::{Constraint, Images, JointModel, OfFacies, Variable};

use super::*;

const FLUCTUATION: ConstraintKind = ConstraintKind::Fluctuation;
const SIDE: usize = 96;
const IMAGE_SIDE: usize = 130;
const DRAWS: u64 = 3;
const FLUCTUATING_DRAWS: u64 = 12;
const WELLS: [[usize; 3]; 3] = [[20, 30, 0], [70, 22, 0], [48, 75, 0]];

/// A number for each cell, be it a facies or a value.
type Numbers = Vec<f64>;

fn field(side: usize, number: impl Fn([usize; 3]) -> f64) -> ValueGrid {
    let size = size(side, side, 1);
    ValueGrid::new(Geometry::unit(size), size.positions().map(number).collect()).unwrap()
}

fn numbers(grid: &Grid) -> Numbers {
    match grid {
        Grid::Facies(grid) => {
            grid.codes().map(|code| code.map_or(f64::NAN, |c| c as f64)).collect()
        }
        Grid::Values(grid) => grid.values().to_vec(),
    }
}

/// Channels along x or `along_y`, and a porosity that is higher in them.
fn geology(side: usize, seed: u64, along_y: bool) -> [Grid; 2] {
    let size = size(side, side, 1);
    let mut narrow = Channels::default();
    narrow.width = Some(6.0);
    let sand = narrow.draw(size, seed).unwrap();
    let noise = Ripples::default().draw(size, seed).unwrap();
    let index = |[x, y, _]: [usize; 3]| size.index(if along_y { [y, x, 0] } else { [x, y, 0] });
    let cells: Vec<_> = size.positions().map(|cell| sand.cells()[index(cell)].min(1)).collect();
    let porosity = field(side, |cell| {
        // Ripples lie across the current, and these are to lie along the channels.
        let ripple = noise.values()[index([cell[1], cell[0], 0])];
        0.12 + 0.1 * f64::from(cells[size.index(cell)]) + 0.006 * ripple
    });
    let codes = cells.iter().map(|&facies| Some(facies.into()));
    [FaciesGrid::from_codes(Geometry::unit(size), codes).unwrap().into(), porosity.into()]
}

/// The share of sand within eight cells.
fn nearby_sand(facies: &Grid) -> ValueGrid {
    let (size, sand) = (facies.size(), numbers(facies));
    field(size.axes()[0], |cell| {
        let around = (-4..=4)
            .flat_map(|x| (-4..=4).filter_map(move |y| size.shifted(cell, [2 * x, 2 * y, 0])));
        mean(around.map(|other| sand[size.index(other)]))
    })
}

fn mean(numbers: impl Iterator<Item = f64>) -> f64 {
    let known: Vec<_> = numbers.filter(|number| !number.is_nan()).collect();
    known.iter().sum::<f64>() / known.len() as f64
}

fn is_east([x, ..]: [usize; 3]) -> bool {
    x >= SIDE / 2
}

fn is_north([_, y, _]: [usize; 3]) -> bool {
    y >= SIDE / 2
}

/// Blobs that have nothing in common with those halves.
fn blobs([x, y, _]: [usize; 3]) -> f64 {
    (2.0 * TAU * x as f64 / SIDE as f64).sin() * (2.0 * TAU * y as f64 / SIDE as f64).sin()
}

fn is_active([x, y, _]: [usize; 3]) -> bool {
    x.abs_diff(SIDE / 2) + y.abs_diff(SIDE / 2) < 80
}

fn is_redrawn([x, y, _]: [usize; 3]) -> bool {
    (6..SIDE - 6).contains(&x) && (6..SIDE - 6).contains(&y)
}

struct Job {
    /// Which of `facies` and `porosity` it has.
    variables: std::ops::Range<usize>,
    pair: [ConstraintKind; 2],
}

impl Job {
    fn has(&self, kind: ConstraintKind) -> bool {
        self.pair.contains(&kind)
    }

    /// The variable that a request about facies, or else about values, is put to.
    fn name(&self, is_for_facies: bool) -> &'static str {
        let number = if is_for_facies { self.variables.start } else { self.variables.end - 1 };
        ["facies", "porosity"][number]
    }

    fn scenes(&self) -> Vec<Scene> {
        let scene = |along_y| {
            let grids = geology(IMAGE_SIDE, 1, along_y);
            let named = self
                .variables
                .clone()
                .map(|n| (["facies", "porosity"][n].into(), grids[n].clone()));
            let mut scene = Scene::new(named.collect());
            scene.guides.extend(self.has(Guides).then(|| nearby_sand(&grids[0])));
            scene
        };
        [false, true].into_iter().take(1 + usize::from(self.has(Regions))).map(scene).collect()
    }

    fn ask(&self, mut conditions: Conditions, kind: ConstraintKind, old: &[Grid; 2]) -> Conditions {
        let size = conditions.geometry.size();
        let mask = |marks: fn([usize; 3]) -> bool| {
            Some(Mask::new(size, size.positions().map(marks).collect()).unwrap())
        };
        let halves = |is_high: fn([usize; 3]) -> bool| {
            cube(size, |cell| if is_high(cell) { 0.5 } else { 0.24 }).unwrap()
        };
        let [facies, porosity] = [true, false].map(|is_for_facies| self.name(is_for_facies));
        match kind {
            Data | Update => {
                conditions.update_region =
                    conditions.update_region.or(mask(is_redrawn).filter(|_| kind == Update));
                for number in self.variables.clone() {
                    let known = numbers(&old[number]);
                    let constraint = match kind {
                        Data => Constraint::Data(
                            WELLS.map(|cell| (cell, known[size.index(cell)])).into(),
                        ),
                        _ => Constraint::Initial(vec![old[number].clone()]),
                    };
                    conditions = conditions.with(["facies", "porosity"][number], constraint);
                }
            }
            Proportions => {
                return conditions
                    .with(facies, Constraint::Proportions(vec![(0, 0.63), (1, 0.37)]));
            }
            Trend => return conditions.with(facies, Constraint::Trend(halves(is_east))),
            Soft => return conditions.with(facies, Constraint::Soft(halves(is_north))),
            LocalMean => {
                let means = field(SIDE, |cell| if is_east(cell) { 0.17 } else { 0.13 });
                return conditions.with(porosity, Constraint::LocalMean(means));
            }
            Histogram => {
                let even = (0..=100).map(|step| 0.13 + 0.0004 * f64::from(step));
                return conditions.with(porosity, Constraint::Histogram(even.collect()));
            }
            ConstraintKind::Mask => conditions.mask = mask(is_active),
            Regions => {
                let cells = size.positions().map(|cell| is_north(cell).into()).collect();
                conditions.regions =
                    Some(mpsim::samplers::Regions { cells, proportions: vec![None; 2] });
            }
            Rotation => conditions.rotation = Some(field(SIDE, |_| 90.0)),
            Affinity => conditions.affinity = vec![field(SIDE, |_| 1.8); 2],
            Guides => conditions.guides = vec![field(SIDE, |cell| 0.3 + 0.25 * blobs(cell))],
            FLUCTUATION => conditions.fluctuation = Some(Fluctuation::Natural),
            _ => conditions.secondary = vec![channels(size, 0.0, 1)],
        }
        conditions
    }

    /// A figure that shows how far `kind` is met, and the range that it must lie in. `drawn` has each
    /// realization of the first variable and of the last.
    fn figure(
        &self,
        kind: ConstraintKind,
        drawn: &[[Numbers; 2]],
        old: &[Grid; 2],
    ) -> (f64, [f64; 2]) {
        let size = size(SIDE, SIDE, 1);
        let old =
            [self.variables.start, self.variables.end - 1].map(|number| numbers(&old[number]));
        let is_drawn = |cell| !self.has(Update) || is_redrawn(cell);
        let average = |variable: usize,
                       is_chosen: &dyn Fn([usize; 3]) -> bool,
                       of: &dyn Fn(&Numbers, usize) -> f64| {
            let cells: Vec<_> = size
                .positions()
                .filter(|&cell| is_chosen(cell))
                .map(|cell| size.index(cell))
                .collect();
            mean(
                drawn
                    .iter()
                    .flat_map(|grids| cells.iter().map(move |&cell| of(&grids[variable], cell))),
            )
        };
        let mean_in = |variable, is_chosen: &dyn Fn([usize; 3]) -> bool| {
            average(variable, &|cell| is_drawn(cell) && is_chosen(cell), &|all, cell| all[cell])
        };
        let contrast = |variable, is_high: &dyn Fn([usize; 3]) -> bool| {
            mean_in(variable, is_high) - mean_in(variable, &|cell| !is_high(cell))
        };
        let step = |lag: usize, is_chosen: &dyn Fn([usize; 3]) -> bool| {
            let is_inner = |cell| is_redrawn(cell) && is_chosen(cell);
            average(0, &is_inner, &|all, cell| (all[cell + lag] - all[cell]).abs())
        };
        let unlike_old = |is_chosen: &dyn Fn([usize; 3]) -> bool| -> f64 {
            (0..2)
                .map(|n| average(n, is_chosen, &|all, cell| (all[cell] - old[n][cell]).abs()))
                .sum()
        };
        // Above one where bodies lie as they should: along x, unless they are turned or in the north.
        let elongation = |north: bool| {
            let ratio = step(SIDE, &|cell| is_north(cell) == north)
                / step(1, &|cell| is_north(cell) == north);
            if self.has(Rotation) != (north && self.has(Regions)) { ratio.recip() } else { ratio }
        };
        let unit = if self.variables.start == 0 { 1.0 } else { 0.1 };
        match kind {
            Data => (unlike_old(&|cell| WELLS.contains(&cell)), [0.0, 0.0]),
            Update => (unlike_old(&|cell| !is_redrawn(cell)) / unlike_old(&is_redrawn), [0.0, 0.0]),
            ConstraintKind::Mask => {
                let is_wrong = |all: &Numbers, cell: usize| {
                    (all[cell].is_nan() == is_active(size.position(cell))).into()
                };
                (average(0, &|_| true, &is_wrong) + average(1, &|_| true, &is_wrong), [0.0, 0.0])
            }
            Proportions => (mean_in(0, &|_| true), [0.34, 0.4]),
            Trend => (contrast(0, &is_east), [0.18, 0.33]),
            Soft => (contrast(0, &is_north), [0.18, 0.33]),
            LocalMean => (contrast(1, &is_east), [0.03, 0.05]),
            Histogram => {
                let slack = if self.has(LocalMean) { 0.025 } else { 0.0 };
                let is_beyond =
                    |all: &Numbers, cell: usize| ((all[cell] - 0.15).abs() > 0.0201 + slack).into();
                // Kept cells and data lie beyond it, and the cells near them are bent to meet them.
                let is_clear = |[x, y, _]: [usize; 3]| {
                    let is_far =
                        |well: &[usize; 3]| x.abs_diff(well[0]).max(y.abs_diff(well[1])) >= 10;
                    x.min(y) >= 16 && x.max(y) < SIDE - 16 && WELLS.iter().all(is_far)
                };
                (average(1, &is_clear, &is_beyond), [0.0, 0.03])
            }
            FLUCTUATION => {
                let means: Vec<_> =
                    drawn.iter().map(|grids| mean(grids[0].iter().copied())).collect();
                let centre = mean(means.iter().copied());
                let deviation = mean(means.iter().map(|one| (one - centre).powi(2))).sqrt();
                let unit = unit * if self.has(Histogram) && unit < 1.0 { 0.25 } else { 1.0 };
                (deviation / unit, [0.02, 0.15])
            }
            Regions | Rotation => (elongation(false).min(elongation(true)), [1.15, 9.0]),
            Affinity => {
                let of_old = |lag: usize| {
                    mean(
                        (0..SIDE * SIDE - lag)
                            .map(|cell| (old[0][cell + lag] - old[0][cell]).abs()),
                    )
                };
                (
                    (step(1, &|_| true) + step(SIDE, &|_| true)) / (of_old(1) + of_old(SIDE)),
                    [0.1, 0.85],
                )
            }
            _ => {
                let unit = unit * if self.has(Histogram) && unit < 1.0 { 0.25 } else { 1.0 };
                (contrast(0, &|cell| blobs(cell) > 0.0) / unit, [0.1, 0.6])
            }
        }
    }

    /// What went wrong.
    fn run(&self, model: &dyn JointModel, old: &[Grid; 2]) -> Vec<String> {
        let variables = model.variables();
        let conditions =
            self.pair.iter().fold(held(size(SIDE, SIDE, 1)), |all, &kind| self.ask(all, kind, old));
        let is_taken = |kind: &&ConstraintKind| {
            model.accepts().contains(**kind) && variables.iter().any(|one| kind.applies_to(one))
        };
        let refused: Vec<_> = self.pair.iter().filter(|kind| !is_taken(kind)).collect();
        let simulation = match model.prepare(&conditions) {
            Ok(simulation) if refused.is_empty() => simulation,
            Ok(_) => return vec![format!("{refused:?} is ignored")],
            Err(error)
                if refused.iter().any(|kind| error.to_string().contains(&kind.to_string())) =>
            {
                return Vec::new();
            }
            Err(error) => return vec![error.to_string()],
        };
        let draw = |index| {
            let drawn = simulation.draw(1, index).unwrap();
            [0, variables.len() - 1]
                .map(|number| numbers(drawn.variable(&variables[number].name).unwrap()))
        };
        let count = if self.has(FLUCTUATION) { FLUCTUATING_DRAWS } else { DRAWS };
        let drawn: Vec<_> = (0..count).map(draw).collect();
        let miss = |kind: ConstraintKind| {
            let (figure, [low, high]) = self.figure(kind, &drawn, old);
            (!(low..=high).contains(&figure))
                .then(|| format!("{kind}: {figure:.3} is not in {low}..{high}"))
        };
        self.pair.into_iter().filter_map(miss).collect()
    }
}

fn run_every_pair(variables: std::ops::Range<usize>) {
    // The others are about properties, and about methods that improve on a grid.
    let left_out = [MoreSoft, LocalMeanWithin, Initial];
    let kinds: Vec<_> =
        ConstraintKind::ALL.iter().copied().filter(|kind| !left_out.contains(kind)).collect();
    let old = geology(SIDE, 2, false);
    let mut of_facies = std::collections::BTreeMap::new();
    let mut of_any = std::collections::BTreeMap::new();
    let mut faults = Vec::new();
    for (place, &first) in kinds.iter().enumerate() {
        for &second in &kinds[place + 1..] {
            let job = Job { variables: variables.clone(), pair: [first, second] };
            let key = (job.has(Regions), job.has(Guides));
            let found = if variables.end == 1 {
                let images = |scene: Scene| {
                    let Grid::Facies(grid) = &scene.variables[0].1 else { unreachable!() };
                    let mut images = Images::new(grid.clone());
                    images.guides = scene.guides;
                    images
                };
                let regions = || job.scenes().into_iter().map(images).collect();
                let train = || mps_gs::Settings::default().train_regions(regions()).unwrap();
                job.run(&OfFacies(&*of_facies.entry(key).or_insert_with(train)), &old)
            } else {
                let regions = || job.scenes().into_iter().map(|scene| vec![scene]).collect();
                let train = || patches::Settings::default().train_variables(regions()).unwrap();
                job.run(&*of_any.entry(key).or_insert_with(train), &old)
            };
            faults.extend(
                found.into_iter().map(|fault| format!("{first:?} with {second:?}: {fault}")),
            );
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_pair_on_facies() {
    run_every_pair(0..1);
}

#[test]
fn every_pair_on_values() {
    run_every_pair(1..2);
}

#[test]
fn every_pair_on_facies_with_porosity() {
    run_every_pair(0..2);
}

#[test]
fn a_request_names_a_variable_that_the_model_has_and_only_once() {
    let [facies, porosity] = geology(40, 1, false);
    let variables = [Variable::new("porosity", None)];
    let scene = Scene::new(vec![("facies".into(), facies), ("porosity".into(), porosity)]);
    let model = patches::Settings::default().train_variables(vec![vec![scene]]).unwrap();
    let refusal = |conditions: Conditions| model.prepare(&conditions).err().unwrap().to_string();
    let bare = || on(size(9, 9, 1));
    let histogram = || Constraint::Histogram(vec![0.1, 0.2]);
    assert!(
        refusal(bare().with("poro", histogram()))
            .contains("no variable `poro`, only `facies`, `porosity`")
    );
    assert!(
        refusal(bare().with("porosity", histogram()).with("porosity", histogram()))
            .contains("two requests")
    );
    assert!(
        refusal(bare().with("facies", Constraint::Data(vec![([9, 0, 0], 1.0)])))
            .contains("[9, 0, 0]")
    );
    assert!(refusal(bare().with("facies", Constraint::Data(vec![([1, 0, 0], 7.0)]))).contains('7'));
    let sorted = bare().with("porosity", histogram()).by_variable(&variables, model.accepts());
    assert_eq!(sorted.unwrap().variables[0].histogram, [0.1, 0.2]);
}

#[test]
fn the_manual_s_table_is_what_the_methods_declare() {
    let [facies, porosity] = geology(40, 1, false);
    let mut models = Vec::new();
    for method in Method::ALL {
        let image = if method.kind() == Kind::Facies { &facies } else { &porosity };
        models.push((method.to_string(), train(&method.to_string(), image.clone())));
    }
    models.push(("patches of values".into(), train("patches", porosity)));
    let row = |head: String, cells: Vec<String>| format!("| {head} | {} |\n", cells.join(" | "));
    let mut table = row("Request".into(), models.iter().map(|(name, _)| name.clone()).collect());
    table += &format!("{}|\n", "|---".repeat(models.len() + 1));
    for &kind in ConstraintKind::ALL.iter().filter(|&&kind| kind != LocalMeanWithin) {
        let takes = |model: &TrainedModel| {
            model.joint().accepts().contains(kind) && kind.applies_to(&model.variables()[0])
        };
        let cells = models.iter().map(|(_, model)| if takes(model) { "yes" } else { "no" }.into());
        table += &row(kind.to_string(), cells.collect());
    }
    assert!(include_str!("../../docs/choosing-a-method.md").contains(&table), "\n{table}");
}
