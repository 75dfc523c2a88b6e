//! Builds a list's rows from its parent's: cuts them down to the columns of the new far set, and sorts
//! them by descending number of bits. It is a counting sort, since only a few different numbers occur.

use crate::graph::Vertex;
use crate::kernel::lists::Columns;
use crate::kernel::{BitRows, Job, Kernel, bits};

/// Scratch space in which the rows wait while a list is built and sorted.
#[derive(Default)]
pub(super) struct Staging {
    /// The parent's rows that make the new list, and the far set that they are cut to.
    pub(super) picked: Vec<u32>,
    pub(super) far: Vec<u64>,
    columns: Vec<Columns>,
    rows: Vec<u64>,
    ranks: Vec<Rank>,
    /// The counters of the sort. For each number of misses, an entry first counts the rows that have
    /// it, and later holds the position at which those begin in the list.
    places: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Rank {
    /// How many members of the far set the row lacks.
    misses: u32,
    /// How many earlier rows have the same number of misses.
    among_equals: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RowOrder {
    /// The rows go by descending number of bits, and otherwise in the parent's order.
    Sorted,
    /// The rows are sorted, and those that hold the whole far set are *absorbed*: they leave the list
    /// and count as members of the set, since adding them does not shrink the far set.
    SortedAndAbsorbed,
}

/// Rows and the vertices that they belong to.
pub(super) struct Source<'a>(pub &'a BitRows, pub &'a [Vertex]);
pub(super) struct Target<'a>(pub &'a mut BitRows, pub &'a mut [Vertex]);

impl Staging {
    /// Writes the picked rows to `target`, cut down to the far set. Each must still have at least `threshold`
    /// bits. Returns the size of the far set and the number of absorbed rows, which are written last.
    #[inline(always)]
    pub(super) fn sort_rows<K: Kernel>(
        &mut self,
        kernel: K,
        (source, target): (Source, Target),
        threshold: u32,
        order: RowOrder,
    ) -> (usize, usize) {
        let (mut far_count, picked) = (0, self.picked.len());
        self.columns.clear();
        for word in 0..self.far.len() {
            self.columns.push(kernel.columns(self.far[word]));
            far_count += self.far[word].count_ones() as usize;
        }
        let words = bits::words_for(far_count);
        target.0.reshape(words);
        if self.rows.len() <= picked * words {
            self.rows.resize(picked * words + 1, 0);
        }
        if self.ranks.len() < picked {
            self.ranks.resize(picked, Rank::default());
        }
        self.places.clear();
        self.places.resize(far_count + 1 - threshold as usize, 0);
        match (source.0.words(), words) {
            (1, _) => kernel.apart(CutToWord::<1>(self, source.0, far_count)),
            (2, 1) => kernel.apart(CutToWord::<2>(self, source.0, far_count)),
            _ => kernel.apart(CutToWords(self, source.0, far_count)),
        }
        let (full, mut next, absorbs) = (self.places[0], 0, order == RowOrder::SortedAndAbsorbed);
        for place in &mut self.places[usize::from(absorbs)..] {
            (*place, next) = (next, next + *place);
        }
        if absorbs {
            self.places[0] = next;
        }
        match words {
            1 => self.scatter::<1>(source.1, target),
            _ => self.scatter::<0>(source.1, target),
        }
        (far_count, if absorbs { full as usize } else { 0 })
    }

    /// Moves each staged row and its vertex to their sorted place. `WORDS` is the length of a row, or 0
    /// where that is only known at run time.
    #[inline(never)]
    fn scatter<const WORDS: usize>(&self, vertices: &[Vertex], Target(list, listed): Target) {
        let words = if WORDS == 0 { list.words() } else { WORDS };
        let (picked, places, list) = (&self.picked[..], &self.places[..], list.flat_mut());
        let (ranks, rows) = (&self.ranks[..picked.len()], &self.rows[..picked.len() * words]);
        for at in 0..picked.len() {
            let place = (places[ranks[at].misses as usize] + ranks[at].among_equals) as usize;
            listed[place] = vertices[picked[at] as usize];
            for word in 0..words {
                list[BitRows::place(place, word, words)] = rows[at * words + word];
            }
        }
    }
}

#[inline(always)]
fn rank(misses: usize, places: &mut [u32]) -> Rank {
    let among_equals = places[misses];
    places[misses] = among_equals + 1;
    Rank { misses: misses as u32, among_equals }
}

/// A row of one or two words, cut down to a far set that fits in one.
#[inline(always)]
fn cut_to_word<K: Kernel, const WORDS: usize>(
    kernel: K,
    source: &[u64],
    row: u32,
    [low, high]: [&Columns; 2],
) -> u64 {
    let word = |at| source[BitRows::place(row as usize, at, WORDS)];
    match WORDS {
        1 => kernel.extract(word(0), low),
        // If the low word fills the row, nothing is left of the high one, and any shift will do.
        _ => kernel.extract(word(0), low) | kernel.extract(word(1), high) << (low.count() % 64),
    }
}

/// Cuts each picked row of `WORDS` words down to one word, and stages it with its rank for sorting. The
/// last field is the size of the far set.
struct CutToWord<'a, const WORDS: usize>(&'a mut Staging, &'a BitRows, usize);

impl<const WORDS: usize> Job for CutToWord<'_, WORDS> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) {
        let Self(staging, source, far_count) = self;
        let (picked, places, source) = (&staging.picked[..], &mut staging.places[..], source.flat());
        let (rows, ranks) = (&mut staging.rows[..picked.len()], &mut staging.ranks[..picked.len()]);
        let (low, high) = (staging.columns[0], staging.columns[WORDS - 1]);
        for at in 0..picked.len() {
            let row = cut_to_word::<K, WORDS>(kernel, source, picked[at], [&low, &high]);
            (rows[at], ranks[at]) = (row, rank(far_count - row.count_ones() as usize, places));
        }
    }
}

/// Does the work of [`CutToWord`] for rows and far sets of any length.
struct CutToWords<'a>(&'a mut Staging, &'a BitRows, usize);

impl Job for CutToWords<'_> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) {
        let Self(Staging { picked, columns, rows, ranks, places, .. }, source, far_count) = self;
        let words = bits::words_for(far_count);
        for at in 0..picked.len() {
            let (mut pending, mut pending_bits, mut end, mut misses) = (0_u128, 0, at * words, far_count);
            for word in 0..source.words() {
                let part = kernel.extract(source.row(picked[at], source.words()).word(word), &columns[word]);
                pending |= u128::from(part) << pending_bits;
                pending_bits += columns[word].count();
                misses -= part.count_ones() as usize;
                if pending_bits >= 64 {
                    rows[end] = pending as u64;
                    (pending, pending_bits, end) = (pending >> 64, pending_bits - 64, end + 1);
                }
            }
            // If nothing is pending, this is the first word of the next row, which is written later.
            (rows[end], ranks[at]) = (pending as u64, rank(misses, places));
        }
    }
}
