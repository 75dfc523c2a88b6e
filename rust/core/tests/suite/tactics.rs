//! Each tactic alone, since in a portfolio a quicker one would hide its mistakes.

use std::sync::Arc;

use fastrand::Rng;
use hallband_core::bounds::Ball;
use hallband_core::control::{Control, Limits};
use hallband_core::engines::windows::{Reach, Strategy, WindowSearch};
use hallband_core::engines::{Piece, Search, Turn, smallest_high_k};
use hallband_core::graph::Graph;
use hallband_core::kernel::Backend;
use hallband_core::schedule::{Classic, Question, Tactic};

use crate::recognize::with_threads;
use crate::{graphs, oracle};

const WINDOWS: [Tactic; 4] =
    [Tactic::Halving, Tactic::Anchored, Tactic::EndFilling(1), Tactic::EndFilling(3)];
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
pub fn put(tactic: Tactic, question: &Question, most_work: u64, control: &Control) -> Option<bool> {
    let mut meter = control.meter();
    let mut engine = tactic.build(question, &mut meter).ok()?;
    loop {
        match engine.run(20_000, &mut meter).ok()? {
            Turn::Paused if meter.work() < most_work => {
                assert!((0.0..=1.0).contains(&engine.fraction_done()))
            }
            Turn::Paused | Turn::GaveUp => return None,
            Turn::No => return Some(false),
            Turn::Yes(order) => {
                assert!(oracle::meets(&question.goal, &order), "{tactic:?}, {:?}", question.goal);
                return Some(true);
            }
        }
    }
}

fn ask(tactic: Tactic, graph: &Arc<Graph>, k: usize, most_work: u64, control: &Control) -> Option<bool> {
    let backends = Backend::available();
    put(tactic, &Question::plain(graph, k, backends[graph.arcs() / 2 % backends.len()]), most_work, control)
}

/// The tactics that always come to an answer, then those that may give up.
pub fn tactics_for(question: &Question) -> (Vec<Tactic>, Vec<Tactic>) {
    let (n, k) = (question.graph.n(), question.k);
    if question.reaches.is_none() {
        return (complete_tactics(n, k).collect(), incomplete_tactics(n, k).collect());
    }
    let guesses = [Tactic::ReachBalls, Tactic::CuthillMcKee, Tactic::Explore];
    (
        WINDOWS.to_vec(),
        guesses.into_iter().chain((smallest_high_k(n)..n - 1).map(Tactic::HallOnClosure)).collect(),
    )
}

fn complete_tactics(n: usize, k: usize) -> impl Iterator<Item = Tactic> {
    WINDOWS.into_iter().chain((k >= smallest_high_k(n)).then_some(Tactic::Hall))
}

fn incomplete_tactics(n: usize, k: usize) -> impl Iterator<Item = Tactic> {
    let distances = (2 * k..n - 1).step_by(k).filter(move |&distance| distance >= smallest_high_k(n));
    [Tactic::Ball(Ball::Alpha), Tactic::Ball(Ball::Gamma), Tactic::Spine, Tactic::CuthillMcKee, Tactic::Sweep]
        .into_iter()
        .chain([Tactic::Neighbourhoods, Tactic::Explore])
        .chain(distances.map(Tactic::HallOnClosure))
        .chain((k >= smallest_high_k(n)).then_some(Tactic::HallProbes))
}

pub fn control_for<'a>(round: usize) -> Control<'a> {
    match round % 16 {
        0 => with_threads(3).eager(),
        odd if odd % 2 == 1 => with_threads(1).eager(),
        _ => with_threads(1),
    }
}

#[test]
fn every_tactic_agrees_with_brute_force() {
    let mut rng = Rng::with_seed(10);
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
            }
        }
    }
}

/// The tactic picks the last of twins, for which a mistake in their order would do no harm.
#[test]
fn any_vertex_can_be_the_anchor() {
    let control = with_threads(1);
    for graph in graphs::all(7).iter().filter(|graph| oracle::largest_component(graph) == 7) {
        let reach = Reach::Uniform(oracle::bandwidth(graph));
        for anchor in graph.vertices() {
            let mut search = WindowSearch::new(graph, reach, Strategy::Anchored(anchor));
            search.start(Piece::WHOLE);
            let turn = search.advance(u64::MAX, &mut control.meter());
            assert!(matches!(turn, Ok(Turn::Yes(_))), "{anchor}, {graph:?}");
        }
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
    let mut rng = Rng::with_seed(12);
    for round in 0..1500 {
        let graph = graphs::connected(rng.usize(12..=22), &mut rng);
        let memory = if round % 3 == 0 { 10_000 } else { 1 << 20 };
        for k in smallest_high_k(graph.n())..graph.n() - 1 {
            let control = Control::new(Limits {
                memory,
                threads: Some(if round % 16 == 0 { 3 } else { 1 }),
                time: None,
            })
            .eager();
            match ask(Tactic::Hall, &graph, k, 30_000_000, &control) {
                Some(false) => assert_ne!(
                    ask(Tactic::EndFilling(1), &graph, k, 2_000_000, &with_threads(1)),
                    Some(true),
                    "k = {k}, {graph:?}"
                ),
                _ => break,
            }
        }
    }
}

#[test]
fn no_tactic_refutes_a_planted_order() {
    let mut rng = Rng::with_seed(13);
    for round in 0..40 {
        let n = rng.usize(60..200);
        let k = if round % 2 == 0 { rng.usize(2..6) } else { rng.usize(n / 4..n - 10) };
        let graph = graphs::largest_component(&graphs::planted(n, k, 0.6 + 0.35 * rng.f64(), &mut rng));
        for tactic in complete_tactics(graph.n(), k).chain(incomplete_tactics(graph.n(), k)) {
            assert_ne!(
                ask(tactic, &graph, k, 3_000_000, &control_for(round)),
                Some(false),
                "{tactic:?}, k = {k}, {graph:?}"
            );
        }
    }
}
