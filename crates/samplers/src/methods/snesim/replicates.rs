//! Counting the replicates of a data event (Strebelle, 2002, Eq 5).

use mpstats::Offset;
use rustc_hash::FxHashMap;

use super::bank::Bank;
use crate::engine::bits::{for_each_where, ones};

/// Sets of fewer blocks are cheaper to intersect again than to look up.
const WORTH_REMEMBERING: usize = 6;

/// Data off the template are checked replicate by replicate, so they wait until this few are left.
const FEW_REPLICATES: u32 = 1000;

/// When a datum is left out of an event.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    /// c_min: a datum is not used if it would leave fewer replicates.
    pub min_replicates: u32,
    /// Whether farther data are still tried after one that could not be used.
    pub skip: bool,
}

/// The replicates within one block of the bank.
#[derive(Clone, Copy, Debug, Default)]
struct Part {
    bits: u64,
    block: u32,
}

/// A remembered set of replicates.
#[derive(Clone, Copy, Debug)]
struct Set {
    first: u32,
    length: u32,
    count: u32,
    /// The facies at the centre, if all agree on it. No further datum can change the odds then.
    unanimous: Option<u8>,
}

/// One thread's workspace for one bank. It remembers the large sets that the first data of an event
/// leave, like a search tree that grows only the branches in use; they change no result.
#[derive(Debug)]
pub(super) struct Counter {
    parts: Vec<Part>,
    capacity: usize,
    all: Set,
    /// By the first part of a set and a plane: their intersection.
    branches: FxHashMap<u64, Set>,
    current: Vec<Part>,
    spare: Vec<Part>,
}

impl Counter {
    /// A counter that remembers up to about `bytes`.
    pub fn new(bank: &Bank, bytes: usize) -> Self {
        let whole = |block: u32| {
            let centres = (0..bank.facies_count as u32).map(|facies| bank.word(block, facies));
            Part { bits: centres.fold(0, |all, centre| all | centre), block }
        };
        let parts: Vec<_> = (0..bank.block_count as u32).map(whole).collect();
        let count = parts.iter().map(|part| part.bits.count_ones()).sum();
        let all = Set { first: 0, length: parts.len() as u32, count, unanimous: None };
        let current = parts.clone();
        let spare = parts.clone();
        Self {
            parts,
            capacity: bytes / size_of::<Part>(),
            all,
            branches: FxHashMap::default(),
            current,
            spare,
        }
    }

    /// Writes to `counts` how many replicates of the event have each facies at their centre. The
    /// event is `planes`, nearest first, and the `strays` that lie off the template. A replicate
    /// counts for its weight here, but only once towards c_min.
    ///
    /// The search ends early if the replicates agree, and then their count may be higher than it
    /// would have become. That facies is returned.
    #[inline(always)]
    pub fn count(
        &mut self,
        bank: &Bank,
        rule: Rule,
        planes: &[u32],
        mut strays: &[(Offset, u8)],
        counts: &mut [f32],
    ) -> Option<u8> {
        // Starting afresh lets the events in use now take the place of those of earlier rounds.
        if self.is_full() {
            self.parts.truncate(self.all.length as usize);
            self.branches.clear();
        }
        counts.fill(0.0);
        let mut planes = planes.iter();
        let mut set = self.all;
        while set.length as usize >= WORTH_REMEMBERING
            && (strays.is_empty() || set.count > FEW_REPLICATES)
        {
            let Some(&plane) = planes.as_slice().first() else { break };
            let Some(narrower) = self.branch(bank, set, plane, rule) else { break };
            planes.next();
            if narrower.count >= rule.min_replicates {
                set = narrower;
                if let Some(facies) = set.unanimous {
                    counts[usize::from(facies)] = set.count as f32;
                    return Some(facies);
                }
            } else if !rule.skip {
                planes = [].iter();
            }
        }

        let Self { parts, current, spare, .. } = self;
        let mut current = &mut current[..];
        let mut spare = &mut spare[..];
        let remembered = &parts[set.first as usize..][..set.length as usize];
        let mut length = remembered.len();
        let mut count = set.count;
        let mut is_remembered = true;
        loop {
            let replicates = if is_remembered { remembered } else { &current[..length] };
            if count <= rule.min_replicates {
                return count_centres(bank, replicates, counts);
            }
            if let (&[Part { mut bits, block }], []) = (replicates, strays) {
                // One word needs no lists, and no branch that depends on the data.
                for &plane in planes {
                    let narrower = bits & bank.word(block, plane);
                    let is_enough = narrower.count_ones() >= rule.min_replicates;
                    if !rule.skip && !is_enough {
                        break;
                    }
                    bits = std::hint::select_unpredictable(is_enough, narrower, bits);
                }
                return count_centres(bank, &[Part { bits, block }], counts);
            }
            let stray_is_due = count <= FEW_REPLICATES || planes.len() == 0;
            let narrower = if stray_is_due && let Some(&(offset, facies)) = strays.split_off_first()
            {
                keep_matching(bank, replicates, offset, facies, spare)
            } else if let Some(&plane) = planes.next() {
                intersect(bank, replicates, plane, spare)
            } else {
                return count_centres(bank, replicates, counts);
            };
            if narrower.1 < rule.min_replicates {
                if !rule.skip {
                    return count_centres(bank, replicates, counts);
                }
            } else if narrower.1 < count {
                (length, count) = narrower;
                is_remembered = false;
                std::mem::swap(&mut current, &mut spare);
                if let Some(facies) = unanimous(bank, &current[..length]) {
                    counts[usize::from(facies)] = count as f32;
                    return Some(facies);
                }
            }
        }
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.parts.len() - self.all.length as usize + 3 * self.branches.len() > self.capacity
    }

    /// The part of `set` that lies in `plane`, unless it is new and the memory is full.
    #[inline(always)]
    fn branch(&mut self, bank: &Bank, set: Set, plane: u32, rule: Rule) -> Option<Set> {
        let key = u64::from(set.first) << 32 | u64::from(plane);
        if let Some(&known) = self.branches.get(&key) {
            return Some(known);
        }
        if self.is_full() {
            return None;
        }
        let wider = &self.parts[set.first as usize..][..set.length as usize];
        let (length, count) = intersect(bank, wider, plane, &mut self.spare);
        let mut narrower = Set { count, ..set };
        if count >= rule.min_replicates && count < set.count {
            let parts = &self.spare[..length];
            narrower = Set {
                first: self.parts.len() as u32,
                length: length as u32,
                count,
                unanimous: unanimous(bank, parts),
            };
            if narrower.unanimous.is_none() {
                self.parts.extend_from_slice(parts);
            }
        }
        self.branches.insert(key, narrower);
        Some(narrower)
    }
}

/// Writes what lies in `plane` of each part to `kept`, and returns their number and their count.
#[inline(always)]
fn intersect(bank: &Bank, parts: &[Part], plane: u32, kept: &mut [Part]) -> (usize, u32) {
    let words = bank.plane(plane);
    let narrow = |part: &Part| part.bits & words[part.block as usize];
    let mut length = 0;
    let mut count = 0;
    for_each_where(
        parts,
        |part| narrow(part) != 0,
        |_, part| {
            kept[length] = Part { bits: narrow(part), block: part.block };
            length += 1;
            count += narrow(part).count_ones();
        },
    );
    (length, count)
}

/// The same for a datum off the template.
#[inline(always)]
fn keep_matching(
    bank: &Bank,
    parts: &[Part],
    offset: Offset,
    facies: u8,
    kept: &mut [Part],
) -> (usize, u32) {
    let Some(read) = bank.reader(offset) else { return (0, 0) };
    let mut length = 0;
    let mut count = 0;
    for &Part { bits, block } in parts {
        let matching = |bit: usize| u64::from(read(64 * block as usize + bit) == facies) << bit;
        let bits = ones(bits).fold(0, |bits, bit| bits | matching(bit));
        kept[length] = Part { bits, block };
        length += usize::from(bits != 0);
        count += bits.count_ones();
    }
    (length, count)
}

#[inline(always)]
fn unanimous(bank: &Bank, parts: &[Part]) -> Option<u8> {
    let within = |part: &Part, facies: u32| part.bits & !bank.word(part.block, facies) == 0;
    let facies = (0..bank.facies_count as u32).find(|&facies| within(&parts[0], facies))?;
    parts[1..].iter().all(|part| within(part, facies)).then_some(facies as u8)
}

#[inline(always)]
fn count_centres(bank: &Bank, parts: &[Part], counts: &mut [f32]) -> Option<u8> {
    for (facies, count) in (0..).zip(counts) {
        let weighed = |part: &Part| {
            (part.bits & bank.word(part.block, facies)).count_ones() * bank.weight(part.block)
        };
        *count = parts.iter().map(weighed).sum::<u32>() as f32;
    }
    None
}
