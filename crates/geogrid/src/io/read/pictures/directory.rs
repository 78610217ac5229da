//! Single tags in the directories of a TIFF file, which a JPEG's Exif data are too.

pub(super) const ORIENTATION: u16 = 274;
pub(super) const PHOTOMETRIC: u16 = 262;

/// The most pages of a TIFF file.
pub(super) const MAX_PAGES: usize = 10_000;

fn number(file: &[u8], place: usize, length: usize) -> Option<usize> {
    let bytes = file.get(place..place.checked_add(length)?)?.iter();
    let append = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
    Some(if file.starts_with(b"MM") { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
}

/// Where the short value of `tag` lies in each directory that has it.
pub(super) fn places(file: &[u8], tag: u16) -> Vec<usize> {
    let is_big = number(file, 2, 2) == Some(43);
    let [offset_bytes, count_bytes] = if is_big { [8, 8] } else { [4, 2] };
    let entry_bytes = 4 + 2 * offset_bytes;
    let mut found = Vec::new();
    let mut next = number(file, offset_bytes, offset_bytes);
    for _ in 0..MAX_PAGES {
        let Some(start) = next.filter(|&start| start > 0) else { break };
        let Some(count) = number(file, start, count_bytes).filter(|&count| count <= 4096) else {
            break;
        };
        let entry = |number: usize| start + count_bytes + number * entry_bytes;
        let tagged =
            (0..count).map(entry).find(|&place| number(file, place, 2) == Some(tag.into()));
        found.extend(
            tagged.map(|place| place + 4 + offset_bytes).filter(|place| place + 2 <= file.len()),
        );
        next = number(file, entry(count), offset_bytes);
    }
    found
}

pub(super) fn short_at(file: &[u8], place: usize) -> Option<u16> {
    number(file, place, 2).map(|short| short as u16)
}

/// The value of `tag` in the first directory that has it.
pub(super) fn short(file: &[u8], tag: u16) -> Option<u16> {
    short_at(file, *places(file, tag).first()?)
}
