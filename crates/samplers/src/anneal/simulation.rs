use std::ops::ControlFlow;

use geogrid::ValueGrid;

use super::Model;
use crate::optimization::{Draws, Objective, Schedule, SupportHistogram, VariogramMatch};
use crate::path::shuffle;
use crate::stream::Stream;
use crate::{Conditions, Error, Loop, Realization, Request, Simulation};

/// The share of the proposals that come from the whole histogram. The others lie near a neighbour's
/// value, where a smooth field leaves room for little else.
const WILD_SHARE: f64 = 0.5;

pub(super) struct Prepared<'a> {
    pub model: &'a Model,
    pub conditions: Conditions,
}

impl Simulation<ValueGrid> for Prepared<'_> {
    fn run(&self, request: &Request<'_>) -> Result<Realization<ValueGrid>, Error> {
        let (model, conditions, settings) = (self.model, &self.conditions, self.model.settings());
        let (size, values) = (conditions.geometry.size(), &model.values);
        let mut draws = Draws(request.stream.branch(Stream::SEQUENCE).generator());
        let mut cells: Vec<_> =
            (0..size.cell_count()).map(|_| values[draws.below(values.len())]).collect();
        let mut is_free = vec![true; cells.len()];
        for &(cell, value) in &conditions.hard_values {
            (cells[cell], is_free[cell]) =
                (model.scores.as_ref().map_or(value, |scores| scores.score(value)), false);
        }
        let mut free: Vec<_> =
            (0..cells.len() as u32).filter(|&cell| is_free[cell as usize]).collect();

        let mut objective = Objective::new(size, cells)?;
        objective.add(
            1.0,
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
            .filter(|own| (0..3).all(|axis| own.block().axes()[axis] <= size.axes()[axis]))
        {
            objective.add(1.0, SupportHistogram::new(size, objective.cells(), support)?);
        }
        let mut schedule = Schedule::annealed(settings.max_loops);
        (schedule.goal, schedule.heat, schedule.cooling) =
            (settings.goal, settings.heat, settings.cooling);
        let path = |_: &[f64], draws: &mut Draws| {
            let count = free.len();
            shuffle(&mut free, count, &mut draws.0);
            free.clone()
        };
        let faces = mpstats::face_neighbours(size.axes().map(|cells| usize::from(cells > 1)));
        let propose = |cells: &[f64], cell: usize, draws: &mut Draws| {
            let beside = faces
                .get(draws.below(faces.len()))
                .and_then(|&face| size.shifted(size.position(cell), face));
            let rank = match beside.filter(|_| draws.uniform() >= WILD_SHARE) {
                Some(beside) => {
                    let (rank, leeway) = (
                        values.partition_point(|&value| value < cells[size.index(beside)]),
                        values.len() / 10,
                    );
                    (rank + draws.below(2 * leeway + 1))
                        .saturating_sub(leeway)
                        .min(values.len() - 1)
                }
                None => draws.below(values.len()),
            };
            values[rank]
        };
        let mut outcome = Ok(());
        let passes = objective.minimize(schedule, &mut draws, path, propose, |_, _| {
            outcome = request.advance(1.0 / settings.max_loops as f64);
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
