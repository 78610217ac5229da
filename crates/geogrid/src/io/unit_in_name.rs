//! The unit that ends a column's name, and the level that it counts from, as in `Top (m bgl)`.

use crate::LengthUnit;

/// Words for the ground, or for the rig that stands on it.
const GROUND: &str = "bgl bgs bg ground surface gok maaiveld mv terræn kb rkb md mdkb";

/// Words for the sea, and for the national datums that stand for it.
const SEA: &str = "asl amsl msl sea aod od nap nn nhn ngf dvr ahd navd ngvd taw snm slm";

/// What may stand beside either.
const FILLERS: &str = "above below level mean beneden onder under unter über u ü";

/// What a height or a depth counts from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Level {
    Ground,
    Sea,
}

/// A name that ends in a unit of length.
pub(crate) struct Measured {
    /// The words before the unit, in lower case and run together.
    pub stem: String,
    pub unit: LengthUnit,
    pub level: Option<Level>,
}

impl Measured {
    /// `None` if a word after the unit is not known, since it could change the meaning.
    pub fn of(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let words: Vec<_> = words.collect();
        let (place, (unit, glued)) = words
            .iter()
            .enumerate()
            .rev()
            .find_map(|(place, word)| Some((place, leading_unit(word)?)))?;
        let mut level = glued;
        for word in &words[place + 1..] {
            match level_of(word) {
                None if !is_among(word, FILLERS) => return None,
                named => level = level.or(named),
            }
        }
        Some(Self { stem: words[..place].concat(), unit, level })
    }
}

/// A unit alone, or with its level as in `mAOD`.
fn leading_unit(word: &str) -> Option<(LengthUnit, Option<Level>)> {
    // `MD` is no unit, and `msl` or `mv` is a level alone.
    let with_level = |unit| {
        let level = level_of(word.strip_prefix(unit)?).filter(|_| level_of(word).is_none())?;
        Some((LengthUnit::spelt(unit)?, Some(level)))
    };
    ["m", "ft"].into_iter().find_map(with_level).or_else(|| Some((LengthUnit::spelt(word)?, None)))
}

/// A datum may have its year, as `NAVD88` does.
fn level_of(word: &str) -> Option<Level> {
    let word = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let levels = [(GROUND, Level::Ground), (SEA, Level::Sea)];
    levels.into_iter().find(|(words, _)| is_among(word, words)).map(|(_, level)| level)
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}
