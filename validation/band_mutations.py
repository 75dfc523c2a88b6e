"""Steps of the band factorisations, and how to get each a little wrong."""

from __future__ import annotations

from mutations import Mutation

# By file under rust/band/src.
BAND_MUTATIONS: dict[str, list[Mutation]] = {
    "cholesky/factor.rs": [
        Mutation(
            "shared envelope", "left.len().min(other.len())", "left.len().min(other.len()).min(2)"
        ),
        Mutation("definiteness", "reciprocal > 0.0", "true"),
    ],
    "lu/panel.rs": [
        Mutation("pivoting", "threshold > 0.0", "false"),
        Mutation("zero pivots", "reciprocal.size() < f64::INFINITY", "true"),
    ],
    "lu/front.rs": [
        Mutation("frontier", "front.reaches[own] as usize + 1", "front.reaches[own] as usize"),
        Mutation("reaches follow their rows", "front.reaches.swap(own, places[lane])", "()"),
        Mutation("pivots from the border", "at > below", "false", ";"),
        Mutation("exchanges beyond the frontier", "step.places.is_some()", "false"),
    ],
    "lu/mod.rs": [
        Mutation("parity of the corner", "corner.has_odd_exchanges()", "false"),
        Mutation("parity", "exchanges % 2 == 1", "false"),
    ],
    "lu/solve.rs": [
        Mutation(
            "columns passed",
            "self.frontiers[before] as usize + 1",
            "self.frontiers[before] as usize",
        ),
    ],
    "narrow/cholesky.rs": [Mutation("definiteness", "pivot > T::Real::ZERO", "true")],
    "narrow/lu.rs": [
        Mutation("pivoting", "threshold > 0.0", "false"),
        Mutation("zero pivots", "(reciprocal * pivot_row[0]).size() < 2.0", "true"),
    ],
    "full_band.rs": [
        Mutation("edges of the band", "!is_inside", "false"),
        Mutation("corners of the symmetry test", "first.saturating_sub(back)", "first"),
    ],
}
