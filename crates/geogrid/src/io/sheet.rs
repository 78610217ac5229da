use crate::Size;
use crate::error::{Result, invalid};

/// The most pixels in a picture that is read or written.
const MAX_PIXELS: usize = 1 << 28;

/// The pixels between tiles.
const GAP: usize = 2;

/// Where a picture shows each cell: a pixel a cell, a tile a layer, and the tiles in reading order.
pub(crate) struct Sheet {
    tile: [usize; 2],
    across: usize,
    pub width: usize,
    pub height: usize,
}

impl Sheet {
    /// The sheet for `grids` grids of one size.
    pub fn new(size: Size, grids: usize) -> Result<Self> {
        let tile = plane(size);
        let tiles = (size.cell_count() / (tile[0] * tile[1])).saturating_mul(grids).max(1);
        let across = (tiles - 1).isqrt() + 1;
        let span = |tiles: usize, side: usize| tiles.saturating_mul(side + GAP) - GAP;
        let width = span(across, tile[0]);
        let height = span(tiles.div_ceil(across), tile[1]);
        check_pixels(width, height)?;
        Ok(Self { tile, across, width, height })
    }

    /// The cells in a row of a tile.
    pub fn row_length(&self) -> usize {
        self.tile[0]
    }

    /// The first pixel of a row of cells, counted through all layers and grids. Rows run upwards.
    pub fn row_start(&self, row: usize) -> usize {
        let [width, height] = self.tile;
        let tile = row / height;
        let top = tile / self.across * (height + GAP) + height - 1 - row % height;
        top * self.width + tile % self.across * (width + GAP)
    }
}

/// The width and height of a layer, or of the whole grid if it is a vertical section.
pub(crate) fn plane(size: Size) -> [usize; 2] {
    match size.axes() {
        [length, 1, nz] | [1, length, nz] if nz > 1 => [length, nz],
        [nx, ny, _] => [nx, ny],
    }
}

pub(crate) fn check_pixels(width: usize, height: usize) -> Result<()> {
    if width.saturating_mul(height) > MAX_PIXELS {
        return Err(invalid!(
            "a picture of {width}x{height} is beyond the limit of {MAX_PIXELS} pixels"
        ));
    }
    Ok(())
}
