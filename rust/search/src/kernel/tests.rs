use hallband_base::{Control, Limits};

use super::*;
use crate::graph::Graph;

struct CountAll<'a>(&'a BitRows, u32, &'a [u64], u32);

impl Job for CountAll<'_> {
    type Output = Vec<([u32; LANES], u8)>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let Self(rows, n, set, threshold) = self;
        let blocks = (0..n).step_by(LANES).map(|v| rows.block_of(v, rows.words()));
        let counts = blocks.map(|block| kernel.count_block(block, set));
        counts.map(|counts| (counts, kernel.at_least(counts, threshold))).collect()
    }
}

#[test]
fn every_kernel_matches_the_portable_one_and_plain_counting() {
    let mut rng = fastrand::Rng::with_seed(1);
    // 2,100 vertices are past the point where a sum of bytes would overflow.
    for n in [1, 7, 8, 9, 63, 64, 65, 127, 128, 129, 300, 2100] {
        for density in [0.0, 0.5, 1.0] {
            let pairs = (0..n).flat_map(|v| (0..v).map(move |u| (u, v)));
            let edges: Vec<_> = pairs.filter(|_| rng.f64() < density).collect();
            let graph = Graph::from_edges(n as usize, &edges).unwrap();
            let rows = graph.non_neighbours(&mut Control::new(Limits::default()).meter()).unwrap();
            let everyone = bits::full(graph.n());
            let some: Vec<u64> = everyone.iter().map(|word| word & rng.u64(..)).collect();
            for (set, threshold) in [(&everyone, n / 2), (&some, n / 4), (&some, 0)] {
                let portable = Backend::Portable.run(CountAll(&rows, n, set, threshold));
                for v in graph.vertices() {
                    let expected =
                        bits::members(set).filter(|&u| u != v && !graph.has_edge(u, v)).count() as u32;
                    let (counts, reached) = portable[v as usize / LANES];
                    assert_eq!(counts[v as usize % LANES], expected);
                    assert_eq!(reached >> (v as usize % LANES) & 1 == 1, expected >= threshold);
                }
                for backend in Backend::available() {
                    assert_eq!(
                        backend.run(CountAll(&rows, n, set, threshold)),
                        portable,
                        "{backend:?}, n = {n}"
                    );
                }
            }
        }
    }
}

#[test]
fn an_unknown_kernel_is_refused_with_the_choices() {
    assert!(Backend::named("sse9").unwrap_err().to_string().contains("portable"));
    assert_eq!(Backend::named("portable"), Ok(Backend::Portable));
}

#[test]
fn a_kernel_that_fails_its_self_test_is_passed_over_with_a_warning() {
    let available = Backend::available();
    assert_eq!(self_test::first_sound(&available, self_test::agrees_with_portable), (available[0], None));
    let (chosen, warning) = self_test::first_sound(&available, |backend| backend != available[0]);
    assert_eq!(chosen, available.get(1).copied().unwrap_or(Backend::Portable));
    assert!(warning.unwrap().starts_with(&format!("the {} kernel", available[0].name())));
}

#[test]
fn transposing_exchanges_rows_and_columns() {
    let mut rng = fastrand::Rng::with_seed(2);
    let square: [u64; 64] = std::array::from_fn(|_| rng.u64(..));
    let mut transposed = square;
    bits::transpose(&mut transposed);
    assert!((0..64).all(|i| (0..64).all(|j| square[i] >> j & 1 == transposed[j] >> i & 1)));
}

/// Returns each row's partners in a tile.
struct Partners<'a>(lists::Tile<'a>);

impl Job for Partners<'_> {
    type Output = Vec<u64>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        kernel.compare(self.0, self_test::AllPartners(self.0.len))
    }
}

fn random_word(rng: &mut fastrand::Rng) -> u64 {
    let density = [0.0, 1.0, rng.f64(), rng.f64(), rng.f64()][rng.usize(..5)];
    (0..64).map(|bit| u64::from(rng.f64() < density) << bit).sum()
}

#[test]
fn every_kernel_finds_the_partners_that_plain_counting_does() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..1500 {
        let (columns, len, start) = (rng.usize(1..200), rng.usize(1..=64), 64 * rng.usize(..2));
        let mut row = || Vec::from_iter(bits::full(columns).iter().map(|word| word & random_word(&mut rng)));
        // What lies beyond the tile must have no effect.
        let sets = Vec::from_iter((0..128).map(|_| row()));
        let mut rows = BitRows::empty(128, bits::words_for(columns), usize::MAX).unwrap();
        (0..).zip(&sets).for_each(|(at, set)| rows.set_row(at, set));
        let threshold = rng.u32(1..=columns as u32);
        let shared =
            |i: usize, j: usize| sets[i].iter().zip(&sets[j]).map(|(a, b)| (a & b).count_ones()).sum::<u32>();
        let partners_of = |i| (0..len).map(|j| u64::from(shared(i, start + j) >= threshold) << j).sum();
        let partners: Vec<u64> = (0..len).map(partners_of).collect();
        let tile = lists::Tile { rows: &rows, start, len, columns: columns as u32, threshold };
        for backend in Backend::available() {
            assert_eq!(backend.run(Partners(tile)), partners, "{backend:?}");
        }
    }
}

struct Gather<'a>(&'a [u64], u64, u64);

impl Job for Gather<'_> {
    /// The list, and each row as the kernel cuts it.
    type Output = (Vec<u64>, Vec<u64>);

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        let (Self(rows, chosen, columns), mut list) = (self, vec![0; lists::OVERHANG]);
        kernel.gather(rows, chosen, columns, &mut list);
        list.truncate(chosen.count_ones() as usize);
        (list, bits::members(&[chosen]).map(|row| kernel.cut(rows[row as usize], columns)).collect())
    }
}

#[test]
fn every_kernel_gathers_the_chosen_rows() {
    let mut rng = fastrand::Rng::with_seed(5);
    for backend in Backend::available().repeat(300) {
        let rows: Vec<u64> = (0..=lists::TILE).map(|_| rng.u64(..)).collect();
        let (list, cut) = backend.run(Gather(&rows, random_word(&mut rng), random_word(&mut rng)));
        assert_eq!(list, cut, "{backend:?}");
    }
}

struct ExtractAndMiss<'a>(u64, u64, &'a [lists::Quad], &'a [u32]);

impl Job for ExtractAndMiss<'_> {
    type Output = (u64, [lists::Quad; lists::MISS_LEVELS]);

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Self::Output {
        (kernel.extract(self.0, &kernel.columns(self.1)), kernel.near_misses(self.2, self.3, self.2[0]))
    }
}

#[test]
fn every_kernel_extracts_columns_and_counts_misses() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..500 {
        let (word, mask) = (rng.u64(..), random_word(&mut rng));
        let rows: Vec<lists::Quad> =
            (0..12).map(|_| std::array::from_fn(|_| random_word(&mut rng))).collect();
        let members: Vec<u32> = (1..12).filter(|_| rng.bool()).collect();
        let extracted: u64 = bits::members(&[mask]).zip(0..).map(|(from, to)| (word >> from & 1) << to).sum();
        for backend in Backend::available() {
            let (found, within) = backend.run(ExtractAndMiss(word, mask, &rows, &members));
            assert_eq!(found, extracted, "{backend:?}");
            for (v, level) in (0..256).flat_map(|v| (0..lists::MISS_LEVELS).map(move |level| (v, level))) {
                let misses =
                    members.iter().filter(|&&member| !bits::contains(&rows[member as usize], v)).count();
                assert_eq!(bits::contains(&within[level], v), bits::contains(&rows[0], v) && misses <= level);
            }
        }
    }
}
