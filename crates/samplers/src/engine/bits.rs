//! Filtering by bit masks. The usual way without branches, which stores each item and then moves on
//! or not, makes every address wait for the item before, and measures slower.

/// Calls `keep` with the index of each of `items` that is `wanted`, and the item.
#[inline(always)]
pub(crate) fn for_each_where<T>(
    items: &[T],
    mut wanted: impl FnMut(&T) -> bool,
    mut keep: impl FnMut(usize, &T),
) {
    for (chunk, items) in items.chunks(64).enumerate() {
        let mask = items.iter().rev().fold(0_u64, |mask, item| 2 * mask + u64::from(wanted(item)));
        ones(mask).for_each(|index| keep(64 * chunk + index, &items[index]));
    }
}

/// A bit for each of `values` that equals `class`.
#[inline(always)]
pub(crate) fn places_of<T: Copy + PartialEq>(values: &[T; 64], class: T) -> u64 {
    let mut equal = [0; 64];
    equal.iter_mut().zip(values).for_each(|(equal, &value)| *equal = u8::from(value == class));
    // The product gathers the low bit of each byte in the top byte.
    let packed =
        |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    equal.as_chunks().0.iter().rev().fold(0, |bits, bytes| bits << 8 | packed(bytes))
}

/// The indices of the bits that are set, from the lowest.
#[inline(always)]
pub(crate) fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(index)
    })
}
