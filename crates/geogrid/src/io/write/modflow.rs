//! One array for MODFLOW 6 to read by `OPEN/CLOSE`: the top layer first, and the northern row first.

use std::io::{self, Write};

use super::plan::{Cells, Encoder, Plan};
use super::spelling::Spelling;
use crate::error::Result;

struct Array {
    spelling: Spelling,
    row_length: usize,
}

pub(super) fn modflow(plan: &Plan) -> Result<Box<dyn Encoder>> {
    Ok(Box::new(Array {
        spelling: plan.spelling_for_simulators(),
        row_length: plan.geometry.size().axes()[0],
    }))
}

impl Encoder for Array {
    fn grid(&mut self, out: &mut dyn Write, cells: Cells<'_>) -> io::Result<()> {
        let mut text = Vec::new();
        for row in cells.chunks(self.row_length).into_iter().rev() {
            text.clear();
            self.spelling.write_lines(&mut text, row)?;
            text.pop();
            text.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b' ');
            text.push(b'\n');
            out.write_all(&text)?;
        }
        Ok(())
    }
}
