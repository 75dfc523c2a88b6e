//! Minimises with weights.
//!
//! Most edges of a coupling matrix are too light to matter near the present width. So each stage
//! keeps only those that can exceed a floor, and narrows their components down to that floor.

mod part;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use self::part::Part;
use super::history::History;
use super::minimize::{Approach, Minimized, Request, minimize};
use super::{Effort, Method};
use crate::bounds::star_bound;
use crate::control::{Control, Halt, Meter};
use crate::error::{Error, invalid};
use crate::graph::{Components, Weighted, stretch};
use crate::heuristics::{Layout, by_thresholds};

/// A stage's floor, as a share of the width that it starts from.
const FLOOR: f64 = 0.6;

/// As [`minimize`], for the largest weight times length.
pub fn minimize_weighted(
    weighted: &Weighted,
    request: &Request,
    control: &Control,
) -> Result<Minimized<f64>, Error> {
    let Approach::Search(method) = request.approach else {
        return Err(invalid!("\"rcm\" and \"gps\" take no weights; use the method \"auto\""));
    };
    method.check_takes_weights()?;
    let heaviest = weighted.heaviest();
    if weighted.weights().iter().all(|&weight| weight == heaviest) {
        control.scale_reports(heaviest);
        return Ok(
            minimize(&weighted.graph, request, control)?.map(|length| stretch(heaviest, length as u32))
        );
    }
    control.require_room_for(2 * weighted.graph.working_bytes())?;
    let mut best = Layout { order: weighted.graph.vertices().collect(), width: weighted.width_as_numbered() };
    let initial_width = request.initial.map_or(Ok(best.width), |initial| weighted.width(initial))?;
    if let Some(initial) = request.initial.filter(|_| initial_width <= best.width) {
        best = Layout { order: initial.to_vec(), width: initial_width };
    }
    let start = best.width;
    let mut whole = Whole { weighted, request, method, best, lower: heaviest, history: History::default() };
    // Every halt leaves the order and the bound consistent.
    let _ = whole.narrow(&mut control.meter());

    let Whole { best: Layout { order, .. }, lower, history, .. } = whole;
    let width = weighted.width(&order);
    Minimized::verified(order, width, lower..=start, initial_width, history, control)
}

struct Whole<'a> {
    weighted: &'a Weighted,
    request: &'a Request<'a>,
    method: Method,
    best: Layout<f64>,
    lower: f64,
    history: History<f64>,
}

impl Whole<'_> {
    fn narrow(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        self.history.record(self.lower, self.best.width, meter.control);
        meter.spend(20 * self.weighted.graph.size())?;
        self.lower = star_bound(self.weighted);
        if self.best.width > self.lower {
            by_thresholds(self.weighted, &mut self.best, meter)?;
        }
        while self.best.width > self.lower && self.request.effort != Effort::Fast {
            self.history.record(self.lower, self.best.width, meter.control);
            let floor = self.lower.max(FLOOR * self.best.width).min(self.best.width.next_down());
            let binding = self.weighted.binding(floor);
            let mut components = Components::of(&binding.graph);
            self.best.order = components.regroup(&self.best.order);
            if !self.run_stage(&binding, &mut components, floor, meter)? {
                break;
            }
            self.best = Layout::weighed(self.weighted, self.best.order.clone(), meter)?;
        }
        Ok(())
    }

    /// Returns whether every component has come down to the floor or to the lower bound.
    fn run_stage(
        &mut self,
        binding: &Weighted,
        components: &mut Components,
        floor: f64,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let (positions, budget) = (self.best.positions(), self.request.effort.budget(&self.weighted.graph));
        let width_of = |component| {
            binding.width_at(components.members(component).iter().copied(), |v| positions[v as usize] as u32)
        };
        // Positive floats compare as their bits do. Of equally wide parts the least worked is next.
        let mut widest: BinaryHeap<_> = (0..components.count())
            .map(|component| (width_of(component).to_bits(), Reverse(0), component))
            .collect();
        let mut parts: Vec<Option<Box<Part>>> = (0..components.count()).map(|_| None).collect();
        while let Some((bits, _, component)) = widest.pop()
            && f64::from_bits(bits) > floor.max(self.lower)
        {
            self.history.record(self.lower, f64::from_bits(bits), meter.control);
            if meter.work() >= budget {
                return Ok(false);
            }
            let order = &mut self.best.order[components.span(component)];
            let mut part = match parts[component].take() {
                Some(part) => part,
                None => {
                    let (graph, vertices, present) = components.localised(component, order, meter)?;
                    let weighted = Arc::new(binding.on(Arc::new(graph), &vertices, meter)?);
                    let start = Layout::weighed(&weighted, present, meter)?;
                    Box::new(Part::new(weighted, vertices, start, self.method, self.request))
                }
            };
            let goes_on = part.take_turn(floor, &mut self.lower, meter);
            order.iter_mut().zip(part.order()).for_each(|(slot, v)| *slot = v);
            if !goes_on? {
                return Ok(false);
            }
            if part.width() > floor.max(self.lower) {
                widest.push((part.width().to_bits(), Reverse(part.spent()), component));
                parts[component] = Some(part);
            }
        }
        Ok(true)
    }
}
