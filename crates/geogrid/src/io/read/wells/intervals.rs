//! How far each row of a log reaches, and what its depths measure.

use super::holes::lengths;
use super::las;
use super::logs::{Extent, Hole, Logs};
use crate::error::{Result, invalid, quoted};
use crate::io::column::plain;
use crate::io::unit_in_name::Level;
use crate::{Vertical, Warning};

/// Intervals that miss each other by less than this, in the file's unit, do meet.
const ROUNDING: f64 = 1e-4;

/// In a sampled log, a step of over so many usual ones is a gap.
const LONGEST_STEP: f64 = 2.5;

/// What the depths of the rows measure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    AlongHole,
    BelowCollar,
    BelowDatum,
    Height,
}

impl Logs<'_> {
    /// Each row's two ends in the file's unit, and what they measure. It reports gaps and overlaps.
    pub fn ends(&self, warnings: &mut Vec<Warning>) -> Result<(Vec<[f64; 2]>, Measure)> {
        let [firsts, seconds] = self.extent.columns().map(|column| lengths(self.table, column));
        let (firsts, seconds) = (firsts?, seconds?);
        let downwards = if self.named_measure() == Some(Measure::Height) { -1.0 } else { 1.0 };
        let pairs = firsts.iter().zip(seconds);
        let ends: Vec<_> = match self.extent {
            Extent::At(_) if self.table.format == las::FORMAT => {
                sampled_intervals(&firsts, &self.holes)
            }
            Extent::Thick(..) => {
                pairs.map(|(&top, thickness)| [top, top + downwards * thickness]).collect()
            }
            Extent::From(_) | Extent::To(_) => self.joined(&firsts, warnings),
            _ => pairs.map(|(&top, base)| [top, base]).collect(),
        };
        let measure = self.measure(&ends, warnings)?;
        if !matches!(self.extent, Extent::At(_)) {
            warnings.extend(self.gaps_and_overlaps(&ends));
        }
        Ok((ends, measure))
    }

    /// The intervals between the `listed` tops or bases of each hole.
    fn joined(&self, listed: &[f64], warnings: &mut Vec<Warning>) -> Vec<[f64; 2]> {
        let holes: Vec<_> = self.holes.iter().map(|hole| known_rows(hole, listed)).collect();
        let steps = holes.iter().flat_map(|rows| rows.windows(2));
        let mut falls = steps.map(|pair| listed[pair[1]] < listed[pair[0]]).peekable();
        let all_fall = falls.peek().is_some() && falls.all(|falls| falls);
        let measure = self.named_measure();
        let are_heights = measure.map_or(all_fall, |measure| measure == Measure::Height);
        let are_tops = matches!(self.extent, Extent::From(_));
        let counts_from_collar =
            !are_heights && measure != Some(Measure::BelowDatum) && !self.counts_from_sea();
        let downwards = if are_heights { -1.0 } else { 1.0 };

        let mut ends = vec![[f64::NAN; 2]; listed.len()];
        for mut rows in holes {
            rows.sort_by(|&a, &b| (downwards * listed[a]).total_cmp(&(downwards * listed[b])));
            if let Some(&first) = rows.first().filter(|_| !are_tops && counts_from_collar) {
                ends[first] = [0.0, listed[first]];
            }
            for pair in rows.windows(2) {
                ends[pair[usize::from(!are_tops)]] = [listed[pair[0]], listed[pair[1]]];
            }
        }
        let (end, rule) = match (are_tops, counts_from_collar) {
            (true, _) => ("tops", "each reaches to the next, and a hole's last is left out"),
            (false, true) => ("bases", "each starts at the one above, and a hole's first at 0"),
            (false, false) => {
                ("bases", "each starts at the one above, and a hole's first is left out")
            }
        };
        warnings.push(Warning::decided(format!("the intervals have only their {end}"), rule));
        ends
    }

    fn counts_from_sea(&self) -> bool {
        let level = self.table.measured(self.first_column()).and_then(|measured| measured.level);
        level == Some(Level::Sea)
    }

    /// What the options or the first column's name say.
    fn named_measure(&self) -> Option<Measure> {
        let name = plain(&self.table.names[self.first_column()]);
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        match self.options.vertical {
            Some(Vertical::Elevation) => Some(Measure::Height),
            _ if has(&["tvdss", "sstvd", "subsea", "tvdmsl"]) => Some(Measure::BelowDatum),
            _ if has(&["tvd"]) => Some(Measure::BelowCollar),
            Some(Vertical::Depth) if self.counts_from_sea() => Some(Measure::BelowDatum),
            Some(Vertical::Depth) => Some(Measure::AlongHole),
            _ if has(&["elev", "topz", "ztop", "zfrom", "fromz"]) => Some(Measure::Height),
            _ if has(&["dep", "below"]) && self.counts_from_sea() => Some(Measure::BelowDatum),
            _ if has(&["dep", "md"]) => Some(Measure::AlongHole),
            _ => None,
        }
    }

    /// Intervals whose tops all have higher values than their bases are heights.
    fn measure(&self, ends: &[[f64; 2]], warnings: &mut Vec<Warning>) -> Result<Measure> {
        let falling = ends.iter().position(|[top, base]| top > base);
        let any_rises = ends.iter().any(|[top, base]| top < base);
        let measure = self.named_measure().unwrap_or_else(|| {
            if self.counts_from_sea() && any_rises {
                let what = "the intervals count from the sea, and their values rise downwards";
                let rule = "they are taken as depths below it; the `vertical` option settles it";
                warnings.push(Warning::decided(what, rule));
                return Measure::BelowDatum;
            }
            if self.counts_from_sea() && falling.is_some() {
                return Measure::Height;
            }
            if falling.is_none() || any_rises {
                return Measure::AlongHole;
            }
            let rule = "both are taken as elevations; the `vertical` option settles it";
            warnings.push(Warning::decided("each top has a higher value than its base", rule));
            Measure::Height
        });
        // Some list elevations from the bottom up, which leaves no doubt.
        let Some(row) = falling.filter(|_| measure != Measure::Height) else { return Ok(measure) };
        let [top, base] = ends[row];
        let hint =
            if any_rises { "" } else { ": if these are elevations, set `vertical` to `elevation`" };
        Err(invalid!("the interval from {top} to {base} ends above its top{hint}")
            .at_line(self.table.line(row)))
    }

    fn gaps_and_overlaps(&self, ends: &[[f64; 2]]) -> Vec<Warning> {
        let mut gaps = Vec::new();
        let mut overlaps = Vec::new();
        for hole in &self.holes {
            let spans = hole
                .rows
                .iter()
                .map(|&row| (ends[row], row))
                .filter(|([top, base], _)| !(top + base).is_nan());
            let mut spans: Vec<_> =
                spans.map(|([top, base], row)| (top.min(base), top.max(base), row)).collect();
            spans.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut reached = f64::NAN;
            for (start, end, row) in spans {
                if start > reached + ROUNDING {
                    gaps.push((hole, row, reached, start));
                } else if start < reached - ROUNDING {
                    overlaps.push((hole, row, start, reached.min(end)));
                }
                reached = reached.max(end);
            }
        }
        let report = |found: Vec<(&Hole, usize, f64, f64)>, noun: &str, rule: &str| {
            let &(hole, row, start, end) = found.first()?;
            let count = found.len();
            let plural = if count == 1 { "" } else { "s" };
            let of_hole = if hole.name.is_empty() {
                String::new()
            } else {
                format!(" in {}", quoted(&hole.name))
            };
            let first =
                format!("the first{of_hole} from {start} to {end} (line {})", self.table.line(row));
            Some(Warning::decided(
                format!("{count} {noun}{plural} between intervals, {first}"),
                rule,
            ))
        };
        let reports = [
            report(gaps, "gap", "left without data"),
            report(overlaps, "overlap", "both intervals count"),
        ];
        reports.into_iter().flatten().collect()
    }
}

/// The rows of `hole` that have one of the `depths`.
fn known_rows(hole: &Hole, depths: &[f64]) -> Vec<usize> {
    hole.rows.iter().copied().filter(|&row| !depths[row].is_nan()).collect()
}

/// Each sample of a log stands for the depths halfway to its neighbours.
fn sampled_intervals(depths: &[f64], holes: &[Hole]) -> Vec<[f64; 2]> {
    let mut ends: Vec<_> = depths.iter().map(|&depth| [depth; 2]).collect();
    for hole in holes {
        let mut rows = known_rows(hole, depths);
        rows.sort_by(|&a, &b| depths[a].total_cmp(&depths[b]));
        let steps: Vec<_> = rows.windows(2).map(|pair| depths[pair[1]] - depths[pair[0]]).collect();
        let mut ranked = steps.clone();
        ranked.sort_by(f64::total_cmp);
        let usual = ranked.get(ranked.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let reach = |step: Option<&f64>| {
            step.filter(|&&step| step <= LONGEST_STEP * usual).unwrap_or(&usual) / 2.0
        };
        for (number, &row) in rows.iter().enumerate() {
            let above = steps.get(number.wrapping_sub(1));
            ends[row] = [depths[row] - reach(above), depths[row] + reach(steps.get(number))];
        }
    }
    ends
}
