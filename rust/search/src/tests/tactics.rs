//! Each tactic alone, since in a portfolio a quicker one would hide its mistakes.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{Control, Limits, Options};

use super::recognize::with_threads;
use super::{Eager, graphs, oracle};
use crate::Backend;
use crate::graph::Graph;
use crate::heuristics::sweep::Pace;
use crate::options::settings;
use crate::policy::search_subgraph;
use crate::problem::{Instance, Reaches, smallest_high_k};
use crate::proof::bounds::Ball;
use crate::proof::engines::algorithm1::Enumeration;
use crate::proof::{Classic, RunningTactic, Tactic, Verdict};

const WINDOWS: [Tactic; 3] = [Tactic::Halving, Tactic::EndFilling(1), Tactic::EndFilling(3)];
const NEED_HIGH_K: [Tactic; 3] =
    [Tactic::Hall, Tactic::Listing, Tactic::Algorithm1(Enumeration::Lexicographic)];
pub const CLASSICS: [Classic; 7] = [
    Classic::GurariSudborough,
    Classic::MbId,
    Classic::MbPs { depth: 1 },
    Classic::MbPs { depth: 2 },
    Classic::MbPs { depth: 3 },
    Classic::LeftToRight,
    Classic::BothWays,
];

/// `None` if the tactic gives up, runs out of memory or needs more than `most_work`.
pub fn verdict_of(tactic: Tactic, instance: &Instance, most_work: u64, control: &Control) -> Option<Verdict> {
    let mut meter = control.meter();
    let mut solver = RunningTactic::new(tactic, instance, search_subgraph, &mut meter).ok()?;
    loop {
        match solver.run(instance, 20_000, &mut meter).ok()? {
            Verdict::Open if meter.work() < most_work => {
                assert!(solver.divisible().is_none_or(|search| (0.0..=1.0).contains(&search.fraction_done())))
            }
            Verdict::Open | Verdict::GaveUp => return None,
            verdict => return Some(verdict),
        }
    }
}

pub fn put(tactic: Tactic, instance: &Instance, most_work: u64, control: &Control) -> Option<bool> {
    let Verdict::Yes(order) = verdict_of(tactic, instance, most_work, control)? else { return Some(false) };
    assert!(oracle::meets(instance.goal(), &order), "{tactic:?}, {:?}", instance.goal());
    Some(true)
}

pub fn ask(tactic: Tactic, graph: &Arc<Graph>, k: usize, most_work: u64, control: &Control) -> Option<bool> {
    put(tactic, &Instance::new(graphs::plain(graph, k)), most_work, control)
}

/// The tactics that always come to an answer, then those that may give up. With uneven reaches,
/// those include the ones that no schedule would choose: they too must be sound.
pub fn tactics_for(instance: &Instance) -> (Vec<Tactic>, Vec<Tactic>) {
    let n = instance.graph().n();
    match instance.reaches() {
        &Reaches::Equal(k) => (complete_tactics(n, k).collect(), incomplete_tactics(n, k).collect()),
        Reaches::PerArc(reaches) => {
            let misplaced = incomplete_tactics(n, reaches.median).chain([
                Tactic::Hall,
                Tactic::Listing,
                Tactic::Sets,
                Tactic::Classic(Classic::MbId),
            ]);
            let powers = (smallest_high_k(n)..n - 1).map(Tactic::HallOnPower);
            (WINDOWS.to_vec(), misplaced.chain(powers).chain([Tactic::ReachBalls]).collect())
        }
    }
}

fn complete_tactics(n: usize, k: usize) -> impl Iterator<Item = Tactic> {
    let is_high = k >= smallest_high_k(n);
    let special = [
        (is_high, Tactic::Hall),
        (is_high, Tactic::Listing),
        (k == 2, Tactic::WidthTwo),
        (true, Tactic::Sets),
    ];
    WINDOWS.into_iter().chain(special.into_iter().filter_map(|(applies, tactic)| applies.then_some(tactic)))
}

fn incomplete_tactics(n: usize, k: usize) -> impl Iterator<Item = Tactic> {
    let distances = (2 * k..n - 1).step_by(k).filter(move |&distance| distance >= smallest_high_k(n));
    [Tactic::Ball(Ball::Alpha), Tactic::Ball(Ball::Gamma), Tactic::Spine, Tactic::CuthillMcKee, Tactic::Sweep]
        .into_iter()
        .chain([Tactic::Subgraphs, Tactic::LocalSearch, Tactic::HallProbes, Tactic::Spectrum])
        .chain([Pace::ShortestFirst, Pace::InStep, Pace::WithNewStrands].map(Tactic::Strands))
        .chain((k != 2).then_some(Tactic::WidthTwo))
        .chain(distances.map(Tactic::HallOnPower))
        .chain(NEED_HIGH_K.into_iter().filter(move |_| k < smallest_high_k(n)))
}

pub fn control_for<'a>(round: usize) -> Control<'a> {
    let control = match round % 16 {
        0 => with_threads(3).eager(),
        odd if odd % 2 == 1 => with_threads(1).eager(),
        _ => with_threads(1),
    };
    let mut options = Options::default();
    options = options.with(settings::KERNEL, (round / 2 % Backend::available().len()) as f64);
    control.with_options(options)
}

#[test]
fn every_tactic_agrees_with_brute_force() {
    let (mut rng, mut answers) = (Rng::with_seed(10), BTreeMap::new());
    let small = (3..=7).flat_map(graphs::all).filter(|graph| oracle::largest_component(graph) == graph.n());
    let random: Vec<_> = (0..400).map(|_| graphs::connected(rng.usize(8..=11), &mut rng)).collect();
    for (round, graph) in small.chain(random).enumerate() {
        let (n, bandwidth) = (graph.n(), oracle::bandwidth(&graph));
        for k in (bandwidth.saturating_sub(1).max(1)..=bandwidth).filter(|&k| k < n - 1) {
            for tactic in complete_tactics(n, k).chain(CLASSICS.map(Tactic::Classic)) {
                let answer = ask(tactic, &graph, k, u64::MAX, &control_for(round));
                assert_eq!(answer, Some(k == bandwidth), "{tactic:?}, k = {k}, {graph:?}");
            }
            for tactic in incomplete_tactics(n, k) {
                let answer = ask(tactic, &graph, k, 1_000_000, &control_for(round));
                assert_ne!(answer, Some(k != bandwidth), "{tactic:?}, k = {k}, {graph:?}");
                let kind =
                    if let Tactic::HallOnPower(_) = tactic { "Powers".into() } else { format!("{tactic:?}") };
                *answers.entry((kind, answer)).or_insert(0) += 1;
            }
        }
    }
    // Giving up is never wrong, so each must also be seen to answer.
    let refuting =
        ["Ball(Alpha)", "Ball(Gamma)", "Spine", "Subgraphs", "Powers", "Spectrum"].map(|kind| (kind, false));
    let finding = ["Spine", "CuthillMcKee", "Sweep", "Strands(InStep)", "LocalSearch", "HallProbes"]
        .map(|kind| (kind, true));
    for (kind, answer) in refuting.into_iter().chain(finding) {
        assert!(answers.get(&(kind.into(), Some(answer))) > Some(&20), "{kind}, {answer}: {answers:?}");
    }
}

/// Every "yes" is checked, so a "no" at the narrowest width that anyone reaches is a proved bug.
#[test]
fn no_tactic_refutes_a_width_that_another_reaches() {
    let (mut rng, mut refutations) = (Rng::with_seed(11), 0);
    for round in 0..150 {
        let graph = graphs::connected(rng.usize(14..=32), &mut rng);
        let answers = |k| {
            let tactics = complete_tactics(graph.n(), k).chain(incomplete_tactics(graph.n(), k));
            let tactics =
                tactics.chain([Tactic::Classic(Classic::LeftToRight), Tactic::Classic(Classic::BothWays)]);
            tactics
                .map(|tactic| (tactic, ask(tactic, &graph, k, 1_500_000, &control_for(round))))
                .collect::<Vec<_>>()
        };
        let is_reached = |k: &usize| {
            complete_tactics(graph.n(), *k)
                .any(|tactic| ask(tactic, &graph, *k, 300_000, &with_threads(1)) == Some(true))
        };
        let Some(reached) =
            (1..graph.n() - 1).collect::<Vec<_>>().into_iter().rev().take_while(is_reached).last()
        else {
            continue;
        };
        for k in (reached - 1).max(1)..=reached {
            let answers = answers(k);
            let count = |wanted| answers.iter().filter(|(_, answer)| *answer == Some(wanted)).count();
            assert!(
                count(false) == 0 || (k < reached && count(true) == 0),
                "k = {k}, {answers:?}, {graph:?}"
            );
            refutations += count(false);
        }
    }
    assert!(refutations > 500);
}

/// Sleepers, nogoods and slack only interact in searches deeper than brute force can check.
#[test]
fn the_hall_search_finds_what_windows_finds_with_any_table_size() {
    let (mut rng, mut confirmed) = (Rng::with_seed(12), 0);
    for round in 0..1500 {
        let graph = graphs::connected(rng.usize(12..=22), &mut rng);
        let memory = if round % 3 == 0 { 10_000 } else { 1 << 20 };
        for k in smallest_high_k(graph.n())..graph.n() - 1 {
            let threads = Some(if round % 16 == 0 { 3 } else { 1 });
            let control = Control::new(Limits { memory, threads, time: None }).eager();
            if ask(Tactic::Hall, &graph, k, 30_000_000, &control) != Some(false) {
                break;
            }
            let by_windows = ask(Tactic::EndFilling(1), &graph, k, 2_000_000, &with_threads(1));
            assert_ne!(by_windows, Some(true), "k = {k}, {graph:?}");
            confirmed += usize::from(by_windows.is_some());
        }
    }
    assert!(confirmed > 1000, "{confirmed}");
}

#[test]
fn no_tactic_refutes_a_planted_order() {
    let (mut rng, mut found) = (Rng::with_seed(13), 0);
    for round in 0..40 {
        let n = rng.usize(60..200);
        let k = if round % 2 == 0 { rng.usize(2..6) } else { rng.usize(n / 4..n - 10) };
        let graph = graphs::largest_component(&graphs::planted(n, k, 0.6 + 0.35 * rng.f64(), &mut rng));
        let tactics = complete_tactics(graph.n(), k).chain(incomplete_tactics(graph.n(), k));
        let answers: Vec<_> =
            tactics.map(|tactic| (tactic, ask(tactic, &graph, k, 3_000_000, &control_for(round)))).collect();
        let has = |wanted| answers.iter().any(|&(_, answer)| answer == Some(wanted));
        assert!(!has(false), "k = {k}, {answers:?}, {graph:?}");
        found += usize::from(has(true));
    }
    assert!(found >= 25, "{found}");
}

#[test]
fn a_small_obstruction_in_a_long_graph_is_found_as_a_subgraph() {
    // A path that ends in a complete graph on 5 vertices, which needs 4.
    let graph = graphs::from_rule(3000, |u, v| u + 1 == v || u >= 2995);
    let graph = graphs::shuffled(&graph, &mut Rng::with_seed(14));
    let answers = [3, 4].map(|k| ask(Tactic::Subgraphs, &graph, k, 30_000_000, &with_threads(1)));
    assert_eq!(answers, [Some(false), None]);
}
