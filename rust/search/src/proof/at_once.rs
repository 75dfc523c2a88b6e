//! Decides a graph of up to 64 vertices as a whole, in machine words.
//!
//! On such a graph, splitting off components and setting up engines would often cost more than the
//! search. So a recognition tries this first, with a small limit on the nodes.

use hallband_base::Control;

use super::engines::tiny::TinyRecognition;
use super::evidence::{Evidence, LowerBound, Verdict};
use super::tactic::Tactic;
use crate::graph::{TinyGraph, Vertex};
use crate::kernel::Backend;
use crate::options::settings;
use crate::problem::{Goal, Input};

/// Gives up if the graph is too large, has weights, or needs more than a brief search.
pub fn decide_at_once(goal: &Goal, control: &Control) -> Verdict {
    let (Input::Plain(graph), true) = (&goal.input, control.is_on(settings::TINY)) else {
        return Verdict::GaveUp;
    };
    let Some(tiny) = TinyGraph::of(graph) else { return Verdict::GaveUp };
    let k = (goal.limit as usize).min(graph.n());
    let crowded = graph.vertices().find(|&v| graph.degree(v) > 2 * k);
    let least = graph.vertices().map(|v| graph.degree(v)).min().unwrap_or(0);
    // A vertex has room for 2k neighbours, and the first vertex for k. These two tests go first because
    // their reasons tell a user more than "the search found no order" does.
    let evidence = match crowded {
        Some(centre) => Evidence::Ball { centre, radius: 1, others: graph.degree(centre) },
        None if least > k => Evidence::LeastDegree(least),
        None => {
            let found = control.meter().book(Tactic::Tiny.account(), |meter| {
                let (found, nodes) = Backend::of(control).run(TinyRecognition(&tiny, k));
                meter.count_nodes(nodes.into());
                // The search is over, so a limit that runs out now takes nothing from its answer.
                let _ = meter.spend((nodes as usize + 1) * (16 + graph.n() / 2));
                found
            });
            match found {
                None => return Verdict::GaveUp,
                Some(Some(order)) => {
                    return Verdict::Yes(order[..graph.n()].iter().map(|&v| Vertex::from(v)).collect());
                }
                Some(None) => Evidence::Search(Tactic::Tiny.name(), None),
            }
        }
    };
    Verdict::No(LowerBound::refuting(goal, evidence))
}
