//! Whole calls on a cluster that reorders and loses tasks.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use hallband_base::{Control, Limits, Progress, lock};

use super::certificates::{certifying, check};
use super::graphs::plain;
use super::minimize::{AUTO, request};
use super::recognize::{answer, checked, methods_for, with_threads};
use super::tactics::ask;
use super::{Eager, graphs, oracle};
use crate::problem::smallest_high_k;
use crate::proof::{Classic, Tactic};
use crate::{Dispatcher, Effort, Goal, Input, LongRun, Method, Task, minimize_in, recognize_in};

/// It has tiny tasks, and takes a step whenever the search polls.
pub struct BadCluster {
    pub run: LongRun,
    limits: Limits,
    workers: usize,
    state: Mutex<ClusterState>,
}

struct ClusterState {
    out: Vec<(u64, Input, Task)>,
    tasks: usize,
    rng: Rng,
}

impl BadCluster {
    pub fn new(memory: usize, rng: &mut Rng) -> Self {
        let (work, estimates_time, workers) = (1 << rng.u32(6..16), rng.bool(), 1 << rng.u32(..6));
        let dispatcher = Some(Arc::new(Dispatcher::new(work, workers)));
        Self {
            run: LongRun { dispatcher, estimates_time, checkpoint: None },
            limits: Limits { memory, threads: Some(1), time: None },
            workers,
            state: Mutex::new(ClusterState { out: Vec::new(), tasks: 0, rng: rng.fork() }),
        }
    }

    fn step(&self) {
        let (ClusterState { out, tasks, rng }, control) =
            (&mut *lock(&self.state), Control::new(self.limits).eager());
        let dispatcher = self.run.dispatcher.as_ref().unwrap();
        while out.len() < self.workers
            && let Some(task) = dispatcher.next_task(self.workers - out.len())
        {
            out.push(task);
        }
        if !out.is_empty() {
            let (number, input, task) = out.swap_remove(rng.usize(..out.len()));
            let report = (rng.u8(..8) > 0).then(|| task.run(input, &control).unwrap());
            dispatcher.take_back(number, report, &control);
            *tasks += 1;
        }
    }

    pub fn serving<T>(&self, call: impl FnOnce(Control) -> T) -> T {
        let observer = |progress: Progress| {
            assert!(progress.seconds_left.is_none_or(|left| left >= 0.0 && left.is_finite()));
            self.step();
            true
        };
        call(Control::new(self.limits).eager().observed_by(&observer))
    }

    pub fn tasks(&self) -> usize {
        lock(&self.state).tasks
    }
}

/// Returns the answer and the number of tasks.
pub fn on_a_bad_cluster(goal: &Goal, method: Method, memory: usize, rng: &mut Rng) -> (Option<bool>, usize) {
    let cluster = BadCluster::new(memory, rng);
    let result = cluster.serving(|control| recognize_in(&cluster.run, goal, method, &control));
    (checked(goal, result.unwrap()), cluster.tasks())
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
    assert!(tasks > 10_000, "{tasks}");
}

/// Tables only matter in searches deeper than brute force can check.
#[test]
fn pieces_find_what_the_whole_search_finds() {
    let (mut rng, mut tasks) = (Rng::with_seed(41), 0);
    for round in 0..300 {
        let (method, sizes) =
            if round % 4 == 0 { (Method::Windows, 11..=13) } else { (Method::Hall, 14..=20) };
        let graph = graphs::connected(rng.usize(sizes), &mut rng);
        for k in (smallest_high_k(graph.n())..graph.n() - 1).rev() {
            // A few of these graphs take the Hall search so long that tiny tasks would need minutes.
            if ask(Tactic::Hall, &graph, k, 1_000_000, &with_threads(1)).is_none() {
                break;
            }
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
    assert!(tasks > 1000, "{tasks}");
}

#[test]
fn a_minimisation_reaches_the_optimum_and_certifies_it() {
    let (mut rng, mut tasks) = (Rng::with_seed(42), [0, 0]);
    for round in 0..160 {
        let input = match round % 8 {
            0 => Input::Weighted(graphs::weigh(graphs::connected(9, &mut rng), &mut rng)),
            1 | 2 => Input::Plain(graphs::random(rng.usize(12..=20), &mut rng)),
            _ => Input::Plain(graphs::from_rule(rng.usize(40..=60), |_, _| rng.bool())),
        };
        let (request, cluster) = (request(Effort::Exact, AUTO), BadCluster::new(1 << 30, &mut rng));
        let optimum = crate::minimize(&input, &request, &with_threads(1)).unwrap().width;
        let minimize = |control: &Control| minimize_in(&cluster.run, &input, &request, control).unwrap();
        let is_certified = rng.bool();
        let (best, certificate) = cluster.serving(|control| match is_certified {
            true => certifying(control, minimize),
            false => (minimize(&control), None),
        });
        assert_eq!((best.lower_bound, oracle::width_under(&input, &best.order)), (optimum, optimum));
        let proved = certificate.map(|certificate| check(&input, &certificate).unwrap().lower_bound);
        assert_eq!(proved, is_certified.then_some(optimum));
        tasks[usize::from(is_certified)] += cluster.tasks();
    }
    assert!(tasks.iter().all(|&count| count > 200), "{tasks:?}");
}
