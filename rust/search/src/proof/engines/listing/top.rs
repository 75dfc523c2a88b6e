//! Opens the lists near the root: those with orbits, the circle below them, and its arcs.

use std::cmp::Reverse;

use hallband_base::{Halt, Meter};

use super::circle::separate;
use super::cutting::Cut;
use super::list::Shape;
use super::state::{ListingSearch, Shared};
use crate::graph::Vertex;
use crate::kernel::bits;

impl ListingSearch {
    /// Builds the rows of the list after those in use. Returns the earliest row that may be a child.
    #[inline(never)]
    pub(super) fn open_near_root(&mut self, shared: &Shared, meter: &mut Meter) -> Result<usize, Halt> {
        let (depth, threshold, graph) = (self.depth, self.threshold() as usize, shared.instance.graph());
        let (above, below) = self.lists.split_at_mut(depth);
        let (list, whole) = (&mut below[0], (&*shared.rows, &shared.chains.everyone));
        let (rows, vertices) = above.last().map_or(whole, |parent| (&parent.rows, &parent.vertices));
        let (first, far, mut picked) = match above.last() {
            None => {
                list.missing = self.plan.size;
                let has_enough = |&v: &Vertex| graph.n() - graph.degree(v) > threshold;
                let picked = Vec::from_iter(graph.vertices().filter(has_enough));
                (self.plan.size - 1, bits::full(graph.n()), picked)
            }
            Some(circle) if circle.shape == Shape::Circle => {
                let (picked, first) = list.unroll(circle);
                (first, circle.far.clone(), picked)
            }
            Some(parent) => {
                let (first, mut picked) = (list.inherit(parent), vec![0; parent.len + 8]);
                parent.pick(&mut picked);
                picked.truncate(list.len);
                (first, rows.words_of(parent.opened as Vertex).collect(), picked)
            }
        };
        meter.spend(100 + 5 * picked.len())?;
        if first >= picked.len() {
            return Ok(usize::MAX);
        } else if above.last().is_none_or(|parent| parent.shape == Shape::Orbits) {
            let size = |&row: &u32| bits::count_shared(rows.words_of(row), &far);
            // A certificate names the rows of a list with orbits, and its checker lists no row that holds the
            // whole far set.
            let may_look =
                depth < self.plan.symmetric_depth && picked.iter().all(|row| size(row) < bits::count(&far));
            let chosen = Vec::from_iter(above.iter().map(|list| list.vertices[list.opened]));
            let has_orbits = may_look && self.orbits.group(shared, &chosen, &mut picked, vertices, meter)?;
            list.shape = if has_orbits { Shape::Orbits } else { Shape::Circle };
            list.limits[..list.missing].fill(0);
            // The rows that rule out most come last, and so have the longest lists.
            picked.sort_by_cached_key(|row| Reverse(size(row)));
            meter.spend(20 * picked.len())?;
        }
        list.vertices.iter_mut().zip(&picked).for_each(|(v, &row)| *v = vertices[row as usize]);
        self.named = depth + 1;
        meter.spend(shared.backend.run(Cut { rows, picked: &picked, far: &far, list }))?;
        if list.shape == Shape::Circle {
            list.deal_arcs();
            separate(list, self.plan.passes, shared.backend, meter)?;
        }
        Ok(first)
    }
}
