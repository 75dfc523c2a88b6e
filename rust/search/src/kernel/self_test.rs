//! Compares a kernel with the portable one on fixed samples, before its first use in a process.
//!
//! An ordering is measured again when it is found, but a refutation rests on the kernel's counts. This
//! test guards against a kernel that is wrong on a processor on which it has never been run.

use super::lists::{Comparison, OVERHANG, Quad, TILE, Tile, first_bits};
use super::{Backend, BitRows, Job, Kernel, LANES, Lanes, bits};

/// The lengths of the sample rows, in words: the shortest ones, and those around the points where the
/// kernels widen their sums of bytes.
const WORDS: [usize; 9] = [1, 2, 3, 4, 5, 15, 16, 17, 33];

/// Returns the partners of each of so many rows in a tile of that length.
pub(super) struct AllPartners(pub usize);

impl Comparison for AllPartners {
    type Output = Vec<u64>;

    fn run(self, mut partners_of: impl FnMut(usize) -> u64) -> Vec<u64> {
        (0..self.0).map(|row| partners_of(row) & first_bits(self.0)).collect()
    }
}

/// Runs every operation of a kernel on fixed data, and collects the results.
struct Sample;

impl Job for Sample {
    type Output = Vec<u64>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let (mut rng, mut results) = (fastrand::Rng::with_seed(0), Vec::new());
        // Each block has a full, an empty and some random rows, and each count serves as a threshold.
        for (words, is_full) in WORDS.into_iter().flat_map(|words| [(words, false), (words, true)]) {
            let mut word = |lane: usize| [u64::MAX, 0].get(lane).copied().unwrap_or_else(|| rng.u64(..));
            let block: Vec<Lanes> = (0..words).map(|_| Lanes(std::array::from_fn(&mut word))).collect();
            let set: Vec<u64> = (0..words).map(|_| word(if is_full { 0 } else { LANES })).collect();
            let counts = kernel.count_block(&block, &set);
            for count in counts {
                results.extend([u64::from(count), kernel.at_least(counts, count).into()]);
            }
        }
        // The list kernels get tiles of several lengths, and rows with several numbers of columns.
        let mut rows: Vec<u64> = (0..TILE + OVERHANG).map(|_| rng.u64(..) | rng.u64(..)).collect();
        rows[..2].fill(u64::MAX);
        for (columns, len) in
            [(64, 64), (30, 9), (40, 47), (45, 17), (50, 32), (80, 60), (90, 3), (128, 64), (129, 20)]
        {
            let (words, chosen) = (bits::words_for(columns), first_bits(len).rotate_left(columns as u32));
            let Ok(mut list) = BitRows::empty(TILE, words, usize::MAX) else { continue };
            for row in 0..len {
                let set = Vec::from_iter(bits::full(columns).iter().zip(&rows[row..]).map(|(a, b)| a & b));
                list.set_row(row as u32, &set);
            }
            for threshold in [columns as u32 * 9 / 16, columns as u32] {
                let tile = Tile { rows: &list, start: 0, len, columns: columns as u32, threshold };
                results.extend(kernel.compare(tile, AllPartners(len)));
            }
            // A kernel may pack the bits that it keeps, so only those that neighbours share are compared.
            let mut gathered = [0; OVERHANG];
            kernel.gather(&rows, chosen, rows[len], &mut gathered);
            results
                .extend(gathered[..len].windows(2).map(|pair| u64::from((pair[0] & pair[1]).count_ones())));
            results.push(kernel.extract(rows[2], &kernel.columns(rows[len])));
        }
        let quads: &[Quad] = rows.as_chunks().0;
        results.extend(kernel.near_misses(quads, &[0, 2, 3, 5, 8, 13, 21], quads[1]).as_flattened());
        results
    }
}

pub fn agrees_with_portable(backend: Backend) -> bool {
    backend.run(Sample) == Backend::Portable.run(Sample)
}

/// Returns the first of `candidates` that passes `test`, or the portable kernel if none does. If any was
/// rejected, it also returns a warning for the user.
pub fn first_sound(candidates: &[Backend], test: impl Fn(Backend) -> bool) -> (Backend, Option<String>) {
    let failed = candidates.iter().take_while(|&&backend| !test(backend)).count();
    let chosen = candidates.get(failed).copied().unwrap_or(Backend::Portable);
    let warning = candidates[..failed].first().map(|first| {
        let (first, chosen) = (first.name(), chosen.name());
        format!(
            "the {first} kernel counts wrongly on this processor, so {chosen} is used; please report this"
        )
    });
    (chosen, warning)
}
