//! Points, probabilities and the other side files.

use geogrid::io::{PointOptions, ProportionOptions, read_mask, read_points, read_proportions};
use geogrid::{Error, Geometry, HardData, Layout, Legend, LocalProportions, Mask, Warning};

use crate::{Scratch, assert_refused, size};

fn legend() -> Legend {
    Legend::new([1, 5]).unwrap().with_name(5, "grès").unwrap()
}

fn locate(bytes: impl AsRef<[u8]>) -> Result<(HardData, Vec<Warning>), Error> {
    read_points(Scratch::holding(bytes), &PointOptions::default())?
        .locate(&Geometry::unit(size("4x3")), &legend())
}

fn proportions(text: &str, cells: &str) -> Result<(LocalProportions, Vec<Warning>), Error> {
    let geometry = Geometry::unit(size(cells));
    read_proportions(Scratch::holding(text), &geometry, &legend(), &ProportionOptions::default())
}

fn cells(hard: &HardData) -> Vec<(usize, u8)> {
    hard.data().iter().map(|datum| (datum.cell, datum.facies)).collect()
}

#[test]
fn points_read_the_same_however_they_were_saved() {
    let utf16 = "\u{FEFF}X\tY\tFACIES\r\n0.5\t1.5\t1\r\n3.5\t2.5\tGRÈS\r\n".encode_utf16();
    for bytes in [
        b"wells\n4\nx\ny\nz\nfacies\n0.5 1.5 0 1\n3.5 2.5 0 5\n".to_vec(),
        b"well\tx\ty\tfacies\nA 1\t0.5\t1.5\t1\nA 2\t3.5\t2.5\t5\n".to_vec(),
        b"x y\tfacies\n0.5 1.5\t1\n3.5 2.5\t5\n".to_vec(),
        b"0.5 1.5 1\n3.5 2.5 5\n".to_vec(),
        b"facies,Northing (m),UTM X\r1,1.5,0.5\r\r\"5\",2.5,3.5".to_vec(),
        b"Wells;;;\n;;;\nWell;X;Y;Facies\nA;0,5;1,5;1\n;;;\nB;3,5;2,5;Gr\xE8s\n".to_vec(),
        utf16.flat_map(u16::to_le_bytes).collect(),
    ] {
        let (hard, warnings) = locate(&bytes).unwrap();
        assert_eq!((cells(&hard), warnings), (vec![(4, 0), (11, 1)], vec![]));
    }
}

#[test]
fn whole_coordinates_are_not_taken_for_a_gslib_header() {
    let (hard, _) = locate("x,y,z,facies,remark\n1,1,1,1,\n3,2,1,5,fine sand\n").unwrap();
    assert_eq!(cells(&hard), [(5, 0), (11, 1)]);
}

#[test]
fn each_decision_about_points_is_counted() {
    let rows = "9,0.5,1\n1,0.5,5\n4,2.5,1\n0.1,1.1,1\n0.4,1.4,5\n0.2,1.2,5\n2.5,2.5,\n";
    let (hard, warnings) = locate(format!("x,y,facies\n{rows}")).unwrap();
    assert_eq!(cells(&hard), [(1, 1), (4, 1), (11, 0)]);
    let expected = [
        Warning::Incomplete { count: 1 },
        Warning::Outside { count: 1, total: 6 },
        Warning::OnBoundary { count: 1 },
        Warning::OnEdge { count: 1 },
        Warning::SharedCell { count: 2, conflicts: 1 },
    ];
    assert_eq!(warnings, expected);
}

#[test]
fn points_that_cannot_be_used_are_refused() {
    let extents = "the points span x 50 to 70, y 60 to 80, and the grid x 0 to 4, y 0 to 3";
    assert_refused(locate("x,y,facies\n50,60,1\n70,80,1\n"), extents);
    assert_refused(locate("x,y,facies\n1,1,1\n2,2,3\n"), "line 3: facies code 3 is not among");
    assert_refused(locate("x,y,facies\n1,1,1\n2,2,clay\n"), "line 3: `clay`");
    assert_refused(locate("x,y,facies\n1,1,1\n2,two,1\n"), "line 3: `two` is not a number");
    assert_refused(locate("well,x,y,facies\nA,1,1,1\nTotal,1,1,1\n"), "line 3: the last row");
    assert_refused(locate("x,y,facies\n1,1,1\n2,(2.5),1\n"), "`(2.5)` is not a number");
    assert_refused(locate("x;y;facies\n1.234;1;1\n"), "decimals or thousands");
}

#[test]
fn the_row_count_tells_the_layout() {
    let rows = |count| format!("trend\n2\np1\np2\n{}", "0.25 0.75\n".repeat(count));
    for (count, layout) in [(24, Layout::Cube), (12, Layout::Map), (2, Layout::Curve)] {
        let (trend, warnings) = proportions(&rows(count), "4x3x2").unwrap();
        assert_eq!((trend.layout(), warnings), (layout, vec![]));
        assert_eq!(trend.at([3, 2, 1]), Some(&[0.25, 0.75][..]));
    }
    assert_refused(proportions(&rows(5), "4x3x2"), "24 for a cube, 12 for a map or 2 for a curve");
    assert_refused(proportions(&rows(4), "2x2x4"), "both a map and a curve");
}

#[test]
fn soft_points_are_mapped_by_name_rescaled_and_overridden() {
    let text = "x,y,P(grès),P(1)\n0.5,1.5,0.66,0.33\n2.5,0.5,0,1\n";
    let (soft, warnings) = proportions(text, "4x3").unwrap();
    assert_eq!(soft.at([0, 1, 0]), Some(&[1.0 / 3.0, 2.0 / 3.0][..]));
    assert_eq!(soft.at([1, 1, 0]), None);
    let columns = vec![("P(1)".into(), 1), ("P(grès)".into(), 5)];
    let rescaled = Warning::Rescaled { count: 1, worst_sum: 0.99 };
    assert_eq!(warnings, [Warning::ColumnMapping { columns }, rescaled]);
    let (hard, _) = locate("x,y,facies\n0.5,1.5,1\n3.5,2.5,1\n").unwrap();
    assert_eq!(soft.overridden_by(&hard), Some(Warning::SoftUnderHard { count: 1 }));
}

#[test]
fn proportions_must_be_a_distribution() {
    assert_refused(proportions("a,b\n0.5,0.5\n0.5,0.4\n", "2x1"), "line 3: [0.5, 0.4] is no");
    assert_refused(proportions("a,b\n-0.5,1\n0.5,0.5\n", "2x1"), "line 2");
    assert_refused(proportions("a,b\n30,70\n50,50\n", "2x1"), "not to 100");
}

#[test]
fn a_mask_holds_zeros_and_ones() {
    let mask = |text| read_mask(Scratch::holding(text), size("3x1"));
    let expected = Mask::new(size("3x1"), vec![true, false, true]).unwrap();
    assert_eq!(mask("mask\n1\nm\n1\n0\n1\n").unwrap(), expected);
    assert_refused(mask("mask\n1\nm\n1\n0\n2\n"), "cell [2, 0, 0] holds 2");
    assert_refused(mask("1 3 1\n1\nm\n1\n0\n1\n"), "1x3x1, not 3x1x1");
}
