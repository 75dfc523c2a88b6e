//! The depth-first walk of the listing, and what becomes of a set that it lists.

use std::ops::ControlFlow;

use hallband_base::{Halt, Meter, POLL_WORK};

use super::chains::Outlook;
use super::list::List;
use super::screen::{Screen, Screening, Stop};
use super::sorting::{RowOrder, Source};
use super::state::{ListingSearch, Phase, Shared};
use crate::graph::Vertex;
use crate::kernel::lists::TILE;
use crate::kernel::{Job, Kernel, bits};
use crate::options::settings;
use crate::proof::engines::hall::{HallSearch, Opening};
use crate::proof::engines::{Piece, Search, Turn};

/// Opens at least one node, and goes on until the meter reads the given work or a set must be completed.
/// To *open* a node is to build its list.
pub(super) struct Descend<'a, 'b>(pub &'a mut ListingSearch, pub u64, pub &'a mut Meter<'b>);

impl Job for Descend<'_, '_> {
    type Output = Result<Turn, Halt>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(search, until, meter) = self;
        let shared = &*search.shared.clone();
        let threshold = search.plan.threshold(&shared.instance) as u32;
        let (mut is_root, path_length) = (matches!(search.phase, Phase::AtRoot), search.path().len());
        search.phase = Phase::Listing;
        loop {
            let row = if std::mem::take(&mut is_root) {
                search.make_room(shared)?;
                None
            } else {
                match search.next_child(kernel, until, meter)? {
                    ControlFlow::Continue(row) => Some(row),
                    ControlFlow::Break(turn) => return Ok(turn),
                }
            };
            let depth = search.depth;
            let has_children = search.open(shared, kernel, (row, threshold), meter)?;
            if depth < path_length {
                // A path that is not in this tree must not count as refuted.
                if !(has_children && search.follow_path()) {
                    return Ok(Turn::GaveUp);
                }
                (search.depth, search.lists_on_path) = (depth + 1, depth + 1);
            } else if search.lists[depth].missing > 0 {
                search.depth += usize::from(has_children);
            } else {
                let may_grow = search.judge_set(shared, meter)?;
                search.depth += usize::from(has_children && may_grow);
                if search.completion.is_some() {
                    return Ok(Turn::Paused);
                }
            }
            if meter.work() >= until {
                return Ok(Turn::Paused);
            }
        }
    }
}

impl ListingSearch {
    fn make_room(&mut self, shared: &Shared) -> Result<(), Halt> {
        let (n, count) = (shared.first_twin.len(), self.plan.size + 1);
        while self.lists.len() < count {
            self.lists.push(List::new(n, shared.memory_limit / 8 / count)?);
            self.screen = Screen::new(count);
        }
        Ok(())
    }

    /// Backs out of exhausted lists, and returns the next row that may have a set of the listed size
    /// below it. Breaks instead if the piece is exhausted, or if the budget runs out while screening.
    #[inline(always)]
    fn next_child<K: Kernel>(
        &mut self,
        kernel: K,
        until: u64,
        meter: &mut Meter,
    ) -> Result<ControlFlow<Turn, usize>, Halt> {
        let longest = if self.shared.options.is_on(settings::SCREENING) { TILE } else { 0 };
        // A list on the piece's path must be built, to find the next vertex of the path in it.
        let first_screened = self.path().len();
        while self.depth > 0 {
            let list = &mut self.lists[self.depth - 1];
            if list.rows.words() == 1 && list.missing >= 3 && self.depth >= first_screened {
                let budget = until.saturating_sub(meter.work()).min(POLL_WORK);
                let screened = kernel.apart(Screening {
                    screen: &mut self.screen,
                    list,
                    longest,
                    budget: budget as usize,
                });
                meter.count_nodes(screened.nodes);
                meter.spend(screened.work)?;
                match screened.stop {
                    Stop::AtChild => {}
                    Stop::OutOfBudget if meter.work() >= until => {
                        return Ok(ControlFlow::Break(Turn::Paused));
                    }
                    Stop::OutOfBudget => continue,
                }
            }
            if list.next < list.end {
                let row = list.children[list.next] as usize;
                list.next += 1;
                self.chosen[self.depth - 1] = list.vertices[row];
                return Ok(ControlFlow::Continue(row));
            }
            self.depth -= 1;
        }
        Ok(ControlFlow::Break(Turn::No))
    }

    /// Builds the list after those in use: the child for `row` of the last one, or the root if `row` is
    /// `None`. Returns whether the new list has children.
    #[inline(always)]
    fn open<K: Kernel>(
        &mut self,
        shared: &Shared,
        kernel: K,
        (row, threshold): (Option<usize>, u32),
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let depth = self.depth;
        let (above, below) = self.lists.split_at_mut(depth);
        let (parent, list, staging) = (above.last().zip(row), &mut below[0], &mut self.staging);
        meter.count_nodes(1);
        list.missing = parent.map_or(self.plan.size, |(parent, _)| parent.missing.saturating_sub(1));
        if depth == self.plan.size {
            return Ok(false);
        }
        let (rows, vertices) = match parent {
            Some((parent, row)) => {
                parent.pick(row, staging);
                (&parent.rows, &parent.vertices[..])
            }
            None => {
                (staging.picked, staging.far) = first_rows(shared, threshold);
                (&*shared.rows, &shared.chains.everyone[..])
            }
        };
        // A list is searched for automorphisms only if its parent had some, since it hardly ever has
        // any otherwise.
        let orbits = match depth < self.plan.symmetric_depth
            && parent.is_none_or(|(parent, _)| parent.has_orbits)
        {
            true => self.orbits.group(shared, &self.chosen[..depth], &mut staging.picked, vertices, meter)?,
            false => None,
        };
        list.has_orbits = orbits.is_some();
        let classes = orbits.or((!shared.twins.is_empty()).then_some(&shared.first_twin[..]));
        list.threshold = threshold;
        // A certificate names the rows of a list that has orbits, so the list must match the checker's, and
        // the checker always absorbs.
        let absorbs = list.has_orbits || shared.options.is_on(settings::ABSORPTION);
        let order = if absorbs { RowOrder::SortedAndAbsorbed } else { RowOrder::Sorted };
        let work = list.fill(kernel, Source(rows, vertices), staging, order);
        list.find_children(kernel, classes);
        meter.spend(work)?;
        Ok(list.end > 0)
    }

    /// Restricts the newest list to the child on the piece's path. Returns whether it has that child.
    #[cold]
    pub(super) fn follow_path(&mut self) -> bool {
        let vertex = self.path()[self.depth];
        let list = &mut self.lists[self.depth];
        let child = list.children.iter().position(|&row| list.vertices[row as usize] == vertex);
        child.map(|child| (list.next, list.end) = (child, child + 1)).is_some()
    }

    /// Handles a set that has reached the listed size, counting the rows that it has absorbed. If the
    /// chains do not rule it out, starts the search that completes it. Returns whether the sets below
    /// it, which have smaller far sets, must be listed too.
    fn judge_set(&mut self, shared: &Shared, meter: &mut Meter) -> Result<bool, Halt> {
        match shared.chains.judge(&self.chosen[..self.depth], &mut self.scratch, meter)? {
            Outlook::DeadEnd => return Ok(false),
            Outlook::NoBeginning => {}
            Outlook::Open(mut vertices) => {
                // An opening must hold every twin of its members.
                for class in &shared.twins {
                    if class.iter().any(|&v| bits::contains(&vertices, v)) {
                        class.iter().for_each(|&v| vertices[v as usize / 64] |= 1 << (v % 64));
                    }
                }
                let opening = Opening { size: self.plan.size, vertices };
                let mut search =
                    HallSearch::with_opening(&shared.instance, shared.rows.clone(), opening, meter.control);
                search.start(Piece::WHOLE);
                (self.completion, self.completion_depth) = (Some(Box::new(search)), self.depth);
                meter.spend(2000)?;
            }
        }
        Ok(true)
    }
}

/// Returns the vertices of the root list, which are those with enough non-neighbours, with twins side
/// by side. Also returns the root's far set, which holds every vertex.
#[cold]
fn first_rows(shared: &Shared, threshold: u32) -> (Vec<Vertex>, Vec<u64>) {
    let graph = shared.instance.graph();
    let mut rows: Vec<Vertex> =
        graph.vertices().filter(|&v| graph.n() - graph.degree(v) > threshold as usize).collect();
    rows.sort_by_key(|&v| shared.first_twin[v as usize]);
    (rows, bits::full(graph.n()))
}
