//! Cutting a continuous grid into facies.

use crate::error::{Result, invalid, require};
use crate::{Code, FaciesGrid, Legend, MAX_FACIES, MISSING, ValueGrid};

impl ValueGrid {
    /// Facies coded from 0 upwards. A value equal to a threshold goes to the class below it.
    ///
    /// ```
    /// use geogrid::{Geometry, Size, ValueGrid};
    ///
    /// let grid = ValueGrid::new(Geometry::unit(Size::new(4, 1, 1)?), vec![0.1, 0.2, 0.3, 0.9])?;
    /// assert_eq!(grid.cut(&[0.2, 0.5])?.cells(), [0, 0, 1, 2]);
    /// assert_eq!(grid.cut_into_classes(2)?.cells(), [0, 0, 1, 1]);
    /// # Ok::<(), geogrid::Error>(())
    /// ```
    pub fn cut(&self, thresholds: &[f64]) -> Result<FaciesGrid> {
        let legend = class_legend(thresholds)?;
        let class = |&value: &f64| match value.is_nan() {
            true => MISSING,
            false => thresholds.partition_point(|&threshold| threshold < value) as u8,
        };
        FaciesGrid::new(*self.geometry(), legend, self.values().iter().map(class).collect())
    }

    /// Facies coded from 0 upwards, whose cell counts are as equal as ties allow.
    pub fn cut_into_classes(&self, classes: usize) -> Result<FaciesGrid> {
        self.cut(&self.equal_count_thresholds(classes)?)
    }

    /// The thresholds that [`cut_into_classes`](Self::cut_into_classes) uses. No class is empty.
    pub fn equal_count_thresholds(&self, classes: usize) -> Result<Vec<f64>> {
        require((2..=MAX_FACIES).contains(&classes), "classes", format!("from 2 to {MAX_FACIES}"))?;
        let mut sorted: Vec<f64> = self.values().iter().copied().filter(|v| !v.is_nan()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        // The places where the sorted values can be cut without parting equal ones.
        let cuts: Vec<usize> = (1..sorted.len()).filter(|&i| sorted[i - 1] < sorted[i]).collect();
        if cuts.len() + 1 < classes {
            let distinct = sorted.len().min(cuts.len() + 1);
            return Err(invalid!("{distinct} distinct values cannot make {classes} classes"));
        }
        let mut first_free = 0;
        let thresholds = (1..classes).map(|class| {
            let free = &cuts[first_free..cuts.len() - (classes - 1 - class)];
            let excess = |cut: usize| (cut * classes) as i64 - (class * sorted.len()) as i64;
            let above = free.partition_point(|&cut| excess(cut) < 0).min(free.len() - 1);
            let below = above.saturating_sub(1);
            let nearest = if -excess(free[below]) <= excess(free[above]) { below } else { above };
            first_free += nearest + 1;
            sorted[free[nearest] - 1]
        });
        Ok(thresholds.collect())
    }
}

/// The legend of the classes that `thresholds` make.
pub(crate) fn class_legend(thresholds: &[f64]) -> Result<Legend> {
    let valid = (1..MAX_FACIES).contains(&thresholds.len())
        && thresholds.iter().all(|threshold| threshold.is_finite())
        && thresholds.is_sorted_by(|low, high| low < high);
    require(valid, "thresholds", format!("1 to {} numbers in ascending order", MAX_FACIES - 1))?;
    Legend::new(0..=thresholds.len() as Code)
}
