//! The inner loop of the listing, which decides whether any set of the listed size lies below a short list.
//!
//! Nearly all nodes of the listing are short lists with no such set below them. So their subtrees are
//! first *screened*: searched here in arrays of a fixed size, without vertex numbers, sorting or
//! pauses. Only a list that this does not rule out is built in full.

use super::list::List;
use crate::kernel::lists::{OVERHANG, TILE};
use crate::kernel::{Job, Kernel};

/// A quick search of a short list cannot pause, so after this much work the list is built in full.
const MOST_SCREEN_WORK: usize = 200_000;

#[derive(Clone, Copy)]
struct ShortList {
    rows: [u64; TILE + OVERHANG],
    partners: [u64; TILE],
    /// The rows with enough partners that have not been opened.
    children: u64,
}

pub(super) struct Screen {
    lists: Vec<ShortList>,
}

/// Moves `list.next` past the children that have at most `longest` rows and no set below them. The
/// list's rows must be one word long, and its set must lack at least three vertices.
pub(super) struct Screening<'a> {
    pub(super) screen: &'a mut Screen,
    pub(super) list: &'a mut List,
    /// The length of the longest list to screen, which must be at most [`TILE`].
    pub(super) longest: usize,
    /// The work after which to stop. The first child is searched even if this is 0.
    pub(super) budget: usize,
}

/// Where a screening ended, and what it cost.
pub(super) struct Screened {
    pub(super) stop: Stop,
    pub(super) nodes: u64,
    pub(super) work: usize,
}

pub(super) enum Stop {
    /// The next child, if there is one, must be built in full.
    AtChild,
    OutOfBudget,
}

impl Job for Screening<'_> {
    type Output = Screened;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Screened {
        let Self { screen, list, longest, budget } = self;
        let mut screened = Screened { stop: Stop::AtChild, nodes: 0, work: 0 };
        while list.next < list.end {
            let row = list.children[list.next] as usize;
            if list.partner_counts[row] as usize > longest
                || !screen.is_barren(kernel, list, row, &mut screened)
            {
                break;
            }
            list.next += 1;
            if screened.work >= budget {
                return Screened { stop: Stop::OutOfBudget, ..screened };
            }
        }
        screened
    }
}

impl Screen {
    /// Makes room for screening sets of up to `size` vertices.
    pub(super) fn new(size: usize) -> Self {
        let empty = ShortList { rows: [0; TILE + OVERHANG], partners: [0; TILE], children: 0 };
        Self { lists: vec![empty; size.min(TILE) + 1] }
    }

    /// Returns true only if no set of the listed size lies below the child of `parent` for `row`. It
    /// also returns false if finding out takes too long.
    #[inline(always)]
    fn is_barren<K: Kernel>(
        &mut self,
        kernel: K,
        parent: &List,
        row: usize,
        screened: &mut Screened,
    ) -> bool {
        let (lists, most_work) = (&mut self.lists[..], screened.work + MOST_SCREEN_WORK);
        let (rows, mut far, mut len) = (parent.rows.flat(), parent.rows.flat()[row], 0);
        for tile in 0..row / TILE + 1 {
            let partners = parent.partners_in(tile, row);
            kernel.gather(&rows[tile * TILE..], partners, far, &mut lists[0].rows[len..]);
            len += partners.count_ones() as usize;
        }
        let mut depth = 0;
        loop {
            // The last row of a set has all of its other rows among its partners.
            let (list, needed) = (&mut lists[depth], parent.missing - 2 - depth);
            let rows = (&list.rows[..], kernel.cut(far, far));
            list.children = kernel.find_partners(
                rows,
                needed..len,
                (parent.threshold, needed as u32),
                &mut list.partners,
            );
            (screened.nodes, screened.work) =
                (screened.nodes + 1, screened.work + 24 + len * (56 + len) / 32);
            if (needed == 1 && list.children != 0) || screened.work > most_work {
                return false;
            }
            while lists[depth].children == 0 {
                let Some(above) = depth.checked_sub(1) else { return true };
                depth = above;
            }
            let [list, child, ..] = &mut lists[depth..] else {
                unreachable!("each list is shorter than its parent")
            };
            let row = list.children.trailing_zeros() as usize % TILE;
            list.children &= list.children - 1;
            (far, len, depth) = (list.rows[row], list.partners[row].count_ones() as usize, depth + 1);
            kernel.gather(&list.rows, list.partners[row], far, &mut child.rows);
        }
    }
}
