//! Decides a whole graph: splits it, settles each component, and verifies the ordering.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::Method;
use super::line_up::line_up;
use super::portfolio::{Outcome, Portfolio};
use super::question::{Goal, Question};
use super::tactic::Tactic;
use crate::control::{Control, Halt, Meter};
use crate::engines::smallest_high_k;
use crate::error::{Error, invalid};
use crate::graph::{Components, Vertex};
use crate::kernel::Backend;

/// Components take turns, so that a hard one cannot hide another's quick "no". Each has this
/// much work at a time, which finishes most before the next is opened.
const COMPONENT_TURN: u64 = 5_000_000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Recognition {
    /// `None` when a limit ran out.
    pub feasible: Option<bool>,
    /// A verified order of width at most k, exactly when `feasible` is `Some(true)`.
    pub order: Option<Vec<Vertex>>,
    /// What decided it, in words.
    pub reason: String,
}

impl Recognition {
    fn without_order(feasible: Option<bool>, reason: String) -> Self {
        Self { feasible, order: None, reason }
    }

    fn verified(goal: &Goal, order: Vec<Vertex>, reason: String) -> Result<Self, Error> {
        match goal.is_met_by(&order) {
            Ok(true) => Ok(Self { feasible: Some(true), order: Some(order), reason }),
            _ => Err(Error::Unverified(format!("{reason}, but it exceeds {}", goal.describe()))),
        }
    }

    fn halted(halt: Halt, control: &Control) -> Result<Self, Error> {
        let reason = match halt {
            Halt::TimeLimit => "the time limit ran out".into(),
            Halt::Interrupted => "the search was interrupted".into(),
            Halt::MemoryLimit => format!(
                "the search needs more than its memory limit of {} bytes, or than the system grants",
                control.memory_limit()
            ),
            Halt::OutOfMemory => return Err(Error::OutOfMemory),
        };
        Ok(Self::without_order(None, reason))
    }
}

/// Decides whether the graph has an order that meets the goal.
pub fn recognize(
    goal: &Goal,
    method: Method,
    backend: Backend,
    control: &Control,
) -> Result<Recognition, Error> {
    let mut recognizer = Recognizer::new(goal, method, backend, control)?;
    loop {
        if let Some(recognition) = recognizer.advance(u64::MAX, control)? {
            return Ok(recognition);
        }
    }
}

/// A recognition that can pause, and take answers that were found elsewhere.
pub(super) struct Recognizer {
    goal: Goal,
    /// The goal without the edges that no order makes too long.
    binding: Goal,
    method: Method,
    backend: Backend,
    components: Components,
    order: Vec<Vertex>,
    unopened: Range<usize>,
    open: VecDeque<(usize, Portfolio)>,
    finder: Option<Tactic>,
    is_stuck: bool,
    answer: Option<Recognition>,
}

impl Recognizer {
    pub fn new(goal: &Goal, method: Method, backend: Backend, control: &Control) -> Result<Self, Error> {
        control.require_room_for(goal.graph().working_bytes())?;
        let (binding, is_hopeless) = match *goal {
            Goal::Plain(ref graph, k) => (goal.clone(), k == 0 && graph.arcs() > 0),
            Goal::Weighted(ref weighted, k) => {
                method.check_takes_weights()?;
                (Goal::Weighted(Arc::new(weighted.binding(k)), k), weighted.heaviest() > k)
            }
        };
        let components = Components::of(binding.graph());
        if let (Goal::Plain(_, k), true) = (goal, method.needs_high_k()) {
            check_is_high(*k, &components)?;
        }
        let answer = if is_hopeless {
            let reason = format!("a single edge rules out {}", goal.describe());
            Some(Recognition::without_order(Some(false), reason))
        } else if method == Method::Auto && goal.is_met_as_numbered() {
            let order = goal.graph().vertices().collect();
            Some(Recognition::verified(goal, order, "the given order is narrow enough".into())?)
        } else {
            None
        };
        Ok(Self {
            goal: goal.clone(),
            binding,
            method,
            backend,
            order: components.order().to_vec(),
            unopened: 0..components.count(),
            components,
            open: VecDeque::new(),
            finder: None,
            is_stuck: false,
            answer,
        })
    }

    /// The components that have had a turn and are not settled.
    pub fn open(&self) -> impl Iterator<Item = &(usize, Portfolio)> {
        self.open.iter()
    }

    /// Works for about `budget`, and returns the result if there is one. That ends the search.
    pub fn advance(&mut self, budget: u64, control: &Control) -> Result<Option<Recognition>, Error> {
        let mut meter = control.meter();
        while self.answer.is_none() && !(self.unopened.is_empty() && self.open.is_empty()) {
            if meter.work() >= budget {
                return Ok(None);
            } else if let Err(halt) = self.take_turn(&mut meter) {
                return Recognition::halted(halt, control).map(Some);
            }
        }
        let reason = match self.finder {
            _ if self.answer.is_some() => return Ok(self.answer.take()),
            _ if self.is_stuck => return Recognition::halted(Halt::MemoryLimit, control).map(Some),
            Some(tactic) => format!("{} found an ordering", tactic.name()),
            None => "each connected component is narrow enough in the given order".into(),
        };
        Recognition::verified(&self.goal, std::mem::take(&mut self.order), reason).map(Some)
    }

    /// Takes what a tactic has found out about an open component.
    pub fn settle(&mut self, component: usize, outcome: Outcome) {
        self.open.retain(|(open, _)| *open != component);
        self.conclude(component, outcome);
    }

    fn conclude(&mut self, component: usize, outcome: Outcome) {
        match outcome {
            Outcome::Yes(found, tactic) => {
                self.components.embed(component, &found, &mut self.order);
                self.finder = Some(tactic);
            }
            Outcome::No(tactic) => {
                let reason = format!("{} rules out {}", tactic.name(), self.goal.describe());
                self.answer = Some(Recognition::without_order(Some(false), reason));
            }
            Outcome::Open | Outcome::Stuck => self.is_stuck = true,
        }
    }

    fn take_turn(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let next = match self.unopened.next() {
            Some(component) => self.begin(component, meter)?.map(|portfolio| (component, portfolio)),
            None => self.open.pop_front(),
        };
        let Some((component, mut portfolio)) = next else { return Ok(()) };
        let until = meter.work() + meter.control.warm_up(COMPONENT_TURN);
        while meter.work() < until {
            match portfolio.take_turn(meter)? {
                Outcome::Open => {}
                outcome => {
                    self.conclude(component, outcome);
                    return Ok(());
                }
            }
        }
        meter.control.publish(|progress| progress.fraction = portfolio.fraction_done());
        self.open.push_back((component, portfolio));
        Ok(())
    }

    /// `None` if the component can stay as it is.
    fn begin(&mut self, component: usize, meter: &mut Meter) -> Result<Option<Portfolio>, Halt> {
        let longest = self.components.span(component).len() - 1;
        let goal = match self.binding {
            Goal::Plain(_, k) if longest <= k => return Ok(None),
            Goal::Weighted(..) if longest <= 1 => return Ok(None),
            Goal::Plain(_, k) => Goal::Plain(self.components.subgraph(component, meter)?, k),
            Goal::Weighted(ref whole, k) => {
                let graph = self.components.subgraph(component, meter)?;
                Goal::Weighted(Arc::new(whole.on(graph, self.components.members(component), meter)?), k)
            }
        };
        // A named method is left to find an order of its own, so that timing it means something.
        let is_timed = self.method != Method::Auto && matches!(goal, Goal::Plain(..));
        if !is_timed && goal.is_met_as_numbered() {
            return Ok(None);
        }
        let question = Question::new(goal, self.backend);
        let entries = line_up(&question, self.method);
        Ok(Some(Portfolio::new(question, entries)))
    }
}

fn check_is_high(k: usize, components: &Components) -> Result<(), Error> {
    let largest = (0..components.count()).map(|at| components.span(at).len()).max().unwrap_or(0);
    if k >= smallest_high_k(largest) {
        return Ok(());
    }
    Err(invalid!(
        "this method needs k >= {} on a connected component of {largest} vertices, but k is {k}; \
         the method \"auto\" takes any k",
        smallest_high_k(largest)
    ))
}
