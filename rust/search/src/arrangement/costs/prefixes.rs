//! Costs that have one term for each prefix of the order: the profile, the linear sum and the cut.
//!
//! The term depends only on the set of vertices in the prefix, and is called its *height* here. A vertex's
//! *margin* is what it adds to the height of a prefix that it ends.
//!
//! When a vertex moves right, each prefix that it leaves becomes the next longer one without that vertex. So
//! the new height is the next old one, less the margin of the vertex there. The margin changes only where the
//! vertex passes one of a few others, which are found once at the start of its visit. An exchange then takes
//! constant time, as in Hager, "Minimizing the profile of a symmetric matrix" (2002).

use super::row::Row;
use super::{Cost, Line, Power, Reading};
use crate::arrangement::part::Part;
use crate::graph::Vertex;

/// A way to give each prefix a height, which is described by the margins of the vertices.
pub trait Heights<'a>: Sized {
    /// Sets up for `line`, and also returns the margin of the vertex at each position.
    fn new(part: &'a Part, line: &Line) -> (Self, Vec<f64>);

    /// Prepares for moves of `v`, and returns the work.
    fn lift(&mut self, line: &Line, v: Vertex) -> usize;

    /// How much the margin of the lifted vertex falls when it passes `position` to the right, or rises when
    /// it passes it to the left.
    fn step(&self, line: &Line, position: usize) -> f64;

    /// Records that the lifted vertex moves from `from` to `to`.
    fn put(&mut self, _line: &Line, _from: usize, _to: usize) {}
}

/// The weight of the edges that leave a prefix. The sum over all prefixes is the linear sum.
pub struct Crossings<'a>(Row<'a>);

impl<'a> Heights<'a> for Crossings<'a> {
    fn new(part: &'a Part, line: &Line) -> (Self, Vec<f64>) {
        let margin = |&v: &Vertex| {
            let signed = |(u, weight): (Vertex, f64)| {
                if line.position(u) > line.position(v) { weight } else { -weight }
            };
            part.laplacian.edges_at(v).map(signed).sum::<f64>()
        };
        (Self(Row::new(part)), line.order.iter().map(margin).collect())
    }

    #[inline(always)]
    fn lift(&mut self, _line: &Line, v: Vertex) -> usize {
        self.0.select(v)
    }

    #[inline(always)]
    fn step(&self, line: &Line, position: usize) -> f64 {
        2.0 * self.0.weights()[line.order[position] as usize]
    }
}

/// The number of vertices beyond a prefix that have a neighbour in it. The sum over all prefixes is
/// the profile.
pub struct Fronts<'a> {
    part: &'a Part,
    /// Each vertex's *opener*, the earliest among itself and its neighbours. The *front* of a prefix is the
    /// set of vertices beyond it with a neighbour in it, and a vertex joins the front when its opener is
    /// placed.
    opener: Vec<Vertex>,
    /// The lifted vertex and each of its neighbours, with the position of its *rival*: the vertex that would
    /// be its opener without the lifted one. Passing a rival is what changes the lifted vertex's margin.
    rivals: Vec<(Vertex, u32)>,
    /// How many entries of `rivals` have each position.
    rivals_at: Vec<u32>,
}

impl<'a> Heights<'a> for Fronts<'a> {
    fn new(part: &'a Part, line: &Line) -> (Self, Vec<f64>) {
        // Placing a vertex adds to the front all that it opens, and takes the vertex itself out.
        let mut margins = vec![-1.0; part.n()];
        let opener = |v: Vertex| {
            let earliest =
                part.graph().neighbours(v).iter().fold(line.position(v), |at, &u| at.min(line.position(u)));
            margins[earliest] += 1.0;
            line.order[earliest]
        };
        let opener = part.graph().vertices().map(opener).collect();
        (Self { part, opener, rivals: Vec::new(), rivals_at: vec![0; part.n() + 1] }, margins)
    }

    #[inline(always)]
    fn lift(&mut self, line: &Line, v: Vertex) -> usize {
        let (graph, mut work) = (self.part.graph(), 0);
        let mut note = |opened: Vertex| {
            let mut position = line.positions[self.opener[opened as usize] as usize];
            if self.opener[opened as usize] == v {
                // A vertex without neighbours has no rival, which the position past the end stands for.
                let other = |u: Vertex| if u == v { graph.n() as u32 } else { line.positions[u as usize] };
                position = graph.neighbours(opened).iter().fold(other(opened), |at, &u| at.min(other(u)));
                work += 10 + graph.degree(opened);
            }
            self.rivals_at[position as usize] += 1;
            (opened, position)
        };
        self.rivals.push(note(v));
        self.rivals.extend(graph.neighbours(v).iter().map(|&u| note(u)));
        work + 3 * self.rivals.len()
    }

    #[inline(always)]
    fn step(&self, _line: &Line, position: usize) -> f64 {
        f64::from(self.rivals_at[position])
    }

    #[inline(always)]
    fn put(&mut self, line: &Line, from: usize, to: usize) {
        for (opened, position) in self.rivals.drain(..).map(|(opened, position)| (opened, position as usize))
        {
            self.rivals_at[position] = 0;
            if (from.min(to)..=from.max(to)).contains(&position) {
                self.opener[opened as usize] = line.order[if to > from { position } else { from }];
            }
        }
    }
}

/// The sum of the heights.
pub struct Sums<H> {
    function: H,
    /// The height of the prefix of each length, from 0 to the number of vertices.
    heights: Vec<f64>,
}

impl<'a, H: Heights<'a>> Sums<H> {
    /// Calls `goes_on` with the old and the new height of each prefix that changes on the way to `end`, until
    /// it returns false. Returns the number of calls.
    #[inline(always)]
    fn changes(
        &self,
        line: &Line,
        from: usize,
        end: usize,
        mut goes_on: impl FnMut(f64, f64) -> bool,
    ) -> usize {
        let mut margin = self.heights[from + 1] - self.heights[from];
        if end > from {
            for (passed, pair) in (from + 1..).zip(self.heights[from + 1..end + 2].windows(2)) {
                margin -= self.function.step(line, passed);
                if !goes_on(pair[0], pair[1] - margin) {
                    return passed - from;
                }
            }
        } else {
            for (passed, pair) in (end..from).zip(self.heights[end..=from].windows(2)).rev() {
                margin += self.function.step(line, passed);
                if !goes_on(pair[1], pair[0] + margin) {
                    return from - passed;
                }
            }
        }
        from.abs_diff(end)
    }
}

impl<'a, H: Heights<'a>> Cost<'a> for Sums<H> {
    const SET_UP_PASSES: usize = 2;

    fn new(part: &'a Part, line: &Line) -> Self {
        let (function, mut heights) = H::new(part, line);
        let mut height = 0.0;
        heights.push(0.0);
        heights.iter_mut().for_each(|entry| (*entry, height) = (height, height + *entry));
        Self { function, heights }
    }

    fn read(&mut self, _line: &Line, _sharpness: u32) -> Reading {
        let total = self.heights.iter().sum();
        Reading { total, value: total, work: self.heights.len() }
    }

    #[inline(always)]
    fn lift(&mut self, line: &Line, from: usize) -> usize {
        self.function.lift(line, line.order[from])
    }

    #[inline(always)]
    fn travel(
        &mut self,
        line: &Line,
        from: usize,
        end: usize,
        mut goes_on: impl FnMut(f64) -> bool,
    ) -> usize {
        2 * self.changes(line, from, end, |old, new| goes_on(new - old))
    }

    #[inline(always)]
    fn put(&mut self, line: &Line, from: usize, to: usize) -> usize {
        let mut margin = self.heights[from + 1] - self.heights[from];
        for passed in from + 1..to + 1 {
            margin -= self.function.step(line, passed);
            self.heights[passed] = self.heights[passed + 1] - margin;
        }
        for passed in (to..from).rev() {
            margin += self.function.step(line, passed);
            self.heights[passed + 1] = self.heights[passed] + margin;
        }
        self.function.put(line, from, to);
        from.abs_diff(to)
    }
}

/// The cost for the cut: the sum over the gaps of a high power of the weight that crosses each.
pub struct PeakCut<'a> {
    cuts: Sums<Crossings<'a>>,
    power: Power,
}

impl PeakCut<'_> {
    /// The number of vertices before the gap with the greatest cut. Of several such gaps, it takes the last.
    pub fn peak(&self) -> usize {
        self.cuts.heights.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(gap, _)| gap)
    }
}

impl<'a> Cost<'a> for PeakCut<'a> {
    const SET_UP_PASSES: usize = 2;

    fn new(part: &'a Part, line: &Line) -> Self {
        Self { cuts: Sums::new(part, line), power: Power::new(1.0, 0) }
    }

    fn read(&mut self, _line: &Line, sharpness: u32) -> Reading {
        let (cuts, value) = (&self.cuts.heights, self.cuts.heights.iter().copied().fold(0.0, f64::max));
        self.power = Power::new(value, sharpness);
        Reading { total: cuts.iter().map(|&cut| self.power.of(cut)).sum(), value, work: 100 + 5 * cuts.len() }
    }

    #[inline(always)]
    fn lift(&mut self, line: &Line, from: usize) -> usize {
        self.cuts.lift(line, from)
    }

    #[inline(always)]
    fn travel(
        &mut self,
        line: &Line,
        from: usize,
        end: usize,
        mut goes_on: impl FnMut(f64) -> bool,
    ) -> usize {
        6 * self.cuts.changes(line, from, end, |old, new| goes_on(self.power.of(new) - self.power.of(old)))
    }

    #[inline(always)]
    fn put(&mut self, line: &Line, from: usize, to: usize) -> usize {
        self.cuts.put(line, from, to)
    }
}
