use geogrid::{FaciesGrid, Geometry, HardData, Legend, MISSING};

use crate::Error;

/// Refuses a datum whose facies index is beyond the legend.
pub(crate) fn check_facies(data: &HardData, legend: &Legend) -> Result<(), Error> {
    let count = legend.facies_count();
    match data.data().iter().find(|datum| usize::from(datum.facies) >= count) {
        Some(datum) => Err(geogrid::Error::FaciesIndex { index: datum.facies, count }.into()),
        None => Ok(()),
    }
}

/// The data as a grid whose other cells are missing, so that every gridded statistic applies.
pub(crate) fn well_grid(data: &HardData, legend: &Legend) -> Result<FaciesGrid, Error> {
    check_facies(data, legend)?;
    if data.data().is_empty() {
        return Err(Error::Nothing("data"));
    }
    let mut cells = vec![MISSING; data.size().cell_count()];
    data.data().iter().for_each(|datum| cells[datum.cell] = datum.facies);
    Ok(FaciesGrid::new(Geometry::unit(data.size()), legend.clone(), cells)?)
}

/// The number of cells of each facies, layer by layer.
pub(crate) fn layer_counts(grid: &FaciesGrid) -> Vec<Vec<f64>> {
    let [nx, ny, _] = grid.size().axes();
    let counts = |layer: &[u8]| {
        let count = |facies| layer.iter().filter(|&&cell| cell == facies).count() as f64;
        (0..grid.legend().facies_count() as u8).map(count).collect()
    };
    grid.cells().chunks(nx * ny).map(counts).collect()
}
