//! Whether wells sit in their bodies as the cells of unconditional realizations do.

use mpsim::samplers::markov_mesh;

use super::real_images::image;
use super::*;

/// Offsets from one place, and the facies there.
type Wells<'a> = &'a [([i32; 3], u8)];

/// A grid, and a place in it at which it agrees with some wells.
type Place<'a> = (&'a FaciesGrid, [usize; 3]);

/// A well of each facies, and two unlike neighbours in either order.
const WELLS: [Wells<'_>; 4] = [
    &[([0; 3], 1)],
    &[([0; 3], 0)],
    &[([0; 3], 0), ([0, 1, 0], 1)],
    &[([0; 3], 1), ([0, 1, 0], 0)],
];

fn at((grid, centre): Place<'_>, offset: [i32; 3]) -> u8 {
    grid.cells()[grid.size().index(grid.size().shifted(centre, offset).unwrap())]
}

/// The law is the same everywhere, so each place of a large grid is a sample to accept or reject.
fn agreeing<'a>(grid: &'a FaciesGrid, wells: Wells<'_>) -> Vec<Place<'a>> {
    let axes = grid.size().axes();
    let is_inside = |at: &[usize; 3]| {
        (0..3).all(|axis| (axes[axis] / 8..axes[axis] - axes[axis] / 8).contains(&at[axis]))
    };
    let places = grid.size().positions().filter(is_inside).map(|centre| (grid, centre));
    places
        .filter(|&place| wells.iter().all(|&(offset, facies)| at(place, offset) == facies))
        .collect()
}

/// Realizations with copies of the wells far apart, on and off the coarse grids; and their places.
fn conditional(
    model: &dyn Model,
    size: Size,
    wells: Wells<'_>,
    count: u64,
) -> (Vec<FaciesGrid>, Vec<[usize; 3]>) {
    let [nx, ny, nz] = size.axes();
    let centres: Vec<_> = (30..ny - 20)
        .step_by(61)
        .flat_map(|y| (30..nx - 20).step_by(91).map(move |x| [x, y, nz / 2]))
        .collect();
    let data = centres.iter().flat_map(|&centre| {
        wells.iter().map(move |&(offset, facies)| Datum {
            cell: size.index(size.shifted(centre, offset).unwrap()),
            facies,
        })
    });
    let mut conditions = on(size);
    conditions.hard = Some(HardData::new(size, data).unwrap());
    (draw(model, &conditions, count), centres)
}

/// The mean gap in the probability of facies 1 within 10 cells, the largest gap in its mean at any
/// distance, and the difference between the histograms of the patterns of the four neighbours.
fn gaps(free: &[Place<'_>], (grids, centres): &(Vec<FaciesGrid>, Vec<[usize; 3]>)) -> [f64; 3] {
    let tied: Vec<_> =
        grids.iter().flat_map(|grid| centres.iter().map(move |&centre| (grid, centre))).collect();
    let share = |places: &[Place<'_>], is: &dyn Fn(Place<'_>) -> bool| {
        let sample = places.iter().step_by(places.len().div_ceil(30_000));
        sample.clone().filter(|&&place| is(place)).count() as f64 / sample.count() as f64
    };
    let gap = |is: &dyn Fn(Place<'_>) -> bool| share(&tied, is) - share(free, is);
    let disc = (-10..=10)
        .flat_map(|y| (-10..=10).map(move |x| [x, y, 0]))
        .filter(|[x, y, _]| x * x + y * y <= 100);
    let map: Vec<_> = disc
        .map(|[x, y, z]: [i32; 3]| {
            ((x * x + y * y).isqrt(), gap(&|place| at(place, [x, y, z]) == 1))
        })
        .collect();
    let ring = |distance: i32| {
        let gaps: Vec<_> =
            map.iter().filter(|entry| entry.0 == distance).map(|entry| entry.1).collect();
        (gaps.iter().sum::<f64>() / gaps.len() as f64).abs()
    };
    let class = |place: Place<'_>| {
        [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]]
            .iter()
            .fold(0, |class, &face| 2 * class + at(place, face))
    };
    let patterns = (0..16).map(|pattern| gap(&|place| class(place) == pattern).abs()).sum();
    [
        map.iter().map(|entry| entry.1.abs()).sum::<f64>() / map.len() as f64,
        (1..=10).map(ring).fold(0.0, f64::max),
        patterns,
    ]
}

fn gaps_in_2d(model: &dyn Model) -> [[f64; 3]; 4] {
    let free = draw(model, &on(size(1000, 1000, 1)), 1);
    let found = WELLS.map(|wells| {
        gaps(&agreeing(&free[0], wells), &conditional(model, size(420, 300, 1), wells, 40))
    });
    println!("{found:.3?}");
    found
}

/// Stien and others (2008), Figures 9 and 10.
#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_markov_mesh_s_probability_maps_are_those_of_rejection_sampling() {
    // The copies of the wells share the effort that a lone one would have to itself.
    let mut settings = markov_mesh::Settings::default();
    settings.effort *= 3;
    let model = settings.train(&image("strebelle.gslib")).unwrap();
    assert!(gaps_in_2d(&model).iter().all(|[map, ..]| *map < 0.05));
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn mps_gs_leaves_no_halo_or_spike_around_points() {
    let model = mps_gs::Settings::default().train(&image("strebelle.gslib")).unwrap();
    assert!(
        gaps_in_2d(&model)
            .iter()
            .all(|&[map, ring, patterns]| map < 0.05 && ring < 0.06 && patterns < 0.25)
    );
}

/// A string of sand is the hardest case: the cells beside it must be sand as often as elsewhere.
#[test]
fn mps_gs_leaves_no_halo_or_spike_around_vertical_strings() {
    let mut channels = Channels::default();
    channels.width = Some(12.0);
    channels.thickness = Some(5.0);
    let model =
        mps_gs::Settings::default().train(&channels.draw(size(120, 120, 40), 1).unwrap()).unwrap();
    let free = draw(&model, &on(size(160, 160, 32)), 6);
    for (string, limits) in
        [([0, 0, 1, 1, 1, 1, 0], [0.05, 0.05, 0.25]), ([0; 7], [0.05, 0.05, 0.15])]
    {
        let wells: Vec<_> = (-3..).zip(string).map(|(z, facies)| ([0, 0, z], facies)).collect();
        let accepted: Vec<_> = free.iter().flat_map(|grid| agreeing(grid, &wells)).collect();
        // Wells along one channel would tell the same, so the grid has one in each row.
        let found = gaps(&accepted, &conditional(&model, size(61, 305, 16), &wells, 70));
        println!("{string:?}: {found:.3?}");
        assert!(found.iter().zip(limits).all(|(found, limit)| *found < limit));
    }
}
