use geogrid::{FaciesGrid, Size};

use crate::{Error, Offset, Window, block_sums};

/// For each lag, the share of the pairs of informed cells that lead from each facies to each
/// (Deutsch, MPS-RP, Eq 2): K rows of K, from the tail to the head.
///
/// ```
/// use geogrid::{FaciesGrid, Geometry, Size};
///
/// let row = FaciesGrid::from_codes(Geometry::unit(Size::new(3, 1, 1)?), [0, 0, 1].map(Some))?;
/// assert_eq!(mpstats::transition_probabilities(&row, &[[1, 0, 0]])?, [[0.5, 0.5, 0.0, 0.0]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn transition_probabilities(
    image: &FaciesGrid,
    lags: &[Offset],
) -> Result<Vec<Vec<f64>>, Error> {
    let facies = image.legend().facies_count();
    let at_lag = |&lag: &Offset| {
        let window = Window::new(image, [lag])?;
        let mut counts = vec![0_u32; facies * facies];
        for (tails, heads) in window.rows([0; 3]).zip(window.rows(lag)) {
            tails.iter().zip(heads).for_each(|(&tail, &head)| {
                counts[usize::from(tail) * facies + usize::from(head)] += 1
            });
        }
        Ok(counts
            .into_iter()
            .map(|count| f64::from(count) / window.centre_count() as f64)
            .collect())
    };
    lags.iter().map(at_lag).collect()
}

/// For each facies, the share of the informed blocks that hold 0, 1, 2 and so on cells of it
/// (Deutsch, MPS-RP, Eq 3).
pub fn count_histograms(image: &FaciesGrid, block: Size) -> Result<Vec<Vec<f64>>, Error> {
    let of_facies = |facies: usize| {
        let indicator = |&cell: &u8| {
            if cell == geogrid::MISSING { f64::NAN } else { (usize::from(cell) == facies).into() }
        };
        let (_, sums) = block_sums(
            image.size(),
            &image.cells().iter().map(indicator).collect::<Vec<_>>(),
            block,
        )?;
        let mut counts = vec![0.0; block.cell_count() + 1];
        sums.iter().filter(|sum| !sum.is_nan()).for_each(|&sum| counts[sum as usize] += 1.0);
        match counts.iter().sum::<f64>() {
            0.0 => Err(Error::TemplateTooLarge { span: block.axes(), image: image.size() }),
            total => Ok(counts.iter().map(|count| count / total).collect()),
        }
    };
    (0..image.legend().facies_count()).map(of_facies).collect()
}
