//! The legacy format's structured points, as text or binary.

use super::{Array, Image, decoded, element, number};
use crate::error::{Result, invalid, quoted};
use crate::io::text::encoding::decode;

/// What is left of a file.
struct Rest<'a> {
    bytes: &'a [u8],
    is_binary: bool,
}

pub(super) fn read(stored: &[u8]) -> Result<Image> {
    let mut rest = Rest { bytes: stored, is_binary: false };
    rest.line();
    let mut image = Image {
        format: "VTK legacy",
        title: rest.line(),
        extent: [f64::NAN; 6],
        origin: [0.0; 3],
        spacing: [1.0; 3],
        azimuth: 0.0,
        on_cells: false,
        arrays: Vec::new(),
    };
    // The arrays on the points, on the cells, and those of the whole file.
    let mut arrays = [Vec::new(), Vec::new(), Vec::new()];
    let mut owner = 2;
    let mut count = 0;
    while let Some(words) = rest.words() {
        let keyword = words[0].to_ascii_uppercase();
        let word = |place: usize| words.get(place).map_or("", String::as_str);
        let whole = |place: usize| {
            word(place).parse::<usize>().map_err(|_| invalid!("{keyword} needs a count"))
        };
        let triple = || {
            Ok::<_, crate::Error>([
                number(word(1).as_bytes())?,
                number(word(2).as_bytes())?,
                number(word(3).as_bytes())?,
            ])
        };
        match keyword.as_str() {
            "ASCII" | "BINARY" => rest.is_binary = keyword == "BINARY",
            "DATASET" if word(1).eq_ignore_ascii_case("STRUCTURED_POINTS") => {}
            "DATASET" => {
                return Err(invalid!(
                    "only STRUCTURED_POINTS can be read, not {}",
                    quoted(word(1))
                ));
            }
            "DIMENSIONS" => {
                let [nx, ny, nz] = triple()?;
                image.extent = [0.0, nx - 1.0, 0.0, ny - 1.0, 0.0, nz - 1.0];
            }
            "ORIGIN" => image.origin = triple()?,
            "SPACING" | "ASPECT_RATIO" => image.spacing = triple()?,
            "POINT_DATA" | "CELL_DATA" => {
                owner = usize::from(keyword == "CELL_DATA");
                count = whole(1)?;
            }
            "SCALARS" => {
                if rest
                    .bytes
                    .trim_ascii_start()
                    .get(..12)
                    .is_some_and(|start| start.eq_ignore_ascii_case(b"LOOKUP_TABLE"))
                {
                    rest.words();
                }
                arrays[owner].push(rest.array(word(1), word(2), [whole(3).unwrap_or(1), count])?);
            }
            "VECTORS" | "NORMALS" => {
                arrays[owner].push(rest.array(word(1), word(2), [3, count])?)
            }
            "COLOR_SCALARS" => arrays[owner].push(rest.colours(word(1), [whole(2)?, count])?),
            "LOOKUP_TABLE" => drop(rest.colours(word(1), [4, whole(2)?])?),
            "FIELD" => (0..whole(2)?)
                .try_for_each(|_| rest.field().map(|array| arrays[owner].push(array)))?,
            _ => return Err(invalid!("{} is no keyword that can be read", quoted(&words[0]))),
        }
    }
    if image.extent[1].is_nan() {
        return Err(invalid!("there are no DIMENSIONS"));
    }
    let [on_points, on_cells, _] = arrays;
    image.on_cells = !on_cells.is_empty();
    image.arrays = if image.on_cells { on_cells } else { on_points };
    Ok(image)
}

impl Rest<'_> {
    fn line(&mut self) -> String {
        let length = self
            .bytes
            .iter()
            .position(|&byte| byte == b'\n')
            .map_or(self.bytes.len(), |end| end + 1);
        let (line, rest) = self.bytes.split_at(length);
        self.bytes = rest;
        decode(line.trim_ascii().to_vec())
    }

    /// Those of the next line that has any. A block of metadata, which ends in a blank line, is skipped.
    fn words(&mut self) -> Option<Vec<String>> {
        while !self.bytes.is_empty() {
            let line = self.line();
            if line == "METADATA" {
                while !self.line().is_empty() {}
            } else if !line.trim().is_empty() {
                return Some(line.split_whitespace().map(str::to_owned).collect());
            }
        }
        None
    }

    fn field(&mut self) -> Result<Array> {
        let words = self.words().unwrap_or_default();
        let lacking = || invalid!("an array of a FIELD needs a name, two counts and a type");
        let [name, components, count, kind] = &words[..] else { return Err(lacking()) };
        let counts = components.parse().ok().zip(count.parse().ok()).ok_or_else(lacking)?;
        self.array(name, kind, counts.into())
    }

    /// Bytes, which text gives as shares of 255.
    fn colours(&mut self, name: &str, counts: [usize; 2]) -> Result<Array> {
        let mut array = self.array(name, "unsigned_char", counts)?;
        if !self.is_binary {
            array.values.iter_mut().for_each(|share| *share = (255.0 * *share).round());
        }
        Ok(array)
    }

    fn array(&mut self, name: &str, kind: &str, [components, tuples]: [usize; 2]) -> Result<Array> {
        let count = components.saturating_mul(tuples);
        let cut_short = || invalid!("{} lacks some of its {count} values", quoted(name));
        let mut values = Vec::new();
        if self.is_binary {
            let element = element(kind, true)?;
            let (bytes, rest) = self
                .bytes
                .split_at_checked(count.saturating_mul(element.bytes))
                .ok_or_else(cut_short)?;
            self.bytes = rest;
            values = decoded(element, bytes);
        }
        while values.len() < count {
            let text = self.bytes.trim_ascii_start();
            let length = text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len());
            values.push(number(
                Some(&text[..length]).filter(|word| !word.is_empty()).ok_or_else(cut_short)?,
            )?);
            self.bytes = &text[length..];
        }
        Ok(Array { name: name.replace("%20", " "), components, values })
    }
}
