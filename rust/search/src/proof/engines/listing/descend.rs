//! The depth-first walk of the listing, and what becomes of a set that it lists.

use hallband_base::{Halt, Meter};

use super::cutting::CutBelow;
use super::list::{List, Shape};
use super::state::{ListingSearch, Phase, Shared};
use crate::kernel::{BitRows, Job, Kernel, bits};
use crate::proof::engines::Turn;
use crate::proof::engines::hall::Opening;
use crate::proof::transcript::Log;

/// Opens at least one node, and goes on until the meter reads the given work or a set must be completed.
/// To *open* a node is to build its list.
pub(super) struct Descend<'a, 'b>(pub &'a mut ListingSearch, pub u64, pub &'a mut Meter<'b>);

impl Job for Descend<'_, '_> {
    type Output = Result<Turn, Halt>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(search, until, meter) = self;
        let shared = &*search.shared.clone();
        let (threshold, path_length) = (search.threshold(), search.path().len());
        if let Phase::AtRoot = search.phase {
            search.make_room(meter.control.memory_limit())?;
        } else if let Some(end) = search.take_child() {
            return Ok(end);
        }
        search.phase = Phase::Listing;
        loop {
            let depth = search.depth;
            meter.count_nodes(1);
            let first = match &mut search.lists[..=depth] {
                [.., parent, _] if parent.missing == 1 && parent.shape != Shape::Circle => {
                    search.judge_set(shared, meter)?;
                    if search.completion.is_some() && depth >= path_length {
                        return Ok(Turn::Paused);
                    }
                    usize::MAX
                }
                [.., parent, list] if parent.shape == Shape::Line => {
                    let first = list.inherit(parent);
                    search.named = search.named.min(depth);
                    meter.spend(match parent.rows.words() {
                        _ if first >= list.len => 15,
                        1 => 35 + list.gather(kernel, parent),
                        _ => kernel.apart(CutBelow { parent, list, scratch: &mut search.cutting }),
                    })?;
                    first
                }
                _ => search.open_near_root(shared, meter)?,
            };
            let list = &mut search.lists[depth];
            let mut has_children = first < list.len;
            if has_children && list.shape != Shape::Circle {
                meter.spend(list.find_children(kernel, first, threshold))?;
                has_children = list.end > 0;
                if has_children && (list.shape == Shape::Orbits || !shared.twins.is_empty()) {
                    search.skip_images(shared, meter)?;
                }
            }
            search.depth += usize::from(has_children);
            if depth < path_length {
                // A path that is not in this tree must not count as refuted.
                if !(has_children && search.follow_path(depth)) {
                    return Ok(Turn::GaveUp);
                }
                search.lists_on_path = depth + 1;
            }
            if meter.work() >= until {
                return Ok(Turn::Paused);
            } else if let Some(end) = search.take_child() {
                return Ok(end);
            }
        }
    }
}

/// The far set of the opened rows of these lists, which must have their vertices. Without any, it has every
/// bit.
pub(super) fn far_set(rows: &BitRows, lists: &[List]) -> impl Iterator<Item = u64> {
    let chosen =
        lists.iter().filter(|list| list.shape != Shape::Circle).map(|list| list.vertices[list.opened]);
    (0..rows.words())
        .map(move |word| chosen.clone().fold(u64::MAX, |far, v| far & rows.row(v, rows.words()).word(word)))
}

impl ListingSearch {
    fn make_room(&mut self, memory_limit: usize) -> Result<(), Halt> {
        // The circle and the listed sets have a depth each.
        let (n, count) = (self.shared.n(), self.plan.size + 2);
        while self.lists.len() < count {
            self.lists.push(List::new(n, memory_limit / 8 / count)?);
        }
        Ok(())
    }

    /// Backs out of exhausted lists, and marks the next child as opened. Returns how the turn ends if there
    /// is no child below the floor.
    #[inline(always)]
    fn take_child(&mut self) -> Option<Turn> {
        while let Some(list) = self.lists[self.floor..self.depth].last_mut() {
            if list.next < list.end {
                (list.opened, list.next) = (list.children[list.next] as usize, list.next + 1);
                return None;
            }
            self.depth -= 1;
        }
        Some(if std::mem::take(&mut self.floor) == 0 { Turn::No } else { Turn::Paused })
    }

    /// Fills in the vertices of the first `count` lists. Returns the work.
    pub(super) fn name_rows(&mut self, count: usize) -> usize {
        let mut work = 0;
        for depth in self.named..count {
            if let [.., parent, list] = &mut self.lists[..=depth] {
                parent.pick(&mut list.vertices);
                list.vertices[..list.len].iter_mut().for_each(|row| *row = parent.vertices[*row as usize]);
                work += 10 + list.len;
            }
        }
        self.named = self.named.max(count);
        work
    }

    /// Leaves one child for each orbit, or each class of twins, in the newest list.
    #[inline(never)]
    fn skip_images(&mut self, shared: &Shared, meter: &mut Meter) -> Result<(), Halt> {
        let (work, list) = (self.name_rows(self.depth + 1), &mut self.lists[self.depth]);
        let classes =
            if list.shape == Shape::Orbits { self.orbits.at(self.depth).0 } else { &shared.first_twin };
        list.keep_last_of_each(classes, &mut self.last_rows);
        meter.spend(work + list.len)
    }

    /// Restricts the list at `depth` to the child on the piece's path. Returns whether it has that child.
    #[cold]
    pub(super) fn follow_path(&mut self, depth: usize) -> bool {
        let (wanted, list) = (self.path()[depth], &mut self.lists[depth]);
        let child = list.children[..list.child_count].iter().position(|&child| child == wanted);
        child.map(|child| (list.next, list.end) = (child, child + 1)).is_some()
    }

    /// Handles a set that has reached the listed size. If the chains do not rule it out, starts the search
    /// that completes it.
    #[inline(never)]
    fn judge_set(&mut self, shared: &Shared, meter: &mut Meter) -> Result<(), Halt> {
        meter.spend(self.name_rows(self.depth))?;
        let far = far_set(&shared.rows, &self.lists[..self.depth]);
        let Some(mut vertices) = shared.chains.judge(far, &mut self.scratch, meter)? else { return Ok(()) };
        // An opening must hold every twin of its members.
        for class in &shared.twins {
            if class.iter().any(|&v| bits::contains(&vertices, v)) {
                class.iter().for_each(|&v| vertices[v as usize / 64] |= 1 << (v % 64));
            }
        }
        let opening = Opening { size: self.plan.size, vertices };
        self.completion = Some(Box::new(shared.completion(opening, Log::default(), meter.control)));
        meter.spend(2000)
    }
}
