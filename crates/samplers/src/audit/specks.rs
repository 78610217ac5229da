//! Wells that stand alone in their facies.

use geogrid::{Datum, FaciesGrid, MISSING, Size};
use mpstats::{Offset, face_neighbours};

use super::{Comparison, Subject};
use crate::Conditions;
use crate::engine::sampling::spread_over;

/// A cell stands alone if fewer than this many drawn cells join it.
const LEAST_COMPANY: usize = 3;

/// The most data, and other cells, that are looked at in each realization.
const DATA_READ: usize = 500;
const OTHERS_READ: usize = 250;

/// Data may stand alone so many times as often as other cells, since they constrain one another.
const USUAL_FACTOR: f64 = 3.0;

/// And this share of them besides.
const TOLERATED_SHARE: f64 = 0.005;

#[derive(Clone, Copy, Debug, Default)]
struct Count {
    cells: f64,
    alone: f64,
}

#[derive(Debug)]
pub(super) struct Specks {
    size: Size,
    faces: Vec<Offset>,
    /// All hard data.
    data: Vec<Datum>,
    /// The cells of some data that have drawn cells all around them in plan.
    wells: Vec<usize>,
    others: Vec<usize>,
    /// By facies.
    at_wells: Vec<Count>,
    elsewhere: Vec<Count>,
}

impl Specks {
    pub fn new(conditions: &Conditions, facies_count: usize) -> Self {
        let size = conditions.geometry.size();
        let mut specks = Self {
            size,
            faces: face_neighbours(size.axes().map(|cells| usize::from(cells > 1))),
            data: conditions.hard.as_ref().map_or(Vec::new(), |hard| hard.data().to_vec()),
            wells: Vec::new(),
            others: Vec::new(),
            at_wells: vec![Count::default(); facies_count],
            elsewhere: vec![Count::default(); facies_count],
        };
        let is_drawn = |cell: usize| conditions.is_counted(cell) && !specks.is_datum(cell);
        let is_exposed = |&cell: &usize| {
            2 * specks.beside(cell).filter(|&other| is_drawn(other)).count()
                >= specks.faces.len().max(1)
        };
        let redrawn =
            specks.data.iter().map(|datum| datum.cell).filter(|&cell| conditions.is_redrawn(cell));
        let redrawn: Vec<_> = redrawn.collect();
        let some = redrawn.iter().copied().step_by(redrawn.len().div_ceil(DATA_READ).max(1));
        let wells: Vec<_> = some.filter(is_exposed).collect();
        if !wells.is_empty() {
            let others = spread_over(size, OTHERS_READ).map(|position| size.index(position));
            specks.others = others.filter(|&cell| !specks.is_datum(cell)).collect();
        }
        specks.wells = wells;
        specks
    }

    fn is_datum(&self, cell: usize) -> bool {
        self.data.binary_search_by_key(&cell, |datum| datum.cell).is_ok()
    }

    fn beside(&self, cell: usize) -> impl Iterator<Item = usize> {
        let position = self.size.position(cell);
        self.faces
            .iter()
            .filter_map(move |&face| Some(self.size.index(self.size.shifted(position, face)?)))
    }

    /// Floods the body of `cell`, through other data too, until it has company enough.
    fn is_alone(&self, cells: &[u8], cell: usize, body: &mut Vec<usize>) -> bool {
        body.clear();
        body.push(cell);
        let mut company = 0;
        let mut next = 0;
        while let Some(&reached) = body.get(next) {
            for other in self.beside(reached).filter(|&other| cells[other] == cells[cell]) {
                if !body.contains(&other) {
                    body.push(other);
                    company += usize::from(!self.is_datum(other));
                }
                if company == LEAST_COMPANY {
                    return false;
                }
            }
            next += 1;
        }
        true
    }

    pub fn add(&mut self, grid: &FaciesGrid) {
        let cells = grid.cells();
        let mut body = Vec::new();
        let mut count = |chosen: &[usize], mut counts: Vec<Count>| {
            for &cell in chosen.iter().filter(|&&cell| cells[cell] != MISSING) {
                let count = &mut counts[usize::from(cells[cell])];
                count.cells += 1.0;
                count.alone += f64::from(self.is_alone(cells, cell, &mut body));
            }
            counts
        };
        let at_wells = count(&self.wells, self.at_wells.clone());
        self.elsewhere = count(&self.others, self.elsewhere.clone());
        self.at_wells = at_wells;
    }

    pub fn compare(&self) -> Option<Comparison> {
        let looks: f64 = self.at_wells.iter().map(|count| count.cells).sum();
        if looks == 0.0 {
            return None;
        }
        let usual =
            |(wells, others): (&Count, &Count)| wells.cells * others.alone / others.cells.max(1.0);
        let expected: f64 = self.at_wells.iter().zip(&self.elsewhere).map(usual).sum();
        let alone: f64 = self.at_wells.iter().map(|count| count.alone).sum();
        let allowed = USUAL_FACTOR * expected + TOLERATED_SHARE * looks;
        // Three standard deviations of a Poisson count.
        let allowed = allowed + 3.0 * allowed.sqrt();
        Some(Comparison {
            subject: Subject::Wells,
            measure: "the share of the hard data that stand alone in their facies".into(),
            asked: expected / looks,
            found: alone / looks,
            leeway: (allowed - expected) / looks,
            is_missed: alone > allowed,
        })
    }
}
