//! The search for bandwidth 2 against the dynamic programme, and the sweep along chains.

use std::process::Command;
use std::sync::Arc;

use fastrand::Rng;

use super::graphs;
use super::recognize::with_threads;
use super::tactics::ask;
use crate::graph::Graph;
use crate::heuristics::sweep::Pace;
use crate::proof::{Classic, Tactic};

fn has_width_two(graph: &Arc<Graph>) -> bool {
    let [ours, theirs] = [Tactic::WidthTwo, Tactic::Classic(Classic::GurariSudborough)]
        .map(|tactic| ask(tactic, graph, 2, u64::MAX, &with_threads(1)).unwrap());
    assert_eq!(ours, theirs, "{graph:?}");
    ours
}

/// Two strands with a few rungs, forks and dead ends, and perhaps one edge that does not belong.
fn nearly_width_two(rng: &mut Rng) -> Arc<Graph> {
    let (n, events) = (rng.usize(8..60), rng.f64() / 2.0);
    let stray = (rng.usize(..n), rng.usize(..3 * n));
    let is_edge = |u: usize, v: usize| match v - u {
        1 => rng.f64() < events,
        2 => rng.f64() > events / 2.0,
        _ => (u, v) == stray,
    };
    let graph = graphs::largest_component(&graphs::from_rule(n, is_edge));
    graphs::shuffled(&graphs::subdivided(&graph, || usize::from(rng.usize(..n) == 0)), rng)
}

#[test]
fn width_two_agrees_with_the_dynamic_programme() {
    let (mut rng, mut answers) = (Rng::with_seed(70), [0, 0]);
    let is_connected = |graph: &Arc<Graph>| graph.count_components() == 1;
    for small in
        (4..=7).flat_map(graphs::all).filter(is_connected).filter(|graph| graph.arcs() <= 2 * graph.n() + 4)
    {
        for longest in (0..40).map(|round| round / 5) {
            let graph = graphs::subdivided(&small, || rng.usize(..=longest) * rng.usize(..2));
            answers[usize::from(has_width_two(&graphs::shuffled(&graph, &mut rng)))] += 1;
        }
    }
    for graph in (0..20_000).map(|_| nearly_width_two(&mut rng)).filter(|graph| graph.n() > 3) {
        answers[usize::from(has_width_two(&graph))] += 1;
    }
    assert!(answers.iter().all(|&count| count > 5000), "{answers:?}");
}

fn theta(lengths: &[usize]) -> Arc<Graph> {
    let mut inner = lengths.iter().copied().chain(std::iter::repeat(0));
    graphs::subdivided(&graphs::from_rule(lengths.len() + 2, |u, v| u < 2 && v >= 2), || {
        inner.next().unwrap()
    })
}

#[test]
fn width_two_takes_linear_work() {
    let cycle = |n: u32| (0..n).map(move |v| (v, (v + 1) % n));
    let with_leaves: Vec<_> = cycle(30_000).chain([(0, 30_000), (7000, 30_001), (19_000, 30_002)]).collect();
    let hard = [Arc::new(Graph::from_edges(30_003, &with_leaves).unwrap()), theta(&[5000, 10_000, 15_000])];
    for graph in hard {
        assert_eq!(ask(Tactic::WidthTwo, &graph, 2, 5000 * graph.n() as u64, &with_threads(1)), Some(false));
    }
}

#[test]
fn strands_get_through_thetas_and_planted_trees() {
    let mut rng = Rng::with_seed(71);
    let mut parent = |v: u32| v.saturating_sub(if rng.f64() < 0.03 { rng.u32(1..=3) } else { 3 });
    let tree = Graph::from_edges(1500, &(1..1500).map(|v| (parent(v), v)).collect::<Vec<_>>()).unwrap();
    let thetas =
        [(theta(&[100, 350, 611]), 3, Pace::InStep), (theta(&[90, 200, 333, 480]), 4, Pace::WithNewStrands)];
    for (graph, k, pace) in thetas.into_iter().chain([(Arc::new(tree), 3, Pace::ShortestFirst)]) {
        let graph = graphs::shuffled(&graph, &mut rng);
        assert_eq!(ask(Tactic::Strands(pace), &graph, k, 2_000_000_000, &with_threads(1)), Some(true), "{k}");
    }
}

#[test]
#[ignore = "needs nauty, and takes minutes"]
fn width_two_on_all_connected_graphs_of_degree_at_most_four() {
    let (mut rng, mut answers) = (Rng::with_seed(72), [[0, 0]; 2]);
    for n in 4..=11 {
        let listed = Command::new("nauty-geng").args(["-cq", "-D4", &n.to_string()]).output().unwrap().stdout;
        for line in String::from_utf8(listed).unwrap().lines() {
            let mut bits =
                line.bytes().skip(1).flat_map(|byte| (0..6).rev().map(move |at| (byte - 63) >> at & 1));
            let graph = graphs::shuffled(&graphs::from_rule(n, |_, _| bits.next() == Some(1)), &mut rng);
            answers[0][usize::from(has_width_two(&graph))] += 1;
            // Those with few edges are the likeliest to keep bandwidth 2.
            for _ in 0..if graph.arcs() <= 2 * n + 4 { 20 } else { 1 } {
                let longer =
                    graphs::subdivided(&graph, || if rng.u8(..4) == 0 { rng.usize(1..5) } else { 0 });
                answers[1][usize::from(has_width_two(&longer))] += 1;
            }
        }
    }
    println!("no and yes, of the graphs and of their subdivisions: {answers:?}");
}
