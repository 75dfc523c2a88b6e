use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use hallband_base::{Control, Limits};

use super::graphs::plain;
use super::{Eager, graphs, oracle};
use crate::graph::Graph;
use crate::problem::smallest_high_k;
use crate::proof::engines::algorithm1::Enumeration;
use crate::proof::lower_bounds;
use crate::{Goal, Method, Recognition, recognize};

pub fn with_threads<'a>(threads: usize) -> Control<'a> {
    Control::new(Limits { threads: Some(threads), ..Limits::default() })
}

/// The answer, once its order has been checked.
pub fn checked(goal: &Goal, result: Recognition) -> Option<bool> {
    assert_eq!(result.order.is_some(), result.feasible == Some(true));
    assert!(result.order.is_none_or(|order| oracle::meets(goal, &order)), "{goal:?}");
    result.feasible
}

pub fn answer(goal: &Goal, method: Method, control: &Control) -> Option<bool> {
    checked(goal, recognize(goal, method, control).unwrap())
}

fn decide(graph: &Arc<Graph>, k: usize, method: Method, control: &Control) -> Option<bool> {
    answer(&plain(graph, k), method, control)
}

pub fn methods_for(graph: &Graph, k: usize) -> impl Iterator<Item = Method> {
    let is_high = k >= smallest_high_k(oracle::largest_component(graph));
    Method::ALL.into_iter().map(|(_, method)| method).filter(move |method| is_high || !method.needs_high_k())
}

#[test]
fn every_method_agrees_with_brute_force_on_all_small_graphs() {
    for graph in (1..=7).flat_map(graphs::all) {
        let bandwidth = oracle::bandwidth(&graph);
        for k in 0..=graph.n() {
            for method in methods_for(&graph, k) {
                let answer = decide(&graph, k, method, &with_threads(1).eager());
                assert_eq!(answer, Some(k >= bandwidth), "{method:?}, k = {k}, {graph:?}");
            }
        }
    }
}

#[test]
fn every_method_agrees_with_brute_force_on_random_graphs() {
    let mut rng = Rng::with_seed(5);
    for round in 0..400 {
        let graph = graphs::random(rng.usize(8..=12), &mut rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in [bandwidth.saturating_sub(1), bandwidth] {
            for method in methods_for(&graph, k) {
                let control = if round % 8 == 0 { with_threads(3).eager() } else { with_threads(1) };
                assert_eq!(
                    decide(&graph, k, method, &control),
                    Some(k >= bandwidth),
                    "{method:?}, k = {k}, {graph:?}"
                );
            }
        }
    }
}

#[test]
fn the_three_hall_methods_agree_on_larger_graphs() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..150 {
        let graph = graphs::random(rng.usize(13..=14), &mut rng);
        for k in smallest_high_k(graph.n())..graph.n() {
            let pruned = decide(&graph, k, Method::Hall, &with_threads(1).eager());
            for enumeration in [Enumeration::Lexicographic, Enumeration::Heap] {
                assert_eq!(decide(&graph, k, Method::Algorithm1(enumeration), &with_threads(2)), pruned);
            }
            if pruned == Some(true) {
                break;
            }
        }
    }
}

#[test]
fn a_no_from_algorithm_1_checks_every_left_layout_once() {
    let (mut rng, mut checked) = (Rng::with_seed(7), 0);
    while checked < 25 {
        let graph = graphs::random(rng.usize(6..=10), &mut rng);
        let (n, k) = (graph.n(), oracle::bandwidth(&graph).saturating_sub(1));
        let found = lower_bounds(&graph, &with_threads(1)).unwrap();
        if oracle::largest_component(&graph) < n || k < smallest_high_k(n).max(found.alpha).max(found.gamma) {
            continue;
        }
        for enumeration in [Enumeration::Lexicographic, Enumeration::Heap] {
            for control in [with_threads(1), with_threads(3).eager()] {
                assert_eq!(decide(&graph, k, Method::Algorithm1(enumeration), &control), Some(false));
                assert_eq!(control.nodes(), (k as u64 + 2..=n as u64).product::<u64>());
            }
        }
        checked += 1;
    }
}

#[test]
fn a_stop_at_any_poll_never_gives_a_wrong_answer() {
    let (mut rng, mut undecided) = (Rng::with_seed(8), 0);
    for round in 0..24 {
        let graph = graphs::random(rng.usize(6..=8), &mut rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in [bandwidth.saturating_sub(1), bandwidth] {
            for method in methods_for(&graph, k) {
                for stop_at in 0.. {
                    let polls = AtomicU64::new(0);
                    let observer = |_| polls.fetch_add(1, Relaxed) < stop_at;
                    let control =
                        with_threads(if round % 8 == 0 { 2 } else { 1 }).eager().observed_by(&observer);
                    match decide(&graph, k, method, &control) {
                        None => undecided += 1,
                        Some(answer) => assert_eq!(answer, k >= bandwidth, "{method:?}, k = {k}, {graph:?}"),
                    }
                    if polls.load(Relaxed) <= stop_at {
                        break;
                    }
                }
            }
        }
    }
    assert!(undecided > 1000);
}

#[test]
fn a_memory_limit_gives_the_right_answer_or_none() {
    let (mut rng, mut undecided) = (Rng::with_seed(9), 0);
    for _ in 0..60 {
        let graph = graphs::random(9, &mut rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in [bandwidth.saturating_sub(1), bandwidth] {
            for method in methods_for(&graph, k) {
                let limits = Limits { memory: 1 << rng.u32(..13), threads: Some(1), time: None };
                let answer = decide(&graph, k, method, &Control::new(limits).eager());
                assert!(answer.is_none_or(|answer| answer == (k >= bandwidth)));
                undecided += usize::from(answer.is_none());
            }
        }
    }
    assert!(undecided > 0);
}

/// OEIS A294223 (Weisstein): graphs by bandwidth 1, 2, ..., the edgeless one in the first column.
#[test]
fn the_published_counts_of_graphs_by_bandwidth() {
    let published: [&[usize]; 5] = [
        &[5, 5, 1],
        &[7, 18, 8, 1],
        &[11, 60, 70, 14, 1],
        &[15, 195, 580, 233, 20, 1],
        &[22, 623, 4942, 5902, 826, 30, 1],
    ];
    for (n, expected) in (4..).zip(published) {
        let all = graphs::all(n);
        for (name, method) in Method::ALL.into_iter().filter(|&(_, method)| n < 8 || method == Method::Auto) {
            let first_k = if method.needs_high_k() { smallest_high_k(n) } else { 1 };
            for k in first_k..n {
                let within =
                    all.iter().filter(|graph| decide(graph, k, method, &with_threads(1)) == Some(true));
                assert_eq!(within.count(), expected[..k].iter().sum::<usize>(), "{name}, n = {n}, k = {k}");
            }
        }
    }
}
