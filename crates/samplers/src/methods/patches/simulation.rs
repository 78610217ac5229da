//! One realization of any variables: patches, their blend, and the last corrections.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use geogrid::{FaciesGrid, Grid, MISSING, Mask};

use super::driver::Drawn;
use super::originals::Originals;
use super::terms::{FaciesSet, KnownCells};
use super::variables::{Continuous, Plane, Polish, Sketch};
use super::{Driver, SEED_SPACING};
use crate::steering::known::Known;
use crate::steering::{Law, Nature, SoftRule, Subject, Targets};
use crate::stream::Stream;
use crate::{Conditions, Error, Realization, Request, Simulation, Variable};

/// About what part of a realization's time the polish of sections takes, for the progress.
const POLISH_PART: f64 = 0.3;

pub(super) struct Prepared {
    variables: Vec<Variable>,
    /// By variable.
    conditions: Conditions,
    driver: Driver,
    /// For each variable.
    parts: Vec<Part>,
    lead: Option<usize>,
    polish: Option<Polish>,
    law: Law,
}

enum Part {
    Facies(Arc<Targets>),
    Values(Box<Continuous>),
}

impl Part {
    /// For the one of the `variables` with this `number`.
    fn subject<'a>(
        &'a self,
        variables: &'a [Variable],
        number: usize,
        conditions: &'a Conditions,
    ) -> Subject<'a> {
        match (self, &variables[number]) {
            (Self::Facies(targets), Variable { legend: Some(legend), .. }) => {
                let initial = conditions.variables[number].initial.iter();
                let as_facies =
                    |grid: &'a Grid| if let Grid::Facies(grid) = grid { Some(grid) } else { None };
                Subject::of_facies(legend, targets).starting_from(initial.filter_map(as_facies))
            }
            (Self::Values(part), variable) => part.subject(&variable.name, number, conditions),
            _ => unreachable!("a part is of its variable's kind"),
        }
    }
}

impl Prepared {
    /// The `conditions` are by variable.
    pub fn new(
        variables: Vec<Variable>,
        originals: Originals,
        nature: Nature<'_>,
        conditions: Conditions,
    ) -> Result<Self, Error> {
        let aim = |number| targets_of(&variables, number, &originals, &conditions);
        let targets = (0..variables.len()).map(aim).collect::<Result<Vec<_>, _>>()?;
        let images =
            if targets.iter().any(Option::is_none) { originals.images.clone() } else { Vec::new() };
        let steering = originals.settings.steering as f32;
        let driver = Driver::new(originals, &conditions, targets.clone())?;
        let part = |(number, targets): (usize, Option<Arc<Targets>>)| match targets {
            Some(targets) => Part::Facies(targets),
            None => Part::Values(
                Continuous::new(number, &driver, &images, &conditions, steering).into(),
            ),
        };
        let parts: Vec<_> = targets.into_iter().enumerate().map(part).collect();
        let subject = |number: usize| parts[number].subject(&variables, number, &conditions);
        let law = Law::new(nature, &(0..parts.len()).map(subject).collect::<Vec<_>>())?;
        let lead = Variable::lead(&variables);
        let sections = driver.orientations.iter().map(|one| (one.view, &one.images[0]));
        // Several zones have no one count of patterns.
        let is_polished = sections.len() > 1 && driver.zones.zones.len() == 1;
        let polish = lead.filter(|_| is_polished).map(|lead| Polish::new(lead, sections));
        Ok(Self { variables, conditions, driver, parts, lead, polish, law })
    }

    /// The grid that `variable` starts from in this realization.
    fn initial(&self, variable: usize, request: &Request<'_>) -> Option<&Grid> {
        let grids = &self.conditions.variables[variable].initial;
        grids.get(request.index.checked_rem(grids.len() as u64)? as usize)
    }

    /// Whether an initial grid's cell is kept, if it has one there.
    fn is_kept(&self, cell: usize) -> bool {
        self.conditions.update_region.as_ref().is_none_or(|region| !region.marked()[cell])
    }

    fn known_facies(
        &self,
        variable: usize,
        aimed: Arc<Targets>,
        request: &Request<'_>,
    ) -> KnownCells<'_> {
        let targets = &*aimed;
        let request = match self.lead == Some(variable) {
            true => *request,
            false => request.apart(variable),
        };
        let known = Known::new(targets, &request);
        let mut kept = known.dense().map(<[u8]>::to_vec);
        if let Some(Grid::Facies(grid)) = self.initial(variable, &request) {
            let kept = kept.get_or_insert_with(|| vec![MISSING; grid.cells().len()]);
            let old = grid.cells().iter().enumerate();
            let old = old.filter(|&(cell, &facies)| facies != MISSING && self.is_kept(cell));
            old.for_each(|(cell, &facies)| kept[cell] = facies);
            known.data().for_each(|(cell, facies)| kept[grid.size().index(cell)] = facies);
        }
        let laid = FaciesSet::laid(targets, &request);
        let mut known = KnownCells {
            data: known.data().collect(),
            kept: kept.map(Cow::Owned),
            laid,
            targets: Some(aimed.clone()),
            sketch: None,
        };
        if self.lead == Some(variable) {
            self.add_implied_facies(&mut known, targets);
        }
        known
    }

    /// A value that only one facies has tells the facies of its cell, if nothing else does.
    fn add_implied_facies(&self, known: &mut KnownCells<'_>, targets: &Targets) {
        let size = self.conditions.geometry.size();
        let mut told: HashSet<_> = known.data.iter().map(|&(cell, _)| size.index(cell)).collect();
        for part in &self.parts {
            let Part::Values(part) = part else { continue };
            for (cell, facies) in part.implied_facies() {
                let position = size.position(cell);
                let is_free = known.kept.as_ref().is_none_or(|kept| kept[cell] == MISSING);
                let is_allowed = targets.shares(targets.row(position))[usize::from(facies)] > 0.0;
                if is_free && is_allowed && !known.laid.contains(facies) && told.insert(cell) {
                    known.data.push((position, facies));
                }
            }
        }
    }

    /// The scores of the cells that a continuous variable keeps, with NaN for the others.
    fn kept_scores(&self, variable: usize, request: &Request<'_>) -> Option<Vec<f32>> {
        let (Part::Values(part), Grid::Values(grid)) =
            (&self.parts[variable], self.initial(variable, request)?)
        else {
            return None;
        };
        let scores = part.kept_scores(grid, &self.conditions);
        scores.iter().any(|score| !score.is_nan()).then_some(scores)
    }

    /// For values alone. Patches that see the `kept` cells make the same choices in every realization,
    /// and miss the broad pattern. So they are first drawn freely, and kriged onto those cells. That
    /// sketch is as wide as its errors; patches then join its shapes to the kept ones.
    fn fill_gaps(
        &self,
        request: &Request<'_>,
        known: &mut [KnownCells<'_>],
        kept: &[Option<Vec<f32>>],
    ) -> Result<Drawn, Error> {
        let request = request.part(0.5);
        let mut free = self.driver.draw(&request, &vec![KnownCells::default(); known.len()])?;
        let mut sketches = Vec::new();
        for (((part, plane), known), kept) in
            self.parts.iter().zip(&mut free.planes).zip(&mut *known).zip(kept)
        {
            let sketch = match (part, plane, kept) {
                (Part::Values(part), Plane::Scores(free), Some(kept)) => {
                    Some(part.sketch(std::mem::take(free), kept, &self.conditions))
                }
                _ => None,
            };
            known.sketch = sketch.as_ref().map(Sketch::bytes);
            sketches.push(sketch);
        }
        let mut drawn = self.driver.redraw(&request, known, free)?;
        for (plane, sketch) in drawn.planes.iter_mut().zip(sketches) {
            if let (Plane::Scores(scores), Some(sketch)) = (plane, sketch) {
                sketch.blend_into(scores);
            }
        }
        Ok(drawn)
    }

    /// Gives the known cells of a variable of facies their facies. Where that changes the lead, the
    /// cell's values are those of another facies, and so are dropped.
    fn impose(&self, planes: &mut [Plane], variable: usize, known: &KnownCells<'_>) {
        let Plane::Facies(cells) = &mut planes[variable] else { return };
        let mut changed = Vec::new();
        for (cell, facies) in known.cells(self.conditions.geometry.size()) {
            if std::mem::replace(&mut cells[cell], facies) != facies && self.lead == Some(variable)
            {
                changed.push(cell);
            }
        }
        for plane in planes {
            if let Plane::Scores(scores) = plane {
                changed.iter().for_each(|&cell| scores[cell] = f32::NAN);
            }
        }
    }

    /// One variable in the user's numbers, with what is known exactly in place.
    fn grid(&self, variable: usize, plane: Plane, request: &Request<'_>) -> Result<Grid, Error> {
        let conditions = &self.conditions;
        let initial = self.initial(variable, request);
        // An update leaves the missing cells outside its region missing.
        let stays = |cell: usize, is_known: bool| {
            !conditions.is_redrawn(cell) || (is_known && self.is_kept(cell))
        };
        let data = &conditions.variables[variable].data;
        Ok(match (plane, &self.parts[variable], &self.variables[variable].legend) {
            (Plane::Scores(scores), Part::Values(part), _) => {
                let mut values = part.values(scores);
                if let Some(Grid::Values(old)) = initial {
                    restore(&mut values, old.values(), |cell, old| stays(cell, !old.is_nan()));
                }
                data.iter().for_each(|&(cell, value)| values[cell] = value);
                conditions.value_grid(values)?.into()
            }
            (Plane::Facies(mut cells), _, Some(legend)) => {
                if let Some(Grid::Facies(old)) = initial {
                    restore(&mut cells, old.cells(), |cell, old| {
                        old == MISSING && stays(cell, false)
                    });
                }
                data.iter().for_each(|&(cell, index)| cells[cell] = index as u8);
                conditions.facies_grid(legend, cells)?.into()
            }
            _ => unreachable!("a plane is of its variable's kind"),
        })
    }
}

fn restore<T: Copy>(cells: &mut [T], old: &[T], stays: impl Fn(usize, T) -> bool) {
    for (cell, (new, &old)) in cells.iter_mut().zip(old).enumerate() {
        if stays(cell, old) {
            *new = old;
        }
    }
}

/// `None` for a continuous variable.
fn targets_of(
    variables: &[Variable],
    number: usize,
    originals: &Originals,
    conditions: &Conditions,
) -> Result<Option<Arc<Targets>>, Error> {
    if variables[number].legend.is_none() {
        return Ok(None);
    }
    let mut single = conditions.clone().into_single(variables, number);
    // The targets are about the cells that are drawn.
    let gaps = |grid: &FaciesGrid| {
        Mask::new(grid.size(), grid.codes().map(|code| code.is_none()).collect())
    };
    let gaps = std::mem::take(&mut single.initial).first().map(gaps).transpose()?;
    single.update_region = single.update_region.or(gaps);
    let persistence = &|| originals.persistence(number);
    let soft_rule = SoftRule::Follow { persistence, seed_spacing: Some(SEED_SPACING) };
    Ok(Some(Targets::new(&single, &originals.proportions[number], soft_rule, None)?.into()))
}

impl Simulation<Grid> for Prepared {
    fn run(&self, request: &Request<'_>) -> Result<Realization<Grid>, Error> {
        let size = self.conditions.geometry.size();
        let numbers = 0..self.parts.len();
        let kept: Vec<_> =
            numbers.clone().map(|number| self.kept_scores(number, request)).collect();
        let aims = self.law.draw(request);
        let known_of = |number: usize| match &self.parts[number] {
            Part::Facies(targets) => {
                self.known_facies(number, targets.towards(&aims[number]), request)
            }
            Part::Values(part) => part.known_cells(size, kept[number].as_deref(), &aims[number]),
        };
        let mut known: Vec<_> = numbers.clone().map(known_of).collect();

        let polish_part = if self.polish.is_some() { POLISH_PART } else { 0.0 };
        let Drawn { mut planes, trace, .. } = match self.lead {
            None if kept.iter().any(Option::is_some) => {
                self.fill_gaps(request, &mut known, &kept)?
            }
            _ => self.driver.draw(&request.part(1.0 - polish_part), &known)?,
        };
        numbers.clone().for_each(|number| self.impose(&mut planes, number, &known[number]));
        let of_lead = self.lead.and_then(|lead| known[lead].targets.as_ref());
        if let Some((polish, targets)) = self.polish.as_ref().zip(of_lead) {
            let mut is_known = vec![false; size.cell_count()];
            known
                .iter()
                .flat_map(|one| one.cells(size))
                .for_each(|(cell, _)| is_known[cell] = true);
            let mut generator = request.stream.branch(Stream::GIBBS).generator();
            polish.run(
                &mut planes,
                targets,
                &is_known,
                (&request.part(polish_part), &mut generator),
            )?;
        }
        for number in numbers {
            let (Part::Values(part), Plane::Scores(scores)) =
                (&self.parts[number], &mut planes[number])
            else {
                continue;
            };
            let mut scores = std::mem::take(scores);
            let facies = self.lead.and_then(|lead| planes[lead].facies());
            part.finish(
                &mut scores,
                (&self.conditions, &self.driver.zones),
                kept[number].as_deref(),
                facies,
                &aims[number],
            );
            planes[number] = Plane::Scores(scores);
        }
        let grids =
            planes.into_iter().enumerate().map(|(number, plane)| self.grid(number, plane, request));
        let grids = grids.collect::<Result<_, _>>()?;
        Ok(Realization { trace, aims, ..Realization::of_grids(request, &self.variables, grids) })
    }

    fn memory(&self) -> u64 {
        // Scores, their details and the result; and for each section its plane and its patterns.
        let of_part = |part: &Part| if matches!(part, Part::Facies(_)) { 1 } else { 20 };
        let sections = Some(self.driver.orientations.len()).filter(|&count| count > 1).unwrap_or(0);
        let per_cell: usize = self.parts.iter().map(|part| of_part(part) + 12 * sections).sum();
        self.driver.memory() + (per_cell * self.conditions.geometry.size().cell_count()) as u64
    }

    fn notes(&self) -> Vec<String> {
        let of_part = |(part, variable): (&Part, &Variable)| match part {
            Part::Facies(targets) => targets.notes.clone(),
            Part::Values(part) => part.notes(&variable.name),
        };
        self.parts
            .iter()
            .zip(&self.variables)
            .flat_map(of_part)
            .chain(self.driver.notes.clone())
            .chain(self.law.notes.clone())
            .collect()
    }

    fn warnings(&self) -> Vec<String> {
        let of_part = |(part, variable): (&Part, &Variable)| match part {
            Part::Facies(_) => Vec::new(),
            Part::Values(part) => part.warnings(&variable.name),
        };
        self.driver
            .warnings()
            .into_iter()
            .chain(self.parts.iter().zip(&self.variables).flat_map(of_part))
            .chain(self.law.warnings.clone())
            .collect()
    }
}
