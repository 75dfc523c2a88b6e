//! Draws graphs and settings together, and checks every answer against what is known to be true.
//!
//! `HALLBAND_CASES` says how many answers to check and `HALLBAND_SEED` which graph to begin with.
//! A failure names its graph's seed, which reproduces it alone.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use hallband_core::control::{Control, Limits};
use hallband_core::graph::Graph;
use hallband_core::kernel::Backend;
use hallband_core::schedule::{Approach, Effort, Goal, Method, Question, Request, Tactic};

use crate::campaign::{is_divisible, on_a_bad_cluster};
use crate::census::counted_bandwidth;
use crate::recognize::{answer, methods_for};
use crate::tactics::{CLASSICS, put, tactics_for};
use crate::{graphs, minimize, oracle, weighted};

struct Trial<'a> {
    seed: u64,
    rng: Rng,
    /// Answers checked, by kind. One that a limit prevented does not count.
    checked: &'a mut BTreeMap<&'static str, u64>,
}

impl Trial<'_> {
    fn backend(&mut self) -> Backend {
        self.rng.choice(Backend::available()).unwrap()
    }

    /// Often so little that nogoods overwrite each other.
    fn memory(&mut self) -> usize {
        if self.rng.bool() { 1 << 30 } else { 1 << self.rng.u32(11..17) }
    }

    fn control(&mut self, milliseconds: u64) -> Control<'static> {
        let threads = Some(if self.rng.u8(..8) == 0 { self.rng.usize(2..=4) } else { 1 });
        let time = Some(Duration::from_millis(milliseconds));
        let control = Control::new(Limits { time, threads, memory: self.memory() });
        if self.rng.bool() { control.eager() } else { control }
    }

    fn expect(&mut self, kind: &'static str, found: Option<bool>, truth: bool, case: impl std::fmt::Debug) {
        assert_ne!(found, Some(!truth), "seed {}, {kind}: {case:?}", self.seed);
        *self.checked.entry(kind).or_default() += u64::from(found.is_some());
    }

    /// Asks a few methods, whole and in pieces.
    fn ask_methods(&mut self, kind: &'static str, goal: &Goal, truth: bool) {
        let methods: Vec<Method> = match goal {
            Goal::Plain(graph, k) => methods_for(graph, *k).collect(),
            Goal::Weighted(..) => vec![Method::Auto, Method::Windows],
        };
        for _ in 0..2 {
            let (method, backend) = (*self.rng.choice(&methods).unwrap(), self.backend());
            let found = answer(goal, method, backend, &self.control(10));
            self.expect(kind, found, truth, (method, goal));
            if goal.graph().n() <= 10 && is_divisible(&method) {
                let found = on_a_bad_cluster(goal, method, backend, self.memory(), &mut self.rng).0;
                self.expect("in pieces", found, truth, (method, goal));
            }
        }
    }

    /// What each tactic says alone, since in a portfolio a quicker one would hide its mistakes.
    fn ask_tactics(&mut self, goal: &Goal, most_work: u64) -> Vec<(Tactic, Option<bool>)> {
        let question = Question::new(goal.clone(), self.backend());
        let (complete, incomplete) = tactics_for(&question);
        let classic = question.reaches.is_none().then(|| Tactic::Classic(self.rng.choice(CLASSICS).unwrap()));
        let sure = complete.into_iter().map(|tactic| (tactic, most_work));
        let unsure = incomplete.into_iter().chain(classic).map(|tactic| (tactic, most_work / 10));
        sure.chain(unsure)
            .map(|(tactic, work)| (tactic, put(tactic, &question, work, &self.control(1000))))
            .collect()
    }

    fn ask_all(&mut self, kind: &'static str, goal: &Goal, truth: bool) {
        self.ask_methods(kind, goal, truth);
        let (graph, n) = (goal.graph(), goal.graph().n());
        let is_open = match goal {
            Goal::Plain(_, k) => (1..n - 1).contains(k),
            Goal::Weighted(weighted, k) => {
                weighted.heaviest() <= *k && weighted.least_width_above(*k).is_finite()
            }
        };
        if is_open && graphs::largest_component(graph).n() == n {
            for (tactic, found) in self.ask_tactics(goal, 2_000_000) {
                self.expect(kind, found, truth, (tactic, goal));
            }
        }
    }

    fn request(&mut self) -> Request<'static> {
        let effort = self.rng.choice([Effort::Fast, Effort::Balanced, Effort::Exact]).unwrap();
        let approach = Approach::Search(if self.rng.u8(..4) == 0 { Method::Windows } else { Method::Auto });
        Request { effort, approach, initial: None, seed: self.rng.u64(..), backend: self.backend() }
    }

    fn check_lower_bound(&mut self, graph: &Arc<Graph>, reached: usize) {
        let lower = minimize::run(graph, &self.request(), &self.control(20)).lower;
        self.expect("lower bounds", Some(lower <= reached), true, graph);
    }

    fn small(&mut self) {
        let graph = graphs::random(self.rng.usize(4..=11), &mut self.rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in bandwidth.saturating_sub(1)..=bandwidth {
            self.ask_all("brute force", &Goal::Plain(graph.clone(), k), k == bandwidth);
        }
        self.check_lower_bound(&graph, bandwidth);
        let is_right = counted_bandwidth(&graph, self.backend()) == bandwidth;
        self.expect("census", Some(is_right), true, graph);
    }

    fn small_weighted(&mut self) {
        let weighted = graphs::weigh(graphs::random(self.rng.usize(3..=8), &mut self.rng), &mut self.rng);
        let optimum = oracle::weighted_bandwidth(&weighted);
        for k in [optimum, optimum.next_down().max(0.0)] {
            self.ask_all("brute force, weighted", &Goal::Weighted(weighted.clone(), k), k == optimum);
        }
        let lower = weighted::run(&weighted, &self.request(), &self.control(20)).lower;
        self.expect("lower bounds", Some(lower <= optimum), true, weighted);
    }

    /// Beyond brute force, a verified order is the truth: nothing may refute its width.
    fn medium(&mut self) {
        let graph = graphs::connected(self.rng.usize(12..=36), &mut self.rng);
        let reached = minimize::run(&graph, &self.request(), &self.control(5)).layout.width;
        let goal = Goal::Plain(graph.clone(), reached);
        self.ask_all("found orders", &goal, true);
        self.check_lower_bound(&graph, reached);
        if reached > 1 {
            let answers = self.ask_tactics(&Goal::Plain(graph.clone(), reached - 1), 2_000_000);
            let is_reached = answers.iter().any(|(_, found)| *found == Some(true));
            for (tactic, found) in answers {
                self.expect("each other", found, is_reached, (tactic, reached - 1, &graph));
            }
        }
    }

    fn planted(&mut self) {
        let n = self.rng.usize(60..400);
        let k = if self.rng.bool() { self.rng.usize(2..12) } else { self.rng.usize(n / 4..n - 5) };
        let graph = graphs::planted(n, k, 0.3 + 0.69 * self.rng.f64(), &mut self.rng);
        let graph = graphs::largest_component(&graph);
        if k + 1 < graph.n() {
            for (tactic, found) in self.ask_tactics(&Goal::Plain(graph.clone(), k), 3_000_000) {
                self.expect("planted", found, true, tactic);
            }
        }
        self.check_lower_bound(&graph, k);
    }

    fn planted_weighted(&mut self) {
        let weighted = graphs::planted_weights(self.rng.usize(10..120), &mut self.rng);
        self.ask_all("planted, weighted", &Goal::Weighted(weighted.clone(), 1.0), true);
        let lower = weighted::run(&weighted, &self.request(), &self.control(20)).lower;
        self.expect("lower bounds", Some(lower <= 1.0), true, weighted);
    }
}

#[test]
fn no_setting_makes_an_answer_wrong() {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (cases, mut checked) = (setting("HALLBAND_CASES", 10_000), BTreeMap::new());
    for seed in setting("HALLBAND_SEED", 0).. {
        let mut trial = Trial { seed, rng: Rng::with_seed(seed), checked: &mut checked };
        match trial.rng.u8(..100) {
            0..45 => trial.small(),
            45..70 => trial.small_weighted(),
            70..94 => trial.medium(),
            94..98 => trial.planted(),
            _ => trial.planted_weighted(),
        }
        if checked.values().sum::<u64>() >= cases {
            return println!("up to seed {seed}: {checked:#?}");
        }
    }
}
