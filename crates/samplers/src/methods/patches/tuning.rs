//! Every tuned constant of patches, with what it trades off. Sizes of samples, and limits that only
//! keep sums from overflowing, stay beside their code.

/// How hard each level is worked on.
pub(super) mod effort {
    #[derive(Clone, Copy)]
    pub struct Work {
        pub rounds: usize,
        /// The classes of the index that a search scans.
        pub probes: usize,
        /// How far a round moves the prices. Over many rounds, large steps make them swing.
        pub price_step: f32,
        /// Favouring continuations leaves fewer seams. On the coarser levels it pastes, and in flat
        /// images of facies it breaks more channels there than it mends.
        pub discount: f32,
        /// A solid patch overlaps more others, which pull it back into a copy on the middle levels too.
        pub paste_cost: f32,
        /// The patches that share a node along each axis.
        pub overlap: usize,
    }

    const fn work(
        rounds: usize,
        probes: usize,
        [price_step, discount, paste_cost]: [f32; 3],
    ) -> Work {
        Work { rounds, probes, price_step, discount, paste_cost, overlap: 2 }
    }

    /// For the coarsest level, which lays out the bodies from noise; the middle ones, which join what
    /// it left broken; and the two finest, which only mend seams.
    pub type Ladder = [Work; 4];

    pub const FLAT_BODIES: Ladder = [
        work(16, 2, [0.6, 1.0, 0.2]),
        work(8, 2, [0.6, 1.0, 0.0]),
        work(3, 2, [0.3, 0.8, 0.0]),
        work(1, 1, [0.1, 0.7, 0.0]),
    ];
    pub const SOLID_BODIES: Ladder = [
        work(16, 4, [0.6, 0.9, 0.2]),
        work(12, 4, [0.6, 0.9, 0.6]),
        work(3, 4, [0.3, 0.7, 0.0]),
        work(2, 1, [0.1, 0.7, 0.0]),
    ];

    /// Values settle more slowly, and a wide search only finds them more ways to disagree.
    pub const FLAT_VALUES: Ladder = [
        work(48, 1, [0.3, 0.8, 0.2]),
        Work { overlap: 4, ..work(16, 1, [0.6, 0.7, 0.0]) },
        Work { overlap: 4, ..FLAT_BODIES[2] },
        FLAT_BODIES[3],
    ];
    pub const SOLID_VALUES: Ladder = [
        work(32, 2, [0.3, 0.8, 0.2]),
        work(12, 2, [0.6, 0.7, 0.2]),
        SOLID_BODIES[2],
        SOLID_BODIES[3],
    ];

    /// More rounds gave sections nothing.
    pub const SECTIONS: Ladder =
        [FLAT_BODIES[0], Work { discount: 0.7, ..FLAT_BODIES[1] }, FLAT_BODIES[2], FLAT_BODIES[3]];

    /// How many patches further on a copy counts as pasted: on the coarsest level, and on the others.
    pub const PASTE_DISTANCES: [i32; 2] = [3, 2];

    /// The share of the coarsest patch that reaches beyond a solid grid. Bodies that are hard to
    /// continue gather at the edges, and in 3D most patches lie on one.
    pub const SOLID_OVERHANG: f32 = 0.15;
}

/// Solid grids whose wells tell more than a patch can match.
pub(super) mod crowded {
    /// The bits in a patch of the last level but one: that a search can fit, and at which it cannot.
    /// Relaxing sooner costs the wells much of their reach, and gains no shape.
    pub const BITS: [f32; 2] = [6.5, 9.5];

    /// Wells this dense outline the bodies, and those this sparse do not. Coarse levels that ignore the
    /// former lay out bodies which the finest must then break.
    pub const WELLS_PER_BODY: [f32; 2] = [0.3, 0.15];

    /// The logarithm of the weight of data, and the discount. With more weight the bodies break; with
    /// less, wells tell less about their surroundings.
    pub const COARSER: (f32, f32) = (-5.8, 0.6);
    pub const LAST_BUT_ONE: (f32, f32) = (-4.7, 0.3);

    /// On the finest level. Less leaves data as specks.
    pub const FINEST_LOG_WEIGHT: f32 = 2.3;
    pub const FURTHER_PROBES: f32 = 5.0;

    /// On the last level but one, and on the finest.
    pub const FURTHER_ROUNDS: [f32; 2] = [4.0, 1.0];
}

/// Known cells. Penalties are in variances of the patches.
pub(super) mod known {
    /// For a datum of another facies in the middle of a patch. At a fiftieth of this, data are left as
    /// specks; more distorts the bodies and gains nothing.
    pub const FACIES_PENALTY: f32 = 10.0;

    /// For a datum that is off by a standard deviation. Less leaves data as spikes, and more tears the
    /// texture around them.
    pub const VALUE_PENALTY: f32 = 0.15;

    /// For the kept cells of a patch. They are many, and their features are imposed already.
    pub const KEPT_FACIES_PENALTY: f32 = 0.4;
    pub const KEPT_VALUE_PENALTY: f32 = 4.0;

    /// The most of those that a source is checked against. More take longer.
    pub const KEPT_CHECKS: usize = 32;

    /// How far the features at a datum are moved towards its own, to aim the search. With more, a datum of
    /// facies lies deeper inside its body than it should, and tears the bodies around it.
    pub const FACIES_PULL: f32 = 0.15;
    pub const VALUE_PULL: f32 = 0.5;

    /// How far apart the seeds of a soft cube lie, in correlation lengths. Closer ones follow the cube
    /// better, and break more bodies.
    pub const SEED_SPACING: f32 = 0.65;
}

pub(super) mod images {
    /// The least share of the places in an image at which a patch may start. Where too few are clear
    /// of holes, those that take in the fewest missing cells make up the number.
    pub const LEAST_USABLE: f64 = 0.05;

    /// The turned and stretched images share `image_cells`, but each may have this many.
    pub const LEAST_WARPED_CELLS: usize = 250_000;

    /// The standard deviation of the features of values, alone and beside facies, and of guides. With
    /// more, extremes are clipped, and values that follow the facies resist the wells and the steering.
    pub const VALUE_DEVIATIONS: [f32; 2] = [28.0, 18.0];
    pub const GUIDE_DEVIATION: f32 = 24.0;

    /// More channels of facies would slow every comparison, so beyond nine facies they share channels.
    pub const MAX_CHANNELS: usize = 8;

    /// Where distances are clamped, in spacings. A longer reach merges bodies, and a shorter one loses
    /// small ones.
    pub const REACH: f32 = 1.15;
    pub const FINEST_REACH: f32 = 1.5;

    /// The standard deviation, in spacings, of the blur that keeps a lattice from aliasing.
    pub const BLUR: f32 = 0.5;

    /// A score is this much the value's rank, and otherwise its place in the range. Ranks tell the
    /// common values apart, and the range keeps the rare extremes distinct.
    pub const RANK_SHARE: f64 = 0.5;

    /// The share of the values at each end that lies beyond that range.
    pub const TAIL: f64 = 0.005;
}

/// Thicker bodies for far targets.
pub(super) mod growth {
    /// How far steering alone takes a facies, in standard deviations of its share among the coarsest
    /// patches. Less changes the bodies sooner, and more repeats them.
    pub const REACH: f32 = 2.0;

    /// Beyond that, bodies grow by so many times the excess, until just so many deviations are left to
    /// steering. Growing by the excess alone would keep steering at the end of its reach.
    pub const GAIN: f32 = 2.5;
    pub const LEFT_TO_STEERING: f32 = 0.7;

    /// A soft cube is averaged over so many of the coarsest patches along each axis. With fewer, a
    /// single body that it outlines would thicken the image there.
    pub const CUBE_REACHES: usize = 3;

    /// What a patch pays for copying what one nearby copies, in variances of the patches. More makes
    /// steering weaker.
    pub const REPEAT_COST: f32 = 0.5;

    /// It does so once a target lies this many deviations above the image's share; for patches up to
    /// so many steps away; and for sources within so many nodes of theirs.
    pub const REPEAT_DEVIATIONS: f32 = 1.0;
    pub const REPEAT_PATCHES: i32 = 2;
    pub const REPEAT_NODES: usize = 2;

    /// Under a trend, the gains are rounded to this share of the image, and to so many classes. Each
    /// class is one more image to index.
    pub const STEP: f32 = 0.1;
    pub const MOST_CLASSES: usize = 6;
}

pub(super) mod sections {
    /// How far a section's patch follows the other sections, and not its neighbours in its own. With
    /// more, small bodies are averaged away.
    pub const SHARE_OF_OTHERS: f32 = 0.4;

    /// The sweeps of the polish. More leave the patterns a little closer, and the outlines no better.
    pub const SWEEPS: usize = 8;

    /// An error in a count weighs by the inverse of its target plus this share of all patterns. With
    /// less, the rarest patterns rule.
    pub const FLOOR: f32 = 2e-4;

    /// How far the polish may move the proportions from given targets.
    pub const SLACK: f32 = 0.005;
}

/// The index and the search.
pub(super) mod search {

    /// A patch this close to what is wanted, as a share of the variance, has settled: it looks no
    /// further than its neighbours.
    pub const GOOD_ENOUGH: f32 = 0.02;

    /// The random sources that a patch tries at first, for one that fits its data.
    pub const DRAWS: usize = 200;

    /// About how many patches are indexed, however large the image. The rest are reached by continuing
    /// a neighbour's source, and a larger sample gave no better shapes.
    pub const FLAT_SAMPLE: usize = 16_000;
    pub const SOLID_SAMPLE: usize = 30_000;

    /// The length of a descriptor.
    pub const FLAT_COMPONENTS: usize = 16;
    pub const SOLID_COMPONENTS: usize = 32;

    /// What the middle of a patch weighs in a distance. Its rim weighs one.
    pub const MAX_IMPORTANCE: f32 = 8.0;

    /// Damps the price of a class that is wanted, and used, by only a patch or two.
    pub const DAMPING_USES: f32 = 2.0;
}

/// The patch and the levels that are derived from an image.
pub(super) mod scales {

    /// The nodes of a patch. Larger ones paste more and fit data worse; smaller ones break channels.
    pub const FLAT_PATCH: [usize; 3] = [8, 8, 8];
    pub const SOLID_PATCH: [usize; 3] = [8, 8, 6];

    /// The most of an image's side that the coarsest patch spans. Beyond it, the image has so few
    /// different patches that they paste it. A solid image has more of them.
    pub const FLAT_SPAN: f32 = 0.23;
    pub const SOLID_SPAN: f32 = 0.31;

    /// The widest spacing, in mean runs. Nodes farther apart see nothing but a blur.
    pub const SPACING_IN_RUNS: f32 = 0.42;

    /// The most that the coarsest patch spans, in lengths of the longest kind of body. Bodies that lie
    /// apart need no more, and a wider patch would paste whole groups of them.
    pub const SPAN_IN_BODIES: f32 = 1.15;

    /// Wider spacings cost time to blur for, and gave no better shapes.
    pub const WIDEST_SPACING: f32 = 16.0;

    /// From one level's spacing to the next. At a half, thin bodies break on the way down.
    pub const REFINEMENT: f32 = 0.67;

    /// The range ends at the first lag whose correlation is below this.
    pub const UNCORRELATED: f64 = 0.1;

    /// The widest spacing, in ranges. A patch then spans a few of the texture's bodies.
    pub const SPACING_IN_RANGES: f32 = 0.6;
}

/// Holding the facies to their targets.
pub(super) mod steering {

    /// What a shortfall of one standard deviation of a facies' indicator adds to its bias in a round,
    /// as a share of the features' range. More makes the proportions swing.
    pub const GAIN: f32 = 0.06;

    /// The largest bias, in the same unit.
    pub const MAX_BIAS: f32 = 0.5;

    /// The share of a bias that the next level starts with.
    pub const CARRIED: f32 = 0.5;

    /// A target beyond the coarse patches' reach winds a bias up, and finer ones then overshoot. While they
    /// do, by this many standard deviations, a round keeps only this share of the bias.
    pub const OVERSHOOT: f32 = 0.02;
    pub const UNWINDING: f32 = 0.6;

    /// Keep a small bin, and a very rare facies, from being steered hard by chance.
    pub const DAMPING_CELLS: f32 = 20.0;
    pub const LEAST_VARIANCE: f32 = 0.002;

    /// Two classes that differ by a standard deviation in some content differ by at most this much
    /// more in log odds. A target beyond reach would otherwise leave only one class in use.
    pub const MAX_TILT: f32 = 3.0;

    /// The classes of values whose shares the classes of patches are to keep.
    pub const VALUE_CLASSES: usize = 6;
}

/// Calibrating and following guides.
pub(super) mod guides {

    /// The weights that calibration tries in turn. With the least that will do, realizations differ most.
    pub const WEIGHTS: [f32; 8] = [0.1, 0.17, 0.3, 0.5, 0.75, 1.0, 1.4, 2.0];

    /// A weight will do once the guide that the patches bring along from the image differs from the
    /// grid's by at most this share of its variance.
    pub const TOLERATED_MISMATCH: f32 = 0.17;

    /// Added to a bin's share, so that no part of the image is wholly ruled out or made to stand for all.
    pub const LEAST_SHARE: f32 = 0.002;
}

/// From blended patches to values.
pub(super) mod values {

    /// For values the window is raised to this power. A plain mean of the patches is too smooth, and the
    /// nearest patch alone shows its seams.
    pub const SHARPNESS: usize = 6;

    /// A grid gets the image's histogram in full once it has room for so many of the coarsest patches.
    /// A smaller one may lie in a high or a low part of the texture.
    pub const PATCHES_FOR_A_HISTOGRAM: f32 = 4.0;

    /// A miss is spread over at most so many cells along each axis of a flat and of a solid grid.
    pub const FLAT_REACH: f64 = 10.0;
    pub const SOLID_REACH: f64 = 5.0;

    /// The reach, in lags at which the image's first step would add up to its variance.
    pub const REACH_IN_RANGES: f64 = 1.5;

    /// How far a cell may be pushed towards an end of the range. More crowds the cells there, and less
    /// leaves data as spikes.
    pub const MOST_OF_THE_WAY: f32 = 0.75;

    /// The coarsest patches that a knot needs room for, and the most knots. More would iron out the
    /// texture itself.
    pub const PATCHES_PER_KNOT: usize = 2;
    pub const MOST_KNOTS: usize = 8;

    /// A layer is fitted on its own if it has room for so many of the coarsest patches.
    pub const PATCHES_PER_LAYER: usize = 4;

    /// The most that a step changes a tilt, and the largest tilt.
    pub const MOST_STEP: f32 = 1.0;
    pub const MOST_TILT: f32 = 6.0;
}

/// Gaps among values. Each constant trades the joins with the kept cells against the ensemble's width.
pub(super) mod gaps {

    /// The free patches are stretched by this, since their blend with the later ones is narrower.
    pub const WIDENING: f32 = 1.2;

    /// The finest levels that are gone over again, and how far they are pulled to the sketch.
    pub const LEVELS: usize = 2;
    pub const PULL: f32 = 0.5;

    /// The broad pattern of a sketch is its mean under weights that fall by this factor in each cell.
    pub const CARRIED: f32 = 0.5;

    /// The share of its detail that stays.
    pub const DETAIL: f32 = 0.3;
}
