use geogrid::Size;
use mpstats::Offset;

use super::lags::{Lags, check_cells};
use super::{Change, Component};
use crate::Error;

/// The squared errors of the transition probabilities at some lags (Deutsch, MPS-RP, Eq 2).
#[derive(Clone, Debug)]
pub struct Transitions {
    lags: Lags,
    facies: usize,
    targets: Vec<Vec<f64>>,
    pairs: Errors,
    data: Vec<DataPairs>,
}

/// The pairs of a datum and another cell, whose transitions are matched on their own.
#[derive(Clone, Debug)]
struct DataPairs {
    /// The data, and the number of facies in the other cells.
    cells: Vec<u8>,
    is_paired: Vec<bool>,
    errors: Errors,
}

/// For each lag and each of its two senses, a square by the partner's facies and then the cell's.
/// Both senses of a lag hold the same pairs, so `Transitions::pairs` uses one square for the two.
#[derive(Clone, Debug)]
struct Errors {
    /// The counts less their targets. The last row and column stand for no cell, and stay zero.
    surplus: Vec<f64>,
    weights: Vec<f64>,
    partners: Vec<[u8; 2]>,
}

impl Transitions {
    /// `cells` are facies indices, and `targets` as [`mpstats::transition_probabilities`] gives them.
    /// Lags that the grid is too small for are left out.
    pub fn new(
        size: Size,
        cells: &[u8],
        lags: &[Offset],
        targets: &[Vec<f64>],
    ) -> Result<Self, Error> {
        check_cells(size, cells)?;
        let lags = Lags::new(size, lags, targets.len())?;
        let facies = targets.first().map_or(64, |target| target.len().isqrt());
        if facies > 64
            || targets.iter().any(|target| target.len() != facies * facies)
            || cells.iter().any(|&index| usize::from(index) >= facies)
        {
            return Err(Error::Input(
                "every cell needs a facies, and every pair of facies a target".into(),
            ));
        }
        let side = facies + 1;
        let targets: Vec<_> = lags.kept.iter().map(|&(place, _)| targets[place].clone()).collect();
        let mut counts = vec![0_u32; targets.len() * side * side];
        lags.for_each_row(cells, |lag, tails, heads| {
            let square = &mut counts[lag * side * side..][..side * side];
            tails.iter().zip(heads).for_each(|(&tail, &head)| {
                square[usize::from(tail) * side + usize::from(head)] += 1
            });
        });
        let mut surplus: Vec<_> = counts.into_iter().map(f64::from).collect();
        for ((square, target), (_, pairs)) in
            surplus.chunks_mut(side * side).zip(&targets).zip(&lags.kept)
        {
            target.iter().enumerate().for_each(|(pair, share)| {
                square[pair / facies * side + pair % facies] -= share * pairs
            });
        }
        let weights = lags.kept.iter().map(|(_, pairs)| pairs.powi(-2)).collect();
        let pairs = Errors { surplus, weights, partners: vec![[0; 2]; targets.len()] };
        Ok(Self { lags, facies, targets, pairs, data: Vec::new() })
    }

    /// Also matches the transitions from the cells that `is_datum` marks, which must never change.
    /// A pair with a datum has `weight` times the say of another. Each call adds a group of data that
    /// is matched on its own.
    pub fn with_data(
        mut self,
        size: Size,
        cells: &[u8],
        is_datum: impl Fn(usize) -> bool,
        weight: f64,
    ) -> Self {
        let facies = self.facies;
        let side = self.facies + 1;
        let none = self.facies as u8;
        let data: Vec<_> = cells
            .iter()
            .enumerate()
            .map(|(cell, &facies)| if is_datum(cell) { facies } else { none })
            .collect();
        let mut surplus = vec![0.0; 2 * self.pairs.surplus.len()];
        let mut is_paired = vec![false; cells.len()];
        let indices = (0..cells.len() as u32).collect::<Vec<_>>();
        let mut others = vec![[0; 2]; self.targets.len()];
        for (cell, datum) in data
            .iter()
            .map(|&facies| usize::from(facies))
            .enumerate()
            .filter(|&(_, index)| index < facies)
        {
            self.lags.gather(&indices, (cell, size.position(cell)), cell as u32, &mut others);
            for (square, &other) in others
                .as_flattened()
                .iter()
                .enumerate()
                .filter(|(_, other)| data[**other as usize] == none)
            {
                let target = &self.targets[square / 2];
                let is_ahead = square % 2 == 0;
                let share = |other: usize| {
                    if is_ahead {
                        target[datum * facies + other]
                    } else {
                        target[other * facies + datum]
                    }
                };
                let total = (0..facies).map(share).sum::<f64>().max(1e-12);
                // Seen from the other cell, the datum lies in the opposite sense.
                let row = &mut surplus[((square ^ 1) * side + datum) * side..][..facies];
                row.iter_mut()
                    .enumerate()
                    .for_each(|(other, surplus)| *surplus -= share(other) / total);
                row[usize::from(cells[other as usize])] += 1.0;
                is_paired[other as usize] = true;
            }
        }
        // An error counts as a share of the data's own pairs, or the many others would drown it.
        let count = data.iter().filter(|&&facies| facies != none).count().max(1) as f64;
        let weights =
            self.lags.kept.iter().flat_map(|(_, pairs)| [weight / (pairs * count); 2]).collect();
        self.data.push(DataPairs {
            cells: data,
            is_paired,
            errors: Errors { surplus, weights, partners: self.pairs.partners.clone() },
        });
        self
    }
}

/// For each partner that is a datum: its square, and where its row starts in the surplus.
fn data_rows(partners: &[[u8; 2]], side: usize) -> impl Iterator<Item = (usize, usize)> {
    let squares = partners.as_flattened().iter().map(|&partner| usize::from(partner)).enumerate();
    squares
        .filter(move |&(_, partner)| partner + 1 < side)
        .map(move |(square, partner)| (square, (square * side + partner) * side))
}

impl Errors {
    fn value(&self, side: usize) -> f64 {
        let squares = self.surplus.chunks(side * side).zip(&self.weights);
        squares
            .map(|(square, weight)| {
                weight * square.iter().map(|surplus| surplus * surplus).sum::<f64>()
            })
            .sum()
    }
}

impl Component<u8> for Transitions {
    fn value(&self) -> f64 {
        self.pairs.value(self.facies + 1)
            + self.data.iter().map(|data| data.errors.value(self.facies + 1)).sum::<f64>()
    }

    fn rise(&mut self, cells: &[u8], change: &Change<u8>) -> f64 {
        let side = self.facies + 1;
        let none = self.facies as u8;
        let at = (change.cell, change.position);
        let (from, to) = (usize::from(change.from), usize::from(change.to));
        self.lags.gather(cells, at, none, &mut self.pairs.partners);
        let Errors { surplus, weights, partners } = &self.pairs;
        let mut half = 0.0;
        for ((square, weight), &[ahead, behind]) in
            surplus.chunks_exact(side * side).zip(weights).zip(partners)
        {
            let [head, tail] = [ahead, behind].map(usize::from);
            let slope = square[to * side + head] - square[from * side + head]
                + square[tail * side + to]
                - square[tail * side + from];
            // The two pairs that change add one each, and more or less if they share a class.
            let sense = |other: usize| i32::from(other == to) - i32::from(other == from);
            let curve =
                i32::from(ahead != none) + i32::from(behind != none) + sense(head) * sense(tail);
            half += weight * (slope + f64::from(curve));
        }
        for DataPairs { cells, errors, .. } in
            self.data.iter_mut().filter(|data| data.is_paired[change.cell])
        {
            self.lags.gather(cells, at, none, &mut errors.partners);
            for (square, first) in data_rows(&errors.partners, side) {
                let row = &errors.surplus[first..];
                half += errors.weights[square] * (row[to] - row[from] + 1.0);
            }
        }
        2.0 * half
    }

    fn accept(&mut self, _: &[u8], change: &Change<u8>) {
        let side = self.facies + 1;
        let none = self.facies as u8;
        let (from, to) = (usize::from(change.from), usize::from(change.to));
        for (square, &[ahead, behind]) in
            self.pairs.surplus.chunks_exact_mut(side * side).zip(&self.pairs.partners)
        {
            let [(head, heads), (tail, tails)] =
                [ahead, behind].map(|partner| (usize::from(partner), f64::from(partner != none)));
            square[to * side + head] += heads;
            square[from * side + head] -= heads;
            square[tail * side + to] += tails;
            square[tail * side + from] -= tails;
        }
        for DataPairs { errors, .. } in
            self.data.iter_mut().filter(|data| data.is_paired[change.cell])
        {
            for (_, first) in data_rows(&errors.partners, side) {
                let row = &mut errors.surplus[first..];
                (row[to], row[from]) = (row[to] + 1.0, row[from] - 1.0);
            }
        }
    }
}
