use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Error;

/// The number by which a user knows a facies.
pub type Code = i64;

/// The most facies that a grid may hold.
pub const MAX_FACIES: usize = 64;

/// The largest magnitude of a code in a file. Beyond it, `f64` skips whole numbers.
pub(crate) const LARGEST_CODE: Code = (1 << 53) - 1;

/// The code that a number stands for, if it is whole.
pub(crate) fn as_code(value: f64) -> Option<Code> {
    let code = value as Code;
    (code as f64 == value && (-LARGEST_CODE..=LARGEST_CODE).contains(&code)).then_some(code)
}

/// The users' codes and names behind the dense facies indices, in ascending order of code.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Legend {
    codes: Vec<Code>,
    names: BTreeMap<Code, String>,
}

#[derive(Deserialize)]
struct Unchecked {
    codes: Vec<Code>,
    names: BTreeMap<Code, String>,
}

impl TryFrom<Unchecked> for Legend {
    type Error = Error;

    fn try_from(Unchecked { codes, names }: Unchecked) -> Result<Self, Error> {
        let legend = Self::new(codes.iter().copied())?;
        if legend.codes != codes {
            return Err(Error::Invalid(format!("the facies codes {codes:?} must ascend")));
        }
        names.into_iter().try_fold(legend, |legend, (code, name)| legend.with_name(code, name))
    }
}

impl Legend {
    /// The legend of the distinct values among `codes`.
    pub fn new(codes: impl IntoIterator<Item = Code>) -> Result<Self, Error> {
        let mut distinct = Vec::new();
        for code in codes {
            if let Err(place) = distinct.binary_search(&code) {
                if distinct.len() == MAX_FACIES {
                    return Err(Error::TooManyFacies);
                }
                distinct.insert(place, code);
            }
        }
        Ok(Self { codes: distinct, names: BTreeMap::new() })
    }

    /// Gives the facies `code` a name.
    pub fn with_name(mut self, code: Code, name: impl Into<String>) -> Result<Self, Error> {
        self.index_of(code)?;
        self.names.insert(code, name.into());
        Ok(self)
    }

    /// The codes, by facies index.
    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// The number of facies.
    #[inline]
    pub fn facies_count(&self) -> usize {
        self.codes.len()
    }

    /// The facies index of `code`.
    pub fn index_of(&self, code: Code) -> Result<u8, Error> {
        match self.codes.binary_search(&code) {
            Ok(index) => Ok(index as u8),
            Err(_) => Err(Error::UnknownCode { code, known: self.codes.clone() }),
        }
    }

    /// The name that the user gave to `code`.
    pub fn name(&self, code: Code) -> Option<&str> {
        self.names.get(&code).map(String::as_str)
    }

    /// The code that `text` spells out, or else the one that has it as its name, in any case.
    pub fn code_of(&self, text: &str) -> Option<Code> {
        let named = || self.names.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        text.parse().ok().or_else(|| named().map(|(&code, _)| code))
    }

    /// The code with its name, for people to read: `1 (sand)`.
    pub fn label(&self, code: Code) -> String {
        self.name(code).map_or(code.to_string(), |name| format!("{code} ({name})"))
    }

    /// The facies that have a name, in ascending order of code.
    pub fn names(&self) -> &BTreeMap<Code, String> {
        &self.names
    }

    /// The facies of both legends. Where both name one, this legend's name is kept.
    pub fn union(&self, other: &Self) -> Result<Self, Error> {
        let mut union = Self::new(self.codes.iter().chain(&other.codes).copied())?;
        union.names = other.names.clone();
        union.names.extend(self.names.clone());
        Ok(union)
    }
}
