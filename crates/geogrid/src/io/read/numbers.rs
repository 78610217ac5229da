//! Streams of numbers.

use std::io::Read;

use crate::error::Result;
use crate::io::element::Element;
use crate::io::source::Bytes;

/// How many numbers are handled at a time: few enough to stay in the fastest cache.
pub(crate) const BATCH: usize = 2048;

pub(crate) trait Numbers: Send {
    /// Fills `values`, unless the stream ends first, and returns how many it gave.
    fn read(&mut self, values: &mut [f64]) -> Result<usize>;

    /// The most numbers that a file of its length can hold.
    fn capacity(&self) -> u64 {
        u64::MAX
    }
}

impl dyn Numbers + '_ {
    /// Hands up to `most` numbers to `sink` in batches, and returns how many there were.
    pub(super) fn feed(
        &mut self,
        most: usize,
        mut sink: impl FnMut(&[f64]) -> Result<()>,
    ) -> Result<usize> {
        let mut batch = [0.0; BATCH];
        let mut count = 0;
        while count < most {
            let given = self.read(&mut batch[..BATCH.min(most - count)])?;
            if given == 0 {
                break;
            }
            sink(&batch[..given])?;
            count += given;
        }
        Ok(count)
    }

    pub(super) fn skip(&mut self, most: usize) -> Result<usize> {
        self.feed(most, |_| Ok(()))
    }

    /// Up to `most` numbers. Memory grows with what is there, not with what a header promises.
    pub(super) fn take(&mut self, most: usize) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.feed(most, |batch| {
            values.extend_from_slice(batch);
            Ok(())
        })?;
        Ok(values)
    }
}

/// Numbers that an iterator gives.
pub(super) struct Listed<I>(pub I);

impl<I: Iterator<Item = f64> + Send> Numbers for Listed<I> {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        Ok(values.iter_mut().zip(&mut self.0).map(|(value, number)| *value = number).count())
    }
}

/// The numbers of a binary array.
pub(super) struct Binary {
    source: Bytes,
    element: Element,
    buffer: Vec<u8>,
}

impl Binary {
    pub fn boxed(source: Bytes, element: Element) -> Box<dyn Numbers> {
        Box::new(Self { source, element, buffer: Vec::new() })
    }
}

impl Numbers for Binary {
    fn read(&mut self, values: &mut [f64]) -> Result<usize> {
        self.buffer.clear();
        let wanted = values.len() * self.element.bytes;
        let length = (&mut self.source.reader).take(wanted as u64).read_to_end(&mut self.buffer)?;
        self.element.decode(&self.buffer, values);
        Ok(length / self.element.bytes)
    }

    fn capacity(&self) -> u64 {
        self.source.most / self.element.bytes as u64
    }
}
