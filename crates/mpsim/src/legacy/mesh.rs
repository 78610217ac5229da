//! The workflows of a Markov mesh model file (Stien and others, 2008, §3 and §4).

use std::path::Path;

use geogrid::{FaciesGrid, Geometry, HardData, Legend, Size};
use mpstats::{Shape, Structure, VariogramModel};
use samplers::audit::Audit;
use samplers::markov_mesh::{self, Direction, Settings, VariogramKind};
use samplers::{Conditions, Ensemble, Lengths, MethodSettings, Model, Threads, sisim};

use super::commands::Commands;
use super::mesh_files::Files;
use crate::job::{coarse_data, fresh_seed};
use crate::{Error, Observer};

/// The steps between an update's snapshots, and between its counts (§5).
const SNAPSHOT_STEPS: usize = 10;
const COUNT_STEPS: usize = 1000;

struct Run<'a> {
    path: &'a Path,
    commands: Commands,
    files: Files,
    settings: Settings,
    conditions: Conditions,
    count: usize,
    seed: u64,
    threads: Threads,
    observer: &'a mut dyn Observer,
}

pub(super) fn run(
    path: &Path,
    mut commands: Commands,
    threads: Option<usize>,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let mut workflow = commands.take("WORKFLOW")?;
    let [estimate, only_kriging, use_wells, use_seismic, do_iterate] =
        ["estimate", "only_kriging", "use_wells", "use_seismic", "do_iterate"]
            .map(|name| workflow.flag(name));
    let estimate = estimate?;
    let only_kriging = only_kriging?;
    let use_wells = use_wells?;
    let use_seismic = use_seismic?;
    let do_iterate = do_iterate?;
    let mut outputs = commands.take("REALIZATIONS")?;
    let count =
        outputs.checked("the number of realizations", |count| (1..=1_000_000).contains(count))?;
    let has_header = outputs.flag("the header")?;
    let prefix = path
        .with_file_name("")
        .join(outputs.name("the output prefix")?)
        .to_string_lossy()
        .into_owned();
    let mut simbox = commands.take("SIMBOXDEFINITION")?;
    let corner = simbox.array("x0, y0 and z0")?;
    let cell = simbox.array("dx, dy and dz")?;
    let geometry = Geometry::from_corner(simbox.size("nx, ny and nz")?, cell, corner)?;
    let mut facies = commands.take("FACIES")?;
    let legend =
        Legend::new(0..facies.checked("1 to 64 facies", |count| (1..=64).contains(count))?)?;
    let seed =
        commands.optional("SEED").map_or(Ok(fresh_seed()), |mut given| given.one("the seed"))?;
    observer.note(&format!("seed {seed}"));

    let files =
        Files { prefix, has_header, legend, inputs: vec![(path.into(), Some("model.txt"))] };
    let settings = Settings::published();
    let conditions = Conditions::new(geometry);
    let threads = Threads::new(threads)?;
    let mut run =
        Run { path, commands, files, settings, conditions, count, seed, threads, observer };
    if use_wells || only_kriging || do_iterate {
        run.read_kriging(do_iterate)?;
    }
    if use_wells {
        let path = run.commands.take("WELLDATA")?.input("the well file")?;
        run.conditions.hard = Some(run.files.wells(&path, &geometry, run.observer)?);
    }
    if only_kriging {
        let fractions = (0..run.files.legend.facies_count())
            .map(|_| facies.one("each facies' volume fraction"));
        return run.fill_in(fractions.collect::<Result<_, _>>()?);
    }
    if use_seismic {
        let mut seismic = run.commands.take("SEISMICATTRIBUTES")?;
        run.settings.soft_weight =
            Some(seismic.checked("a weight from 0 to 1", |beta| (0.0..=1.0).contains(beta))?);
        run.conditions.soft =
            Some(run.files.seismic(&seismic.input("the seismic file")?, geometry.size())?);
    }
    let direction = run
        .commands
        .take("DIRECTION")?
        .checked::<u8>("the direction 0, 1 or 3 (2 is for only_kriging)", |direction| {
            [0, 1, 3].contains(direction)
        })?;
    run.settings.direction =
        if direction == 1 { Direction::BackAndForth } else { Direction::OneWay };
    run.settings.both_ways = direction == 3;
    if do_iterate {
        run.read_update()?;
    }
    let image = run.read_image()?;
    let model = run.model(&image, estimate)?;
    if use_wells {
        run.files.write_correlations(&image)?;
    }
    if do_iterate { run.update(&model) } else { run.simulate(&model, count) }
}

impl Run<'_> {
    fn read_image(&mut self) -> Result<FaciesGrid, Error> {
        let mut command = self.commands.take("TI")?;
        self.files.grid(
            &command.input("the training image")?,
            None,
            command.size("the training image's size")?,
        )
    }

    fn read_kriging(&mut self, do_iterate: bool) -> Result<(), Error> {
        let mut command = self.commands.take("CONDITIONING")?;
        let settings = &mut self.settings;
        let is_empirical = command.flag("the variogram's type")?;
        let [first, second, third] = command.array("the variogram's three parameters")?;
        settings.ranges = Some([first, second, if is_empirical { third } else { 0.0 }]);
        if !is_empirical {
            settings.variogram = VariogramKind::Spherical;
            settings.azimuth = (90.0 - third) % 360.0;
        }
        let most = command.one("the number of kriging neighbours")?;
        settings.neighbours = most;
        settings.ahead = most;
        settings.behind = most;
        if do_iterate {
            // The paper's second example leaves N1 and N2 out.
            let [ahead, behind] =
                if command.is_done() { [most; 2] } else { command.array("N1 and N2")? };
            settings.neighbours = ahead.saturating_add(behind);
            settings.ahead = ahead;
            settings.behind = behind;
        }
        Ok(())
    }

    fn read_update(&mut self) -> Result<(), Error> {
        let geometry = self.conditions.geometry;
        let region = self.commands.take("LOCALUPDATE")?.input("the mask file")?;
        self.conditions.update_region =
            Some(self.files.region(&region, &geometry, self.observer)?);
        let initial = self.path.with_file_name("initialgrid.txt");
        self.conditions.initial =
            vec![self.files.grid(&initial, Some("initialgrid.txt"), geometry.size())?];
        let mut command = self.commands.take("ITERATIONS")?;
        self.settings.iterations = Some(command.one("the number of iterations")?);
        self.settings.smallest_box = command.array("lxmin, lymin and lzmin")?;
        self.settings.largest_box = Some(command.array("lxmax, lymax and lzmax")?);
        Ok(())
    }

    /// Estimates the model or reads it, and begins the outputs.
    fn model(&mut self, image: &FaciesGrid, estimate: bool) -> Result<markov_mesh::Model, Error> {
        if estimate {
            self.settings.two_point = Some(self.commands.take("TWOPOINT")?.array("six extents")?);
            self.settings.strips =
                Some(self.commands.take("NEIGHBOURHOOD")?.array("seven lengths")?);
            self.files.begin()?;
            let model = self.threads.run(|| self.settings.train(image))?;
            self.files.write_coefficients(&model)?;
            return Ok(model);
        }
        let beside = self.path.with_file_name("coeff.txt");
        let written = format!("{}coeff.txt", self.files.prefix);
        let path =
            if !beside.exists() && Path::new(&written).exists() { written.into() } else { beside };
        let saved = self.files.coefficients(&path)?;
        self.settings.two_point = Some(saved.two_point);
        self.settings.strips = Some(saved.strips);
        self.files.begin()?;
        self.settings
            .with_coefficients(image, saved.coefficients)
            .map_err(|error| Error::file(&path, error))
    }

    fn simulate(&mut self, model: &dyn Model, count: usize) -> Result<(), Error> {
        let simulation = self.threads.run(|| model.prepare(&self.conditions))?;
        let mut audit = self.audit(model)?;
        Ensemble::new(&*simulation, &self.threads, self.seed).run(
            0..count as u64,
            |done| self.observer.progress(done, count),
            |realization| {
                audit.add(&realization)?;
                self.files.write_grid(&format!("{}.txt", realization.index), &realization.grid)
            },
        )?;
        self.warn_of_misses(audit);
        Ok(())
    }

    fn audit(&self, model: &dyn Model) -> Result<Audit, Error> {
        Ok(Audit::new(&self.conditions, model.legend(), &model.image_proportions())?)
    }

    fn warn_of_misses(&mut self, audit: Audit) {
        audit.finish().warnings().iter().for_each(|warning| self.observer.miss(warning));
    }

    /// §4.11: indicator kriging on a random path, between the cells of a grid of half the size.
    fn fill_in(&mut self, fractions: Vec<f64>) -> Result<(), Error> {
        let size = self.conditions.geometry.size();
        let [nx, ny, nz] = size.axes().map(|cells| cells.div_ceil(2));
        let coarse = self.files.grid(
            &self.path.with_file_name("coarsegrid.txt"),
            None,
            Size::new(nx, ny, nz)?,
        )?;
        let wells = self.conditions.hard.take().map_or(Vec::new(), |hard| hard.data().to_vec());
        let mut data = coarse_data(&coarse, size)?.data().to_vec();
        data.retain(|datum| wells.binary_search_by_key(&datum.cell, |well| well.cell).is_err());
        self.conditions.hard = Some(HardData::new(size, data.into_iter().chain(wells))?);
        let total: f64 = fractions.iter().sum();
        let scale = if (total - 1.0).abs() <= geogrid::NEARLY_ONE { total } else { 1.0 };
        let fractions: Vec<_> = fractions.iter().map(|fraction| fraction / scale).collect();
        self.conditions.proportions = Some(fractions.clone());

        let mut settings = sisim::Settings::published();
        settings.neighbours = self.settings.neighbours;
        settings.grids = Some(1);
        settings.empirical = self.settings.variogram == VariogramKind::Empirical;
        let model = if settings.empirical {
            settings.train(&self.read_image()?)?
        } else {
            let [major, minor, _] = self.settings.ranges.unwrap_or_default();
            let structure = Structure {
                shape: Shape::Spherical,
                sill: 1.0,
                ranges: [major, minor, minor],
                angles: [self.settings.azimuth, 0.0, 0.0],
            };
            settings.with_variograms(
                self.files.legend.clone(),
                fractions,
                vec![VariogramModel::new(0.0, vec![structure])?],
                Lengths::Cells,
            )?
        };
        self.files.begin()?;
        self.simulate(&model, 1)
    }

    fn update(&mut self, model: &markov_mesh::Model) -> Result<(), Error> {
        let updater = model.updater(&self.conditions)?;
        let files = &self.files;
        let mut accepts = String::new();
        let mut audit = self.audit(model)?;
        for number in 0..self.count {
            let mut chain = updater.chain(self.seed, number as u64);
            let length = chain.length();
            for step in 1..=length {
                chain.step();
                if step % SNAPSHOT_STEPS == 0 {
                    files.write_grid(&format!("{number}_{step}after.txt"), &chain.grid()?)?;
                }
                if step % COUNT_STEPS == 0 || step == length {
                    files.write_counts(
                        &format!("{number}_faciesCount_n{step}_N{length}.txt"),
                        &chain.grid()?,
                        &chain.counts(),
                        step,
                    )?;
                    accepts += &format!("{number} {step} {}\n", chain.accepted());
                    files.write("accept.txt", &accepts)?;
                }
                if self
                    .observer
                    .progress(number as f64 + step as f64 / length as f64, self.count)
                    .is_break()
                {
                    return Err(samplers::Error::Cancelled.into());
                }
            }
            let grid = chain.grid()?;
            files.write_grid(&format!("{number}.txt"), &grid)?;
            let (proposed, accepted) = chain.proposals();
            audit.add_proposals(proposed, accepted);
            audit.add_grid(number as u64, &grid)?;
            let parts = chain.part_side().map(|side| {
                format!(", of boxes cut into parts of up to {side} cells a side, as whole ones are refused")
            });
            let acceptance = crate::job::acceptance(proposed, accepted);
            self.observer
                .note(&format!("realization {number}: {acceptance}{}", parts.unwrap_or_default()));
        }
        self.warn_of_misses(audit);
        Ok(())
    }
}
