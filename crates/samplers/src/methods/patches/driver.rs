//! Patch optimization of any variables on the grid of one job: level after level, round after round.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::engine::{Placement, Synthesis};
use super::growth::{self, Growth};
use super::indexes::Recipe;
use super::levels::{IndexedLevel, Orientation};
use super::originals::Originals;
use super::terms::{
    AllTerms, Census, Context, FaciesSet, Guides, KeptCells, KnownCells, Openings, OtherSections,
    Pins, Steering,
};
use super::variables::{Coding, Decoder, Plane, merge};
use crate::engine::zones::{Zone, Zones};
use crate::model::Watch;
use crate::steering::Targets;
use crate::steering::known::Known;
use crate::stream::{Stream, below};
use crate::{Conditions, Error, Loop, Request};

/// Each zone has an image and an index of its own.
const MAX_ZONES: usize = 512;

/// The cells whose targets stand for those of their zone.
const TARGETS_READ: usize = 64;

/// What all realizations of a job share.
pub(crate) struct Driver {
    /// What was done to the images, for the user to know.
    pub notes: Vec<String>,
    pub(super) codings: Vec<Coding>,
    pub(super) orientations: Vec<Orientation>,
    pub(super) zones: Zones,
    /// Those that are held, for each variable; `None` for values.
    targets: Vec<Option<Arc<Targets>>>,
    steering: f32,
    /// For each zone, the rows of the lead's targets in some of its cells.
    some_rows: Vec<Vec<usize>>,
    guides: Guides,
    guide_weight: f32,
    /// From the coarsest.
    levels: Vec<IndexedLevel>,
}

/// One orientation of one realization, on the level that is being worked on.
struct Progress<'a> {
    context: Context<'a>,
    synthesis: Synthesis<'a>,
    pins: Pins,
    /// For each variable of facies.
    censuses: Vec<Census>,
    stream: Stream,
}

pub(super) struct Drawn {
    /// For each variable.
    pub planes: Vec<Plane>,
    /// What each round did.
    pub trace: Vec<Loop>,
    placements: Vec<Placement>,
}

impl Driver {
    pub fn new(
        originals: Originals,
        conditions: &Conditions,
        targets: Vec<Option<Arc<Targets>>>,
    ) -> Result<Self, Error> {
        let region_images = if originals.sections.is_empty() { originals.images.len() } else { 1 };
        let mut zones = Zones::new(conditions, region_images)?;
        let zone_count = zones.zones.len();
        if zone_count > MAX_ZONES {
            return Err(Error::Input(format!(
                "regions, rotation and affinity form {zone_count} classes, and patches take up to \
                 {MAX_ZONES}: round the maps, or use the method snesim"
            )));
        }
        let mut orientations = Orientation::all(&originals, conditions.geometry.size())?;
        let extent = orientations[0].coarsest_scale().extent();
        let spans = (extent, orientations[0].view.in_grid(extent));
        let Growth { gains, wants_more_bodies } = match targets.iter().flatten().next() {
            Some(of_lead) => growth::classify(&mut zones, &originals, of_lead, spans),
            None => Growth::default(),
        };
        let lead = Coding::lead(&originals.codings).unwrap_or(0);
        let data = targets[lead]
            .as_ref()
            .and_then(|all| all.conditions.hard.as_ref())
            .map_or(0, |hard| hard.data().len());
        let data_share = data as f32 / conditions.geometry.size().cell_count() as f32;
        for (number, orientation) in orientations.iter_mut().enumerate() {
            orientation.make_images(number, &originals, &zones.zones, &gains);
            orientation.adapt(&originals, data_share, wants_more_bodies);
        }
        let of_cuts = orientations.iter().find_map(|one| one.cut_to).map(|most| {
            format!("a turned or stretched image is cut to {most} cells; `image_cells` allows more")
        });
        let of_growth = gains.iter().flatten().copied().reduce(f32::max).map(|most| {
            format!(
                "the targets lie beyond the image's patches: its bodies are made thicker, by up to {most:.2} \
                 of its cells"
            )
        });
        let levels = IndexedLevel::all(
            &originals,
            &orientations,
            Recipe { zones: zones.zones.clone(), gains },
        );
        let Originals { settings, codings, guides, .. } = originals;
        // Guides already call for the classes that give their proportions.
        let tilts = |targets: &&Arc<Targets>| {
            settings.steering > 0.0 && (guides.count() == 0 || !targets.are_the_image_s)
        };
        let some_rows = match targets.iter().flatten().next().filter(tilts) {
            Some(targets) => some_rows(targets, &zones),
            None => vec![Vec::new(); zones.zones.len()],
        };
        let mut driver = Self {
            notes: of_cuts.into_iter().chain(of_growth).collect(),
            codings,
            orientations,
            zones,
            targets,
            steering: settings.steering as f32,
            some_rows,
            guides,
            guide_weight: 0.0,
            levels,
        };
        let Orientation { view, images, .. } = &driver.orientations[0];
        let trial = |weight| driver.trial(weight);
        let (weight, note) =
            driver.guides.weight(conditions.guide_weight, (view, images), trial)?;
        driver.guide_weight = weight;
        driver.notes.extend(note);
        Ok(driver)
    }

    /// The coarser levels of a realization that no seed changes.
    fn trial(&self, guide_weight: f32) -> Result<Placement, Error> {
        let watch = Watch::default();
        let request = Request::new(0, 0, &watch);
        let unknown =
            |targets: &Option<_>| KnownCells { targets: targets.clone(), ..KnownCells::default() };
        let known: Vec<_> = self.targets.iter().map(unknown).collect();
        let levels = self.levels.len().saturating_sub(2).max(1);
        Ok(self.place(&request, (&known, None), guide_weight, 0..levels, Vec::new())?.0.remove(0))
    }

    /// For a model of facies alone, the facies of every cell. Known ones are heeded, but not imposed.
    pub fn draw_facies(
        &self,
        request: &Request<'_>,
        targets: &Arc<Targets>,
        known: &Known<'_>,
    ) -> Result<Vec<u8>, Error> {
        let known = KnownCells {
            data: known.data().collect(),
            kept: known.dense().map(Cow::Borrowed),
            laid: FaciesSet::laid(targets, request),
            targets: Some(targets.clone()),
            sketch: None,
        };
        match self.draw(request, &[known])?.planes.remove(0) {
            Plane::Facies(cells) => Ok(cells),
            Plane::Scores(_) => unreachable!("the variable has targets"),
        }
    }

    pub(super) fn draw(
        &self,
        request: &Request<'_>,
        known: &[KnownCells<'_>],
    ) -> Result<Drawn, Error> {
        self.draw_levels(request, known, 0, Vec::new())
    }

    /// Goes over the finest levels of an `earlier` result again, now that more is `known`.
    pub(super) fn redraw(
        &self,
        request: &Request<'_>,
        known: &[KnownCells<'_>],
        earlier: Drawn,
    ) -> Result<Drawn, Error> {
        let first = self.levels.len().saturating_sub(super::tuning::gaps::LEVELS);
        let mut drawn = self.draw_levels(request, known, first, earlier.placements)?;
        drawn.trace.splice(..0, earlier.trace);
        Ok(drawn)
    }

    /// From the level with the number `first` on.
    fn draw_levels(
        &self,
        request: &Request<'_>,
        known: &[KnownCells<'_>],
        first: usize,
        coarser: Vec<Placement>,
    ) -> Result<Drawn, Error> {
        let openings = Openings::new(known, self.orientations[0].view.grid);
        let openings = openings.as_ref();
        let levels = first..self.levels.len();
        let (placements, trace) =
            self.place(request, (known, openings), self.guide_weight, levels, coarser)?;
        let mut sections = Vec::new();
        for (placement, Orientation { view, images, .. }) in
            placements.iter().zip(&self.orientations)
        {
            sections
                .push((*view, Decoder { placement, view, images, openings }.planes(&self.targets)));
        }
        let planes = if sections.len() == 1 {
            sections.remove(0).1
        } else {
            merge(&sections, &self.targets)
        };
        Ok(Drawn { planes, trace, placements })
    }

    /// For each orientation, the patches of the last of the `levels`. They go on from any `coarser` ones.
    fn place(
        &self,
        request: &Request<'_>,
        (known, openings): (&[KnownCells<'_>], Option<&Openings>),
        guide_weight: f32,
        levels: Range<usize>,
        mut coarser: Vec<Placement>,
    ) -> Result<(Vec<Placement>, Vec<Loop>), Error> {
        let grid = self.orientations[0].view.grid;
        let views: Vec<_> = self.orientations.iter().map(|one| one.view).collect();
        let work: f64 = self.levels[levels.clone()].iter().map(IndexedLevel::work).sum();
        let mut steerings: Vec<_> = views.iter().map(|_| self.steerings(known)).collect();
        let mut trace = Vec::new();
        for (number, level) in levels.clone().zip(&self.levels[levels]) {
            let stream = request.stream.branch(Stream::PATCHES).branch(number as u64);
            let begin = |(view, steerings): (usize, &mut Vec<_>)| {
                steerings.iter_mut().for_each(Steering::relax);
                self.begin(level, view, coarser.get(view), (known, openings, steerings), stream)
            };
            let mut all: Vec<_> = steerings.iter_mut().enumerate().map(begin).collect();
            coarser.clear();
            let keep = |(variable, (known, contrast)): (usize, (_, &Option<_>))| {
                KeptCells::new(variable, known, contrast.as_ref(), (grid, level.spacing))
            };
            let kept: Vec<_> =
                known.iter().zip(&level.contrasts).enumerate().filter_map(keep).collect();
            let coupled = all.iter().filter(|_| views.len() > 1);
            let mut votes: Vec<_> = coupled.map(|one| one.synthesis.mean_votes()).collect();

            let rounds = level.oriented[0].level.effort.rounds;
            for round in 1..=rounds {
                // The sections take turns.
                for (view, (progress, steerings)) in all.iter_mut().zip(&mut steerings).enumerate()
                {
                    let Progress { context, synthesis, pins, censuses, stream } = progress;
                    steerings
                        .iter_mut()
                        .zip(&*censuses)
                        .for_each(|(one, census)| one.adjust(census));
                    let terms = AllTerms {
                        context: *context,
                        pins,
                        kept: &kept,
                        steerings,
                        guides: &level.guides,
                        guide_weight,
                        other_sections: (!votes.is_empty())
                            .then(|| OtherSections::new(view, &views, &votes)),
                    };
                    if number == 0 && round == 1 && !steerings.is_empty() {
                        synthesis.scatter(&terms, stream.branch(u64::MAX));
                    }
                    let changes = synthesis.round(&terms, stream.branch(round as u64));
                    *censuses = take_censuses(steerings, &synthesis.placement, context);
                    votes
                        .iter_mut()
                        .skip(view)
                        .take(1)
                        .for_each(|own| *own = synthesis.mean_votes());
                    let first_facies = self.targets[0].iter().zip(&*censuses);
                    trace.push(Loop {
                        grid: self.levels.len() - number,
                        visits: synthesis.open_count(),
                        changes,
                        proportions: first_facies
                            .flat_map(|(of, census)| census.proportions(of.global.len()))
                            .collect(),
                        objective: None,
                    });
                }
                request.advance(level.work() / work / rounds as f64)?;
            }
            coarser = all.into_iter().map(|one| one.synthesis.placement).collect();
        }
        Ok((coarser, trace))
    }

    /// One for each variable of facies.
    fn steerings<'a>(&'a self, known: &'a [KnownCells<'_>]) -> Vec<Steering<'a>> {
        let steering = |variable: usize| {
            let of_facies =
                known[variable].targets.as_deref().zip(self.codings[variable].facies())?;
            Some(Steering::new(variable, of_facies, self.steering, known[variable].laid))
        };
        (0..self.codings.len()).filter_map(steering).collect()
    }

    /// Starts the orientation with this `number` on `level`.
    fn begin<'a>(
        &'a self,
        level: &'a IndexedLevel,
        number: usize,
        coarser: Option<&Placement>,
        (known, openings, steerings): (&[KnownCells<'_>], Option<&'a Openings>, &[Steering<'_>]),
        stream: Stream,
    ) -> Progress<'a> {
        let Orientation { view, images, .. } = &self.orientations[number];
        let oriented = &level.oriented[number];
        let context = Context {
            layout: &oriented.level.layout,
            view,
            codings: &self.codings,
            contrasts: &level.contrasts,
            images,
            costs: &oriented.costs,
            openings,
        };
        let lead = Coding::lead(&self.codings).unwrap_or(0);
        let shares = oriented.shares.iter().zip(&self.some_rows).map(|(shares, rows)| {
            let of_rows =
                known[lead].targets.iter().flat_map(|all| rows.iter().map(|&row| all.shares(row)));
            shares.shares(&of_rows.collect::<Vec<_>>(), known[lead].laid)
        });
        let stream =
            if self.orientations.len() > 1 { stream.branch(number as u64) } else { stream };
        let zone_at = |cell| self.zones.at(view.grid_index(cell));
        // The ring of patches around the open ones tells those what lies beyond the rim.
        let is_open =
            |cover: &_, patch| openings.is_none_or(|all| all.are_near(view, cover, patch, 1));
        let synthesis =
            oriented.level.begin(coarser, (zone_at, is_open), shares.collect(), stream.branch(0));
        let pins = Pins::new(known, &context, &synthesis.placement.cover);
        let censuses = take_censuses(steerings, &synthesis.placement, &context);
        Progress { context, synthesis, pins, censuses, stream }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.guides.warnings.clone()
    }

    pub(super) fn has_guides(&self) -> bool {
        self.guides.count() > 0
    }

    /// The cells that the coarsest patch spans along each axis of the grid.
    pub fn reach(&self) -> [usize; 3] {
        self.orientations[0].view.in_grid(self.orientations[0].coarsest_scale().extent())
    }

    /// Whether a patch spans all three axes.
    pub fn is_solid(&self) -> bool {
        self.orientations[0].coarsest_scale().is_solid()
    }

    /// Whether the image is turned or stretched anywhere.
    pub fn is_warped(&self) -> bool {
        !self.zones.zones.iter().all(Zone::is_plain)
    }

    /// Whether it is at the cell with index `cell`.
    pub fn is_warped_at(&self, cell: usize) -> bool {
        !self.zones.zones[self.zones.at(cell)].is_plain()
    }

    /// The bytes that a realization takes, beside its cells.
    pub fn memory(&self) -> u64 {
        let of_level = |all: &IndexedLevel| all.oriented.iter().map(|one| one.level.memory()).sum();
        self.levels.iter().map(of_level).max().unwrap_or(0_usize) as u64
    }
}

fn take_censuses(
    steerings: &[Steering<'_>],
    placement: &Placement,
    context: &Context<'_>,
) -> Vec<Census> {
    steerings.iter().map(|one| one.census(placement, context)).collect()
}

/// For each zone, the rows of targets of some of its active cells.
fn some_rows(targets: &Targets, zones: &Zones) -> Vec<Vec<usize>> {
    let conditions = &targets.conditions;
    let size = conditions.geometry.size();
    let mut generator = Stream::of_trial(0).generator();
    let mut by_zone = vec![Vec::new(); zones.zones.len()];
    let cells = (0..TARGETS_READ * by_zone.len()).map(|_| below(&mut generator, size.cell_count()));
    for cell in cells.filter(|&cell| conditions.is_active(cell)) {
        by_zone[zones.at(cell)].push(targets.row(size.position(cell)));
    }
    by_zone.iter_mut().for_each(|rows| rows.sort_unstable());
    by_zone
}
