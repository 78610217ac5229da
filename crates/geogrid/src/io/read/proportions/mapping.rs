//! Which column belongs to which facies.

use std::collections::BTreeMap;

use super::{ProportionOptions, Reader};
use crate::Warning;
use crate::error::{Result, invalid, listed, require};
use crate::io::Column;
use crate::io::column::plain;

impl Reader<'_> {
    /// The column of each facies, if the options give them.
    pub(super) fn given_columns(&self, names: &[String]) -> Result<Option<Vec<Option<usize>>>> {
        let ProportionOptions { columns, codes, .. } = self.options;
        require(
            columns.is_empty() || codes.is_empty(),
            "codes",
            "left out when there are `columns`",
        )?;
        let mut given =
            columns.iter().map(|column| column.find(names)).collect::<Result<Vec<_>>>()?;
        let mut mapped = BTreeMap::new();
        for (name, &code) in codes {
            let Ok(column) = name.parse::<Column>();
            let column = names
                .iter()
                .position(|header| header == name)
                .map_or_else(|| column.find(names), Ok)?;
            require(
                mapped.insert(self.legend.index_of(code)?, column).is_none(),
                "codes",
                "different for each column",
            )?;
        }
        given.extend(mapped.values());
        let distinct = (0..given.len()).all(|index| !given[..index].contains(&given[index]));
        let facies = self.legend.facies_count();
        if distinct && !mapped.is_empty() && self.may_lack(facies - mapped.len()) {
            return Ok(Some(
                (0..facies as u8).map(|facies| mapped.get(&facies).copied()).collect(),
            ));
        }
        let complete = given.is_empty() || distinct && given.len() == facies;
        let option = if codes.is_empty() { "columns" } else { "codes" };
        require(
            complete,
            option,
            format!("a column of its own for each of the facies {:?}", self.legend.codes()),
        )?;
        Ok((!given.is_empty()).then(|| given.into_iter().map(Some).collect()))
    }

    /// Whether so many facies may go without a column.
    fn may_lack(&self, count: usize) -> bool {
        count <= 1 || self.options.rest.len() == self.legend.facies_count()
    }

    /// The index of the facies that a column is called after, as `sand`, `P(sand)` and `prob_1` are;
    /// and whether that is by its name.
    pub(super) fn facies_named(&self, column: &str) -> Option<(usize, bool)> {
        const AFFIXES: [&str; 12] = [
            "",
            "p",
            "prob",
            "probability",
            "prop",
            "proportion",
            "facies",
            "code",
            "fraction",
            "frac",
            "pfacies",
            "vpc",
        ];
        let column = plain(column);
        let is_called = |label: &str| {
            let label = plain(label);
            [column.strip_suffix(&label), column.strip_prefix(&label)]
                .iter()
                .flatten()
                .any(|rest| AFFIXES.contains(rest))
        };
        self.legend.codes().iter().enumerate().find_map(|(index, &code)| {
            let given = self
                .options
                .names
                .iter()
                .filter(|&(_, &other)| other == code)
                .map(|(name, _)| name.as_str());
            let by_name = given.chain(self.legend.name(code)).any(is_called);
            (by_name || code >= 0 && is_called(&code.to_string())).then_some((index, by_name))
        })
    }

    /// The column of each facies, or `None` for those that share the rest. It is reported for
    /// points, where names decided it, and where they were not understood.
    pub(super) fn map_columns(
        &mut self,
        names: &[String],
        free: Vec<usize>,
        are_points: bool,
    ) -> Result<Vec<Option<usize>>> {
        let codes = self.legend.codes();
        let called: Vec<_> = free.iter().map(|&column| self.facies_named(&names[column])).collect();
        let named = |facies: usize, needs_name: bool| {
            let fits = |called: &Option<(usize, bool)>| {
                called.is_some_and(|(index, by_name)| index == facies && (by_name || !needs_name))
            };
            let mut found = free
                .iter()
                .zip(&called)
                .filter(|(_, called)| fits(called))
                .map(|(&column, _)| column);
            found.next().filter(|_| found.next().is_none())
        };
        let by_label: Vec<_> = (0..codes.len()).map(|facies| named(facies, false)).collect();
        let in_order: Vec<_> = free.iter().copied().map(Some).collect();
        let is_single = codes.len() == 2 && free.len() == 1;
        let labelled = by_label.iter().flatten().count();
        let is_partial =
            labelled > 0 && labelled == free.len() && self.may_lack(codes.len() - labelled);
        let given = self.given_columns(names)?;
        let is_news = are_points || given.is_none() && by_label != in_order;
        let mut is_guess = false;
        let chosen = match given {
            Some(given) => given,
            None if !by_label.contains(&None) || is_partial => by_label,
            None if is_single => {
                is_guess = true;
                vec![None, in_order[0]]
            }
            None if free.len() == codes.len() => {
                // Numbers that miss some code, as `p1` and `p2` do for 0 and 1, only count the columns.
                let by_name: Vec<_> = (0..codes.len()).map(|facies| named(facies, true)).collect();
                let mut others = in_order.iter().filter(|column| !by_name.contains(column));
                is_guess = !free
                    .iter()
                    .all(|&column| names[column].ends_with(|c: char| c.is_ascii_digit()));
                let chosen =
                    by_name.iter().map(|column| column.or_else(|| *others.next()?)).collect();
                if !is_guess && !are_points {
                    return Ok(chosen);
                }
                chosen
            }
            None => Vec::new(),
        };
        if chosen.is_empty() {
            let found: Vec<_> = free.iter().map(|&column| &names[column]).collect();
            return Err(invalid!(
                "the facies {codes:?} need a column each, but there are {} ({}): choose them with the `columns` option",
                found.len(),
                listed(&found)
            ));
        }
        let columns = chosen
            .iter()
            .zip(codes)
            .filter_map(|(column, &code)| Some((names[(*column)?].clone(), code)));
        let mapping = Warning::ColumnMapping { columns: columns.collect() };
        let rule = "a guess, since the names do not tell; the `codes` option settles it";
        let doubt = is_guess.then(|| Warning::decided(mapping.to_string(), rule));
        self.warnings.extend((is_news || is_guess).then_some(mapping).into_iter().chain(doubt));
        Ok(chosen)
    }
}

/// The numbers of each facies. Those that have no column share what the others leave, as in `rest`.
pub(super) fn completed(
    chosen: &[Option<usize>],
    rest: &[f64],
    mut column: impl FnMut(usize) -> Result<Vec<f64>>,
) -> Result<Vec<Vec<f64>>> {
    let mut columns =
        chosen.iter().flatten().map(|&index| column(index)).collect::<Result<Vec<_>>>()?;
    let lacking: Vec<_> = (0..chosen.len()).filter(|&facies| chosen[facies].is_none()).collect();
    let rows = if lacking.is_empty() { 0 } else { columns[0].len() };
    let left = |row: usize| 1.0 - columns.iter().map(|column| column[row]).sum::<f64>();
    let left: Vec<_> = (0..rows).map(left).collect();
    // If all of them are absent, they share equally.
    let weight = |facies: usize| rest.get(facies).map_or(1.0, |share| share + 1e-30);
    let total: f64 = lacking.iter().copied().map(weight).sum();
    for facies in lacking {
        columns.insert(facies, left.iter().map(|left| left * (weight(facies) / total)).collect());
    }
    Ok(columns)
}
