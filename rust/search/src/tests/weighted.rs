use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use hallband_base::Control;

use super::graphs::weighed;
use super::minimize::{AUTO, request, run_on};
use super::recognize::{answer, with_threads};
use super::tactics::{control_for, put, tactics_for};
use super::{Eager, graphs, oracle};
use crate::graph::Weighted;
use crate::problem::Instance;
use crate::proof::bounds::star_bound;
use crate::{Approach, Effort, Input, Method, Minimized, Request};

pub fn run(weighted: &Arc<Weighted>, request: &Request, control: &Control) -> Minimized {
    run_on(&Input::Weighted(weighted.clone()), request, control)
}

#[test]
fn both_methods_and_every_effort_agree_with_brute_force() {
    let mut rng = Rng::with_seed(30);
    for round in 0..600 {
        let weighted = graphs::weigh(graphs::random(rng.usize(2..=8), &mut rng), &mut rng);
        let (optimum, control) = (oracle::weighted_bandwidth(&weighted), || control_for(round));
        assert!(star_bound(&weighted).width() <= optimum, "{weighted:?}");
        for method in [Method::Auto, Method::Windows] {
            for k in [optimum, optimum.next_down()].into_iter().filter(|&k| k >= 0.0) {
                let goal = weighed(&weighted, k);
                assert_eq!(answer(&goal, method, &control()), Some(k == optimum), "{goal:?}");
            }
            for effort in [Effort::Fast, Effort::Balanced, Effort::Exact] {
                let result = run(&weighted, &request(effort, Approach::Search(method)), &control());
                assert!((result.lower_bound..=result.width).contains(&optimum), "{weighted:?}");
                assert!(effort != Effort::Exact || result.lower_bound == result.width, "{weighted:?}");
            }
        }
    }
}

#[test]
fn every_tactic_alone_agrees_with_brute_force() {
    let (mut rng, mut refuted_by_bounds) = (Rng::with_seed(31), 0);
    for round in 0..500 {
        let weighted = graphs::weigh(graphs::connected(rng.usize(6..=8), &mut rng), &mut rng);
        let optimum = oracle::weighted_bandwidth(&weighted);
        let is_open = |&k: &f64| weighted.heaviest() <= k && weighted.least_width_above(k).is_finite();
        for k in [optimum, optimum.next_down()].into_iter().filter(is_open) {
            assert!(k == optimum || weighted.least_width_above(k) == optimum);
            let instance = Instance::new(weighed(&weighted, k));
            let (complete, incomplete) = tactics_for(&instance);
            for tactic in complete {
                let found = put(tactic, &instance, u64::MAX, &control_for(round));
                assert_eq!(found, Some(k == optimum), "{tactic:?}, {:?}", instance.goal());
            }
            for tactic in incomplete {
                let found = put(tactic, &instance, 300_000, &control_for(round));
                assert_ne!(found, Some(k != optimum), "{tactic:?}, {:?}", instance.goal());
                refuted_by_bounds += usize::from(found == Some(false));
            }
        }
    }
    assert!(refuted_by_bounds > 100);
}

#[test]
fn a_stop_at_any_poll_keeps_a_valid_order_and_bound() {
    let mut rng = Rng::with_seed(32);
    for _ in 0..20 {
        let weighted = graphs::weigh(graphs::random(8, &mut rng), &mut rng);
        let optimum = oracle::weighted_bandwidth(&weighted);
        for stop_at in 0..300 {
            let polls = AtomicU64::new(0);
            let observer = |_| polls.fetch_add(1, Relaxed) < stop_at;
            let control = with_threads(1).eager().observed_by(&observer);
            assert!(run(&weighted, &request(Effort::Exact, AUTO), &control).lower_bound <= optimum);
        }
    }
}

#[test]
fn the_lower_bound_stays_below_a_planted_order_and_threads_change_nothing() {
    let mut rng = Rng::with_seed(33);
    for n in [30, 60, 100] {
        let weighted = graphs::planted_weights(n, &mut rng);
        let [one, three] =
            [1, 3].map(|threads| run(&weighted, &request(Effort::Balanced, AUTO), &with_threads(threads)));
        assert_eq!((&one.order, one.lower_bound), (&three.order, three.lower_bound));
        assert!(one.lower_bound <= 1.0 && one.width < 1.5, "{} to {}", one.lower_bound, one.width);
    }
}

#[test]
fn weights_that_differ_by_a_hair_cost_little() {
    let mut rng = Rng::with_seed(34);
    let tree = graphs::from_rule(255, |u, v| (v - 1) / 2 == u);
    let grid = graphs::from_rule(1800, |u, v| v == u + 30 || (v == u + 1 && v % 30 != 0));
    for graph in
        [tree, grid, graphs::planted(120, 80, 0.5, &mut rng)].map(|graph| graphs::shuffled(&graph, &mut rng))
    {
        for (hair, effort) in [(1e-9, Effort::Fast), (1e-9, Effort::Balanced), (1e-2, Effort::Fast)] {
            let weighted =
                Arc::new(Weighted::from_rule(graph.clone(), |u, v| 1.0 + hair * f64::from((u + v) % 2)));
            let even = super::minimize::run(&graph, &request(effort, AUTO), &with_threads(1));
            let found = run(&weighted, &request(effort, AUTO), &with_threads(1));
            assert!(found.width <= 1.1 * even.width, "{} for {}", found.width, even.width);
            assert!(
                found.lower_bound >= 0.9 * even.lower_bound,
                "{} for {}",
                found.lower_bound,
                even.lower_bound
            );
        }
    }
}

#[test]
fn nearly_even_weights_agree_with_brute_force() {
    let mut rng = Rng::with_seed(35);
    for round in 0..300 {
        let (graph, hair) = (graphs::random(rng.usize(4..=8), &mut rng), [0.0, 1e-12, 1e-4, 0.05][round % 4]);
        let weighted = Arc::new(Weighted::from_rule(graph, |u, v| 0.1 + hair * f64::from(u * v % 3) / 30.0));
        let result = run(&weighted, &request(Effort::Exact, AUTO), &control_for(round));
        let optimum = oracle::weighted_bandwidth(&weighted);
        assert_eq!((result.lower_bound, result.width), (optimum, optimum), "{weighted:?}");
    }
}
