use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use hallband_core::bounds::star_bound;
use hallband_core::control::Control;
use hallband_core::graph::Weighted;
use hallband_core::kernel::Backend;
use hallband_core::schedule::{
    Approach, Effort, Goal, Method, Minimized, Question, Request, minimize_weighted,
};

use crate::minimize::{AUTO, request};
use crate::recognize::{answer, with_threads};
use crate::tactics::{control_for, put, tactics_for};
use crate::{graphs, oracle};

pub fn run(weighted: &Weighted, request: &Request, control: &Control) -> Minimized<f64> {
    let result = minimize_weighted(weighted, request, control).unwrap();
    assert_eq!(oracle::weighted_width(weighted, &result.layout.order), result.layout.width);
    assert!(result.layout.width <= result.initial_width.min(weighted.width_as_numbered()));
    assert!(result.history.is_sorted_by(|a, b| a.1 <= b.1 && a.2 >= b.2), "{:?}", result.history);
    result
}

#[test]
fn both_methods_and_every_effort_agree_with_brute_force() {
    let mut rng = Rng::with_seed(30);
    for round in 0..600 {
        let weighted = graphs::weigh(graphs::random(rng.usize(2..=8), &mut rng), &mut rng);
        let (optimum, control) = (oracle::weighted_bandwidth(&weighted), || control_for(round));
        assert!(star_bound(&weighted) <= optimum, "{weighted:?}");
        for method in [Method::Auto, Method::Windows] {
            for k in [optimum, optimum.next_down()].into_iter().filter(|&k| k >= 0.0) {
                let goal = Goal::Weighted(weighted.clone(), k);
                assert_eq!(
                    answer(&goal, method, Backend::Portable, &control()),
                    Some(k == optimum),
                    "{goal:?}"
                );
            }
            for effort in [Effort::Fast, Effort::Balanced, Effort::Exact] {
                let result = run(&weighted, &request(effort, Approach::Search(method)), &control());
                assert!((result.lower..=result.layout.width).contains(&optimum), "{weighted:?}");
                assert!(effort != Effort::Exact || result.lower == result.layout.width, "{weighted:?}");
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
            let question = Question::new(Goal::Weighted(weighted.clone(), k), Backend::selected().unwrap());
            let (complete, incomplete) = tactics_for(&question);
            for tactic in complete {
                let found = put(tactic, &question, u64::MAX, &control_for(round));
                assert_eq!(found, Some(k == optimum), "{tactic:?}, {:?}", question.goal);
            }
            for tactic in incomplete {
                let found = put(tactic, &question, 300_000, &control_for(round));
                assert_ne!(found, Some(k != optimum), "{tactic:?}, {:?}", question.goal);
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
            assert!(run(&weighted, &request(Effort::Exact, AUTO), &control).lower <= optimum);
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
        assert_eq!((&one.layout, one.lower), (&three.layout, three.lower));
        assert!(one.lower <= 1.0 && one.layout.width < 1.5, "{} to {}", one.lower, one.layout.width);
    }
}
