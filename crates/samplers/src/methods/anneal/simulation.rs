use std::ops::ControlFlow;

use geogrid::ValueGrid;

use super::Model;
use crate::optimization::{Draws, Objective, Schedule, SupportHistogram, VariogramMatch};
use crate::steering::{Law, Nature, Subject, Warp};
use crate::stream::{Stream, shuffle};
use crate::{Conditions, Error, Loop, Realization, Request, Simulation};

/// The shares of the proposals that come from the whole histogram, and that lie near a neighbour's
/// value. The others lie near the cell's own, where a smooth field leaves room for little else.
const WILD_SHARE: f64 = 0.2;
const NEIGHBOUR_SHARE: f64 = 0.25;

/// The variogram has about as much say as all the histograms together.
const VARIOGRAM_IMPORTANCE: f64 = 4.0;

pub(super) struct Prepared<'a> {
    model: &'a Model,
    conditions: Conditions,
    law: Law,
}

impl<'a> Prepared<'a> {
    pub fn new(model: &'a Model, conditions: Conditions) -> Result<Self, Error> {
        let value =
            |&number: &f64| model.scores.as_ref().map_or(number, |scores| scores.value(number));
        let known = (conditions.hard_values.clone(), model.values.iter().map(value).collect());
        let subject = Subject::of_values("value", &conditions, known, 1, false);
        let nature = Nature::steered(model.variability.as_ref(), model.settings().fluctuates);
        Ok(Self { model, law: Law::new(nature, &[subject])?, conditions })
    }
}

impl Simulation<ValueGrid> for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<ValueGrid>, Error> {
        let model = self.model;
        let conditions = &self.conditions;
        let settings = self.model.settings();
        let size = conditions.geometry.size();
        let values = &model.values;
        // The grid is annealed in the image's histogram, and then taken to its own.
        let aims = self.law.draw(request);
        let warp = aims[0].first().map_or(Warp::NONE, |aim| aim.warp());
        let mut draws = Draws(request.stream.branch(Stream::SEQUENCE).generator());
        let mut cells: Vec<_> =
            (0..size.cell_count()).map(|_| values[draws.below(values.len())]).collect();
        let mut is_free = vec![true; cells.len()];
        for &(cell, value) in &conditions.hard_values {
            cells[cell] = warp
                .remove(values, model.scores.as_ref().map_or(value, |scores| scores.score(value)));
            is_free[cell] = false;
        }
        let mut free: Vec<_> =
            (0..cells.len() as u32).filter(|&cell| is_free[cell as usize]).collect();

        let mut objective = Objective::new(size, cells)?;
        objective.add(
            VARIOGRAM_IMPORTANCE,
            VariogramMatch::new(
                size,
                objective.cells(),
                &model.lags,
                &model.variogram(&conditions.geometry),
            )?,
        );
        for support in model
            .supports
            .iter()
            .filter(|support| (0..3).all(|axis| support.block().axes()[axis] <= size.axes()[axis]))
        {
            objective.add(1.0, SupportHistogram::new(size, objective.cells(), support)?);
        }
        let patience = settings.patience.unwrap_or(1);
        let schedule = Schedule {
            loops: settings.max_loops * patience,
            goal: settings.goal,
            heat: settings.heat,
            cooling: settings.cooling + (1.0 - settings.cooling) * (1.0 - 1.0 / patience as f64),
        };
        let path = |_: &[f64], draws: &mut Draws| {
            let count = free.len();
            shuffle(&mut free, count, &mut draws.0);
            free.clone()
        };
        let faces = mpstats::face_neighbours(size.axes().map(|cells| usize::from(cells > 1)));
        let propose = |cells: &[f64], cell: usize, draws: &mut Draws| {
            let kind = draws.uniform();
            if kind < WILD_SHARE {
                return values[draws.below(values.len())];
            }
            let near = faces
                .get(draws.below(faces.len()))
                .filter(|_| kind < WILD_SHARE + NEIGHBOUR_SHARE)
                .and_then(|&face| size.shifted(size.position(cell), face))
                .map_or(cell, |beside| size.index(beside));
            let rank = values.partition_point(|&value| value < cells[near]);
            let leeway = values.len() / 10;
            values
                [(rank + draws.below(2 * leeway + 1)).saturating_sub(leeway).min(values.len() - 1)]
        };
        let mut outcome = Ok(());
        let passes = objective.minimize(schedule, &mut draws, path, propose, |_, _| {
            outcome = request.advance(1.0 / schedule.loops as f64);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome?;
        let mut cells = objective.into_cells();
        cells.iter_mut().for_each(|cell| *cell = warp.apply(values, *cell));
        if let Some(scores) = &model.scores {
            cells.iter_mut().for_each(|cell| *cell = scores.value(*cell));
        }
        let trace = passes.iter().map(|pass| Loop::of_pass(1, pass, Vec::new())).collect();
        Ok(Realization { trace, aims, ..Realization::new(request, conditions.value_grid(cells)?) })
    }

    fn memory(&self) -> u64 {
        (24 + 10 * self.model.supports.len() as u64)
            * self.conditions.geometry.size().cell_count() as u64
    }

    fn notes(&self) -> Vec<String> {
        self.law.notes.clone()
    }

    fn warnings(&self) -> Vec<String> {
        self.law.warnings.clone()
    }
}
