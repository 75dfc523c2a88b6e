//! Decides whether a whole graph has an order within a given width.
//!
//! It has one exactly if each connected component has, since their orders can stand one after another. So
//! each component gets its own portfolio, and the first "no" decides. The components take turns, so that
//! a hard one cannot hide another's quick "no". A tiny graph is first tried as a whole.
//!
//! An order is measured again on the caller's graph before it is returned, and a "no" needs a lower bound
//! above the limit.

use std::collections::VecDeque;
use std::ops::Range;

use hallband_base::permutation::checked_inverse;
use hallband_base::{Control, Error, Halt, Meter, invalid};

use crate::graph::{Components, TinyGraph, Vertex};
use crate::options::WORK_PER_SAVED_WORD;
use crate::policy::{Approach, LongRun, Method, Portfolio};
use crate::problem::{Goal, Input, Instance, smallest_high_k};
use crate::proof::bounds::edge_bound;
use crate::proof::{Classic, Decide, LowerBound, Tactic, Verdict, decide_at_once, write_certificate};

/// The work of one component's turn in a recognition. Most need only one.
const COMPONENT_TURN: u64 = 5_000_000;

const FOUND: &str = " found an ordering";

/// Whether a goal can be met.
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
    fn refuted(goal: &Goal, bound: &LowerBound) -> Result<Self, Error> {
        let too_low = || Error::Unverified(format!("a lower bound does not exceed {}", goal.describe()));
        let reason = bound.reason_against(goal).ok_or_else(too_low)?;
        Ok(Self { feasible: Some(false), order: None, reason })
    }

    fn verified(goal: &Goal, order: Vec<Vertex>, reason: String) -> Result<Self, Error> {
        match goal.is_met_by(&order) {
            true => Ok(Self { feasible: Some(true), order: Some(order), reason }),
            false => Err(Error::Unverified(format!("{reason}, but it exceeds {}", goal.describe()))),
        }
    }

    fn as_given(goal: &Goal) -> Result<Self, Error> {
        Self::verified(goal, goal.graph().vertices().collect(), "the given order is narrow enough".into())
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
        Ok(Self { feasible: None, order: None, reason })
    }
}

/// Decides whether the graph has an order that meets the goal.
pub fn recognize(goal: &Goal, method: Method, control: &Control) -> Result<Recognition, Error> {
    recognize_in(&LongRun::default(), goal, method, control)
}

/// Like [`recognize`], with a checkpoint, an executor or estimates of the time left.
pub fn recognize_in(
    run: &LongRun,
    goal: &Goal,
    method: Method,
    control: &Control,
) -> Result<Recognition, Error> {
    if run.dispatcher.is_some() && matches!(method, Method::Sets | Method::Classic(Classic::GurariSudborough))
    {
        return Err(invalid!(
            "\"sets\" and \"gurari-sudborough\" need one table of states, so they take no executor"
        ));
    }
    if method == Method::Auto
        && run.checkpoint.is_none()
        && control.certificate().is_none()
        && goal.graph().n() <= TinyGraph::MOST_VERTICES
    {
        if goal.is_met_as_numbered() {
            return Recognition::as_given(goal);
        }
        match decide_at_once(goal, control) {
            Verdict::Yes(order) => {
                return Recognition::verified(goal, order, [Tactic::Tiny.name(), FOUND].concat());
            }
            Verdict::No(bound) => return Recognition::refuted(goal, &bound),
            Verdict::Open | Verdict::GaveUp => {}
        }
    }
    let mut recognizer = Recognizer::new(run, goal, method, control)?;
    let recognition = recognizer.decide(control)?;
    if let Some(checkpoint) = &run.checkpoint {
        recognizer.refutation.iter().for_each(|bound| checkpoint.save_bound(bound));
        checkpoint.save_order(recognition.order.clone().unwrap_or(recognizer.order));
    }
    write_certificate(&goal.input, recognition.order.as_deref(), recognizer.refutation.as_ref(), control)?;
    Ok(recognition)
}

struct Recognizer<'a> {
    run: &'a LongRun,
    goal: Goal,
    /// The goal's input without the edges that are too light to exceed the limit in any order. The
    /// components are those of this graph.
    binding: Input,
    method: Method,
    components: Components,
    /// One component after another. A component's part is replaced when an order is found for it.
    order: Vec<Vertex>,
    /// The position of each vertex in the order that an earlier run left. A component that meets the goal
    /// there needs no search.
    resumed: Option<Vec<u32>>,
    /// The components that have had no turn yet.
    unopened: Range<usize>,
    /// The components that are being searched, in the sequence of their next turns.
    open: VecDeque<(usize, Portfolio)>,
    /// The tactic that last found an order for a component, which the reason names.
    finder: Option<Tactic>,
    /// Some component's portfolio has given up. The others go on, since one of them may still give a "no".
    is_stuck: bool,
    refutation: Option<LowerBound>,
}

impl<'a> Recognizer<'a> {
    fn new(run: &'a LongRun, goal: &Goal, method: Method, control: &Control) -> Result<Self, Error> {
        control.require_room_for(goal.graph().working_bytes())?;
        Approach::Search(method).check_suits(&goal.input, control)?;
        let binding = goal.input.without_light_edges(goal.limit).unwrap_or_else(|| goal.input.clone());
        let components = Components::of(binding.graph());
        if method.needs_high_k() {
            check_is_high(goal.limit as usize, &components)?;
        }
        let saved = run.checkpoint.as_ref().and_then(|checkpoint| checkpoint.order());
        let order = components.regroup(saved.as_deref());
        let bound = run.checkpoint.as_ref().and_then(|checkpoint| checkpoint.bound(control));
        let edge = || (goal.input.heaviest() > goal.limit).then(|| edge_bound(&goal.input));
        Ok(Self {
            run,
            resumed: saved.map(|_| checked_inverse(&order, order.len())).transpose()?,
            goal: goal.clone(),
            binding,
            method,
            order,
            unopened: 0..components.count(),
            components,
            open: VecDeque::new(),
            finder: None,
            is_stuck: false,
            refutation: bound.filter(|bound| bound.width() > goal.limit).or_else(edge),
        })
    }

    fn decide(&mut self, control: &Control) -> Result<Recognition, Error> {
        if self.method == Method::Auto && self.goal.is_met_as_numbered() {
            return Recognition::as_given(&self.goal);
        }
        let (mut meter, mut save_due) = (control.meter(), 0);
        while self.refutation.is_none() && !(self.unopened.is_empty() && self.open.is_empty()) {
            if let Err(halt) = self.take_turn(&mut meter) {
                return Recognition::halted(halt, control);
            }
            if let Some(checkpoint) = self.run.checkpoint.as_ref().filter(|_| meter.work() >= save_due) {
                checkpoint.save_order(self.order.clone());
                save_due = meter.work() + control.warm_up(WORK_PER_SAVED_WORD * self.order.len() as u64);
            }
        }
        let reason = match (&self.refutation, self.finder) {
            (Some(bound), _) => return Recognition::refuted(&self.goal, bound),
            _ if self.is_stuck => return Recognition::halted(Halt::MemoryLimit, control),
            (_, Some(tactic)) => [tactic.name(), FOUND].concat(),
            (_, None) if self.resumed.is_some() => "the checkpoint holds an ordering".into(),
            (_, None) => "each connected component is narrow enough in the given order".into(),
        };
        Recognition::verified(&self.goal, std::mem::take(&mut self.order), reason)
    }

    fn conclude(&mut self, component: usize, tactic: Tactic, verdict: Verdict) {
        match verdict {
            Verdict::Yes(found) => {
                self.components.embed(component, &found, &mut self.order);
                self.finder = Some(tactic);
            }
            Verdict::No(bound) => {
                self.refutation = Some(bound.of_component(self.components.members(component).into()))
            }
            Verdict::Open | Verdict::GaveUp => self.is_stuck = true,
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
                Verdict::Open if self.run.estimates_time => portfolio.estimate_time(meter)?,
                Verdict::Open => {}
                verdict => {
                    self.conclude(component, portfolio.latest(), verdict);
                    return Ok(());
                }
            }
        }
        // With several components open, there is no telling which of them will decide.
        let is_last = self.open.is_empty() && self.unopened.is_empty();
        let seconds_left = portfolio.seconds_left().filter(|_| is_last);
        meter.control.publish(|progress| progress.seconds_left = seconds_left);
        self.open.push_back((component, portfolio));
        Ok(())
    }

    /// Makes the portfolio for a component. Returns `None` if it meets the goal without a search.
    fn begin(&mut self, component: usize, meter: &mut Meter) -> Result<Option<Portfolio>, Halt> {
        let (longest, limit) = (self.components.span(component).len() - 1, self.goal.limit);
        let members = self.components.members(component);
        let is_met_at = |positions| self.binding.width_of_component(members, Some(positions)) <= limit;
        let is_short = self.binding.heaviest() * longest as f64 <= limit;
        if is_short || self.resumed.as_deref().is_some_and(is_met_at) {
            return Ok(None);
        }
        let graph = self.components.subgraph(component, meter)?;
        let goal = Goal { input: self.binding.on(graph, self.components.members(component), meter)?, limit };
        // Without weights, a method other than `auto` must find an order of its own even if the given one
        // would do. Otherwise a comparison of the methods' times would mean nothing.
        let is_timed = self.method != Method::Auto && matches!(goal.input, Input::Plain(_));
        if !is_timed && goal.is_met_as_numbered() {
            self.components.embed(component, &Vec::from_iter(goal.graph().vertices()), &mut self.order);
            return Ok(None);
        }
        Ok(Some(Portfolio::new(Instance::new(goal), self.method, |_| true, None, self.run, meter)))
    }
}

/// Refuses a `k` that is not high for the largest component, as the Hall methods need it to be.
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
