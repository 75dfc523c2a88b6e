//! The spine bound: the vertices near any part of a long path must fit beside each other.
//!
//! Take a long shortest path, the *spine*. A vertex whose nearest spine vertex is the i-th, at distance
//! h, gets the interval from i - h to i + h. Two vertices whose intervals lie between a and b are joined
//! through the spine by at most b - a edges. In an order of width k they are thus at most k(b - a)
//! positions apart, so there can be at most k(b - a) + 1 such vertices.
//!
//! This is the counting of α (see `balls.rs`), around a path instead of a single vertex. It is exact on
//! caterpillars.
//!
//! All pairs of a and b are tested at once. With both ends of each interval multiplied by k, the
//! condition is Hall's for giving every vertex a position of its own within its interval, and [`Matcher`]
//! decides that in one sweep. If it succeeds, its positions also suggest an order.

use hallband_base::{Halt, Meter};

use crate::graph::{Graph, Levels, Vertex};
use crate::proof::evidence::{Evidence, LowerBound};
use crate::proof::matching::{Matcher, Window};

pub struct Spine {
    path: Vec<Vertex>,
    /// The interval of each vertex, in steps along the path, sorted by their starts.
    intervals: Vec<Window>,
}

impl Spine {
    /// Chooses the path and gives each vertex its interval. The graph must be connected.
    pub fn of(graph: &Graph, meter: &mut Meter) -> Result<Self, Halt> {
        let mut levels = Levels::new(graph.n());
        levels.explore_from_periphery(graph, meter)?;
        let path: Vec<Vertex> =
            std::iter::successors(levels.visited().last().copied(), |&v| levels.parent(graph, v)).collect();
        levels.explore(graph, &path, meter)?;
        let mut intervals = vec![Window { first: 0, last: 0, vertex: 0 }; graph.n()];
        for (at, &vertex) in (0..).zip(levels.visited()) {
            let around = |parent: Window| (parent.first - 1, parent.last + 1);
            let (first, last) =
                levels.parent(graph, vertex).map_or((at, at), |u| around(intervals[u as usize]));
            intervals[vertex as usize] = Window { first, last, vertex };
        }
        intervals.sort_unstable_by_key(|window| window.first);
        meter.spend(40 * graph.n() + 2 * graph.arcs())?;
        Ok(Self { path, intervals })
    }

    /// Returns the evidence that rules out bandwidth `k`, or else the order that the matching gives. That
    /// order is only a guess, and may be wider than `k`.
    pub fn order(&self, k: usize, meter: &mut Meter) -> Result<Result<Vec<Vertex>, Evidence>, Halt> {
        meter.spend(40 * self.intervals.len())?;
        let stretch = |window: &Window| Window {
            first: window.first * k as i64,
            last: window.last * k as i64,
            ..*window
        };
        let (mut windows, mut matcher) =
            (self.intervals.iter().map(stretch).collect::<Vec<_>>(), Matcher::default());
        let order = matcher.order(&mut windows).map(<[Vertex]>::to_vec);
        Ok(order.ok_or_else(|| self.overfull_range(k, matcher.overdue / k.max(1) as i64)))
    }

    /// Finds the witness after a failed matching: the shortest range that ends at `end` and holds too
    /// many intervals. The range may go beyond the ends of the path, and the margins say by how much.
    fn overfull_range(&self, k: usize, end: i64) -> Evidence {
        let end = if k == 0 { self.path.len() as i64 } else { end };
        let inside = self.intervals.iter().rev().filter(|interval| interval.last <= end);
        let overfull = inside.zip(0..).find(|(interval, others)| *others > k as i64 * (end - interval.first));
        let start = overfull.map_or(0, |(interval, _)| interval.first);
        let [first, last] = [start, end].map(|at| at.clamp(0, self.path.len() as i64 - 1));
        let margins = [first - start, end - last].map(|margin| margin.unsigned_abs() as usize);
        Evidence::Spine { path: self.path[first as usize..=last as usize].into(), k, margins }
    }

    /// Returns the least k from `known` on that this bound does not rule out, or `None` if that is `known`.
    pub fn bound_above(&self, known: usize, meter: &mut Meter) -> Result<Option<LowerBound>, Halt> {
        let (mut lower, mut step, mut evidence) = (known, 1, None);
        // The answer is usually `known` or little more, so the steps start at 1 and double while they refute.
        while step > 0 {
            match self.order(lower + step - 1, meter)? {
                Ok(_) => step /= 2,
                Err(found) => (lower, step, evidence) = (lower + step, 2 * step, Some(found)),
            }
        }
        Ok(evidence.map(|evidence| LowerBound::new(lower as f64, evidence)))
    }
}
