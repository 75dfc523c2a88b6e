//! The listing search, at every size of set. Its mistakes show only where orders are few, so most
//! of these graphs have had edges added until one order is about all that is left.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{Control, Options};

use super::recognize::with_threads;
use super::tactics::ask;
use super::{Eager, graphs, oracle};
use crate::Backend;
use crate::graph::Graph;
use crate::kernel::bits;
use crate::options::settings;
use crate::problem::{Instance, smallest_high_k};
use crate::proof::Tactic;
use crate::proof::engines::listing::ListingSearch;
use crate::proof::engines::{Piece, Search, Turn};

/// A size of 0 lets the search choose.
fn control(size: usize, rng: &mut Rng) -> Control<'static> {
    let mut options = Options::default().with(settings::LISTING_SIZE, size as f64);
    options = options.with(settings::KERNEL, (rng.usize(..Backend::available().len())) as f64);
    for name in [settings::CHAINS, settings::TWINS, settings::SYMMETRY] {
        options = if rng.u8(..8) == 0 { options.without(name) } else { options };
    }
    let control = with_threads(if rng.u8(..16) == 0 { 3 } else { 1 }).with_options(options);
    if rng.bool() { control.eager() } else { control }
}

fn search_of(graph: &Arc<Graph>, k: usize, control: &Control) -> ListingSearch {
    let high = Instance::new(graphs::plain(graph, k)).uniform().unwrap().high().unwrap();
    ListingSearch::new(high, &mut control.meter()).unwrap()
}

/// The least high k at which the pruned Hall search finds an order, if it can tell.
fn least_high_width(graph: &Arc<Graph>) -> Option<usize> {
    for k in (smallest_high_k(graph.n())..graph.n() - 1).rev() {
        if !ask(Tactic::Hall, graph, k, 50_000_000, &with_threads(1))? {
            return Some(k + 1);
        }
    }
    Some(smallest_high_k(graph.n()))
}

#[test]
fn every_size_agrees_with_brute_force() {
    let mut rng = Rng::with_seed(60);
    let small = (3..=7).flat_map(graphs::all).filter(|graph| oracle::largest_component(graph) == graph.n());
    let random: Vec<_> = (0..600).map(|_| graphs::connected(rng.usize(8..=12), &mut rng)).collect();
    for graph in small.chain(random) {
        for k in smallest_high_k(graph.n()).max(1)..graph.n() - 1 {
            let truth = oracle::feasible(&graph, k);
            for size in 0..graph.n() - k {
                let answer = ask(Tactic::Listing, &graph, k, u64::MAX, &control(size, &mut rng));
                assert_eq!(answer, Some(truth), "size {size}, k = {k}, {graph:?}");
            }
        }
    }
}

#[test]
fn every_size_agrees_with_the_pruned_search_on_both_sides_of_the_bandwidth() {
    let (mut rng, mut checked) = (Rng::with_seed(61), [0, 0]);
    for round in 0..500 {
        let n = rng.usize(14..=44);
        let graph = match round % 3 {
            0 => graphs::largest_component(&graphs::symmetric(n, 0.3 + 0.5 * rng.f64(), &mut rng)),
            _ => graphs::connected(n, &mut rng),
        };
        let Some(width) = (graph.n() > 4).then(|| least_high_width(&graph)).flatten() else { continue };
        for k in (width - 1..=width).filter(|k| (smallest_high_k(graph.n())..graph.n() - 1).contains(k)) {
            for size in [0, rng.usize(1..graph.n() - k), (graph.n() - k) / 2] {
                let answer = ask(Tactic::Listing, &graph, k, 10_000_000, &control(size, &mut rng));
                assert_ne!(answer, Some(k < width), "size {size}, k = {k}, {graph:?}");
                checked[usize::from(k == width)] += usize::from(answer.is_some());
            }
        }
    }
    assert!(checked.iter().all(|&count| count > 600), "{checked:?}");
}

/// A dense graph but for the pairs that one order of width `n - length - 1` needs apart.
fn with_planted_ends(n: usize, length: usize, density: f64, rng: &mut Rng) -> Arc<Graph> {
    graphs::planted(n, n - length - 1, density, rng)
}

/// The sizes reach rows of one, two and more words, lists of several tiles, and two parts of 256.
#[test]
fn a_lone_planted_order_is_found_at_any_length_of_row() {
    let mut rng = Rng::with_seed(62);
    for (n, length, density) in [
        (64, 16, 0.6),
        (65, 16, 0.6),
        (100, 17, 0.6),
        (140, 20, 0.6),
        (200, 19, 0.7),
        (270, 16, 0.75),
        (300, 150, 0.98),
    ] {
        for _ in 0..6 {
            let graph = with_planted_ends(n, length, density, &mut rng);
            let size = if length > 100 { rng.usize(2..=4) } else { rng.usize(4..=7) };
            let answer = ask(Tactic::Listing, &graph, n - length - 1, u64::MAX, &control(size, &mut rng));
            assert_eq!(answer, Some(true), "n = {n}, size {size}");
        }
    }
}

/// Searches in pieces that are split at random and taken up in any order by new workers. Returns
/// the answer and the number of pieces.
fn in_pieces(graph: &Arc<Graph>, k: usize, control: &Control, rng: &mut Rng) -> (bool, usize) {
    let (first, mut meter) = (search_of(graph, k, control), control.meter());
    let (mut pieces, mut count) = (VecDeque::from([Piece::WHOLE]), 0);
    while let Some(piece) = pieces.swap_remove_back(rng.usize(..pieces.len().max(1))) {
        let mut search = first.helper();
        search.start(piece.clone());
        count += 1;
        loop {
            assert!(search.remaining() <= piece.share * 1.000_001);
            match search.advance(meter.work() + (1 << rng.u32(..14)), &mut meter).unwrap() {
                Turn::Paused => {
                    pieces.extend(if count + pieces.len() < 300 { search.split() } else { Vec::new() })
                }
                Turn::No => break,
                Turn::Yes(order) => return (oracle::width(graph, &order) <= k, count),
                Turn::GaveUp => panic!("{piece:?} is not in the tree"),
            }
        }
    }
    (false, count)
}

#[test]
fn the_pieces_cover_the_tree() {
    let (mut rng, mut pieces) = (Rng::with_seed(63), 0);
    for round in 0..120 {
        let n = rng.usize(24..=70);
        let graph = match round % 2 {
            0 => graphs::largest_component(&graphs::symmetric(n.min(40), 0.6, &mut rng)),
            _ => with_planted_ends(n, n / 4, 0.65, &mut rng),
        };
        let Some(width) = least_high_width(&graph) else { continue };
        for k in (width - 1..=width).filter(|k| (smallest_high_k(graph.n())..graph.n() - 1).contains(k)) {
            let (answer, count) = in_pieces(&graph, k, &control(rng.usize(3..7), &mut rng), &mut rng);
            assert_eq!(answer, k == width, "k = {k}, {graph:?}");
            pieces += count;
        }
    }
    assert!(pieces > 2000, "{pieces}");
}

#[test]
fn a_path_that_is_not_in_the_tree_refutes_nothing() {
    let (graph, control) = (with_planted_ends(40, 10, 0.6, &mut Rng::with_seed(64)), with_threads(1));
    let mut search = search_of(&graph, 26, &control);
    search.start(Piece::WHOLE);
    let mut meter = control.meter();
    let piece = loop {
        assert_eq!(search.advance(meter.work() + 1, &mut meter), Ok(Turn::Paused));
        if let Some(piece) = search.split().pop() {
            break piece;
        }
    };
    let astray = [&piece.path[..], &[40]].concat();
    let other = with_threads(1).with_options(Options::default().without(settings::TWINS));
    for (path, control) in [(astray, &control), (piece.path, &other)] {
        let mut search = search_of(&graph, 26, control);
        search.start(Piece::new(path, 0.5));
        assert_eq!(search.advance(u64::MAX, &mut control.meter()), Ok(Turn::GaveUp));
    }
}

#[test]
fn symmetry_saves_work_and_the_forecast_is_near_the_work() {
    let side = 11;
    let queens = graphs::from_rule(side * side, |u, v| {
        let (rows, columns) = ((u / side).abs_diff(v / side), (u % side).abs_diff(v % side));
        rows == 0 || columns == 0 || rows == columns
    });
    let mut rng = Rng::with_seed(65);
    let random = graphs::from_rule(140, |_, _| rng.bool());
    let blind = Options::default().without(settings::SYMMETRY);
    let work = [(&queens, 86, Options::default()), (&queens, 86, blind.clone()), (&random, 120, blind)].map(
        |(graph, k, options)| {
            let control = with_threads(1).with_options(options);
            let (mut search, mut meter) = (search_of(graph, k, &control), control.meter());
            search.start(Piece::WHOLE);
            while search.advance(u64::MAX, &mut meter).unwrap() != Turn::No {}
            let ratio = search.forecast().unwrap().work / meter.work() as f64;
            assert!((0.25..4.0).contains(&ratio), "{ratio}");
            meter.work()
        },
    );
    assert!(2 * work[0] < work[1], "{work:?}");
}

/// A lost piece seldom changes an answer, since a graph with one order has several. The nodes show it.
#[test]
fn the_pieces_have_exactly_the_nodes_of_the_whole() {
    let mut rng = Rng::with_seed(66);
    let graph = graphs::from_rule(70, |_, _| rng.bool());
    let k = least_high_width(&graph).unwrap() - 1;
    let nodes = [false, true].map(|splits| {
        let options = Options::default().with(settings::LISTING_SIZE, 5.0);
        let control = with_threads(1).with_options(options);
        let (mut search, mut meter) = (search_of(&graph, k, &control), control.meter());
        let (mut pieces, mut on_paths) = (vec![Piece::WHOLE], 0);
        while !pieces.is_empty() {
            let piece = pieces.swap_remove(rng.usize(..pieces.len()));
            // A piece opens the lists on its path again, but for those that it can keep.
            search.start(piece);
            on_paths += search.lists_to_rebuild() as u64;
            while search.advance(meter.work() + 20_000, &mut meter).unwrap() != Turn::No {
                pieces.extend(if splits { search.split() } else { Vec::new() });
            }
        }
        drop(meter);
        assert_eq!(on_paths > 0, splits);
        control.nodes() - on_paths
    });
    assert_eq!(nodes[0], nodes[1]);
}

/// A shuffled band of width `k` with few holes. Its orders are few, and its rows often hold a whole far set.
fn nearly_full_band(seed: u64) -> (Arc<Graph>, usize) {
    let mut rng = Rng::with_seed(seed);
    let n = rng.usize(9..=16);
    let k = rng.usize(smallest_high_k(n)..n - 3);
    let kinds: Vec<usize> = (0..n).map(|_| rng.usize(..n)).collect();
    let density = 0.6 + 0.4 * rng.f64();
    let joined: Vec<bool> = (0..n * n).map(|_| rng.f64() < density).collect();
    let band = graphs::from_rule(n, |u, v| v - u == 1 || (v - u <= k && joined[kinds[u] * n + kinds[v]]));
    (graphs::shuffled(&band, &mut rng), k)
}

#[test]
fn orders_are_found_in_nearly_full_bands_at_every_size() {
    for seed in 0..20_000 {
        let (graph, k) = nearly_full_band(seed);
        for size in 2..graph.n() - k {
            let options = Options::default().with(settings::LISTING_SIZE, size as f64);
            let control = with_threads(1).with_options(options).eager();
            assert_ne!(
                ask(Tactic::Listing, &graph, k, 2_000_000, &control),
                Some(false),
                "seed {seed}, size {size}"
            );
        }
    }
}

/// The far sets of the first `size` vertices, over all left ends that meet Hall's conditions.
fn far_sets_of_solutions(rows: &[u64], length: usize, size: usize) -> BTreeSet<u64> {
    fn extend(
        rows: &[u64],
        sizes: (usize, usize),
        placed: u64,
        fars: &mut Vec<u64>,
        found: &mut BTreeSet<u64>,
    ) {
        let holds = |(before, far): (usize, &u64)| (far & !placed).count_ones() as usize + before >= sizes.0;
        if !fars.iter().enumerate().all(holds) || fars.get(sizes.1 - 1).is_some_and(|far| found.contains(far))
        {
            return;
        } else if fars.len() == sizes.0 {
            found.insert(fars[sizes.1 - 1]);
            return;
        }
        for v in (0..rows.len()).filter(|v| placed >> v & 1 == 0) {
            fars.push(fars.last().unwrap_or(&u64::MAX) & rows[v]);
            extend(rows, sizes, placed | 1 << v, fars, found);
            fars.pop();
        }
    }
    let mut found = BTreeSet::new();
    extend(rows, (length, size), 0, &mut Vec::new(), &mut found);
    found
}

/// Whether `image` grows into an automorphism that takes the set `from` to the set `to`.
fn maps_onto(rows: &[u64], from: u64, to: u64, image: &mut Vec<usize>) -> bool {
    let v = image.len();
    v == rows.len()
        || (0..rows.len()).any(|w| {
            let keeps = |(u, &x): (usize, &usize)| x != w && rows[v] >> u & 1 == rows[w] >> x & 1;
            let fits = from >> v & 1 == to >> w & 1 && rows[v].count_ones() == rows[w].count_ones();
            if !(fits && image.iter().enumerate().all(keeps)) {
                return false;
            }
            image.push(w);
            let grows = maps_onto(rows, from, to, image);
            image.pop();
            grows
        })
}

/// Asserts that the listing takes up the far set of every solution, or an image of it under an
/// automorphism. Returns how many such sets there are.
fn follow_every_solution(graph: &Arc<Graph>, length: usize, size: usize) -> usize {
    let row = |v| graph.vertices().filter(|&u| u != v && !graph.has_edge(u, v)).map(|u| 1 << u).sum();
    let rows: Vec<u64> = graph.vertices().map(row).collect();
    let options = Options::default().with(settings::LISTING_SIZE, size as f64);
    let control = with_threads(1).with_options(options).eager();
    let (mut search, mut meter) = (search_of(graph, graph.n() - length - 1, &control), control.meter());
    // A path that holds only a plan is the whole tree, without the samples that could end it.
    search.start(Piece::new(ListingSearch::plan_code(size, size, control.options()), 1.0));
    let mut taken_up = BTreeSet::new();
    while search.advance(meter.work() + 1, &mut meter).unwrap() != Turn::No {
        taken_up.extend(search.skip_completion().map(|far| far[0]));
    }
    let far_sets = far_sets_of_solutions(&rows, length, size);
    for &far in &far_sets {
        let is_image = |&other: &u64| {
            other.count_ones() == far.count_ones() && maps_onto(&rows, far, other, &mut Vec::new())
        };
        assert!(
            taken_up.contains(&far) || taken_up.iter().any(is_image),
            "{far:b}, size {size}, {length}, {graph:?}"
        );
    }
    far_sets.len()
}

/// The far sets of all sets of `size` rows that have at least `threshold` members.
fn frequent_far_sets(
    rows: &[Vec<u64>],
    far: &[u64],
    (size, threshold): (usize, usize),
    found: &mut BTreeSet<Vec<u64>>,
) {
    if bits::count(far) >= threshold && size == 0 {
        found.insert(far.to_vec());
    } else if bits::count(far) >= threshold {
        for (at, row) in rows.iter().enumerate() {
            let far = Vec::from_iter(far.iter().zip(row).map(|(far, row)| far & row));
            frequent_far_sets(&rows[..at], &far, (size - 1, threshold), found);
        }
    }
}

/// The sizes reach rows of one, two and three words, and lists of several tiles.
#[test]
fn the_circle_lists_the_whole_family_of_far_sets() {
    let (mut rng, mut listed) = (Rng::with_seed(68), 0);
    for round in 0..600 {
        let (n, density, size) = match round % 75 {
            0 => (rng.usize(100..=330), 0.5, rng.usize(1..=2)),
            1 => (rng.usize(65..=100), 0.6, rng.usize(3..=4)),
            2 => (rng.usize(65..=70), 0.65, 5),
            // Some of these lengths put a limit on either side of the edge of a tile.
            3 => (124 + round / 75, 0.6, 3),
            4 => (92 + round / 75, 0.6, 4),
            _ => (rng.usize(8..=22), 0.1 + 0.4 * rng.f64(), rng.usize(1..=8)),
        };
        let graph = graphs::from_rule(n, |u, v| v - u == 1 || rng.f64() < density);
        let mean = n as f64 * (1.0 - density).powi(size as i32);
        let threshold = (mean + (if n > 22 { 2.5 } else { 0.0 }) * mean.sqrt()) as usize + 1;
        let Some(k) = n.checked_sub(threshold + size).filter(|&k| k >= smallest_high_k(n)) else { continue };
        let mut options = Options::default().without(settings::CHAINS).without(settings::TWINS);
        options = options.with(settings::KERNEL, rng.usize(..Backend::available().len()) as f64);
        let control = with_threads(1).with_options(options);
        let (mut search, mut meter) = (search_of(&graph, k, &control), control.meter());
        let rows = graph.non_neighbours(&mut meter).unwrap();
        let (rows, mut family) =
            (Vec::from_iter(graph.vertices().map(|v| Vec::from_iter(rows.words_of(v)))), BTreeSet::new());
        frequent_far_sets(&rows, &bits::full(n), (size, threshold), &mut family);
        search.start(Piece::new(ListingSearch::plan_code(size, 0, control.options()), 1.0));
        let mut taken_up = BTreeSet::new();
        while search.advance(meter.work() + 1, &mut meter).unwrap() != Turn::No {
            taken_up.extend(search.skip_completion());
        }
        assert_eq!(taken_up, family, "size {size}, k = {k}, {graph:?}");
        listed += family.len();
    }
    assert!(listed > 30_000, "{listed}");
}

/// A rule that loses one solution seldom loses them all, so this follows every one of them.
#[test]
fn the_far_set_of_every_solution_is_taken_up_or_an_image_of_it() {
    let (mut rng, mut followed) = (Rng::with_seed(67), 0);
    for round in 0..12_000 {
        let n = rng.usize(8..=12);
        let graph = match round % 2 {
            0 => graphs::largest_component(&graphs::symmetric(n, 0.2 + 0.4 * rng.f64(), &mut rng)),
            _ => graphs::connected(n, &mut rng),
        };
        if graph.n() >= 8 {
            let length = rng.usize(3..=graph.n() / 2);
            followed += follow_every_solution(&graph, length, rng.usize(2..length));
        }
    }
    assert!(followed > 5000, "{followed}");
}
