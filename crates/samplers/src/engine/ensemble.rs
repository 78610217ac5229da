use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Duration;

use geogrid::FaciesGrid;

use crate::model::Watch;
use crate::{Error, Realization, Request, Simulation};

/// Realizations are drawn side by side while they fit in this much memory. Larger ones have enough
/// tiles to keep every thread busy on their own.
const SIDE_BY_SIDE_BYTES: u64 = 1 << 28;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The threads that train models and draw realizations.
#[derive(Debug)]
pub struct Threads(rayon::ThreadPool);

impl Threads {
    /// Starts `count` threads, or one per core.
    pub fn new(count: Option<usize>) -> Result<Self, Error> {
        crate::error::check_range("threads", count, 1, 4096)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0)).build();
        pool.map(Self).map_err(|error| Error::Input(format!("cannot start threads: {error}")))
    }

    /// Runs `work`, such as training, on these threads alone.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }
}

/// Draws many realizations of any method in parallel, and hands them over in order.
pub struct Ensemble<'a, G = FaciesGrid> {
    simulation: &'a dyn Simulation<G>,
    threads: &'a Threads,
    seed: u64,
    side_by_side_bytes: u64,
}

impl<'a, G: Send> Ensemble<'a, G> {
    /// The realizations of `simulation` under `seed`.
    pub fn new(simulation: &'a dyn Simulation<G>, threads: &'a Threads, seed: u64) -> Self {
        Self { simulation, threads, seed, side_by_side_bytes: SIDE_BY_SIDE_BYTES }
    }

    /// The same, drawing no more realizations at once than fit in so many `bytes`, but at least one.
    pub fn within(self, bytes: u64) -> Self {
        Self { side_by_side_bytes: bytes.min(SIDE_BY_SIDE_BYTES), ..self }
    }

    /// Draws the realizations `indices`, and gives each to `sink` as soon as its turn has come.
    ///
    /// `progress` hears how many realizations' worth of work is done, about ten times a second,
    /// and can cancel the run. Both are called on the caller's thread, which must not be one of
    /// the [`Threads`].
    pub fn run<E: From<Error>>(
        &self,
        indices: impl IntoIterator<Item = u64>,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
        mut sink: impl FnMut(Realization<G>) -> Result<(), E>,
    ) -> Result<(), E> {
        let fitting = self.side_by_side_bytes / self.simulation.memory().max(1);
        let in_flight = (2 * self.threads.0.current_num_threads()).min(fitting as usize).max(1);
        let watch = Watch::default();
        let mut indices = indices.into_iter();
        let (sender, receiver) = mpsc::channel();
        self.threads.0.in_place_scope_fifo(|scope| {
            let mut started = 0;
            let mut delivered = 0;
            let mut waiting = BTreeMap::new();
            let mut drive = || loop {
                for index in indices.by_ref().take(in_flight - (started - delivered)) {
                    let request = Request::new(self.seed, index, &watch);
                    let sender = sender.clone();
                    scope.spawn_fifo(move |_| {
                        let drawn =
                            catch_unwind(AssertUnwindSafe(|| self.simulation.run(&request)));
                        sender.send((started, drawn)).ok();
                    });
                    started += 1;
                }
                if delivered == started {
                    return Ok(());
                }
                waiting.extend(receiver.recv_timeout(PROGRESS_INTERVAL));
                while let Some(drawn) = waiting.remove(&delivered) {
                    sink(drawn.unwrap_or_else(|panic| resume_unwind(panic))?)?;
                    delivered += 1;
                }
                let done = watch.millionths.load(Relaxed) as f64 / 1e6;
                if progress(done.clamp(delivered as f64, started as f64)).is_break() {
                    return Err(Error::Cancelled.into());
                }
            };
            let result = drive();
            watch.cancelled.store(true, Relaxed);
            result
        })
    }

    /// Draws the realizations `indices` into memory.
    pub fn collect(
        &self,
        indices: impl IntoIterator<Item = u64>,
    ) -> Result<Vec<Realization<G>>, Error> {
        let mut realizations = Vec::new();
        let keep = |realization| {
            realizations.push(realization);
            Ok::<_, Error>(())
        };
        self.run(indices, |_| ControlFlow::Continue(()), keep)?;
        Ok(realizations)
    }
}
