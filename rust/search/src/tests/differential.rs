//! Draws graphs and settings together, and checks every answer against what is known to be true.
//!
//! `HALLBAND_CASES` says how many answers to check and `HALLBAND_SEED` which graph to begin with.
//! A failure names its graph's seed, which reproduces it alone.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{Control, Limits, Options, WORK_LIMIT};

use super::cluster::{is_divisible, on_a_bad_cluster};
use super::graphs::{plain, weighed};
use super::recognize::{answer, methods_for};
use super::tactics::{CLASSICS, put, tactics_for};
use super::tiny::quick_bandwidth;
use super::{Eager, certificates, graphs, minimize, oracle, weighted};
use crate::graph::Graph;
use crate::options::settings;
use crate::problem::{Instance, Reaches};
use crate::proof::Tactic;
use crate::{Approach, Backend, Effort, Goal, Input, Method, Request};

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

    fn control(&mut self, millions: u64) -> Control<'static> {
        let threads = Some(if self.rng.u8(..8) == 0 { self.rng.usize(2..=4) } else { 1 });
        let control = Control::new(Limits { time: None, threads, memory: self.memory() });
        let mut options = Options::default().with(WORK_LIMIT, 1e6 * millions as f64);
        options = options.with(settings::KERNEL, (self.rng.usize(..Backend::available().len())) as f64);
        // A rule that is off must not unmask, or make, a mistake in another.
        for &switch in
            crate::SETTINGS.iter().filter(|setting| setting.default == 1.0 && self.rng.u8(..16) == 0)
        {
            options = options.without(switch);
        }
        if self.rng.bool() {
            options = options.with(settings::LISTING_SIZE, self.rng.u8(1..8).into());
        }
        let control = control.with_options(options);
        if self.rng.bool() { control.eager() } else { control }
    }

    fn expect(&mut self, kind: &'static str, found: Option<bool>, truth: bool, case: impl std::fmt::Debug) {
        assert_ne!(found, Some(!truth), "seed {}, {kind}: {case:?}", self.seed);
        *self.checked.entry(kind).or_default() += u64::from(found.is_some());
    }

    /// Asks a few methods, whole and in pieces.
    fn ask_methods(&mut self, kind: &'static str, goal: &Goal, truth: bool) {
        let methods: Vec<Method> = match &goal.input {
            Input::Plain(graph) => methods_for(graph, goal.limit as usize).collect(),
            Input::Weighted(_) => vec![Method::Auto, Method::Windows],
        };
        for _ in 0..2 {
            let method = *self.rng.choice(&methods).unwrap();
            let found = answer(goal, method, &self.control(10));
            self.expect(kind, found, truth, (method, goal));
            if goal.graph().n() <= 10 && is_divisible(&method) {
                let found = on_a_bad_cluster(goal, method, self.memory(), &mut self.rng).0;
                self.expect("in pieces", found, truth, (method, goal));
            }
        }
    }

    /// What each tactic says alone, since in a portfolio a quicker one would hide its mistakes.
    fn ask_tactics(&mut self, goal: &Goal, most_work: u64) -> Vec<(Tactic, Option<bool>)> {
        let instance = Instance::new(goal.clone());
        let (complete, incomplete) = tactics_for(&instance);
        let classic = matches!(instance.reaches(), Reaches::Equal(_))
            .then(|| Tactic::Classic(self.rng.choice(CLASSICS).unwrap()));
        let sure = complete.into_iter().map(|tactic| (tactic, most_work));
        let unsure = incomplete.into_iter().chain(classic).map(|tactic| (tactic, most_work / 10));
        sure.chain(unsure)
            .map(|(tactic, work)| (tactic, put(tactic, &instance, work, &self.control(1000))))
            .collect()
    }

    fn ask_all(&mut self, kind: &'static str, goal: &Goal, truth: bool) {
        self.ask_methods(kind, goal, truth);
        let (graph, n) = (goal.graph(), goal.graph().n());
        let heaviest = goal.input.heaviest();
        let is_open = (heaviest..heaviest * (n - 1) as f64).contains(&goal.limit);
        if is_open && graphs::largest_component(graph).n() == n {
            for (tactic, found) in self.ask_tactics(goal, 2_000_000) {
                self.expect(kind, found, truth, (tactic, goal));
                self.check_certificate(tactic, goal, found);
            }
        }
    }

    /// Repeats a refutation with a certificate.
    fn check_certificate(&mut self, tactic: Tactic, goal: &Goal, found: Option<bool>) {
        if found == Some(false)
            && let Some(certificate) = certificates::refutation(tactic, goal, 2_000_000, self.control(1000))
        {
            let proved = certificates::check(&goal.input, &certificate);
            let is_enough = proved.as_ref().is_ok_and(|proved| proved.lower_bound > goal.limit);
            self.expect("certificates", Some(is_enough), true, (proved, tactic, goal));
        }
    }

    fn request(&mut self) -> Request<'static> {
        let effort = self.rng.choice([Effort::Fast, Effort::Balanced, Effort::Exact]).unwrap();
        let approach = Approach::Search(if self.rng.u8(..4) == 0 { Method::Windows } else { Method::Auto });
        Request { effort, approach, initial: None, seed: self.rng.u64(..) }
    }

    fn check_lower_bound(&mut self, graph: &Arc<Graph>, reached: usize) {
        let lower = minimize::run(graph, &self.request(), &self.control(20)).lower_bound;
        self.expect("lower bounds", Some(lower <= reached as f64), true, graph);
    }

    fn small(&mut self) {
        let graph = graphs::random(self.rng.usize(4..=11), &mut self.rng);
        let bandwidth = oracle::bandwidth(&graph);
        for k in bandwidth.saturating_sub(1)..=bandwidth {
            self.ask_all("brute force", &plain(&graph, k), k == bandwidth);
        }
        self.check_lower_bound(&graph, bandwidth);
        let is_right = quick_bandwidth(&graph, self.backend()) == bandwidth;
        self.expect("tiny", Some(is_right), true, graph);
    }

    fn small_weighted(&mut self) {
        let weighted = graphs::weigh(graphs::random(self.rng.usize(3..=8), &mut self.rng), &mut self.rng);
        let optimum = oracle::weighted_bandwidth(&weighted);
        for k in [optimum, optimum.next_down().max(0.0)] {
            self.ask_all("brute force, weighted", &weighed(&weighted, k), k == optimum);
        }
        let lower = weighted::run(&weighted, &self.request(), &self.control(20)).lower_bound;
        self.expect("lower bounds", Some(lower <= optimum), true, weighted);
    }

    /// Beyond brute force, a verified order is the truth: nothing may refute its width.
    fn medium(&mut self) {
        let graph = graphs::connected(self.rng.usize(12..=36), &mut self.rng);
        let reached = minimize::run(&graph, &self.request(), &self.control(5)).width as usize;
        let goal = plain(&graph, reached);
        self.ask_all("found orders", &goal, true);
        self.check_lower_bound(&graph, reached);
        if reached > 1 {
            let answers = self.ask_tactics(&plain(&graph, reached - 1), 2_000_000);
            let is_reached = answers.iter().any(|(_, found)| *found == Some(true));
            for (tactic, found) in answers {
                self.expect("each other", found, is_reached, (tactic, reached - 1, &graph));
                self.check_certificate(tactic, &plain(&graph, reached - 1), found);
            }
        }
    }

    fn planted(&mut self) {
        let n = self.rng.usize(60..400);
        let k = if self.rng.bool() { self.rng.usize(2..12) } else { self.rng.usize(n / 4..n - 5) };
        let graph = graphs::planted(n, k, 0.3 + 0.69 * self.rng.f64(), &mut self.rng);
        let graph = graphs::largest_component(&graph);
        if k + 1 < graph.n() {
            for (tactic, found) in self.ask_tactics(&plain(&graph, k), 3_000_000) {
                self.expect("planted", found, true, tactic);
            }
        }
        self.check_lower_bound(&graph, k);
    }

    fn planted_weighted(&mut self) {
        let weighted = graphs::planted_weights(self.rng.usize(10..120), &mut self.rng);
        self.ask_all("planted, weighted", &weighed(&weighted, 1.0), true);
        let lower = weighted::run(&weighted, &self.request(), &self.control(20)).lower_bound;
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
