use fastrand::Rng;
use hallband_core::control::{Control, Limits};
use hallband_core::engines::smallest_high_k;
use hallband_core::kernel::Backend;
use hallband_core::schedule::{Campaign, Classic, Goal, Method};

use crate::recognize::{answer, checked, methods_for, with_threads};
use crate::{graphs, oracle};

/// Runs a campaign of tiny tasks on a cluster that reorders and loses them. Returns the answer
/// and the number of tasks.
pub fn on_a_bad_cluster(
    goal: &Goal,
    method: Method,
    backend: Backend,
    memory: usize,
    rng: &mut Rng,
) -> (Option<bool>, usize) {
    let control = || Control::new(Limits { memory, threads: Some(1), time: None }).eager();
    let (workers, task_work) = (1 << rng.u32(..6), 1 << rng.u32(6..16));
    let mut campaign = Campaign::new(goal, method, backend, task_work, &control()).unwrap();
    let (mut out, mut tasks) = (Vec::new(), 0);
    loop {
        // Tasks this tiny keep few nogoods, so a long campaign needs the local search, as in use.
        if let Some(result) = campaign.advance(u64::from(tasks > 3000), &control()).unwrap() {
            return (checked(goal, result), tasks);
        }
        while out.len() < workers
            && let Some(task) = campaign.next_task(workers - out.len())
        {
            out.push(task);
        }
        if !out.is_empty() {
            let (number, task) = out.swap_remove(rng.usize(..out.len()));
            let report = (rng.u8(..8) > 0).then(|| task.run(backend, &control()).unwrap());
            campaign.take_back(number, report, &control());
            assert!((0.0..=1.0).contains(&campaign.fraction_done()));
            tasks += 1;
        } else if let Some(result) = campaign.advance(1, &control()).unwrap() {
            return (checked(goal, result), tasks);
        }
    }
}

pub fn is_divisible(method: &Method) -> bool {
    *method != Method::Classic(Classic::GurariSudborough)
}

#[test]
fn every_method_in_pieces_agrees_with_brute_force() {
    let (mut rng, mut tasks) = (Rng::with_seed(40), 0);
    for _ in 0..300 {
        let graph = graphs::random(rng.usize(6..=10), &mut rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in [bandwidth.saturating_sub(1), bandwidth] {
            for method in methods_for(&graph, k).filter(is_divisible) {
                let goal = Goal::Plain(graph.clone(), k);
                let (found, count) = on_a_bad_cluster(&goal, method, Backend::Portable, 1 << 30, &mut rng);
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
    let (mut rng, mut tasks, backend) = (Rng::with_seed(41), 0, Backend::selected().unwrap());
    for round in 0..300 {
        let (method, sizes) =
            if round % 4 == 0 { (Method::Windows, 11..=13) } else { (Method::Hall, 14..=20) };
        let graph = graphs::connected(rng.usize(sizes), &mut rng);
        for k in (smallest_high_k(graph.n())..graph.n() - 1).rev() {
            let goal = Goal::Plain(graph.clone(), k);
            let expected = answer(&goal, Method::Auto, backend, &with_threads(1));
            let (found, count) = on_a_bad_cluster(&goal, method, backend, 1 << 30, &mut rng);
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
    let mut rng = Rng::with_seed(42);
    let (graph, control) = (graphs::from_rule(30, |_, _| rng.bool()), with_threads(1).eager());
    let is_refuted = |&k: &usize| {
        answer(&Goal::Plain(graph.clone(), k), Method::Hall, Backend::Portable, &control) == Some(false)
    };
    let goal = Goal::Plain(graph.clone(), (15..30).rev().find(is_refuted).unwrap());
    let mut campaign = Campaign::new(&goal, Method::Hall, Backend::Portable, 500, &control).unwrap();
    assert_eq!(campaign.advance(1, &control), Ok(None));
    let (mut count, mut missing) = (0, None);
    while let Some((number, task)) = campaign.next_task(4) {
        count += 1;
        let report = task.run(Backend::Portable, &control).ok();
        match count {
            5 => missing = Some((number, report)),
            _ => campaign.take_back(number, report, &control),
        }
    }
    assert_eq!(campaign.advance(0, &control), Ok(None));
    let (number, report) = missing.unwrap();
    campaign.take_back(number, report, &control);
    while let Some((number, task)) = campaign.next_task(1) {
        campaign.take_back(number, task.run(Backend::Portable, &control).ok(), &control);
    }
    assert_eq!(campaign.advance(0, &control).unwrap().unwrap().feasible, Some(false));
}
