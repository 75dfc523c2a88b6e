//! Lets a GPU list the sets below the children of a list.
//!
//! A worker offers the card some children, and waits. Each child whose tasks are all finished, and whose sets
//! the chains all rule out, is then refuted. Any other is opened here as if there were no card, and its own
//! children are offered in turn. So the tree, its pieces and its certificate are the same with a card and
//! without one. The workers share the card, so that it is busy while some of them follow chains.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use hallband_base::{Halt, Meter};
use hallband_cuda::{MOST_COLUMNS, MOST_MISSING, MOST_ROWS, Room};

use super::descend::{Descend, far_set};
use super::list::{List, Shape};
use super::state::{ListingSearch, Phase};
use super::subtrees::{Subtrees, tested_card};
use crate::graph::Vertex;
use crate::kernel::bits;
use crate::proof::engines::Turn;

/// A card is taken to list this many times as fast as one of the threads that share it.
const GAIN: f64 = 16.0;
/// Starting a card takes as long as this much work.
const START_WORK: u64 = 400_000_000;
/// A launch is worth the least of these, as work for a thread. The most keeps it short enough for Ctrl-C.
const BATCH_WORK: (u64, f64) = (3_000_000, 2e9);
/// Tasks are divided until there are enough to fill a card, or each has less than this much work.
const FEWEST_TASKS: usize = 4096;
const LEAST_TASK_WORK: f64 = 20_000.0;
/// A batch may list so many sets, and a task may have so many nodes.
const MOST_SETS: usize = 1 << 17;
const MOST_NODES: u32 = 1 << 18;
/// The work of a thread for one of the card's nodes.
const NODE_WORK: f64 = 15.0;

impl ListingSearch {
    /// Decides from the forecast whether the card is to help.
    pub(super) fn weigh_card(&self, forecast: f64, meter: &Meter) {
        let pays = |_| forecast >= meter.control.warm_up(START_WORK * meter.threads() as u64) as f64;
        self.shared.uses_card.store(meter.control.card().is_some_and(pays), Relaxed);
    }

    /// The factor by which the card shortens the work that samples predict.
    pub(super) fn gain(&self) -> f64 {
        if self.shared.uses_card.load(Relaxed) { GAIN } else { 1.0 }
    }

    /// Takes one step near the top of the tree, or searches a small subtree until the meter reads `until`.
    pub(super) fn descend_with_card(
        &mut self,
        number: usize,
        until: u64,
        meter: &mut Meter,
    ) -> Result<Turn, Halt> {
        let is_exhausted = |list: &List| list.next == list.end;
        if self.floor == 0 && matches!(self.phase, Phase::Listing) {
            self.depth -= self.lists[..self.depth].iter().rev().take_while(|list| is_exhausted(list)).count();
            let before = self.lists[..self.depth].last().map(|list| list.offered);
            if self.offer_children(number, meter)? {
                self.floor = self.depth - 1;
            } else if before != self.lists[..self.depth].last().map(|list| list.offered) {
                return Ok(Turn::Paused);
            }
        }
        self.shared.backend.run(Descend(self, if self.floor > 0 { until } else { 0 }, meter))
    }

    /// Offers the next children of the deepest list to the card, if they suit it. Returns whether this thread
    /// is to search the rest of that list by itself, because it is small.
    fn offer_children(&mut self, number: usize, meter: &mut Meter) -> Result<bool, Halt> {
        let Some(depth) = self.depth.checked_sub(1).filter(|&depth| depth >= self.path().len()) else {
            return Ok(false);
        };
        let list = &self.lists[depth];
        let (first, end) = (list.next, list.end);
        let fits = list.shape == Shape::Line && list.missing <= MOST_MISSING && list.len <= MOST_ROWS;
        if !(fits && (list.offered..end).contains(&first)) {
            return Ok(false);
        } else if list.missing == 1 {
            return Ok(true);
        }
        let unit = self.sample_next_child(meter)? / self.weight(depth, first);
        let sums = (first..end).scan(0.0, |sum, child| {
            Some(*sum + unit * self.weight(depth, child)).inspect(|next| *sum = *next)
        });
        let Some((last, work)) = (first..).zip(sums).take_while(|&(_, work)| work <= BATCH_WORK.1).last()
        else {
            return Ok(false);
        };
        if work < meter.control.warm_up(BATCH_WORK.0) as f64 {
            return Ok(last + 1 == end);
        }
        let mut subtrees = self.subtrees(depth, first..last + 1, meter)?;
        let widest = |subtrees: &Subtrees| {
            subtrees.tasks().map(|task| bits::count(&subtrees.far_set(task))).max().unwrap_or(0)
        };
        let fewest = FEWEST_TASKS.min((work / LEAST_TASK_WORK) as usize);
        while subtrees.chosen + 1 < subtrees.limits.len()
            && (subtrees.tasks().len() < fewest
                || (subtrees.tasks().len() < FEWEST_TASKS && widest(&subtrees) > MOST_COLUMNS))
        {
            subtrees.divide();
            meter.spend(20 * subtrees.tasks.len())?;
        }
        // Lists shrink from level to level, and a smaller stack lets more warps work at once.
        let stack_words = (4 * subtrees.rows.len() + 64) * widest(&subtrees).div_ceil(64);
        let room = Room { stack_words, sets: MOST_SETS, nodes: MOST_NODES };
        let listed = tested_card(number).and_then(|card| subtrees.list_on(&card, room));
        let listed = listed.map_err(|failure| meter.control.fail_card(failure))?;
        let nodes = listed.nodes.iter().map(|&nodes| u64::from(nodes)).sum();
        meter.count_nodes(nodes);
        meter.spend(100_000 + 30 * listed.nodes.len() + (nodes as f64 * NODE_WORK / GAIN) as usize)?;
        let (first_row, mut is_open) =
            (|task: usize| subtrees.tasks[task * subtrees.chosen] as usize, vec![false; subtrees.rows.len()]);
        (0..listed.nodes.len()).for_each(|task| is_open[first_row(task)] |= listed.nodes[task] == 0);
        for (task, far) in listed.sets {
            is_open[first_row(task)] = is_open[first_row(task)]
                || self.shared.chains.judge(far, &mut self.scratch, meter)?.is_some();
        }
        let list = &mut self.lists[depth];
        let (offered, is_open) =
            (&mut list.children[first..=last], |&row: &u32| is_open[list.len - 1 - row as usize]);
        offered.sort_by_key(is_open);
        (list.next, list.offered) = (first + offered.partition_point(|row| !is_open(row)), last + 1);
        Ok(false)
    }

    /// Makes a task of each of these children of the list at `depth`, which is the deepest.
    fn subtrees(
        &mut self,
        depth: usize,
        children: Range<usize>,
        meter: &mut Meter,
    ) -> Result<Subtrees, Halt> {
        meter.spend(self.name_rows(depth + 1) + 50 * self.lists[depth].len)?;
        let (list, far) =
            (&self.lists[depth], Vec::from_iter(far_set(&self.shared.rows, &self.lists[..depth])));
        let row_of =
            |&v: &Vertex| self.shared.rows.words_of(v).zip(&far).map(|(row, far)| row & far).collect();
        Ok(Subtrees {
            rows: list.vertices[..list.len].iter().rev().map(row_of).collect(),
            threshold: self.threshold(),
            limits: list.limits[..list.missing].iter().map(|&limit| list.len as u32 - limit).collect(),
            tasks: list.children[children].iter().map(|&row| list.len as u32 - 1 - row).collect(),
            chosen: 1,
        })
    }
}
