//! Filtering by bit masks. The usual way without branches, which stores each item and then moves on
//! or not, makes every address wait for the item before; where the processor may not guess past
//! such stores, as in many virtual machines, that is several times slower.

/// Calls `keep` with the index of each of `items` that is `wanted`, and the item.
#[inline(always)]
pub(crate) fn for_each_where<T>(
    items: &[T],
    mut wanted: impl FnMut(&T) -> bool,
    mut keep: impl FnMut(usize, &T),
) {
    for (chunk, items) in items.chunks(64).enumerate() {
        let mut mask =
            items.iter().rev().fold(0_u64, |mask, item| 2 * mask + u64::from(wanted(item)));
        while mask != 0 {
            let index = mask.trailing_zeros() as usize;
            keep(64 * chunk + index, &items[index]);
            mask &= mask - 1;
        }
    }
}
