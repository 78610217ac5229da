//! Patches of continuous values, of several variables, with guides, and from sections.

use mpsim::geogrid::generate::{Ellipses, Layers, Ripples};
use mpsim::geogrid::{Mask, ValueGrid};
use mpsim::samplers::patches::{Scene, Section, VariablesModel};
use mpsim::samplers::{Given, Images, JointModel, Realization, Regions};
use mpsim::validate::{Figure, ValueValidator, histogram_difference};

use super::*;

pub fn field(size: Size, value: impl Fn([usize; 3]) -> f64) -> ValueGrid {
    ValueGrid::new(Geometry::unit(size), size.positions().map(value).collect()).unwrap()
}

fn ripples(size: Size, seed: u64) -> ValueGrid {
    Ripples::default().draw(size, seed).unwrap()
}

fn of_values(image: &ValueGrid) -> VariablesModel {
    patches::Settings::default().train_values(image).unwrap()
}

fn one(model: &dyn JointModel, conditions: &Conditions, index: u64) -> Realization<Grid> {
    model.prepare(conditions).unwrap().draw(1, index).unwrap()
}

pub fn values(grid: &Grid) -> &ValueGrid {
    let Grid::Values(grid) = grid else { panic!("not continuous") };
    grid
}

pub fn facies(grid: &Grid) -> &FaciesGrid {
    let Grid::Facies(grid) = grid else { panic!("not of facies") };
    grid
}

pub fn mean(numbers: impl Iterator<Item = f64>) -> f64 {
    let numbers: Vec<_> = numbers.collect();
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

pub fn mean_where(grid: &ValueGrid, chosen: impl Fn([usize; 3]) -> bool) -> f64 {
    mean(
        grid.size()
            .positions()
            .zip(grid.values())
            .filter(|(cell, _)| chosen(*cell))
            .map(|(_, &value)| value),
    )
}

/// The root mean square of the steps along x from the chosen cells.
fn steps(grid: &ValueGrid, chosen: impl Fn([usize; 3]) -> bool) -> f64 {
    let size = grid.size();
    let cells = size.positions().filter(|&cell| cell[0] + 1 < size.axes()[0] && chosen(cell));
    mean(
        cells
            .map(|cell| size.index(cell))
            .map(|cell| (grid.values()[cell + 1] - grid.values()[cell]).powi(2)),
    )
    .sqrt()
}

pub fn giving(size: Size, fill_in: impl FnOnce(&mut Given)) -> Conditions {
    let mut conditions = on(size);
    conditions.variables.push(Given::default());
    fill_in(&mut conditions.variables[0]);
    conditions
}

#[test]
fn values_get_the_image_s_histogram_and_roughness_in_2d_and_3d_however_skewed() {
    let solid = Layers::default().draw(size(48, 48, 32), 1).unwrap();
    let flat = ripples(size(120, 120, 1), 1);
    let skewed = field(flat.size(), |cell| (2.0 * flat.values()[flat.size().index(cell)]).exp());
    for image in [solid, flat, skewed] {
        let drawn = one(&of_values(&image), &held(image.size()), 0).grid;
        let mut validator = ValueValidator::new(&image, &[]);
        validator.add(values(&drawn)).unwrap();
        let summary = validator.finish().unwrap().summary;
        assert!(summary[&Figure::Hist] < 0.02, "{summary:?}");
        assert!((summary[&Figure::Rough] - 1.0).abs() < 0.15, "{summary:?}");
    }
}

#[test]
fn a_given_histogram_takes_the_place_of_the_image_s() {
    let image = ripples(size(120, 120, 1), 1);
    // The quantiles of an exponential law.
    let quantile = |rank: f64| -(1.0 - rank).ln();
    let law = (0..4000).map(|number| quantile((f64::from(number) + 0.5) / 4000.0)).collect();
    let conditions = giving(image.size(), |given| given.histogram = law);
    let mut drawn = values(&one(&of_values(&image), &conditions, 0).grid).values().to_vec();
    drawn.sort_by(f64::total_cmp);
    for rank in [0.1, 0.5, 0.9, 0.99] {
        let found = drawn[(rank * drawn.len() as f64) as usize];
        assert!((found / quantile(rank) - 1.0).abs() < 0.03, "{rank}: {found}");
    }
}

#[test]
fn data_are_exact_and_no_spikes_even_beyond_the_range() {
    let size = size(100, 100, 1);
    let image = ripples(size, 1);
    let truth = ripples(size, 2);
    let model = of_values(&image);
    let mut conditions = on(size);
    conditions.hard_values =
        (150..9800).step_by(173).map(|cell| (cell, truth.values()[cell])).collect();
    let drawn = one(&model, &conditions, 0).grid;
    assert!(
        conditions.hard_values.iter().all(|&(cell, value)| values(&drawn).values()[cell] == value)
    );
    let at_data = steps(values(&drawn), |cell| size.index(cell) % 173 == 150);
    assert!(at_data < 1.4 * steps(&image, |_| true), "{at_data}");

    let highest = image.values().iter().copied().fold(f64::MIN, f64::max);
    conditions.hard_values = vec![(5050, highest + 3.0)];
    let simulation = model.prepare(&conditions).unwrap();
    assert!(simulation.warnings()[0].contains("beyond the range"));
    let drawn = simulation.draw(1, 0).unwrap().grid;
    assert_eq!(values(&drawn).values()[5050], highest + 3.0);
    assert!(values(&drawn).values()[5051] > highest);
}

#[test]
fn an_update_keeps_the_rest_and_shows_no_seam_and_a_mask_blanks() {
    let size = size(100, 100, 1);
    let old = ripples(size, 2);
    let is_redrawn = |[x, ..]: [usize; 3]| x % 50 >= 25;
    let mut conditions = giving(size, |given| given.initial = vec![old.clone().into()]);
    conditions.update_region =
        Some(Mask::new(size, size.positions().map(is_redrawn).collect()).unwrap());
    conditions.mask =
        Some(Mask::new(size, size.positions().map(|[_, y, _]| y < 95).collect()).unwrap());
    let drawn = one(&of_values(&ripples(size, 1)), &conditions, 0).grid;
    let drawn = values(&drawn);
    for (cell, (new, old)) in size.positions().zip(drawn.values().iter().zip(old.values())) {
        assert_eq!(new.is_nan(), cell[1] >= 95);
        assert!(new.is_nan() || (new == old) != is_redrawn(cell));
    }
    let is_seam = |[x, y, _]: [usize; 3]| x % 25 == 24 && y < 95;
    assert!(steps(drawn, is_seam) < 1.3 * steps(&old, |_| true));
}

#[test]
fn each_region_follows_its_image() {
    let size = size(120, 60, 1);
    let low = ripples(super::size(80, 80, 1), 1);
    let high = field(low.size(), |cell| 10.0 + low.values()[low.size().index(cell)]);
    let regions = vec![vec![low.clone().into()], vec![high.into()]];
    let model = patches::Settings::default().train_variables(regions).unwrap();
    let mut conditions = on(size);
    let cells = size.positions().map(|[x, ..]| u8::from(x >= 60)).collect();
    conditions.regions = Some(Regions { cells, proportions: vec![None; 2] });
    let drawn = one(&model, &conditions, 0).grid;
    let gap =
        mean_where(values(&drawn), |[x, ..]| x > 80) - mean_where(values(&drawn), |[x, ..]| x < 40);
    assert!((gap - 10.0).abs() < 0.5, "{gap}");
}

#[test]
fn porosity_keeps_to_its_facies_and_data_may_give_either() {
    let size = size(150, 150, 1);
    let sand = channels(size, 0.0, 1);
    let noise = ripples(size, 1);
    let porosity = field(size, |cell| {
        let cell = size.index(cell);
        0.1 + 0.2 * f64::from(sand.cells()[cell]) + 0.01 * noise.values()[cell]
    });
    let scene = Scene::new(vec![
        ("facies".into(), sand.clone().into()),
        ("porosity".into(), porosity.into()),
    ]);
    let model = patches::Settings::default().train_variables(vec![vec![scene]]).unwrap();
    let mut conditions = giving(size, |given| given.data = vec![(3000, 1.0)]);
    conditions.variables.push(Given::default());
    conditions.variables[1].data = vec![(15_075, 0.3)];
    conditions.fluctuation = Some(Fluctuation::None);
    for index in 0..3 {
        let drawn = one(&model, &conditions, index);
        let (cells, porosity) = (facies(&drawn.grid).cells(), values(&drawn.others[0].1).values());
        assert!(cells.iter().zip(porosity).all(|(&facies, &value)| (facies == 1) == (value > 0.2)));
        assert_eq!((cells[3000], porosity[15_075]), (1, 0.3));
        assert!((facies(&drawn.grid).proportions()[1] - sand.proportions()[1]).abs() < 0.03);
    }
}

#[test]
fn a_guide_turns_a_non_stationary_image_around() {
    let size = size(140, 140, 1);
    let [sparse, dense] = [0.1, 0.5].map(|proportion| {
        let mut ellipses = Ellipses::default();
        ellipses.proportions = vec![proportion];
        ellipses.draw(size, 1).unwrap()
    });
    let of_half =
        |cell: [usize; 3]| if cell[0] < 70 { &sparse } else { &dense }.cells()[size.index(cell)];
    let image = FaciesGrid::new(
        *sparse.geometry(),
        sparse.legend().clone(),
        size.positions().map(of_half).collect(),
    );
    let mut images = Images::new(image.unwrap());
    images.guides = vec![field(size, |[x, ..]| x as f64)];
    let model = mps_gs::Settings::default().train_regions(vec![images]).unwrap();
    let mut conditions = on(size);
    assert!(model.prepare(&conditions).err().unwrap().to_string().contains("needs its `guide`"));
    conditions.guides = vec![field(size, |[_, y, _]| y as f64)];
    let contrast = |conditions: &Conditions| {
        let grids = draw(&model, conditions, 4);
        share(&grids, 1, |[_, y, _]| y > 85) - share(&grids, 1, |[_, y, _]| y < 55)
    };
    assert!(contrast(&conditions) > 0.28, "{}", contrast(&conditions));
    conditions.guide_weight = Some(0.0);
    assert!(contrast(&conditions) < 0.2);
    assert!(
        train("snesim", sparse)
            .prepare(&conditions)
            .err()
            .unwrap()
            .to_string()
            .contains("guides need")
    );
}

fn from_sections(whole: &FaciesGrid, sections: &[Section]) -> VariablesModel {
    let cut = |&section: &Section| {
        let across = section.axes()[2];
        (
            section,
            Grid::from(whole.clone())
                .slice(across, whole.size().axes()[across] / 2)
                .unwrap()
                .into(),
        )
    };
    patches::Settings::default().train_sections(sections.iter().map(cut).collect()).unwrap()
}

/// The error in the 3D patterns of `drawn`, over that of `whole` with its layers shuffled.
fn error_beside_unrelated_layers(whole: &FaciesGrid, drawn: &FaciesGrid) -> f64 {
    let [nx, ny, nz] = whole.size().axes();
    let layers = (0..nz).flat_map(|z| &whole.cells()[z * 17 % nz * nx * ny..][..nx * ny]);
    let unrelated =
        FaciesGrid::new(*whole.geometry(), whole.legend().clone(), layers.copied().collect())
            .unwrap();
    let drawn = drawn.clone().with_legend(whole.legend()).unwrap();
    histogram_difference(whole, &drawn, 1).unwrap()
        / histogram_difference(whole, &unrelated, 1).unwrap()
}

#[test]
fn two_or_three_sections_give_the_3d_patterns_of_the_whole_and_honour_wells() {
    let whole = Ellipses::default().draw(size(120, 120, 60), 1).unwrap();
    let mut conditions = on(size(50, 44, 30));
    let well = (0..30).map(|z| Datum { cell: 1000 + 2200 * z, facies: u8::from(z % 15 > 9) });
    conditions.hard = Some(HardData::new(conditions.geometry.size(), well).unwrap());
    for sections in [&[Section::Xy, Section::Xz, Section::Yz][..], &[Section::Xz, Section::Yz]] {
        let drawn = one(&from_sections(&whole, sections), &conditions, 0).grid;
        assert!(honours(facies(&drawn), &conditions));
        let error = error_beside_unrelated_layers(&whole, facies(&drawn));
        assert!(error < 0.3, "{sections:?}: {error}");
    }
}

#[test]
#[ignore = "needs the public training images"]
fn sections_of_the_turbidites_give_their_3d_patterns() {
    let path = std::path::Path::new(&std::env::var("MPSIM_DATA").unwrap()).join("wca2.gslib");
    let whole = mpsim::geogrid::io::read_facies(path, &Default::default()).unwrap();
    let model = from_sections(&whole, &[Section::Xy, Section::Xz, Section::Yz]);
    assert!(model.disagreements()[0].contains("proportion"));
    let drawn = one(&model, &on(size(60, 50, 60)), 0).grid;
    let error = error_beside_unrelated_layers(&whole, facies(&drawn));
    assert!(error < 0.5, "{error}");
}

#[test]
fn tiny_flat_and_uniform_inputs_run_or_are_refused() {
    let images = [
        ripples(size(40, 1, 1), 1),
        ripples(size(5, 4, 1), 1),
        field(size(12, 12, 12), |_| 2.5),
        ripples(size(30, 1, 20), 1),
    ];
    for (image, grid) in images
        .iter()
        .flat_map(|image| [size(1, 1, 1), size(3, 70, 2), size(40, 1, 9)].map(|grid| (image, grid)))
    {
        let mut conditions = on(grid);
        conditions.hard_values = vec![(0, 2.5)];
        let drawn = one(&of_values(image), &conditions, 0).grid;
        assert!(values(&drawn).values().iter().all(|value| value.is_finite()));
    }
    let whole = channels(size(30, 30, 12), 0.4, 1);
    for grid in [size(1, 1, 1), size(2, 40, 1), size(9, 3, 17)] {
        assert_eq!(
            one(&from_sections(&whole, &[Section::Xy, Section::Yz]), &on(grid), 0).grid.size(),
            grid
        );
    }
    assert!(
        patches::Settings::default().train_values(&field(size(9, 9, 1), |_| f64::NAN)).is_err()
    );
}
