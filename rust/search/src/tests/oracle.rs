//! Bandwidth straight from its definition.

use crate::graph::{Graph, Weighted};
use crate::problem::{Goal, Input};

/// Tries every order, abandoning one only when a placed vertex already has an edge too long
/// or no free position left within reach of an unplaced neighbour.
pub fn feasible(graph: &Graph, k: usize) -> bool {
    fn fill(graph: &Graph, k: usize, slots: &[usize], position: &mut [Option<usize>]) -> bool {
        let Some((&slot, free)) = slots.split_first() else { return true };
        let is_hopeful = |position: &[Option<usize>]| {
            graph.vertices().all(|v| {
                let Some(here) = position[v as usize] else { return true };
                let room = free.iter().filter(|&&slot| slot.abs_diff(here) <= k).count();
                let theirs = || graph.neighbours(v).iter().map(|&u| position[u as usize]);
                theirs().flatten().all(|there| there.abs_diff(here) <= k)
                    && theirs().filter(Option::is_none).count() <= room
            })
        };
        for v in 0..graph.n() {
            if position[v].is_none() {
                position[v] = Some(slot);
                if is_hopeful(position) && fill(graph, k, free, position) {
                    return true;
                }
                position[v] = None;
            }
        }
        false
    }
    let n = graph.n();
    let mut slots: Vec<usize> = (0..n).collect();
    if 2 * k >= n {
        // Long edges can only join the two ends, so those are filled first.
        slots.sort_by_key(|&slot| slot.min(n - 1 - slot));
    }
    fill(graph, k, &slots, &mut vec![None; n])
}

pub fn bandwidth(graph: &Graph) -> usize {
    (0..).find(|&k| feasible(graph, k)).unwrap()
}

pub fn width(graph: &Graph, order: &[u32]) -> usize {
    let mut sorted = order.to_vec();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(graph.vertices()), "not a permutation: {order:?}");
    let mut position = vec![0_usize; order.len()];
    order.iter().enumerate().for_each(|(at, &v)| position[v as usize] = at);
    let edges = graph.vertices().flat_map(|v| graph.neighbours(v).iter().map(move |&u| (u, v)));
    edges.map(|(u, v)| position[u as usize].abs_diff(position[v as usize])).max().unwrap_or(0)
}

fn weight(weighted: &Weighted, u: u32, v: u32) -> f64 {
    let at = weighted.graph().neighbours(u).iter().position(|&w| w == v);
    at.map_or(0.0, |at| weighted.weights_at(u)[at])
}

/// The widest edge between the last vertex of `order` and an earlier one.
fn last_stretch(weighted: &Weighted, order: &[u32]) -> f64 {
    let (&last, earlier) = order.split_last().unwrap();
    earlier
        .iter()
        .rev()
        .zip(1..)
        .map(|(&u, length)| weight(weighted, last, u) * f64::from(length))
        .fold(0.0, f64::max)
}

pub fn weighted_width(weighted: &Weighted, order: &[u32]) -> f64 {
    width(weighted.graph(), order);
    (1..=order.len()).map(|len| last_stretch(weighted, &order[..len])).fold(0.0, f64::max)
}

/// Tries every order, abandoning one only when it is already no better than the best.
pub fn weighted_bandwidth(weighted: &Weighted) -> f64 {
    fn extend(weighted: &Weighted, order: &mut Vec<u32>, so_far: f64, best: &mut f64) {
        if order.len() == weighted.graph().n() {
            *best = so_far;
        }
        for v in weighted.graph().vertices() {
            if !order.contains(&v) {
                order.push(v);
                let width = last_stretch(weighted, order).max(so_far);
                if width < *best {
                    extend(weighted, order, width, best);
                }
                order.pop();
            }
        }
    }
    let mut best = f64::INFINITY;
    extend(weighted, &mut Vec::new(), 0.0, &mut best);
    best
}

pub fn width_under(input: &Input, order: &[u32]) -> f64 {
    match input {
        Input::Plain(graph) => width(graph, order) as f64,
        Input::Weighted(weighted) => weighted_width(weighted, order),
    }
}

pub fn meets(goal: &Goal, order: &[u32]) -> bool {
    width_under(&goal.input, order) <= goal.limit
}

/// All distances by Floyd and Warshall; `n` where there is no path.
pub fn distances(graph: &Graph) -> Vec<Vec<usize>> {
    let n = graph.n();
    let first = |u, v| if graph.has_edge(u, v) { 1 } else { n * usize::from(u != v) };
    let mut distance: Vec<Vec<usize>> =
        graph.vertices().map(|u| graph.vertices().map(|v| first(u, v)).collect()).collect();
    for via in 0..n {
        for u in 0..n {
            for v in 0..n {
                distance[u][v] = distance[u][v].min(distance[u][via] + distance[via][v]);
            }
        }
    }
    distance
}

pub fn largest_component(graph: &Graph) -> usize {
    distances(graph).iter().map(|row| row.iter().filter(|&&d| d < graph.n()).count()).max().unwrap_or(0)
}
