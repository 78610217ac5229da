use std::ops::ControlFlow;

use geogrid::ValueGrid;

use super::Model;
use crate::optimization::{Draws, Objective, Schedule, SupportHistogram, VariogramMatch};
use crate::stream::{Stream, shuffle};
use crate::{Conditions, Error, Loop, Realization, Request, Simulation};

/// The shares of the proposals that come from the whole histogram, and that lie near a neighbour's
/// value. The others lie near the cell's own, where a smooth field leaves room for little else.
const WILD_SHARE: f64 = 0.2;
const NEIGHBOUR_SHARE: f64 = 0.25;

/// The variogram has about as much say as all the histograms together.
const VARIOGRAM_IMPORTANCE: f64 = 4.0;

pub(super) struct Prepared<'a> {
    pub model: &'a Model,
    pub conditions: Conditions,
}

impl Simulation<ValueGrid> for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<ValueGrid>, Error> {
        let model = self.model;
        let conditions = &self.conditions;
        let settings = self.model.settings();
        let size = conditions.geometry.size();
        let values = &model.values;
        let mut draws = Draws(request.stream.branch(Stream::SEQUENCE).generator());
        let mut cells: Vec<_> =
            (0..size.cell_count()).map(|_| values[draws.below(values.len())]).collect();
        let mut is_free = vec![true; cells.len()];
        for &(cell, value) in &conditions.hard_values {
            cells[cell] = model.scores.as_ref().map_or(value, |scores| scores.score(value));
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
        if let Some(scores) = &model.scores {
            cells.iter_mut().for_each(|cell| *cell = scores.value(*cell));
        }
        let trace = passes.iter().map(|pass| Loop::of_pass(1, pass, Vec::new())).collect();
        Ok(Realization { trace, ..Realization::new(request, conditions.value_grid(cells)?) })
    }

    fn memory(&self) -> u64 {
        (24 + 10 * self.model.supports.len() as u64)
            * self.conditions.geometry.size().cell_count() as u64
    }
}
