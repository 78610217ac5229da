//! What kind of value a setting takes, as its own `Deserialize` tells.

use std::fmt;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Visitor};

/// What kind of value a setting takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SettingType {
    /// True or false.
    Flag,
    /// A whole number.
    Whole,
    /// Any number.
    Real,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Several values of one type.
    List(Box<SettingType>),
    /// Named values.
    Table,
    /// A value with more than one form.
    Other,
}

/// The type of the setting `name` in `S`.
pub(super) fn type_of<S: DeserializeOwned>(name: &str) -> SettingType {
    let asked = S::deserialize(MapDeserializer::new(std::iter::once((name, Probe))));
    asked.err().map_or(SettingType::Other, |Asked(setting_type)| setting_type)
}

/// A source that has no value to give, and fails with what it was asked for.
struct Probe;

#[derive(Debug)]
struct Asked(SettingType);

impl fmt::Display for Asked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

impl std::error::Error for Asked {}

impl de::Error for Asked {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self(SettingType::Other)
    }
}

impl IntoDeserializer<'_, Asked> for Probe {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! answer {
    ($($method:ident)* => $type:ident) => {
        $(fn $method<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Asked> {
            Err(Asked(SettingType::$type))
        })*
    };
}

impl<'de> Deserializer<'de> for Probe {
    type Error = Asked;

    answer!(deserialize_any => Other);
    answer!(deserialize_bool => Flag);
    answer!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 => Whole);
    answer!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 => Whole);
    answer!(deserialize_f32 deserialize_f64 => Real);
    answer!(deserialize_map => Table);

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Asked> {
        let items = SeqDeserializer::new(std::iter::once(self));
        visitor.visit_seq(items).map_err(|Asked(item)| Asked(SettingType::List(item.into())))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Asked> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Asked> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Asked> {
        Err(Asked(SettingType::Choice(variants)))
    }

    serde::forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct newtype_struct tuple_struct identifier
        ignored_any
    }
}
