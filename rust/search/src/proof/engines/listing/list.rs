//! One node of the listing: a *list* of the vertices that can still join the node's set, with their rows.
//!
//! A row holds the non-neighbours of its vertex within the far set of the node, and has at least the
//! threshold's number of bits. Two rows are *partners* if they share that many. A set takes its members from
//! the end of the list towards its start. So the child for a row lists its partners before it, cut down to
//! its bits.
//!
//! Each member to come has a *limit*, the earliest row that it may be. The circle sets those, and a child
//! inherits them. Most rows have too few partners within some limit, and so get no child.

use hallband_base::Halt;
use hallband_base::memory::grow;

use super::partners::{Partners, Sieve};
use crate::graph::Vertex;
use crate::kernel::lists::{OVERHANG, TILE};
use crate::kernel::{BitRows, Kernel, bits};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Shape {
    /// An automorphism relates some of its rows. It has no limits, and one child for each orbit.
    Orbits,
    /// Its children are not rows, but the arcs at which a set can start.
    Circle,
    /// It lies below a circle.
    #[default]
    Line,
}

#[derive(Default)]
pub(super) struct List {
    pub(super) shape: Shape,
    pub(super) len: usize,
    /// Few lists need their vertices, so below the arcs they are filled in only on demand.
    pub(super) vertices: Vec<Vertex>,
    pub(super) rows: BitRows,
    /// The far set, in the columns of the rows.
    pub(super) far: Vec<u64>,
    /// How many more vertices the set needs to reach the listed size.
    pub(super) missing: usize,
    /// One for each missing vertex. They never rise, and the last is 0.
    pub(super) limits: Vec<u32>,
    /// In a circle, the arc of each row.
    pub(super) arcs: Vec<u32>,
    /// Entry `tile * len + i` has the partners of row `i` in one *tile*, a run of 64 rows.
    pub(super) partners: Vec<Partners>,
    /// The first `child_count` are the children, and those from `next` to `end` are still to be opened.
    pub(super) children: Vec<u32>,
    pub(super) child_count: usize,
    pub(super) next: usize,
    pub(super) end: usize,
    /// The child that was opened last.
    pub(super) opened: usize,
    /// The children before this one have been offered to a GPU.
    pub(super) offered: usize,
}

impl List {
    /// Returns an empty list with room for all `n` vertices. Each of its tables takes at most `byte_limit`.
    pub(super) fn new(n: usize, byte_limit: usize) -> Result<Self, Halt> {
        let mut partners = Vec::new();
        grow(&mut partners, n * n.div_ceil(TILE), byte_limit)?;
        Ok(Self {
            vertices: vec![0; n + 8],
            rows: BitRows::empty(n + OVERHANG, bits::words_for(n), byte_limit)?,
            far: vec![0],
            limits: vec![0; n],
            partners,
            children: vec![0; n],
            ..Self::default()
        })
    }

    /// Returns the partners of `row` in one tile, which must not come after the row's own tile.
    #[inline(always)]
    fn partners_in(&self, tile: usize, row: usize) -> Partners {
        self.partners[tile * self.len + row]
    }

    /// Writes the partners of the opened row to `picked`, which must have room for eight more.
    #[inline(always)]
    pub(super) fn pick(&self, picked: &mut [u32]) {
        let mut len = 0;
        for tile in 0..self.opened / TILE + 1 {
            let partners = self.partners_in(tile, self.opened).mask;
            len += bits::write_members::<8>(partners, (tile * TILE) as u32, &mut picked[len..]);
        }
    }

    /// Takes the length and the limits that follow from the opened row of `parent`. Returns the earliest row
    /// that has enough rows before it within every limit. If that is past the end, no set lies below.
    #[inline(always)]
    pub(super) fn inherit(&mut self, parent: &List) -> usize {
        let (row, mut first) = (parent.opened, 0);
        let (lowest, missing) = (parent.partners[row], parent.missing - 1);
        (self.shape, self.len, self.missing) = (Shape::Line, lowest.from(0), missing);
        let (limits, inherited) = (&mut self.limits[..missing], &parent.limits[1..=missing]);
        for ahead in 0..missing {
            let limit = inherited[ahead] as usize;
            let partners = if row < TILE { lowest } else { parent.partners_in(limit / TILE, row) };
            let limit = self.len - partners.from(limit % TILE);
            (limits[ahead], first) = (limit as u32, first.max(limit + ahead));
        }
        first
    }

    /// Takes the partners of the opened row of `parent`, whose rows must be one word long. Returns the work.
    #[inline(always)]
    pub(super) fn gather<K: Kernel>(&mut self, kernel: K, parent: &List) -> usize {
        let (source, row, mut len) = (parent.rows.flat(), parent.opened, 0);
        let far = source[row];
        self.rows.reshape(1);
        self.far.truncate(1);
        self.far[0] = kernel.cut(far, far);
        for tile in 0..row / TILE + 1 {
            let partners = parent.partners_in(tile, row).mask;
            kernel.gather(&source[tile * TILE..], partners, far, &mut self.rows.flat_mut()[len..]);
            len += partners.count_ones() as usize;
        }
        len / 2
    }

    /// Makes children of the rows from `first` on, except those that plainly have too few partners. Returns
    /// the work.
    #[inline(always)]
    pub(super) fn find_children<K: Kernel>(&mut self, kernel: K, first: usize, threshold: u32) -> usize {
        if self.missing > 1 {
            return Sieve::find_children(kernel, self, first, threshold);
        }
        self.make_children(first..self.len);
        0
    }

    pub(super) fn make_children(&mut self, children: std::ops::Range<usize>) {
        self.set_child_count(children.len());
        self.children.iter_mut().zip(children).for_each(|(slot, child)| *slot = child as u32);
    }

    #[inline(always)]
    pub(super) fn set_child_count(&mut self, count: usize) {
        (self.child_count, self.next, self.end, self.offered) = (count, 0, count, 0);
    }

    /// Drops each child for which a later row has the same label in `classes`, its orbit or its class of
    /// twins. A set that ends in that child has an image that ends later, which suits the limits no worse.
    pub(super) fn keep_last_of_each(&mut self, classes: &[Vertex], last_rows: &mut [u32]) {
        let (class_of, mut kept) = (|row: usize| classes[self.vertices[row] as usize] as usize, 0);
        (0..self.len).for_each(|row| last_rows[class_of(row)] = row as u32);
        for at in 0..self.child_count {
            let row = self.children[at];
            self.children[kept] = row;
            kept += usize::from(last_rows[class_of(row as usize)] == row);
        }
        self.set_child_count(kept);
    }
}
