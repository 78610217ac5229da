//! Images of any variables as the engine's channels.

use std::ops::Range;

use geogrid::{MISSING, Size};

use super::layers::Layers;
use crate::Variable;
use crate::patches::facies::Channels;
use crate::patches::filter::blur_for;
use crate::patches::levels::{Contrast, Levels, TOP_BYTE, as_byte, moments, sorted};
use crate::patches::stock::Stock;

/// The standard deviation of a continuous variable's features. With more, its extremes are clipped.
const DEVIATION: f32 = 28.0;

/// How one variable becomes bytes.
pub(super) struct Coding {
    pub kind: Coded,
    /// Its place among the channels of a node.
    pub channels: Range<usize>,
    /// Of its bytes in the images; one for facies.
    pub variance: f32,
}

pub(super) enum Coded {
    Facies { channels: Channels, proportions: Vec<f64> },
    Values(Levels),
}

/// An image, ready for patches to be cut from.
pub(super) struct Image {
    pub size: Size,
    /// For each variable, a byte for every cell.
    pub stocks: Vec<Stock>,
    /// The same bytes, with the variables of a cell side by side.
    pub bytes: Vec<u8>,
    /// For each variable, the levels or the facies' indices in full.
    pub planes: Vec<Vec<f32>>,
}

impl Coding {
    pub fn of_all(variables: &[Variable], images: &[Layers]) -> Vec<Self> {
        let mut codings = Vec::<Self>::new();
        for (number, variable) in variables.iter().enumerate() {
            let values = images.iter().flat_map(|image| image.planes[number].iter().copied());
            let (kind, width, variance) = match &variable.legend {
                Some(legend) => {
                    let mut counts = vec![0.0; legend.facies_count()];
                    values
                        .filter(|index| index.is_finite())
                        .for_each(|index| counts[index as usize] += 1.0);
                    let total: f64 = counts.iter().sum();
                    let proportions: Vec<_> = counts.iter().map(|count| count / total).collect();
                    let channels = Channels::new(&proportions);
                    let width = channels.count;
                    (Coded::Facies { channels, proportions }, width, 1.0)
                }
                None => {
                    let values = sorted(values);
                    let levels = Levels::new(&values);
                    let some = values.iter().step_by(values.len().div_ceil(10_000));
                    let (_, variance) = moments(some.map(|&value| as_byte(levels.level(value))));
                    (Coded::Values(levels), 1, variance.max(1.0))
                }
            };
            let first = codings.last().map_or(0, |last| last.channels.end);
            codings.push(Self { kind, channels: first..first + width, variance });
        }
        codings
    }

    pub fn is_facies(&self) -> bool {
        matches!(self.kind, Coded::Facies { .. })
    }

    /// Of a level or of a facies' index.
    pub fn byte(&self, number: f32) -> u8 {
        match self.kind {
            Coded::Facies { .. } if number.is_nan() => MISSING,
            Coded::Facies { .. } => number as u8,
            Coded::Values(_) => as_byte(number),
        }
    }

    pub fn stock(&self, size: Size, plane: &[f32]) -> Stock {
        Stock::of_cells(size, plane.iter().map(|&number| self.byte(number)).collect())
    }

    /// Its channels at `spacing`. Those of values still need their [`Contrast`].
    pub fn blurred(&self, stock: &Stock, spacing: [usize; 3]) -> Vec<Vec<u8>> {
        match &self.kind {
            Coded::Facies { channels, .. } => channels.features(stock, spacing),
            Coded::Values(_) => vec![blur_for(stock.cells.clone(), stock.size, spacing)],
        }
    }

    /// For the `blurred` channels of all images. Facies need none.
    pub fn contrast(&self, blurred: &[Vec<Vec<u8>>]) -> Option<Contrast> {
        let planes = blurred.iter().map(|channels| &channels[0]);
        (!self.is_facies()).then(|| Contrast::new(planes, DEVIATION))
    }
}

/// The features of `blurred` channels.
pub(super) fn features(blurred: Vec<Vec<u8>>, contrast: Option<&Contrast>) -> Vec<Vec<u8>> {
    let Some(contrast) = contrast else { return blurred };
    blurred.into_iter().map(|plane| contrast.features(plane)).collect()
}

impl Image {
    pub fn new(layers: &Layers, codings: &[Coding]) -> Self {
        let size = layers.size;
        let mut stocks = Vec::new();
        let mut planes = Vec::new();
        for (values, coding) in layers.planes.iter().zip(codings) {
            let (mut plane, unit) = match &coding.kind {
                Coded::Facies { .. } => (values.iter().map(|&index| index as f32).collect(), 1.0),
                Coded::Values(levels) => (levels.levels_of(values), TOP_BYTE),
            };
            let stock = coding.stock(size, &plane);
            stock.holes().for_each(|cell| plane[cell] = f32::from(stock.cells[cell]) / unit);
            stocks.push(stock);
            planes.push(plane);
        }
        let of_cell = |cell: usize| stocks.iter().map(move |stock| stock.cells[cell]);
        let bytes = (0..size.cell_count()).flat_map(of_cell).collect();
        Self { size, stocks, bytes, planes }
    }
}
