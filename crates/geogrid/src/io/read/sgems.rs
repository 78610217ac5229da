//! SGeMS's binary objects, as its `Simulacre_input_filter` reads them.

use std::io::{self, Read};

use super::detect::Content;
use super::header::{GridFile, Header};
use super::numbers::Binary;
use crate::error::{Result, invalid, quoted};
use crate::io::element::{Class, Element};
use crate::io::source::Bytes;
use crate::io::text::encoding::decode;
use crate::io::text::table::{Table, check_columns};
use crate::{Geometry, Size};

pub(super) const MAGIC: &[u8] = &[0xB2, 0x11, 0x17, 0x5D];

const FORMAT: &str = "SGeMS binary";
const VERSION: usize = 100;
const FLOAT: Element = Element { class: Class::Float, bytes: 4, big_endian: true };

pub(super) fn open(bytes: Bytes) -> Result<Content> {
    let mut stream = Stream(bytes);
    stream.word()?;
    let class = stream.string()?;
    let name = stream.string()?;
    let version = stream.count()?;
    match class.as_str() {
        _ if version != VERSION => Err(invalid!(
            "SGeMS format version {version} cannot be read, only {VERSION}: export the object as GSLIB"
        )),
        "Cgrid" => stream.grid(&name).map(Content::Grid),
        "Point_set" => stream.points(name).map(Content::Table),
        _ => Err(invalid!(
            "an SGeMS object of type {} cannot be read: export it as GSLIB",
            quoted(&class)
        )),
    }
}

struct Stream(Bytes);

impl Stream {
    fn grid(mut self, name: &str) -> Result<GridFile> {
        let size = Size::new(self.count()?, self.count()?, self.count()?)?;
        // SGeMS's origin is the position of the first node, which is the centre of its cell.
        let geometry = Geometry::new(size, self.triple()?, self.triple()?)?;
        let header = Header::of_arrays(FORMAT, name, self.names()?).with_geometry(geometry);
        check_columns(header.columns.len())?;
        // Regions and groups may follow the values.
        let length = size.cell_count() as u64 * (header.columns.len() * FLOAT.bytes) as u64;
        self.0.reader = Box::new(self.0.reader.take(length));
        Ok(GridFile { header, numbers: Binary::boxed(self.0, FLOAT) })
    }

    fn points(mut self, name: String) -> Result<Table> {
        let count = self.count()?;
        let names = [["x", "y", "z"].map(str::to_owned).to_vec(), self.names()?].concat();
        let width = names.len();
        let mut table = Table::new(FORMAT, name, names)?;
        let mut bytes = Vec::new();
        self.0.read_rest(&mut bytes)?;
        let floats = bytes.as_chunks().0;
        if floats.len() / width < count {
            return Err(invalid!(
                "{count} points need {} values, but there are {}",
                count * width,
                floats.len()
            ));
        }
        for point in 0..count {
            // All the positions come first, then one property after another.
            let at = |column| if column < 3 { 3 * point + column } else { column * count + point };
            let fields: Vec<_> = (0..width)
                .map(|column| f32::from_be_bytes(floats[at(column)]).to_string())
                .collect();
            table.push(point + 1, &fields)?;
        }
        Ok(table)
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.0.reader.read_exact(bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => invalid!("the SGeMS header is cut short"),
            _ => error.into(),
        })
    }

    fn word(&mut self) -> Result<[u8; 4]> {
        let mut word = [0; 4];
        self.fill(&mut word)?;
        Ok(word)
    }

    fn count(&mut self) -> Result<usize> {
        Ok(u32::from_be_bytes(self.word()?) as usize)
    }

    /// Goes through the shortest decimal, so that a cell of 0.1 does not become 0.10000000149.
    fn triple(&mut self) -> Result<[f64; 3]> {
        let words = [self.word()?, self.word()?, self.word()?];
        Ok(words.map(|word| f32::from_be_bytes(word).to_string().parse().unwrap_or(f64::NAN)))
    }

    fn string(&mut self) -> Result<String> {
        const LONGEST: usize = 1024;
        let length = self.count()?;
        if length > LONGEST {
            return Err(invalid!("the SGeMS header is damaged: it has a name of {length} bytes"));
        }
        let mut bytes = vec![0; length];
        self.fill(&mut bytes)?;
        bytes.pop_if(|&mut last| last == 0);
        Ok(decode(bytes))
    }

    fn names(&mut self) -> Result<Vec<String>> {
        let count = self.count()?;
        check_columns(count.max(1))?;
        (0..count).map(|_| self.string()).collect()
    }
}
