//! What an arrangement minimises, and its value straight from the definition.

use std::ops::{Add, Mul, Sub};
use std::str::FromStr;

use hallband_base::permutation::{checked_inverse, signed_inverse};
use hallband_base::{Error, invalid, memory};

use crate::graph::{Graph, Vertex};
use crate::problem::{Input, Pins, Zone};

/// What is minimised over all orders. Each edge counts once. A criterion can be parsed from its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Criterion {
    /// The sum over the vertices of the distance back to the earliest neighbour, or 0 if none is earlier.
    Profile,
    /// The sum of weight times length.
    Linear,
    /// The sum of weight times squared length.
    Quadratic,
    /// The greatest total weight of the edges that cross a gap between two consecutive positions.
    Cut,
    /// The greatest weight times length.
    Bandwidth,
    /// The sum of the cubed sizes of blocks, where edges stay within a block or join adjacent ones.
    Blocks,
}

/// The value of an order. Without weights it is an exact integer, of 128 bits because a quadratic sum can
/// outgrow 64.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Value {
    /// The value on a graph without weights.
    Whole(u128),
    /// The value on a graph with weights.
    Real(f64),
}

impl Value {
    pub(crate) fn rounded(self) -> f64 {
        match self {
            Self::Whole(value) => value as f64,
            Self::Real(value) => value,
        }
    }
}

impl FromStr for Criterion {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "profile" => Ok(Self::Profile),
            "linear" => Ok(Self::Linear),
            "quadratic" => Ok(Self::Quadratic),
            "cut" => Ok(Self::Cut),
            "bandwidth" => Ok(Self::Bandwidth),
            "blocks" => Ok(Self::Blocks),
            _ => Err(invalid!("unknown objective {name:?}")),
        }
    }
}

impl Criterion {
    /// The value of `order`, which is first checked to be a permutation. `None` means the order 0, 1, 2, ...
    /// `sizes` gives the sizes of the blocks for [`Self::Blocks`], and the other criteria ignore it.
    pub fn measure(self, input: &Input, order: Option<&[Vertex]>, sizes: &[u32]) -> Result<Value, Error> {
        let graph = input.graph();
        memory::require(36 * graph.n())?;
        let positions = order
            .map_or_else(|| Ok(graph.vertices().collect()), |order| checked_inverse(order, graph.n()))?;
        match (self, input) {
            (_, Input::Plain(_)) => Ok(Value::Whole(self.value(graph, |_| 1, &positions, sizes))),
            (Self::Profile | Self::Blocks, _) => Err(invalid!("the profile and blocks take no weights")),
            (_, Input::Weighted(weighted)) => {
                let value = self.value(graph, |arc| weighted.weights()[arc], &positions, sizes);
                let overflow =
                    || invalid!("the weights are so large that their sum overflows; scale them down");
                value.is_finite().then_some(Value::Real(value)).ok_or_else(overflow)
            }
        }
    }

    /// The value of the order with these `positions`, unchecked. `weight` gives the weight of an arc by its
    /// index.
    pub(super) fn value<T>(
        self,
        graph: &Graph,
        weight: impl Fn(usize) -> T,
        positions: &[u32],
        sizes: &[u32],
    ) -> T
    where
        T: Copy + PartialOrd + From<u32> + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
    {
        let (zero, larger) = (T::from(0), |a: T, b: T| if b > a { b } else { a });
        // An arc that points backwards gets length 0, so that each edge counts once without a branch.
        let edges_from = |v: Vertex| {
            let (here, weight) = (positions[v as usize], &weight);
            let edge =
                move |(arc, &u): (usize, &Vertex)| (weight(arc), positions[u as usize].saturating_sub(here));
            graph.arc_range(v).zip(graph.neighbours(v)).map(edge)
        };
        let stretches = |v| edges_from(v).map(|(weight, length)| (weight * T::from(length), T::from(length)));
        let sum = |term: &dyn Fn(Vertex) -> T| graph.vertices().map(term).fold(zero, Add::add);
        match self {
            Self::Profile => sum(&|v| {
                let here = positions[v as usize];
                let first = graph.neighbours(v).iter().map(|&u| positions[u as usize]).fold(here, u32::min);
                T::from(here - first)
            }),
            Self::Linear => sum(&|v| stretches(v).fold(zero, |sum, (stretch, _)| sum + stretch)),
            Self::Quadratic => {
                sum(&|v| stretches(v).fold(zero, |sum, (stretch, length)| sum + stretch * length))
            }
            Self::Bandwidth => {
                graph.vertices().flat_map(stretches).map(|(stretch, _)| stretch).fold(zero, larger)
            }
            Self::Cut => {
                // The cut after a position is the weight of the edges that have opened and not yet closed.
                // Backward arcs get weight 0, since opening and closing them at once would add rounding
                // errors.
                let (mut opening, mut closing) = (vec![zero; graph.n()], vec![zero; graph.n()]);
                for v in graph.vertices() {
                    let here = positions[v as usize] as usize;
                    for (weight, length) in edges_from(v) {
                        let (weight, end) = (weight * T::from(length.min(1)), here + length as usize);
                        (opening[here], closing[end]) = (opening[here] + weight, closing[end] + weight);
                    }
                }
                let after = |cut: &mut T, (&opening, &closing): (&T, &T)| {
                    *cut = *cut - closing + opening;
                    Some(*cut)
                };
                opening.iter().zip(&closing).scan(zero, after).fold(zero, larger)
            }
            Self::Blocks => {
                sizes.iter().map(|&size| T::from(size)).fold(zero, |sum, size| sum + size * size * size)
            }
        }
    }

    /// Cuts `order` into tridiagonal blocks, and returns their sizes. There are none except under
    /// [`Self::Blocks`]. The first block is just long enough for the first pins. Each later one
    /// ends with the last neighbour of the block before, and the one that reaches a last pin takes the rest.
    pub(crate) fn blocks_of(self, graph: &Graph, pins: &Pins, order: &[Vertex]) -> Vec<u32> {
        if self != Self::Blocks {
            return Vec::new();
        }
        let (n, positions) = (order.len(), signed_inverse(order));
        let mut end = order.iter().rposition(|&v| pins.zone(v) == Zone::First).unwrap_or(0) + 1;
        let last_begins_by = order.iter().position(|&v| pins.zone(v) == Zone::Last);
        let (mut sizes, mut start) = (Vec::new(), 0);
        while start < n {
            if last_begins_by.is_some_and(|position| position < end) {
                end = n;
            }
            sizes.push((end - start) as u32);
            let reached = order[start..end].iter().flat_map(|&v| graph.neighbours(v));
            (start, end) = (end, reached.map(|&u| positions[u as usize] as usize).fold(end, usize::max) + 1);
        }
        sizes
    }
}

/// The block of each vertex, if `order` is cut into blocks of these sizes.
pub fn block_of_each(order: &[Vertex], sizes: &[u32]) -> Vec<u32> {
    let mut block_of = vec![0; order.len()];
    let blocks = (0..).zip(sizes).flat_map(|(block, &size)| std::iter::repeat_n(block, size as usize));
    order.iter().zip(blocks).for_each(|(&v, block)| block_of[v as usize] = block);
    block_of
}

/// Whether blocks of these sizes cover the permutation `order`, hold the pins at their ends, and let no
/// edge skip a block.
pub fn are_tridiagonal(graph: &Graph, pins: &Pins, order: &[Vertex], sizes: &[u32]) -> bool {
    if sizes.contains(&0) || sizes.iter().map(|&size| size as usize).sum::<usize>() != order.len() {
        return false;
    }
    let block_of = block_of_each(order, sizes);
    graph.vertices().all(|v| {
        let block = block_of[v as usize];
        let is_in_place = match pins.zone(v) {
            Zone::First => block == 0,
            Zone::Free => true,
            Zone::Last => block as usize + 1 == sizes.len(),
        };
        is_in_place && graph.neighbours(v).iter().all(|&u| block_of[u as usize] <= block + 1)
    })
}
