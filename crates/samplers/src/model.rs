use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use geogrid::{FaciesGrid, Grid, Legend, ValueGrid};

use crate::steering::Aims;
use crate::stream::Stream;
use crate::{Accepted, Conditions, Error, Idle, Random};

/// What a method has learnt from its training images.
pub trait Model: Send + Sync {
    /// The facies that the model simulates.
    fn legend(&self) -> &Legend;

    /// Checks the conditions, and does the work that all their realizations share.
    fn prepare<'a>(&'a self, conditions: &Conditions) -> Result<Box<dyn Simulation + 'a>, Error>;

    /// The proportions that it aims for where none are given: one row, or one for each region. It is
    /// empty if they are not known in advance.
    fn image_proportions(&self) -> Vec<Vec<f64>> {
        Vec::new()
    }

    /// The kinds of constraint that it takes. Unless it says, it checks its conditions itself.
    fn accepts(&self) -> Accepted {
        Accepted::UNDECLARED
    }

    /// The settings that cannot act, beside the others or under `conditions`, whatever their values.
    fn idle_settings(&self, _conditions: Option<&Conditions>) -> Vec<Idle> {
        Vec::new()
    }
}

/// The same for a method that simulates a continuous property.
pub trait ValueModel: Send + Sync {
    /// Checks the conditions, and does the work that all their realizations share.
    fn prepare<'a>(
        &'a self,
        conditions: &Conditions,
    ) -> Result<Box<dyn Simulation<ValueGrid> + 'a>, Error>;

    /// The kinds of constraint that it takes. Unless it says, it checks its conditions itself.
    fn accepts(&self) -> Accepted {
        Accepted::UNDECLARED
    }

    /// The settings that cannot act, beside the others or under `conditions`, whatever their values.
    fn idle_settings(&self, _conditions: Option<&Conditions>) -> Vec<Idle> {
        Vec::new()
    }
}

/// A model on a grid with its data, ready to draw realizations, which are grids of the type `G`.
pub trait Simulation<G = FaciesGrid>: Send + Sync {
    /// Draws the realization that `request` names.
    fn run(&self, request: &Request<'_>) -> Result<Realization<G>, Error>;

    /// About how many bytes one realization takes while it is drawn.
    fn memory(&self) -> u64;

    /// What preparing made of the conditions, for the user to know.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// What it had to decide about the conditions, which the user may not have meant.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Draws realization `index`, which depends on the inputs, `seed` and `index` alone.
    fn draw(&self, seed: u64, index: u64) -> Result<Realization<G>, Error> {
        self.run(&Request::new(seed, index, &Watch::default()))
    }
}

/// One simulated grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Realization<G = FaciesGrid> {
    /// Its number in the ensemble, from 0.
    pub index: u64,
    /// The facies, or the values.
    pub grid: G,
    /// The name of that variable, if a [`JointModel`](crate::JointModel) drew it.
    pub name: String,
    /// The further variables of a [`JointModel`](crate::JointModel), with their names.
    pub others: Vec<(String, Grid)>,
    /// What each loop of an iterative method did.
    pub trace: Vec<Loop>,
    /// Which of several scenarios it drew, from 0.
    pub scenario: Option<usize>,
    /// For a Markov mesh update: each cell that could change, and in how many of the chain's steps
    /// it had each facies.
    pub counts: Vec<(usize, Vec<u32>)>,
    /// What it aimed for, by which the audit judges it.
    pub(crate) aims: Aims,
}

impl<G> Realization<G> {
    /// The answer to `request`, without a trace.
    pub fn new(request: &Request<'_>, grid: G) -> Self {
        Self {
            index: request.index,
            grid,
            name: String::new(),
            others: Vec::new(),
            trace: Vec::new(),
            scenario: None,
            counts: Vec::new(),
            aims: Vec::new(),
        }
    }

    /// The same realization with its grid converted.
    pub fn map<H>(self, convert: impl FnOnce(G) -> H) -> Realization<H> {
        let Self { index, grid, name, others, trace, scenario, counts, aims } = self;
        Realization { index, grid: convert(grid), name, others, trace, scenario, counts, aims }
    }
}

/// One pass of an iterative method over one of its grids.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loop {
    /// The grid, from 1 for the finest.
    pub grid: usize,
    /// The cells visited, or the changes proposed.
    pub visits: usize,
    /// The cells that changed, or the proposals that were accepted.
    pub changes: usize,
    /// The facies proportions afterwards.
    pub proportions: Vec<f64>,
    /// The objective afterwards, as a share of its start, for a method that has one.
    pub objective: Option<f64>,
}

/// Which realization a [`Simulation`] is to draw. [`Simulation::draw`] and the
/// [`Ensemble`](crate::Ensemble) make these.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub(crate) index: u64,
    pub(crate) stream: Stream,
    /// The same for every realization of the seed.
    pub(crate) ensemble: Stream,
    /// A facies for each cell that an earlier stage has settled, and `MISSING` for the rest.
    pub(crate) settled: Option<&'a [u8]>,
    /// The part of a whole realization that this request stands for.
    share: f64,
    watch: &'a Watch,
}

impl<'a> Request<'a> {
    pub(crate) fn new(seed: u64, index: u64, watch: &'a Watch) -> Self {
        Self {
            index,
            stream: Stream::of_realization(seed, index),
            ensemble: Stream::of_ensemble(seed),
            settled: None,
            share: 1.0,
            watch,
        }
    }

    /// The realization's number in the ensemble, from 0.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The realization's random stream with the number `key`. Streams are independent, so work that is
    /// spread over threads gives the same result if each piece has its own.
    pub fn random(&self, key: u64) -> Random {
        Random(self.stream.branch(Stream::OTHER_CRATES).branch(key).generator())
    }

    /// The request for `part` of this one's work.
    pub(crate) fn part(&self, part: f64) -> Self {
        Self { share: self.share * part, ..*self }
    }

    /// The request for a further variable of facies, which stages do not settle.
    pub(crate) fn apart(&self, variable: usize) -> Self {
        let stream = self.stream.branch(Stream::VARIABLES).branch(variable as u64);
        Self { stream, settled: None, ..*self }
    }

    /// Reports that `part` more of the work is done, and learns whether to go on.
    pub fn advance(&self, part: f64) -> Result<(), Error> {
        self.watch.millionths.fetch_add((part * self.share * 1e6) as u64, Relaxed);
        if self.watch.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// What running realizations and their driver tell each other.
#[derive(Debug, Default)]
pub(crate) struct Watch {
    pub cancelled: AtomicBool,
    /// The work done, in millionths of a realization.
    pub millionths: AtomicU64,
}
