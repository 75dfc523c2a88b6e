//! One node of the listing: a *list* of the vertices that can still join the node's set, with their rows.
//!
//! A row holds the non-neighbours of its vertex within the far set of the node, and has at least the
//! threshold's number of bits. Two rows are *partners* if they share that many. The child for a row
//! lists its partners before it, cut down to its bits, so every set is reached once, through its last
//! row. Rows with many bits come first, so the rows that rule out most have the longest lists.

use hallband_base::Halt;
use hallband_base::memory::grow;

use super::sorting::{RowOrder, Source, Staging, Target};
use crate::graph::Vertex;
use crate::kernel::lists::{OVERHANG, TILE, first_bits};
use crate::kernel::{BitRows, Job, Kernel, LANES, bits};

pub(super) struct List {
    pub(super) len: usize,
    pub(super) vertices: Vec<Vertex>,
    pub(super) rows: BitRows,
    /// The least number of bits in a row.
    pub(super) threshold: u32,
    /// Entry `tile * len + i` is a mask of the partners of row `i` in one *tile*, a run of 64 rows.
    /// Only rows before `i` count.
    partners: Vec<u64>,
    pub(super) partner_counts: Vec<u32>,
    /// Whether the search has found an automorphism of this list.
    pub(super) has_orbits: bool,
    /// How many more vertices the set needs to reach the listed size. Absorbed rows count as members.
    pub(super) missing: usize,
    /// The rows that have enough partners. Those from `next` to `end` are still to be opened.
    pub(super) children: Vec<u32>,
    pub(super) next: usize,
    pub(super) end: usize,
}

impl List {
    /// Returns an empty list with room for all `n` vertices. Each of its tables takes at most `byte_limit`.
    pub(super) fn new(n: usize, byte_limit: usize) -> Result<Self, Halt> {
        let mut partners = Vec::new();
        grow(&mut partners, n * n.div_ceil(TILE), byte_limit)?;
        Ok(Self {
            len: 0,
            vertices: vec![0; n],
            rows: BitRows::empty(n + OVERHANG, bits::words_for(n), byte_limit)?,
            threshold: 0,
            partners,
            partner_counts: vec![0; n],
            has_orbits: false,
            missing: 0,
            children: Vec::with_capacity(n),
            next: 0,
            end: 0,
        })
    }

    /// Returns the partners of `row` in one tile, which must not come after the row's own tile.
    #[inline(always)]
    pub(super) fn partners_in(&self, tile: usize, row: usize) -> u64 {
        self.partners[tile * self.len + row]
    }

    /// Prepares the child for `row`: puts the row's partners, and its bits as the new far set, in
    /// `staging`. The child then reads them in [`Self::fill`].
    #[inline(always)]
    pub(super) fn pick(&self, row: usize, staging: &mut Staging) {
        let count = self.partner_counts[row] as usize;
        staging.picked.resize(count + 8, 0);
        let (picked, mut len) = (&mut staging.picked[..], 0);
        for tile in 0..row / TILE + 1 {
            len += bits::write_members::<8>(
                self.partners_in(tile, row),
                (tile * TILE) as u32,
                &mut picked[len..],
            );
        }
        staging.picked.truncate(count);
        staging.far.clear();
        for word in 0..self.rows.words() {
            staging.far.push(self.rows.row(row as Vertex, self.rows.words()).word(word));
        }
    }

    /// Makes this the list of the picked rows of `source`, and finds their partners. Returns the work.
    #[inline(always)]
    pub(super) fn fill<K: Kernel>(
        &mut self,
        kernel: K,
        source: Source,
        staging: &mut Staging,
        order: RowOrder,
    ) -> usize {
        let (picked, source_words) = (staging.picked.len(), source.0.words());
        let target = Target(&mut self.rows, &mut self.vertices);
        let (far_count, absorbed) = staging.sort_rows(kernel, (source, target), self.threshold, order);
        (self.len, self.missing) = (picked - absorbed, self.missing.saturating_sub(absorbed));
        let (len, needed, words) = (self.len, self.partners_needed(), self.rows.words());
        let building = 120 + picked * (4 + source_words * words);
        if words > 1 {
            kernel.apart(PairWideRows(self, &mut staging.far));
            return building + len * (32 + len) * (words + 1) / 8;
        }
        for tile in 0..len.div_ceil(TILE) {
            let first = tile * TILE;
            let (rows, wanted) = (&self.rows.flat()[first..], needed.saturating_sub(first)..len - first);
            let partners = &mut self.partners[tile * len + first..];
            kernel.find_partners((rows, first_bits(far_count)), wanted, (self.threshold, 0), partners);
        }
        building + len * (40 + len) * far_count.max(32) / 1024
    }

    /// Returns how many partners a row needs if it is to be the last of a set. A row with fewer rows
    /// than that before it cannot have enough, so its partners are never sought.
    #[inline(always)]
    fn partners_needed(&self) -> usize {
        self.missing.saturating_sub(1)
    }

    /// Makes children of the rows that have enough partners. `classes` labels each vertex with its
    /// orbit or its class of twins. Of adjacent rows with one label only the last becomes a child,
    /// since an automorphism maps the others to it.
    #[inline(always)]
    pub(super) fn find_children<K: Kernel>(&mut self, kernel: K, classes: Option<&[Vertex]>) {
        kernel.apart(CountPartners(self));
        if let Some(classes) = classes {
            let mut children = std::mem::take(&mut self.children);
            children.retain(|&row| self.ends_class(row as usize, classes));
            self.children = children;
        }
        (self.next, self.end) = (0, self.children.len());
    }

    /// Whether `row` is the last of a run of rows whose vertices have the same label in `classes`.
    #[inline(always)]
    pub(super) fn ends_class(&self, row: usize, classes: &[Vertex]) -> bool {
        let class_of = |row: usize| classes[self.vertices[row] as usize];
        row + 1 == self.len || class_of(row) != class_of(row + 1)
    }

    /// Guesses the relative size of the subtree under a child. That grows with the length of the
    /// child's list, and with the bits that its row has beyond the threshold.
    pub(super) fn weight(&self, child: usize) -> f64 {
        let (row, words) = (self.children[child], self.rows.words());
        let count: u32 = (0..words).map(|word| self.rows.row(row, words).word(word).count_ones()).sum();
        let product =
            f64::from(1 + self.partner_counts[row as usize]) * f64::from(2 + count - self.threshold);
        [1.0, 1.0, product, product * product][self.missing.min(3)]
    }
}

/// Finds the partners in a list whose rows have several words. The vector is scratch space for one row.
struct PairWideRows<'a>(&'a mut List, &'a mut Vec<u64>);

impl Job for PairWideRows<'_> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) {
        let Self(list, query) = self;
        match list.rows.words() {
            2 => pair_wide_rows(kernel, list, &mut [0; 2]),
            words => pair_wide_rows(kernel, list, &mut query[..words]),
        }
    }
}

#[inline(always)]
fn pair_wide_rows<K: Kernel>(kernel: K, list: &mut List, query: &mut [u64]) {
    let (len, words) = (list.len, query.len());
    for i in list.partners_needed()..len {
        for word in 0..words {
            query[word] = list.rows.row(i as Vertex, words).word(word);
        }
        for tile in 0..i / TILE + 1 {
            let (mut reached, before) = (0, i - tile * TILE);
            for block in 0..before.min(TILE).div_ceil(LANES) {
                let counts = kernel
                    .count_block(list.rows.block_of((tile * TILE + block * LANES) as Vertex, words), query);
                reached |= u64::from(kernel.at_least(counts, list.threshold)) << (block * LANES);
            }
            list.partners[tile * len + i] = reached & first_bits(before);
        }
    }
}

/// Counts the partners of each row, and makes those with enough the children.
struct CountPartners<'a>(&'a mut List);

impl Job for CountPartners<'_> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel>(self, _: K) {
        let (len, needed) = (self.0.len, self.0.partners_needed());
        let List { partners, partner_counts, children, .. } = self.0;
        let counts = &mut partner_counts[..len];
        counts.fill(0);
        for tile in 0..len.div_ceil(TILE) {
            let partners = &partners[tile * len..][..len];
            for row in needed.max(tile * TILE)..len {
                counts[row] += partners[row].count_ones();
            }
        }
        children.resize(len + 4, 0);
        let mut found = 0;
        for (tile, counts) in counts.chunks(TILE).enumerate() {
            let mut enough = 0;
            for row in (0..counts.len()).rev() {
                enough = 2 * enough + u64::from(counts[row] as usize >= needed);
            }
            found += bits::write_members::<4>(enough, (tile * TILE) as u32, &mut children[found..]);
        }
        children.truncate(found);
    }
}
