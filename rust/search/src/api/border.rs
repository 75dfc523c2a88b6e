//! Chooses a *border*: a few vertices that are left out of the band, as dense rows and columns beside it.
//!
//! A vertex of degree d forces a bandwidth of at least d / 2, so a few hubs can make a band wide that
//! would otherwise be narrow. The candidates are chosen by degree alone, and reverse Cuthill–McKee
//! estimates the band that each border leaves.

use std::cmp::Reverse;
use std::sync::Arc;

use hallband_base::{Control, Csr, Error, Halt, Meter, invalid, memory};

use super::rcm::reverse_cuthill_mckee;
use crate::graph::{Graph, Pattern, Vertex};
use crate::heuristics::cuthill_mckee;
use crate::problem::Input;

/// A border may end where the sorted degrees fall by this ratio.
const DEGREE_GAP: f64 = 1.5;
/// A border may also end with the last vertex of over this many times the median degree.
const HUB_DEGREE: usize = 4;
/// A vertex is dense if it has more neighbours than this, and over half of all.
const DENSE_DEGREE: usize = 2000;
/// At most this many sizes of border are tried.
const MOST_TRIALS: usize = 3;
/// A border holds at most the number of vertices divided by this.
const SIZE_DIVISOR: usize = 4;
/// Band plus border must be below the plain width times the first number, less the second.
const GAIN: (f64, f64) = (0.8, 3.0);

/// Returns the `count` vertices of greatest degree, or with weights those of the greatest sum of weights.
/// Without `count`, it takes as many of the highest degrees as make a linear solve cheaper, whose cost
/// grows with the width of the band plus the size of the border.
pub fn choose_border(input: &Input, count: Option<usize>, control: &Control) -> Result<Vec<Vertex>, Halt> {
    let graph = input.graph();
    control.keep_room_for(graph.working_bytes())?;
    let Some(count) = count else { return paying_border(graph, &mut control.meter()) };
    let mut ranked: Vec<Vertex> = graph.vertices().collect();
    match input {
        Input::Plain(_) => ranked.sort_by_key(|&v| Reverse(graph.degree(v))),
        // Positive numbers sort as their bits do.
        Input::Weighted(weighted) => ranked.sort_by_cached_key(|&v| {
            Reverse(weighted.weights_at(v).iter().fold(0.0, |a, b| a + b).to_bits())
        }),
    }
    ranked.truncate(count);
    Ok(ranked)
}

/// The median degree, but at least 2, since even a path has that degree and such a vertex is no hub.
fn median_degree(graph: &Graph) -> usize {
    let mut degrees: Vec<usize> = graph.vertices().map(|v| graph.degree(v)).collect();
    if degrees.is_empty() { 2 } else { 2.max(*degrees.select_nth_unstable(graph.n() / 2).1) }
}

/// Returns the vertices of the highest degrees as a border, or none unless that gains clearly.
///
/// Each trial costs an ordering, so only a few sizes are tried: those at which the degrees drop sharply,
/// and the one that takes exactly the hubs.
fn paying_border(graph: &Graph, meter: &mut Meter) -> Result<Vec<Vertex>, Halt> {
    let median = median_degree(graph);
    let mut ranked: Vec<Vertex> = graph.vertices().filter(|&v| graph.degree(v) > median).collect();
    ranked.sort_by_key(|&v| Reverse(graph.degree(v)));
    let degree = |rank: usize| ranked.get(rank).map_or(median, |&v| graph.degree(v));
    let hubs = ranked.partition_point(|&v| graph.degree(v) > HUB_DEGREE * median);
    let ends_a_group = |&count: &usize| {
        count == hubs
            || (degree(count - 1) as f64 >= DEGREE_GAP * degree(count) as f64
                && degree(count - 1) > 2 * median)
    };
    let counts = (1..=ranked.len().min(graph.n() / SIZE_DIVISOR)).rev().filter(ends_a_group);
    let counts: Vec<usize> = counts.take(MOST_TRIALS).collect();
    if counts.is_empty() {
        return Ok(Vec::new());
    }
    // Without a border, the width is at least half the largest degree. If that degree is huge, this bound
    // serves as the estimate, and saves ordering the whole graph.
    let is_dense = degree(0) > DENSE_DEGREE.max(graph.n() / 2);
    let whole = if is_dense { degree(0) / 2 } else { cuthill_mckee::reversed(graph, None, meter)?.width };
    let (mut best, mut cost_to_beat, mut width) = (0, (GAIN.0 * whole as f64 - GAIN.1).ceil() as usize, 0);
    for count in counts {
        // The sizes come largest first, and a smaller border seldom leaves a narrower band than the last
        // one did. So a size is skipped if it would not win even with that band.
        if count + width.max(degree(count).saturating_sub(count) / 2) < cost_to_beat {
            width = cuthill_mckee::reversed(&graph.isolating(&ranked[..count]), None, meter)?.width;
            if count + width < cost_to_beat {
                (best, cost_to_beat) = (count, count + width);
            }
        }
    }
    Ok(ranked[..best].to_vec())
}

/// Returns the input with the same vertices, but without the edges at any vertex of `border`.
pub fn without_border(input: &Input, border: &[Vertex]) -> Result<Input, Error> {
    let graph = input.graph();
    if let Some(v) = border.iter().find(|v| !graph.vertices().contains(v)) {
        return Err(invalid!("there is no vertex {v} for the border"));
    }
    memory::require(graph.working_bytes())?;
    let inner = Arc::new(graph.isolating(border));
    Ok(match input {
        Input::Plain(_) => Input::Plain(inner),
        Input::Weighted(weighted) => Input::Weighted(Arc::new(weighted.on_edges_of(inner))),
    })
}

/// Orders a matrix for a linear solve, by reverse Cuthill–McKee with a border of `count` rows, or of as many
/// as pay. Returns the order, which ends with the border, and the size of that. The inner error is a halt.
pub fn bordered_order(
    rows: &Csr,
    count: Option<usize>,
    control: &Control,
) -> Result<Result<(Vec<Vertex>, usize), Halt>, Error> {
    let whole =
        Input::Plain(Arc::new(Pattern::from_csr(rows.n(), &rows.starts, &rows.indices, None)?.into_graph()));
    let border = match choose_border(&whole, count, control) {
        Ok(border) => border,
        Err(halt) => return Ok(Err(halt)),
    };
    let inner = if border.is_empty() { whole } else { without_border(&whole, &border)? };
    let mut is_inner = vec![true; rows.n()];
    border.iter().for_each(|&row| is_inner[row as usize] = false);
    Ok(reverse_cuthill_mckee(inner.graph(), None, control)?.map(|mut order| {
        order.retain(|&row| is_inner[row as usize]);
        order.extend(&border);
        (order, border.len())
    }))
}
