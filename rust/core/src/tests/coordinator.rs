use crate::problem::smallest_high_k;
use crate::runtime::{Control, Limits};
use fastrand::Rng;

use super::graphs::plain;
use super::recognize::{answer, checked, methods_for, with_threads};
use super::{graphs, oracle};
use crate::proof::Classic;
use crate::{Coordinator, Goal, Method, Options};

/// Runs a coordinator of tiny tasks on a cluster that reorders and loses them. Returns the answer
/// and the number of tasks.
pub fn on_a_bad_cluster(goal: &Goal, method: Method, memory: usize, rng: &mut Rng) -> (Option<bool>, usize) {
    let control = || Control::new(Limits { memory, threads: Some(1), time: None }).eager();
    let (workers, task_work) = (1 << rng.u32(..6), 1 << rng.u32(6..16));
    let mut coordinator = Coordinator::new(goal, method, task_work, &control()).unwrap();
    let (mut out, mut tasks) = (Vec::new(), 0);
    loop {
        // Tasks this tiny keep few nogoods, so a long coordinator needs the local search, as in use.
        if let Some(result) = coordinator.advance(u64::from(tasks > 3000), &control()).unwrap() {
            return (checked(goal, result), tasks);
        }
        while out.len() < workers
            && let Some(task) = coordinator.next_task(workers - out.len())
        {
            out.push(task);
        }
        if !out.is_empty() {
            let (number, task) = out.swap_remove(rng.usize(..out.len()));
            let report = (rng.u8(..8) > 0).then(|| task.run(&control()).unwrap());
            coordinator.take_back(number, report, &control());
            assert!((0.0..=1.0).contains(&coordinator.fraction_done()));
            tasks += 1;
        } else if let Some(result) = coordinator.advance(1, &control()).unwrap() {
            return (checked(goal, result), tasks);
        }
    }
}

pub fn is_divisible(method: &Method) -> bool {
    !matches!(method, Method::Sets | Method::Classic(Classic::GurariSudborough))
}

#[test]
fn every_method_in_pieces_agrees_with_brute_force() {
    let (mut rng, mut tasks) = (Rng::with_seed(40), 0);
    for _ in 0..300 {
        let graph = graphs::random(rng.usize(6..=10), &mut rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in [bandwidth.saturating_sub(1), bandwidth] {
            for method in methods_for(&graph, k).filter(is_divisible) {
                let goal = plain(&graph, k);
                let (found, count) = on_a_bad_cluster(&goal, method, 1 << 30, &mut rng);
                assert_eq!(found, Some(k >= bandwidth), "{method:?}, {goal:?}");
                tasks += count;
            }
        }
    }
    assert!(tasks > 10_000);
}

/// Lessons only matter in searches deeper than brute force can check.
#[test]
fn pieces_find_what_the_whole_search_finds() {
    let (mut rng, mut tasks) = (Rng::with_seed(41), 0);
    for round in 0..300 {
        let (method, sizes) =
            if round % 4 == 0 { (Method::Windows, 11..=13) } else { (Method::Hall, 14..=20) };
        let graph = graphs::connected(rng.usize(sizes), &mut rng);
        for k in (smallest_high_k(graph.n())..graph.n() - 1).rev() {
            let goal = plain(&graph, k);
            let expected = answer(&goal, Method::Auto, &with_threads(1));
            let (found, count) = on_a_bad_cluster(&goal, method, 1 << 30, &mut rng);
            assert_eq!(found, expected, "{method:?}, {goal:?}");
            tasks += count;
            if expected == Some(false) {
                break;
            }
        }
    }
    assert!(tasks > 1000);
}

#[test]
fn a_task_that_never_returns_withholds_the_no() {
    ["hall", "listing"].into_iter().for_each(withholds_the_no);
}

/// With one of the two searches off, since the other would refute the width by itself.
fn withholds_the_no(off: &str) {
    let mut rng = Rng::with_seed(42);
    let graph = graphs::from_rule(40, |_, _| rng.bool());
    let control = with_threads(1).eager().with_options(Options::default().without(off).unwrap());
    let is_refuted = |&k: &usize| answer(&plain(&graph, k), Method::Hall, &control) == Some(false);
    let goal = plain(&graph, (20..40).rev().find(is_refuted).unwrap());
    let mut coordinator = Coordinator::new(&goal, Method::Hall, 500, &control).unwrap();
    assert_eq!(coordinator.advance(1, &control), Ok(None));
    let (mut count, mut missing) = (0, None);
    while let Some((number, task)) = coordinator.next_task(4) {
        count += 1;
        let report = task.run(&control).ok();
        match count {
            5 => missing = Some((number, report)),
            _ => coordinator.take_back(number, report, &control),
        }
    }
    assert_eq!(coordinator.advance(0, &control), Ok(None));
    let (number, report) = missing.unwrap();
    coordinator.take_back(number, report, &control);
    while let Some((number, task)) = coordinator.next_task(1) {
        coordinator.take_back(number, task.run(&control).ok(), &control);
    }
    assert_eq!(coordinator.advance(0, &control).unwrap().unwrap().feasible, Some(false));
}
