//! Files as other programs write them.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use geogrid::io::{PointOptions, read_points};
use geogrid::{Geometry, PointValue};

use crate::{Scratch, assert_refused, codes, facies_in, grid_in, size};

fn sgems_string(text: &str) -> Vec<u8> {
    [&(text.len() as u32 + 1).to_be_bytes(), text.as_bytes(), &[0]].concat()
}

fn sgems(class: &str, counts: &[u32], geometry: &[f32], values: &[f32]) -> Vec<u8> {
    let mut bytes = 0xB211_175D_u32.to_be_bytes().to_vec();
    bytes.extend([class, "object"].into_iter().flat_map(sgems_string));
    bytes.extend([100].iter().chain(counts).flat_map(|count| count.to_be_bytes()));
    bytes.extend(geometry.iter().flat_map(|number| number.to_be_bytes()));
    bytes.extend(1u32.to_be_bytes().into_iter().chain(sgems_string("facies")));
    bytes.extend(values.iter().flat_map(|number| number.to_be_bytes()));
    bytes
}

pub fn sgems_grid(axes: [u32; 3]) -> Vec<u8> {
    sgems("Cgrid", &axes, &[0.1, 20.0, 2.0, 105.0, 210.0, 1.0], &[5.0, -9_966_699.0])
}

pub fn sgems_points() -> Vec<u8> {
    sgems("Point_set", &[2], &[], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0])
}

pub fn npy(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

pub fn gzip(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(text.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn square_picture(colours: png::ColorType, pixels: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 2);
    encoder.set_color(colours);
    encoder.write_header().unwrap().write_image_data(pixels).unwrap();
    bytes
}

#[test]
fn sgems_objects_give_their_positions_and_values() {
    let grid = facies_in(sgems_grid([2, 1, 1]));
    let geometry = Geometry::new(size("2x1"), [0.1, 20.0, 2.0], [105.0, 210.0, 1.0]).unwrap();
    assert_eq!((*grid.geometry(), grid.codes().collect()), (geometry, vec![Some(5), None]));
    assert_refused(grid_in(sgems_grid([3, 1, 1])), "needs 3 values, but there are 2");
    let set = read_points(Scratch::holding(sgems_points()), &PointOptions::default()).unwrap();
    let last = &set.points()[1];
    assert_eq!((last.position, &last.value), ([4.0, 5.0, 6.0], &PointValue::Number(8.0)));
}

#[test]
fn the_top_row_of_a_picture_is_the_highest_y() {
    let grey = facies_in(square_picture(png::ColorType::Grayscale, &[255, 0, 7, 7]));
    assert_eq!(codes(&grey), [7, 7, 255, 0]);
    let pixels = [[255, 255, 0, 255], [0, 0, 255, 255], [9, 9, 9, 0], [0, 0, 255, 255]];
    let coloured = facies_in(square_picture(png::ColorType::Rgba, pixels.as_flattened()));
    assert_eq!(coloured.codes().collect::<Vec<_>>(), [None, Some(0), Some(1), Some(0)]);
    assert_eq!(coloured.legend().name(1), Some("#ffff00"));
}

#[test]
fn arrays_may_be_big_endian_and_in_fortran_order() {
    let header = "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }";
    let grid = facies_in(npy(header, [1i16, 4, 2, 5, 3, -6].map(i16::to_be_bytes).as_flattened()));
    assert_eq!((grid.size(), codes(&grid)), (size("3x2"), vec![1, 2, 3, 4, 5, -6]));
}

#[test]
fn gzip_is_seen_through_unless_it_is_cut_short() {
    for path in crate::dialects::samples().iter().filter(|path| !path.ends_with("classic.dat")) {
        let text = std::fs::read(path).unwrap();
        let packed = gzip(&text);
        assert_eq!(facies_in(&packed), facies_in(text));
        assert_refused(grid_in(&packed[..packed.len() - 4]), "cut short");
    }
}
