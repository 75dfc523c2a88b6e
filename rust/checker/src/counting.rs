//! Refutations that count the vertices which must stand close together.
//!
//! A fitting order puts no two vertices further apart than their distance in the graph. Each rule finds
//! more vertices than there are positions for them. `ball` and `first` are the bounds α and γ that
//! `docs/algorithms.md` describes, with distances measured in reaches.

use crate::graph::Graph;
use crate::input::{Error, Input, Result, require};

/// Only `2d` other positions lie within `d` of a vertex. So no order fits if more than `2d` other
/// vertices are within distance `d` of the given centre.
pub fn check_ball(graph: &Graph, input: &mut Input) -> Result<()> {
    let centre = input.number(graph.n())?;
    let nearest = graph.distances(&[(0, centre)], graph.n(), input)?;
    let is_overfull = nearest.iter().enumerate().any(|(others, &(distance, _))| others > 2 * distance);
    require!(is_overfull, "every ball around vertex {centre} has room");
    Ok(())
}

/// The first vertex of an order has room on one side only, so at most `d` others can be within distance
/// `d` of it. No order fits if that rules out every vertex. Isolated vertices are left out, since an
/// order still fits without them.
pub fn check_first(graph: &Graph, input: &mut Input) -> Result<()> {
    let mut is_ruled_out: Vec<bool> = graph.links.iter().map(Vec::is_empty).collect();
    require!(is_ruled_out.contains(&false), "there are no edges");
    for v in 0..graph.n() {
        if !is_ruled_out[v] {
            let nearest = graph.distances(&[(0, v)], graph.n(), input)?;
            let excesses =
                nearest.iter().enumerate().map(|(others, &(distance, _))| others.saturating_sub(distance));
            let excess = excesses.max().unwrap_or(0);
            require!(excess > 0, "vertex {v} can come first");
            // The ball of radius `d` around `v` lies within radius `d + e` of a vertex at distance `e`.
            // So if `e` is below the excess, that vertex cannot come first either, and needs no search of
            // its own.
            let covered = nearest.iter().take_while(|&&(distance, _)| distance < excess);
            covered.for_each(|&(_, u)| is_ruled_out[u] = true);
        }
    }
    Ok(())
}

/// Lays a path along a line of length `span`, with every edge at its full reach and a margin at each end.
/// A vertex is *near* if its distance from some vertex of the path is at most the way from there to the
/// nearer end of the line.
///
/// By going along the path, any two near vertices are at a distance of at most `span`. So no order fits
/// if there are more than `span + 1` of them.
pub fn check_spine(graph: &Graph, input: &mut Input) -> Result<()> {
    let (n, most) = (graph.n(), graph.n().saturating_mul(graph.n()));
    let (left, right, path) = (input.number(most)?, input.number(most)?, input.counted(n)?);
    let mut offsets = vec![left];
    for (&u, &v) in path.iter().zip(path.iter().skip(1)) {
        let reach =
            graph.reach(u, v).ok_or_else(|| Error::Invalid(format!("{u} and {v} are not adjacent")))?;
        offsets.push(offsets[offsets.len() - 1] + reach);
    }
    let span = offsets[offsets.len() - 1] + right;
    // Each vertex of the path starts with its way to the further end of the line. The near vertices are
    // then exactly those at a total distance of at most `span`.
    let sources: Vec<_> =
        offsets.iter().zip(path).map(|(&offset, v)| (offset.max(span - offset), v)).collect();
    let near =
        graph.distances(&sources, span + 1, input)?.iter().filter(|&&(distance, _)| distance <= span).count();
    require!(near > span + 1, "{near} vertices fit in {} positions", span + 1);
    Ok(())
}
