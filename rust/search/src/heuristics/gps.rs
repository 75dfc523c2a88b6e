//! The method of Gibbs, Poole and Stockmeyer, "An algorithm for reducing the bandwidth and profile of a
//! sparse matrix" (1976).
//!
//! A *level structure* divides the vertices into levels such that every edge stays within a level or joins
//! adjacent ones. Numbering level by level then gives a width below twice the largest level, so the aim is a
//! structure with many small levels.
//!
//! The method finds a *pseudo-diameter*, two vertices that are about as far apart as any. It combines the
//! breadth-first levels from both into one structure, whose levels are usually smaller than those of either,
//! and numbers that much as Cuthill–McKee does.

use std::cmp::Reverse;
use std::sync::Arc;

use hallband_base::{Halt, Meter};

use crate::graph::{Components, Graph, Levels, NONE, Vertex};
use crate::problem::MeasuredOrder;

/// Gibbs-Poole-Stockmeyer tries at most this many vertices as the far end.
const MOST_FAR_ENDS: usize = 16;

/// The graph must be connected.
pub fn gibbs_poole_stockmeyer(graph: &Graph, meter: &mut Meter) -> Result<MeasuredOrder, Halt> {
    let (near, far) = diameter_ends(graph, meter)?;
    let level = combine_levels(graph, &near, &far, meter)?;
    MeasuredOrder::measured(graph, number(graph, &level, near.visited()[0], meter)?, meter)
}

/// Returns equally deep level structures from both ends of a pseudo-diameter. The one whose root has the
/// lower degree comes first.
fn diameter_ends(graph: &Graph, meter: &mut Meter) -> Result<(Levels, Levels), Halt> {
    let mut near = Levels::new(graph.n());
    let (mut far, mut trial) = (near.clone(), near.clone());
    near.explore(graph, graph.vertices().min_by_key(|&v| graph.degree(v)).as_slice(), meter)?;
    'deeper: loop {
        let mut ends = near.last_level().to_vec();
        ends.sort_by_key(|&v| graph.degree(v));
        let mut narrowest = usize::MAX;
        for &end in ends.iter().take(MOST_FAR_ENDS) {
            trial.explore(graph, &[end], meter)?;
            if trial.depth() > near.depth() {
                std::mem::swap(&mut near, &mut trial);
                continue 'deeper;
            }
            if trial.width() < narrowest {
                narrowest = trial.width();
                std::mem::swap(&mut far, &mut trial);
            }
        }
        let degree = |levels: &Levels| graph.degree(levels.visited()[0]);
        return Ok(if degree(&far) < degree(&near) { (far, near) } else { (near, far) });
    }
}

/// Returns the level of each vertex. With `far` counted backwards, vertices on which the two structures agree
/// keep their level. Each connected group of the others, largest first, follows the structure that leaves its
/// levels smaller.
fn combine_levels(graph: &Graph, near: &Levels, far: &Levels, meter: &mut Meter) -> Result<Vec<u32>, Halt> {
    let choices =
        |v: Vertex| [near.distances()[v as usize], near.depth() as u32 - 1 - far.distances()[v as usize]];
    let (agreed, disputed): (Vec<Vertex>, Vec<Vertex>) =
        graph.vertices().partition(|&v| choices(v)[0] == choices(v)[1]);
    let mut level = near.distances().to_vec();
    let mut sizes = vec![0_usize; near.depth()];
    agreed.iter().for_each(|&v| sizes[level[v as usize] as usize] += 1);

    let groups = Components::of(&Arc::new(graph.induced(&disputed, &mut vec![NONE; graph.n()], meter)?));
    let mut largest_first: Vec<usize> = (0..groups.count()).collect();
    largest_first.sort_by_key(|&group| Reverse(groups.span(group).len()));
    let on_a_tie = usize::from(far.width() < near.width());
    for group in largest_first {
        meter.spend(40 * groups.span(group).len())?;
        let members = || groups.members(group).iter().map(|&at| disputed[at as usize]);
        let widest = [0, 1].map(|side| {
            members().for_each(|v| sizes[choices(v)[side] as usize] += 1);
            let widest = members().map(|v| sizes[choices(v)[side] as usize]).max();
            members().for_each(|v| sizes[choices(v)[side] as usize] -= 1);
            widest
        });
        let side = if widest[0] == widest[1] { on_a_tie } else { usize::from(widest[1] < widest[0]) };
        for v in members() {
            level[v as usize] = choices(v)[side];
            sizes[choices(v)[side] as usize] += 1;
        }
    }
    Ok(level)
}

/// Numbers the vertices level by level, and reverses the result. Within a level, the neighbours of the
/// earliest numbered vertices go first. When there are none, the vertex of least degree goes next.
fn number(graph: &Graph, level: &[u32], start: Vertex, meter: &mut Meter) -> Result<Vec<Vertex>, Halt> {
    let mut by_level: Vec<Vertex> = graph.vertices().collect();
    by_level.sort_by_key(|&v| (level[v as usize], v != start, graph.degree(v)));
    let (mut order, mut numbered) = (Vec::with_capacity(graph.n()), vec![false; graph.n()]);
    let mut previous_level_start = 0;
    for members in by_level.chunk_by(|&u, &v| level[u as usize] == level[v as usize]) {
        let mut next = std::mem::replace(&mut previous_level_start, order.len());
        let mut seeds = members.iter();
        loop {
            let first_new = order.len();
            let candidates = match order.get(next) {
                Some(&v) => {
                    next += 1;
                    graph.neighbours(v)
                }
                None => match seeds.next() {
                    Some(seed) => std::slice::from_ref(seed),
                    None => break,
                },
            };
            meter.spend(20 + 3 * candidates.len())?;
            let in_level = candidates.iter().filter(|&&u| level[u as usize] == level[members[0] as usize]);
            order.extend(in_level.filter(|&&u| !std::mem::replace(&mut numbered[u as usize], true)));
            order[first_new..].sort_by_key(|&u| graph.degree(u));
        }
    }
    order.reverse();
    Ok(order)
}
