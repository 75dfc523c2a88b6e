//! Costs that have one term for each edge: the quadratic sum and the bandwidth.
//!
//! An exchange changes the lengths of the edges at two vertices. To price a run of exchanges, the
//! vertices that are passed really move in a private copy of the positions, and are then moved back.

use ndarray::aview1;

use super::row::Row;
use super::{Cost, Line, Power, Reading};
use crate::arrangement::part::Part;
use crate::graph::Vertex;

/// The position of each vertex as a float, which saves converting it in the inner loops.
struct Coordinates(Vec<f64>);

impl Coordinates {
    fn new(line: &Line) -> Self {
        Self(line.positions.iter().map(|&position| f64::from(position)).collect())
    }

    /// Walks the vertex at `from` towards `end`. Before each exchange it calls `before_exchange` with the
    /// coordinates, the vertex to be passed and the direction, and stops if that returns false. The
    /// coordinates are restored at the end.
    #[inline(always)]
    fn travel(
        &mut self,
        line: &Line,
        (from, end): (usize, usize),
        mut before_exchange: impl FnMut(&[f64], Vertex, f64) -> bool,
    ) {
        let (v, direction, mut at) = (line.order[from], if end > from { 1 } else { -1 }, from);
        while at != end {
            let next = at.wrapping_add_signed(direction);
            if !before_exchange(&self.0, line.order[next], direction as f64) {
                break;
            }
            self.0.swap(v as usize, line.order[next] as usize);
            at = next;
        }
        (from.min(at)..=from.max(at))
            .for_each(|position| self.0[line.order[position] as usize] = position as f64);
    }

    #[inline(always)]
    fn shift(&mut self, line: &Line, from: usize, to: usize) -> usize {
        let back = if to > from { -1.0 } else { 1.0 };
        line.order[from.min(to)..=from.max(to)].iter().for_each(|&u| self.0[u as usize] += back);
        self.0[line.order[from] as usize] = to as f64;
        from.abs_diff(to)
    }
}

/// The sum of weight times squared length.
pub struct Squares<'a> {
    part: &'a Part,
    coordinates: Coordinates,
    /// The weights of the edges at the lifted vertex.
    row: Row<'a>,
    /// The tension of the lifted vertex.
    tension: f64,
}

/// Returns the *tension* of `v` and the work of finding it. That is the sum over its edges of weight times
/// signed length, which is half the derivative of the cost by the position of `v`.
#[inline(always)]
fn tension(part: &Part, coordinates: &[f64], v: Vertex) -> (f64, usize) {
    let here = coordinates[v as usize];
    if let Some(row) = part.dense_row(v) {
        let pull = aview1(row).dot(&aview1(coordinates));
        return (part.laplacian.degrees()[v as usize] * here - pull, 20 + row.len() / 8);
    }
    let edges = part.laplacian.edges_at(v);
    (edges.map(|(u, weight)| weight * (here - coordinates[u as usize])).sum(), 8 + part.graph().degree(v))
}

impl<'a> Cost<'a> for Squares<'a> {
    fn new(part: &'a Part, line: &Line) -> Self {
        Self { part, coordinates: Coordinates::new(line), row: Row::new(part), tension: 0.0 }
    }

    fn read(&mut self, line: &Line, _sharpness: u32) -> Reading {
        let (mut total, mut work, middle) = (0.0, 0, line.order.len() as f64 / 2.0);
        for (v, coordinate) in (0..).zip(&self.coordinates.0) {
            let (tension, cost) = tension(self.part, &self.coordinates.0, v);
            (total, work) = (total + (coordinate - middle) * tension, work + cost);
        }
        Reading { total, value: total, work }
    }

    #[inline(always)]
    fn lift(&mut self, line: &Line, from: usize) -> usize {
        let work;
        (self.tension, work) = tension(self.part, &self.coordinates.0, line.order[from]);
        work + self.row.select(line.order[from])
    }

    #[inline(always)]
    fn travel(
        &mut self,
        line: &Line,
        from: usize,
        end: usize,
        mut goes_on: impl FnMut(f64) -> bool,
    ) -> usize {
        let (degrees, weight_to) = (self.part.laplacian.degrees(), self.row.weights());
        let (own_degree, mut own_tension, mut work) = (degrees[line.order[from] as usize], self.tension, 0);
        self.coordinates.travel(line, (from, end), |coordinates, u, direction| {
            // Moving one vertex by one position changes the cost by twice its tension in that direction, plus
            // its weighted degree. Adding that up for both vertices counts the edge between them as shrinking
            // to length 0 twice. It really keeps its length, and the last term makes up for that.
            let (weight, (other_tension, cost)) = (weight_to[u as usize], tension(self.part, coordinates, u));
            let change = 2.0 * direction * (own_tension - other_tension)
                + own_degree
                + degrees[u as usize]
                + 2.0 * weight;
            (own_tension, work) = (own_tension + direction * (own_degree + weight), work + cost);
            goes_on(change)
        });
        work
    }

    #[inline(always)]
    fn put(&mut self, line: &Line, from: usize, to: usize) -> usize {
        self.coordinates.shift(line, from, to)
    }
}

/// The cost for the bandwidth: the sum over the edges of a high power of weight times length.
pub struct Stretches<'a> {
    part: &'a Part,
    coordinates: Coordinates,
    power: Power,
}

impl<'a> Cost<'a> for Stretches<'a> {
    fn new(part: &'a Part, line: &Line) -> Self {
        Self { part, coordinates: Coordinates::new(line), power: Power::new(1.0, 0) }
    }

    fn read(&mut self, line: &Line, sharpness: u32) -> Reading {
        let value = self.part.value_at(&line.positions, &[]);
        let (power, at) = (Power::new(value, sharpness), |v: Vertex| self.coordinates.0[v as usize]);
        // An arc that points backwards has a negative length, and so adds next to nothing.
        let terms =
            |v| self.part.laplacian.edges_at(v).map(move |(u, weight)| power.of(weight * (at(u) - at(v))));
        self.power = power;
        Reading {
            total: self.part.graph().vertices().flat_map(terms).sum(),
            value,
            work: 4 * self.part.pass(),
        }
    }

    fn lift(&mut self, _line: &Line, _from: usize) -> usize {
        0
    }

    #[inline(always)]
    fn travel(
        &mut self,
        line: &Line,
        from: usize,
        end: usize,
        mut goes_on: impl FnMut(f64) -> bool,
    ) -> usize {
        let (v, graph, mut work) = (line.order[from], self.part.graph(), 0);
        self.coordinates.travel(line, (from, end), |coordinates, u, direction| {
            let change = |mover: Vertex, partner: Vertex, step: f64| {
                let of_edge = |(other, weight): (Vertex, f64)| {
                    let length = coordinates[mover as usize] - coordinates[other as usize];
                    self.power.of(weight * (length + step).abs()) - self.power.of(weight * length.abs())
                };
                self.part
                    .laplacian
                    .edges_at(mover)
                    .filter(|&(other, _)| other != partner)
                    .map(of_edge)
                    .sum::<f64>()
            };
            work += 10 + 4 * (graph.degree(v) + graph.degree(u));
            goes_on(change(v, u, direction) + change(u, v, -direction))
        });
        work
    }

    #[inline(always)]
    fn put(&mut self, line: &Line, from: usize, to: usize) -> usize {
        self.coordinates.shift(line, from, to)
    }
}
