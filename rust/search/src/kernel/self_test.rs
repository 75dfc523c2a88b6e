//! Compares a kernel with the portable one on fixed samples, before its first use in a process.
//!
//! An ordering is measured again when it is found, but a refutation rests on the kernel's counts. This
//! test guards against a kernel that is wrong on a processor on which it has never been run.

use super::lists::{OVERHANG, Quad, TILE};
use super::{Backend, Job, Kernel, LANES, Lanes};

/// The lengths of the sample rows, in words: the shortest ones, and those around the points where the
/// kernels widen their sums of bytes.
const WORDS: [usize; 9] = [1, 2, 3, 4, 5, 15, 16, 17, 33];

/// Tests `count_block` on full, empty and random rows, and `at_least` with each resulting count as the
/// threshold.
struct Sample;

impl Job for Sample {
    type Output = Vec<([u32; LANES], u8)>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let (mut rng, mut results) = (fastrand::Rng::with_seed(0), Vec::new());
        for (words, is_full) in WORDS.into_iter().flat_map(|words| [(words, false), (words, true)]) {
            let mut word = |lane: usize| [u64::MAX, 0].get(lane).copied().unwrap_or_else(|| rng.u64(..));
            let block: Vec<Lanes> = (0..words).map(|_| Lanes(std::array::from_fn(&mut word))).collect();
            let set: Vec<u64> = (0..words).map(|_| word(if is_full { 0 } else { LANES })).collect();
            let counts = kernel.count_block(&block, &set);
            for threshold in counts {
                results.push((counts, kernel.at_least(counts, threshold)));
            }
        }
        results
    }
}

/// Tests the list kernels, on lists longer than a tile and on rows with several numbers of columns.
struct ListSample;

impl Job for ListSample {
    type Output = Vec<u64>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let (mut rng, mut results) = (fastrand::Rng::with_seed(0), Vec::new());
        let mut rows: Vec<u64> = (0..TILE + OVERHANG).map(|_| rng.u64(..) | rng.u64(..)).collect();
        rows[..2].fill(u64::MAX);
        for (columns, chosen) in
            [(rng.u64(..) >> 10, rng.u64(..)), (u64::MAX >> 20, u64::MAX), (u64::MAX, u64::MAX)]
        {
            let (mut list, mut partners) = ([0; 2 * TILE + OVERHANG], [0; 2 * TILE]);
            let len = 2 * chosen.count_ones() as usize;
            kernel.gather(&rows, chosen, columns, &mut list);
            kernel.gather(&rows[1..], chosen, columns, &mut list[len / 2..]);
            for threshold in [columns.count_ones() * 9 / 16, columns.count_ones()] {
                let enough = kernel.find_partners(
                    (&list, kernel.cut(columns, columns)),
                    0..len,
                    (threshold, 9),
                    &mut partners,
                );
                results.extend(partners.into_iter().chain([enough]));
            }
            results.push(kernel.extract(rows[2], &kernel.columns(columns)));
        }
        let quads: &[Quad] = rows.as_chunks().0;
        results.extend(kernel.near_misses(quads, &[0, 2, 3, 5, 8, 13, 21], quads[1]).as_flattened());
        results
    }
}

pub fn agrees_with_portable(backend: Backend) -> bool {
    backend.run(Sample) == Backend::Portable.run(Sample)
        && backend.run(ListSample) == Backend::Portable.run(ListSample)
}

/// Returns the first of `candidates` that passes `test`, or the portable kernel if none does. If any was
/// rejected, it also returns a warning for the user.
pub fn first_sound(candidates: &[Backend], test: impl Fn(Backend) -> bool) -> (Backend, Option<String>) {
    let failed = candidates.iter().take_while(|&&backend| !test(backend)).count();
    let chosen = candidates.get(failed).copied().unwrap_or(Backend::Portable);
    let warning = || {
        let (first, chosen) = (candidates[0].name(), chosen.name());
        format!(
            "the {first} kernel counts wrongly on this processor, so {chosen} is used; please report this"
        )
    };
    (chosen, (failed > 0).then(warning))
}
