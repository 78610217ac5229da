use geogrid::FaciesGrid;
use serde::{Deserialize, Serialize};

use crate::{Error, Offset, Window};

/// How many of a cell's face neighbours share its facies (Lyster, 2009, §4.1.4).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ConnectivityDistribution {
    /// For each facies, the probability P(C_k) of 0 to 6 like neighbours, as in Table 4.2.
    pub probabilities: Vec<[f64; 7]>,
}

impl ConnectivityDistribution {
    /// Counts the like cells among `neighbours`: see [`face_neighbours`].
    pub fn scan(image: &FaciesGrid, neighbours: &[Offset]) -> Result<Self, Error> {
        let window = Window::new(image, neighbours.iter().copied())?;
        let centres = window.column([0; 3]);
        let mut like = vec![0_u8; centres.len()];
        for &neighbour in neighbours.iter().take(6) {
            for ((like, centre), other) in
                like.iter_mut().zip(&centres).zip(window.column(neighbour))
            {
                *like += u8::from(*centre == other);
            }
        }
        let mut probabilities = vec![[0.0; 7]; image.legend().facies_count()];
        for (&centre, &like) in centres.iter().zip(&like) {
            probabilities[usize::from(centre)][usize::from(like)] += 1.0;
        }
        for counts in &mut probabilities {
            let total = counts.iter().sum::<f64>().max(1.0);
            counts.iter_mut().for_each(|count| *count /= total);
        }
        Ok(Self { probabilities })
    }

    /// The bracket of Eq 4.16, as in Table 4.3: each probability less the mean of those above zero.
    pub fn corrections(&self) -> Vec<[f64; 7]> {
        let correct = |row: &[f64; 7]| {
            let seen = row.iter().filter(|&&probability| probability > 0.0).count();
            let mean = row.iter().sum::<f64>() / seen.max(1) as f64;
            row.map(|probability| probability - mean)
        };
        self.probabilities.iter().map(correct).collect()
    }
}

/// The offsets `steps` cells either way along each axis. A step of zero leaves that axis out.
pub fn face_neighbours(steps: [usize; 3]) -> Vec<Offset> {
    let along = |axis: usize, sign: i32| {
        std::array::from_fn(|other| if other == axis { sign * steps[axis] as i32 } else { 0 })
    };
    (0..3)
        .filter(|&axis| steps[axis] > 0)
        .flat_map(|axis| [along(axis, 1), along(axis, -1)])
        .collect()
}
