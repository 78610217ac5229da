//! The bitsets against a plain scan of the images.

use std::sync::Arc;

use geogrid::{FaciesGrid, Geometry, Legend, MISSING, Size};
use mpstats::{Ellipsoid, Offset};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::bank::{Bank, Template};
use super::canvas::Canvas;
use super::replicates::{Counter, Rule};
use super::sample::Quota;
use crate::stream::{Generator, Stream, below};

/// Streaks with a few missing cells.
fn streaks([nx, ny, nz]: [usize; 3], facies: usize, generator: &mut Generator) -> FaciesGrid {
    let size = Size::new(nx, ny, nz).unwrap();
    let mut last = 0;
    let cells = size.positions().map(|_| {
        if below(generator, 3) == 0 {
            last = below(generator, facies) as u8;
        }
        if below(generator, 50) == 0 { MISSING } else { last }
    });
    let legend = Legend::new(0..facies as i64).unwrap();
    FaciesGrid::new(Geometry::unit(size), legend, cells.collect()).unwrap()
}

/// A bank on a canvas that is wider than it needs, as when coarser steps share it.
fn bank(images: &[FaciesGrid], lags: &[Offset], most: Option<usize>) -> Bank {
    let canvas = Arc::new(Canvas::new(images, [12; 3]));
    let template = Template { lags: lags.into(), stratifying_lags: lags.into(), reach: [9, 6, 6] };
    let allowed = vec![true; images[0].legend().facies_count()];
    Bank::new(&canvas, &[], &template, Quota { allowed: &allowed, share: 1.0, most })
}

fn scan(images: &[FaciesGrid], event: &[(Offset, u8)], rule: Rule) -> Vec<f32> {
    let at = |image: &FaciesGrid, centre, offset| {
        image
            .size()
            .shifted(centre, offset)
            .map_or(MISSING, |cell| image.cells()[image.size().index(cell)])
    };
    let all =
        images.iter().flat_map(|image| image.size().positions().map(move |centre| (image, centre)));
    let mut replicates: Vec<_> =
        all.filter(|&(image, centre)| at(image, centre, [0; 3]) != MISSING).collect();
    for &(offset, facies) in event {
        let mut fewer = replicates.clone();
        fewer.retain(|&(image, centre)| at(image, centre, offset) == facies);
        if fewer.len() >= rule.min_replicates as usize {
            replicates = fewer;
        } else if !rule.skip {
            break;
        }
    }
    let mut counts = vec![0.0; images[0].legend().facies_count()];
    replicates
        .iter()
        .for_each(|&(image, centre)| counts[usize::from(at(image, centre, [0; 3]))] += 1.0);
    counts
}

/// One count, compiled once for each kind of processor.
struct Count<'a>(&'a mut Counter, &'a Bank, Rule, (&'a [u32], &'a [(Offset, u8)]), &'a mut [f32]);

impl pulp::WithSimd for Count<'_> {
    type Output = Option<u8>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Option<u8> {
        let Self(counter, bank, rule, (planes, strays), counts) = self;
        counter.count(bank, rule, planes, strays, counts)
    }
}

#[test]
fn a_thinned_bank_keeps_rare_patterns_and_the_odds_of_the_whole_image() {
    let mut bodies = geogrid::generate::Ellipses::default();
    bodies.proportions = vec![0.15, 0.01];
    let images = [bodies.draw(Size::new(400, 400, 1).unwrap(), 1).unwrap()];
    let lags = Ellipsoid::along_axes([2.0, 2.0, 0.0]).unwrap().nearest(12);
    let most = 40_000;
    let bank = bank(&images, &lags, Some(most));

    let kept = |facies: u32| bank.plane(facies).iter().map(|word| word.count_ones()).sum::<u32>();
    let kept_in_all = (0..3).map(kept).sum::<u32>() as usize;
    assert!((most / 2..most + most / 50).contains(&kept_in_all), "{kept_in_all}");
    // An even sample would keep a quarter of the rare facies.
    assert!(f64::from(kept(2)) > 0.9 * images[0].counts()[2] as f64);

    let rule = Rule { min_replicates: 1, skip: false };
    let mut counter = Counter::new(&bank, 0);
    for event in [vec![], vec![(11, 0)], vec![(11, 1)], vec![(0, 0), (10, 1)], vec![(9, 2)]] {
        let planes: Vec<_> =
            event.iter().map(|&(point, facies)| bank.plane_of(point, facies)).collect();
        let mut counts = [0.0; 3];
        counter.count(&bank, rule, &planes, &[], &mut counts);
        let data: Vec<_> = event.iter().map(|&(point, facies)| (lags[point], facies)).collect();
        let expected = scan(&images, &data, rule);
        let replicates: f32 = expected.iter().sum();
        let is_close =
            |(count, expected): (&f32, &f32)| (count - expected).abs() < 0.03 * replicates;
        assert!(counts.iter().zip(&expected).all(is_close), "{counts:?} {expected:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn counts_equal_a_scan_on_every_processor_path(
        facies in 2..6_usize, min_replicates in 1..12_u32, skip: bool, seed: u64,
        memory in prop::sample::select(vec![0, 3000, 1 << 20]), has_strays: bool,
    ) {
        let mut generator = Stream::of_realization(seed, 0).generator();
        // In the smaller images the strays come first, as they do in the scan.
        let rows = if has_strays { 9 } else { 60 };
        let images = [[20, rows, 3], [11, 13, 2]].map(|axes| streaks(axes, facies, &mut generator));
        let offsets = Ellipsoid::along_axes([9.0, 4.0, 4.0]).unwrap().nearest(30);
        let bank = bank(&images, &offsets, None);
        let rule = Rule { min_replicates, skip };
        for processor in [pulp::Arch::Scalar, pulp::Arch::new()] {
            let mut counter = Counter::new(&bank, memory);
            for _ in 0..30 {
let mut event = Vec::new();
let mut planes = Vec::new();
                event.extend(has_strays.then(|| ([5, -3, 1], below(&mut generator, facies) as u8)));
let strays = event.clone();
let gaps = 1 + below(&mut generator, 12);
                for (point, &offset) in offsets.iter().enumerate() {
                    if below(&mut generator, gaps) == 0 {
                        let drawn = below(&mut generator, facies) as u8;
                        event.push((offset, drawn));
                        planes.push(bank.plane_of(point, drawn));
                    }
                }
                let mut counts = vec![0.0; facies];
                let agreed = processor.dispatch(Count(&mut counter, &bank, rule, (&planes, &strays), &mut counts));
                let expected = scan(&images, &event, rule);
                if let Some(agreed) = agreed.map(usize::from) {
                    // The search ended early, with the same odds and at least as many replicates.
                    prop_assert!(counts[agreed] >= expected[agreed] && expected[agreed] > 0.0);
                    counts[agreed] = expected[agreed];
                }
                prop_assert_eq!(counts, expected);
            }
        }
    }
}
