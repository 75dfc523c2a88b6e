//! Builds a list from rows of any length, by cutting them down to the columns of the new far set.

use super::list::List;
use crate::graph::Vertex;
use crate::kernel::lists::first_bits;
use crate::kernel::{BitRows, Job, Kernel, LANES, bits};

/// Makes `list` hold the `picked` ones of some rows.
pub(super) struct Cut<'a> {
    pub(super) rows: &'a BitRows,
    pub(super) picked: &'a [u32],
    /// The new far set, in the columns of `rows`.
    pub(super) far: &'a [u64],
    pub(super) list: &'a mut List,
}

/// Makes `list` hold the partners of the opened row of `parent`.
pub(super) struct CutBelow<'a> {
    pub(super) parent: &'a List,
    pub(super) list: &'a mut List,
    pub(super) scratch: &'a mut (Vec<u32>, Vec<u64>),
}

impl Job for CutBelow<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> usize {
        let Self { parent, list, scratch: (picked, far) } = self;
        parent.pick(picked);
        far.clear();
        far.extend(parent.rows.words_of(parent.opened as Vertex));
        parent.opened / 12 + Cut { rows: &parent.rows, picked: &picked[..list.len], far, list }.run(kernel)
    }
}

impl Job for Cut<'_> {
    /// The work.
    type Output = usize;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> usize {
        let Self { rows, picked, far, list } = self;
        let (source, columns) = (rows.flat(), bits::count(far));
        let words = bits::words_for(columns);
        list.len = picked.len();
        list.far.clear();
        list.far.extend((0..words).map(|word| first_bits(columns - 64 * word)));
        list.rows.reshape(words);
        let target = list.rows.flat_mut();
        if let (&[low, high], 1) = (far, words) {
            // If the low word fills the row, nothing is left of the high one, and any shift will do.
            let (shift, low, high) = (low.count_ones() % 64, kernel.columns(low), kernel.columns(high));
            let (blocks, target) = (source.as_chunks::<{ 2 * LANES }>().0, &mut target[..picked.len()]);
            for at in 0..picked.len() {
                let (block, lane) = (&blocks[picked[at] as usize / LANES], picked[at] as usize % LANES);
                target[at] =
                    kernel.extract(block[lane], &low) | kernel.extract(block[LANES + lane], &high) << shift;
            }
            return 40 + 3 * picked.len() / 2;
        }
        let mut filled = 0;
        for word in (0..far.len()).filter(|&word| far[word] != 0) {
            let (kept, into, shift) = (kernel.columns(far[word]), filled / 64, filled % 64);
            filled += far[word].count_ones() as usize;
            for at in 0..picked.len() {
                let part =
                    kernel.extract(source[BitRows::place(picked[at] as usize, word, far.len())], &kept);
                let slot = &mut target[BitRows::place(at, into, words)];
                *slot = *slot & first_bits(shift) | part << shift;
                if filled > 64 * (into + 1) {
                    target[BitRows::place(at, into + 1, words)] = part >> (64 - shift);
                }
            }
        }
        40 + picked.len() * (1 + 2 * far.len())
    }
}
