//! Grids as a byte a cell, compressed, which `slices.js` shows.

use std::io::Write;

use base64::Engine;
use flate2::{Compression, write::GzEncoder};
use geogrid::palette::{Rgb, facies_colours, ramp};
use geogrid::{Grid, GridRef, Legend, MISSING, Size, ValueGrid};
use serde::Serialize;

use crate::Error;
use crate::check::{Evidence, Measures, Verdict};

/// The realizations that are shown stop at so many, or at so many bytes.
const MOST_REALIZATIONS: usize = 24;
const MOST_BYTES: usize = 3 << 20;

/// A larger grid is thinned, to keep the file small; the maps share thrice this among them.
const MOST_CELLS: usize = 1_500_000;

/// The steps of a colour ramp.
const SHADES: u8 = 64;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Pictures {
    #[serde(skip)]
    legend: Legend,
    /// Each facies' label and colour.
    facies: Vec<(String, Rgb)>,
    ramp: Vec<Rgb>,
    /// It sets the colours of the others, even if it is not shown.
    image: Picture,
    has_image: bool,
    realizations: Vec<Picture>,
    maps: Vec<Picture>,
    /// Each datum's position, and its byte as in the image.
    data: Vec<([usize; 3], u8)>,
    /// A cell's length along each axis.
    cell: [f64; 3],
}

#[derive(Clone, Debug, Serialize)]
struct Picture {
    name: String,
    size: Size,
    /// Every so-manieth cell is kept along each axis.
    step: [usize; 3],
    /// The values at the ramp's ends, unless the bytes are facies.
    range: Option<[f64; 2]>,
    /// Gzipped, in Base64.
    bytes: String,
}

impl Picture {
    fn new(
        name: String,
        size: Size,
        most: usize,
        range: Option<[f64; 2]>,
        byte: impl Fn(usize) -> u8,
    ) -> Self {
        let mut step = [1; 3];
        let kept = |step: [usize; 3]| [0, 1, 2].map(|axis| size.axes()[axis].div_ceil(step[axis]));
        while kept(step).iter().product::<usize>() > most {
            step[(0..3).max_by_key(|&axis| kept(step)[axis]).unwrap_or(0)] += 1;
        }
        let along = |axis: usize| (0..size.axes()[axis]).step_by(step[axis]);
        let cells =
            along(2).flat_map(|z| along(1).flat_map(move |y| along(0).map(move |x| [x, y, z])));
        let bytes: Vec<_> = cells.map(|cell| byte(size.index(cell))).collect();
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        let packed = encoder.write_all(&bytes).and_then(|()| encoder.finish());
        let bytes =
            base64::prelude::BASE64_STANDARD.encode(packed.expect("memory takes any write"));
        Self { name, size, step, range, bytes }
    }

    /// Facies are indexed by `legend`, and values shaded over `range` or else their own.
    fn of(
        name: String,
        grid: GridRef<'_>,
        legend: &Legend,
        range: Option<[f64; 2]>,
        most: usize,
    ) -> Self {
        match grid {
            GridRef::Facies(grid) => {
                let indices: Vec<_> = grid
                    .legend()
                    .codes()
                    .iter()
                    .map(|&code| legend.index_of(code).unwrap_or(MISSING))
                    .collect();
                let byte =
                    |cell: usize| *indices.get(usize::from(grid.cells()[cell])).unwrap_or(&MISSING);
                Self::new(name, grid.size(), most, None, byte)
            }
            GridRef::Values(grid) => {
                let range = range.unwrap_or_else(|| range_of(grid));
                Self::new(name, grid.size(), most, Some(range), |cell| {
                    shade(grid.values()[cell], range)
                })
            }
        }
    }
}

fn range_of(grid: &ValueGrid) -> [f64; 2] {
    let finite = grid.values().iter().filter(|value| value.is_finite());
    finite.fold([f64::NAN; 2], |[low, high], &value| [value.min(low), value.max(high)])
}

fn shade(value: f64, [low, high]: [f64; 2]) -> u8 {
    let along = ((value - low) / (high - low)).clamp(0.0, 1.0);
    if value.is_finite() { (along * f64::from(SHADES)).round() as u8 } else { MISSING }
}

impl Pictures {
    pub fn new(image: &Grid) -> Self {
        let legend = if let Grid::Facies(image) = image {
            image.legend().clone()
        } else {
            Legend::default()
        };
        let labels = legend.codes().iter().map(|&code| legend.label(code));
        Self {
            facies: labels.zip(facies_colours(&legend)).collect(),
            ramp: (0..=SHADES).map(|shade| ramp(f64::from(shade) / f64::from(SHADES))).collect(),
            image: Picture::of("Training image".into(), image.into(), &legend, None, MOST_CELLS),
            has_image: true,
            legend,
            realizations: Vec::new(),
            maps: Vec::new(),
            data: Vec::new(),
            cell: [1.0; 3],
        }
    }

    /// For a variable that has none, and whose `first` realization sets the colours.
    pub fn without_image(first: &Grid) -> Self {
        Self { has_image: false, cell: first.geometry().cell(), ..Self::new(first) }
    }

    pub fn add_realization(&mut self, index: u64, grid: GridRef<'_>) {
        let bytes: usize = self.realizations.iter().map(|picture| picture.bytes.len()).sum();
        if self.realizations.len() < MOST_REALIZATIONS && bytes < MOST_BYTES {
            let name = format!("Realization {index}");
            self.realizations.push(Picture::of(
                name,
                grid,
                &self.legend,
                self.image.range,
                MOST_CELLS,
            ));
        }
    }

    /// Adds the maps and the data.
    pub fn finish(mut self, evidence: &Evidence, verdict: &Verdict) -> Result<Self, Error> {
        let most = (3 * MOST_CELLS / (self.facies.len() + 2)).min(MOST_CELLS);
        let mut add = |name: String, grid: GridRef<'_>, range| {
            self.maps.push(Picture::of(name, grid, &self.legend, range, most));
        };
        match &verdict.measures {
            Measures::Values(of_values) => {
                add("Mean".into(), (&of_values.maps.mean).into(), self.image.range);
                add("Variance".into(), (&of_values.maps.variance).into(), None);
            }
            Measures::Facies(of_facies) => {
                evidence.truth.iter().for_each(|truth| add("Truth".into(), truth.into(), None));
                add("Most likely facies".into(), (&of_facies.maps.most_likely()).into(), None);
                for &code in self.legend.codes() {
                    let name = format!("Probability of {}", self.legend.label(code));
                    add(name, (&of_facies.maps.probability(code)?).into(), Some([0.0, 1.0]));
                }
                add(
                    "Entropy".into(),
                    (&of_facies.maps.entropy()).into(),
                    Some([0.0, (self.facies.len() as f64).ln()]),
                );
            }
        }
        let facies = evidence
            .hard
            .iter()
            .flat_map(|hard| hard.data())
            .map(|datum| (datum.cell, datum.facies));
        let range = self.image.range.unwrap_or_default();
        let values = evidence.hard_values.iter().map(|&(cell, value)| (cell, shade(value, range)));
        // Marks beyond these would only cover the picture.
        let data = facies.chain(values).take(100_000);
        self.data =
            data.map(|(cell, byte)| (verdict.geometry.size().position(cell), byte)).collect();
        self.cell = verdict.geometry.cell();
        Ok(self)
    }
}
