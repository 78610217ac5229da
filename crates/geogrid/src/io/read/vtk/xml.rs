//! VTK image data in XML, with arrays as text, in base64, or appended.

use roxmltree::{Document, Node};

use super::payload::Packing;
use super::{Array, Image, decoded, element, number};
use crate::error::{Result, invalid, printable, quoted};
use crate::io::text::encoding::decode;
use crate::site::tidy;

const APPENDED: &[u8] = b"<AppendedData";

pub(super) fn read(stored: &[u8]) -> Result<Image> {
    let (text, appended) = split(stored);
    let document = Document::parse(&text)
        .map_err(|error| invalid!("the XML is damaged: {}", printable(&error.to_string())))?;
    let named = |tag: &str| document.descendants().find(|node| node.has_tag_name(tag));
    let node = named("ImageData").ok_or_else(|| invalid!("this XML holds no VTK ImageData"))?;
    let arrays_of = |tag: &str| -> Vec<Node<'_, '_>> {
        let parents = node.descendants().filter(|node| node.has_tag_name(tag));
        parents
            .flat_map(|node| node.children())
            .filter(|node| node.has_tag_name("DataArray"))
            .collect()
    };
    let on_cells = !arrays_of("CellData").is_empty();
    let mut image = Image {
        format: "VTK image",
        title: node.attribute("Title").unwrap_or_default().to_owned(),
        extent: attribute(node, "WholeExtent")?,
        origin: attribute(node, "Origin")?,
        spacing: attribute(node, "Spacing")?,
        azimuth: attribute(node, "Direction").map_or(Ok(0.0), azimuth)?,
        on_cells,
        arrays: Vec::new(),
    };
    let root = document.root_element();
    let is_big_endian = root.attribute("byte_order") == Some("BigEndian");
    let mut packing = Packing::new(
        element(root.attribute("header_type").unwrap_or("UInt32"), is_big_endian)?,
        root.attribute("compressor"),
        stored.len(),
    );
    let is_raw =
        named("AppendedData").is_some_and(|node| node.attribute("encoding") == Some("raw"));
    for array in arrays_of(if on_cells { "CellData" } else { "PointData" }) {
        let text = array
            .children()
            .filter(Node::is_text)
            .filter_map(|node| node.text())
            .find(|text| !text.trim().is_empty());
        let text = text.unwrap_or_default();
        let element = || element(array.attribute("type").unwrap_or_default(), is_big_endian);
        let values = match array.attribute("format") {
            Some("ascii") => text
                .split_ascii_whitespace()
                .map(|word| number(word.as_bytes()))
                .collect::<Result<_>>()?,
            Some("binary") => {
                let digits: Vec<_> =
                    text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
                decoded(element()?, &packing.unpack(&digits, false)?)
            }
            Some("appended") => {
                let offset = array
                    .attribute("offset")
                    .and_then(|offset| offset.trim().parse::<usize>().ok());
                let data = offset.and_then(|offset| appended.get(offset..));
                decoded(
                    element()?,
                    &packing.unpack(
                        data.ok_or_else(|| invalid!("the appended data are cut short"))?,
                        is_raw,
                    )?,
                )
            }
            _ => return Err(invalid!("an array's format must be `ascii`, `binary` or `appended`")),
        };
        image.arrays.push(Array {
            name: array.attribute("Name").unwrap_or("value").to_owned(),
            components: array
                .attribute("NumberOfComponents")
                .map_or(1, |count| count.parse().unwrap_or(0)),
            values,
        });
    }
    Ok(image)
}

/// The XML, closed before any appended data, which may be no text; and those data.
fn split(stored: &[u8]) -> (String, &[u8]) {
    let after = |start: usize, mark: u8| {
        Some(start + stored[start..].iter().position(|&byte| byte == mark)? + 1)
    };
    let tag = stored.windows(APPENDED.len()).position(|window| window == APPENDED);
    match tag.and_then(|tag| after(tag, b'>')).and_then(|end| Some((end, after(end, b'_')?))) {
        Some((end, start)) => {
            (decode(stored[..end].to_vec()) + "</AppendedData></VTKFile>", &stored[start..])
        }
        None => (decode(stored.to_vec()), &[]),
    }
}

/// From a matrix whose columns are the image's axes.
fn azimuth(direction: [f64; 9]) -> Result<f64> {
    let (sine, cosine) = (direction[1], direction[0]);
    let turned = [cosine, sine, 0.0, -sine, cosine, 0.0, 0.0, 0.0, 1.0];
    if direction.iter().zip(turned).all(|(given, turned)| (given - turned).abs() < 1e-6) {
        Ok(tidy(sine.atan2(cosine).to_degrees(), 12))
    } else {
        Err(invalid!("the image is mirrored or tilted, but a grid may only be rotated about z"))
    }
}

fn attribute<const N: usize>(image: Node<'_, '_>, name: &str) -> Result<[f64; N]> {
    let text = image.attribute(name).unwrap_or_default();
    let numbers: Option<Vec<f64>> =
        text.split_ascii_whitespace().map(|word| word.parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| invalid!("{name} is {}, not {N} numbers", quoted(text)))
}
