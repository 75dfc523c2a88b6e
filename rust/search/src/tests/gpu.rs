//! The listing on a GPU. Unless `HALLBAND_CARD` is `real`, each test runs again in a process that loads the
//! emulated driver.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;
use hallband_base::{Control, Options};
use hallband_cuda::{MOST_STACK_WORDS, Room};

use super::certificates::{assert_refutes, refutation};
use super::recognize::with_threads;
use super::tactics::ask;
use super::{Eager, graphs, oracle};
use crate::options::settings;
use crate::problem::{Instance, smallest_high_k};
use crate::proof::Tactic;
use crate::proof::engines::listing::{ListingSearch, Subtrees, tested_card};
use crate::proof::engines::{Piece, Search, Turn};

const AMPLE: Room = Room { stack_words: MOST_STACK_WORDS, sets: 1 << 18, nodes: u32::MAX };

fn with_card(test: fn()) {
    if std::env::var_os("HALLBAND_CARD").is_some() {
        return test();
    }
    let (folder, source) = (
        tempfile::tempdir().unwrap(),
        concat!(env!("CARGO_MANIFEST_DIR"), "/../cuda/tests/emulated_driver.cpp"),
    );
    let flags = ["-std=c++17", "-O1", "-shared", "-fPIC", source, "-o"];
    assert!(
        Command::new("c++").args(flags).arg(folder.path().join("libcuda.so")).status().unwrap().success()
    );
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.args(["--exact", std::thread::current().name().unwrap()]);
    let output =
        again.env("HALLBAND_CARD", "emulated").env("LD_LIBRARY_PATH", folder.path()).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
}

/// The far sets of the tasks have about so many members, which lie in several words.
fn random_subtrees(members: usize, rng: &mut Rng) -> Subtrees {
    let (len, size) = ([1, 31, 32, 33, 64, 65, 100][rng.usize(..7)], rng.usize(2..=5));
    let mut columns = Vec::from_iter(0..192);
    rng.shuffle(&mut columns);
    let row = |density: f64, rng: &mut Rng| {
        let mut row = vec![0; 3];
        columns[..members].iter().filter(|_| rng.f64() < density).for_each(|v| row[v / 64] |= 1 << (v % 64));
        row
    };
    let rows = Vec::from_iter((0..len).map(|at| row(if at == 0 { 1.0 } else { 0.6 }, rng)));
    let mean = members as f64 * 0.6_f64.powi(size as i32 - 1);
    let mut limits = Vec::from_iter((1..size).map(|_| rng.u32(1..=len)).chain([len]));
    limits.sort();
    let tasks = (0..limits[0].min(3)).collect();
    Subtrees { rows, threshold: (mean + 0.4 * size as f64 * mean.sqrt()) as u32, limits, tasks, chosen: 1 }
}

#[test]
fn the_kernel_lists_what_the_cpu_does_at_word_boundaries() {
    with_card(|| {
        let (card, mut rng, mut listed) = (tested_card(0).unwrap(), Rng::with_seed(140), 0);
        for members in [20, 32, 33, 63, 64, 65, 127, 128].repeat(25) {
            let mut subtrees = random_subtrees(members, &mut rng);
            (2..rng.usize(..=subtrees.limits.len())).for_each(|_| subtrees.divide());
            assert!(subtrees.is_listed_rightly(&card, AMPLE).unwrap(), "{members} members");
            listed += subtrees.list_on(&card, AMPLE).unwrap().sets.len();
        }
        assert!(listed > 10_000, "{listed}");
    });
}

#[test]
fn a_task_that_overflows_any_buffer_is_not_finished() {
    with_card(|| {
        let (card, mut rng, mut seen) = (tested_card(0).unwrap(), Rng::with_seed(141), [[0; 2]; 3]);
        for (round, members) in [40, 100].repeat(150).into_iter().enumerate() {
            let (subtrees, most) = (random_subtrees(members, &mut rng), rng.usize(..200));
            let room = [
                Room { stack_words: most, ..AMPLE },
                Room { sets: most, ..AMPLE },
                Room { nodes: most as u32, ..AMPLE },
            ];
            let [whole, cramped] =
                [AMPLE, room[round % 3]].map(|room| subtrees.list_on(&card, room).unwrap());
            for (task, &nodes) in cramped.nodes.iter().enumerate() {
                let [all, some] = [&whole, &cramped]
                    .map(|listed| BTreeSet::from_iter(listed.sets.iter().filter(|set| set.0 == task)));
                assert!(if nodes > 0 { some == all } else { some.is_subset(&all) });
                seen[round % 3][usize::from(nodes > 0)] += 1;
            }
        }
        assert!(seen.as_flattened().iter().all(|&count| count > 10), "{seen:?}");
        assert_eq!(random_subtrees(129, &mut rng).list_on(&card, AMPLE).unwrap().nodes[0], 0);
    });
}

fn control(size: usize, rng: &mut Rng) -> Control<'static> {
    let options = Options::default().with(settings::LISTING_SIZE, size as f64);
    with_threads(if rng.u8(..8) == 0 { 3 } else { 1 }).eager().with_options(options).with_card(Some(0))
}

#[test]
fn every_size_agrees_with_brute_force() {
    with_card(|| {
        let mut rng = Rng::with_seed(142);
        for _ in 0..150 {
            let graph = graphs::connected(rng.usize(8..=12), &mut rng);
            for k in smallest_high_k(graph.n())..graph.n() - 1 {
                let truth = oracle::feasible(&graph, k);
                for size in 2..graph.n() - k {
                    let answer = ask(Tactic::Listing, &graph, k, u64::MAX, &control(size, &mut rng));
                    assert_eq!(answer, Some(truth), "size {size}, k = {k}, {graph:?}");
                }
            }
        }
    });
}

#[test]
fn a_lone_planted_order_is_found_and_a_narrower_one_is_refuted_with_a_certificate() {
    with_card(|| {
        let (mut rng, mut refuted) = (Rng::with_seed(143), 0);
        for (n, length, density) in [(40, 12, 0.6), (64, 13, 0.65), (65, 13, 0.65), (150, 14, 0.8)].repeat(4)
        {
            let (graph, k) = (graphs::planted(n, n - length - 1, density, &mut rng), n - length - 1);
            let size = rng.usize(4..=6);
            assert_eq!(
                ask(Tactic::Listing, &graph, k, u64::MAX, &control(size, &mut rng)),
                Some(true),
                "n = {n}"
            );
            let goal = graphs::plain(&graph, k - 1);
            if let Some(certificate) = refutation(Tactic::Listing, &goal, u64::MAX, control(size, &mut rng)) {
                assert_refutes(&goal, &certificate);
                refuted += 1;
            }
        }
        assert!(refuted > 8, "{refuted}");
    });
}

/// Planning tries several sizes on the same lists, so a deep one can still describe a much larger set.
#[test]
fn a_sample_ignores_the_lists_of_an_earlier_plan() {
    with_card(|| {
        let graph = graphs::planted(60, 35, 0.3, &mut Rng::with_seed(144));
        let high = Instance::new(graphs::plain(&graph, 35)).uniform().unwrap().high().unwrap();
        let (on_cpu, on_card) = (with_threads(1), with_threads(1).with_card(Some(0)));
        let mut search = ListingSearch::new(high, &mut on_card.meter()).unwrap();
        for (size, control) in [(12, &on_cpu), (2, &on_card)] {
            search.start(Piece::new(ListingSearch::plan_code(size, 0, control.options()), 1.0));
            let mut meter = control.meter();
            let mut turns = (0..200).map(|_| search.advance(meter.work() + 1, &mut meter).unwrap());
            let end = turns.find(|turn| *turn != Turn::Paused);
            assert!(matches!(end, None | Some(Turn::Yes(_))), "{end:?}");
        }
    });
}
