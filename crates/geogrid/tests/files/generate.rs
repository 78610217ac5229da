use geogrid::generate::{Channels, Ellipses, Lobes};

use super::*;

fn changes(grid: &FaciesGrid, lag: usize) -> usize {
    grid.cells().iter().zip(&grid.cells()[lag..]).filter(|(a, b)| a != b).count()
}

#[test]
fn bodies_fill_their_proportions_along_their_azimuth() {
    for size in [size("200x200"), size("90x90x30")] {
        let images = [
            Channels::default().draw(size, 1),
            Ellipses::default().draw(size, 1),
            Lobes::default().draw(size, 1),
        ];
        for (image, target) in images.into_iter().map(Result::unwrap).zip([0.27, 0.25, 0.3]) {
            assert!((target..target + 0.04).contains(&image.proportions()[1]));
            assert!(5 * changes(&image, 2) < 4 * changes(&image, 2 * size.axes()[0]));
        }
    }
    let mut north_east = Channels::default();
    north_east.azimuth = 45.0;
    let image = north_east.draw(size("200x200"), 1).unwrap();
    assert!(3 * changes(&image, 201) < 2 * changes(&image, 199));
}

#[test]
fn the_seed_decides_the_image_and_settings_are_checked() {
    let mut lobes = Lobes::default();
    let [first, again, other] = [1, 1, 2].map(|seed| lobes.draw(size("50x50"), seed).unwrap());
    assert!(first == again && first != other);
    lobes.proportion = f64::NAN;
    assert_refused(lobes.draw(size("50x50"), 1), "proportion");
}
