//! Decides a whole graph: splits it, settles each component, and verifies the ordering.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Method;
use super::line_up::line_up;
use super::portfolio::{Outcome, Portfolio};
use super::tactic::Question;
use crate::control::{Control, Halt};
use crate::engines::smallest_high_k;
use crate::error::{Error, invalid};
use crate::graph::{Components, Graph, Vertex};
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

    fn verified(graph: &Graph, k: usize, order: Vec<Vertex>, reason: String) -> Result<Self, Error> {
        match graph.width(&order) {
            Ok(width) if width <= k => Ok(Self { feasible: Some(true), order: Some(order), reason }),
            _ => Err(Error::Unverified(format!("{reason}, but it does not have bandwidth at most {k}"))),
        }
    }

    fn halted(halt: Halt, control: &Control) -> Self {
        let reason = match halt {
            Halt::TimeLimit => "the time limit ran out".into(),
            Halt::Interrupted => "the search was interrupted".into(),
            Halt::MemoryLimit => {
                format!("the search needs more than its memory limit of {} bytes", control.memory_limit())
            }
        };
        Self::without_order(None, reason)
    }
}

/// Decides whether `graph` has an order of bandwidth at most `k`.
pub fn recognize(
    graph: &Arc<Graph>,
    k: usize,
    method: Method,
    backend: Backend,
    control: &Control,
) -> Result<Recognition, Error> {
    let mut components = Components::of(graph);
    let largest =
        (0..components.count()).map(|component| components.span(component).len()).max().unwrap_or(0);
    if method.needs_high_k() && k < smallest_high_k(largest) {
        return Err(invalid!(
            "this method needs k >= {} on a connected component of {largest} vertices, but k is {k}; \
             the method \"auto\" takes any k",
            smallest_high_k(largest)
        ));
    }
    if k == 0 && largest > 1 {
        return Ok(Recognition::without_order(Some(false), "any edge rules out bandwidth 0".into()));
    }
    if method == Method::Auto && graph.width_as_numbered() <= k {
        return Recognition::verified(
            graph,
            k,
            graph.vertices().collect(),
            "the given order is narrow enough".into(),
        );
    }

    let mut order = components.order().to_vec();
    let mut meter = control.meter();
    let mut unopened = 0..components.count();
    let mut open = VecDeque::new();
    let (mut finder, mut stuck) = (None, false);
    loop {
        let (component, mut portfolio) = if let Some(component) = unopened.next() {
            if components.span(component).len() - 1 <= k {
                continue;
            }
            let question = match components.subgraph(component, &mut meter) {
                Ok(graph) => Question::new(graph, k, backend),
                Err(halt) => return Ok(Recognition::halted(halt, control)),
            };
            if method == Method::Auto && question.graph.width_as_numbered() <= k {
                continue;
            }
            let entries = line_up(&question, method);
            (component, Portfolio::new(question, entries))
        } else if let Some(next) = open.pop_front() {
            next
        } else {
            break;
        };
        let until = meter.work() + control.warm_up(COMPONENT_TURN);
        loop {
            match portfolio.take_turn(&mut meter) {
                Ok(Outcome::Yes(found, tactic)) => {
                    components.embed(component, &found, &mut order);
                    finder = Some(tactic);
                }
                Ok(Outcome::No(tactic)) => {
                    let reason = format!("{} rules out bandwidth {k}", tactic.name());
                    return Ok(Recognition::without_order(Some(false), reason));
                }
                Ok(Outcome::Open) if meter.work() < until => continue,
                Ok(Outcome::Open) => {
                    control.publish(|progress| progress.fraction = portfolio.fraction_done());
                    open.push_back((component, portfolio));
                }
                Ok(Outcome::Stuck) => stuck = true,
                Err(halt) => return Ok(Recognition::halted(halt, control)),
            }
            break;
        }
    }
    if stuck {
        return Ok(Recognition::halted(Halt::MemoryLimit, control));
    }
    let reason = match finder {
        Some(tactic) => format!("{} found an ordering", tactic.name()),
        None => "each connected component is narrow enough in the given order".into(),
    };
    Recognition::verified(graph, k, order, reason)
}
