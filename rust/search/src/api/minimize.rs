//! Minimises the width of a whole graph.
//!
//! That width is the largest among the components, so each turn goes to the component that is widest at
//! present. A lower bound on any component holds for the whole graph, and a component that is within it
//! needs no more work.
//!
//! With weights, most edges are often too light to matter near the present width. So the work goes in
//! *stages*. Each sets a *floor* below the present width, drops the edges that cannot exceed the floor in
//! any order, and narrows the components of the rest down to it. The dropped edges cannot spoil a width
//! above the floor, and dropping edges keeps every lower bound valid. Where no edge can be dropped, as
//! without weights, the floor is 0 and that stage is the last.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use hallband_base::permutation::inverse;
use hallband_base::{Control, Error, Halt, Meter};

use crate::graph::{Components, Vertex};
use crate::heuristics::by_thresholds;
use crate::options::WORK_PER_SAVED_WORD;
use crate::policy::{Approach, ComponentSearch, Effort, LongRun, Method};
use crate::problem::{Input, MeasuredOrder};
use crate::proof::bounds::{edge_bound, star_bound};
use crate::proof::{LowerBound, write_certificate};

/// A stage of a minimisation ignores edges that no order stretches beyond this share of the width.
const STAGE_FLOOR: f64 = 0.6;

/// How to minimise.
#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    /// When to stop.
    pub effort: Effort,
    /// Which engines and heuristics take part.
    pub approach: Approach,
    /// An order to start from.
    pub initial: Option<&'a [Vertex]>,
    /// The seed for the random choices of the heuristics.
    pub seed: u64,
}

impl Default for Request<'_> {
    fn default() -> Self {
        Self { effort: Effort::Balanced, approach: Approach::Search(Method::Auto), initial: None, seed: 0 }
    }
}

/// The narrowest order that was found, with a lower bound on the width of every order.
#[derive(Debug, Clone, PartialEq)]
pub struct Minimized {
    /// The order, which has been verified. It is no wider than the order 0, 1, 2, ... or the initial one.
    pub order: Vec<Vertex>,
    /// The width of `order`.
    pub width: f64,
    /// No order is narrower.
    pub lower_bound: f64,
    /// What established the lower bound, in words.
    pub reason: String,
    /// The width of the initial order if there is one, else of the given order.
    pub initial_width: f64,
    /// The seconds, the lower bound and the best width, whenever the bound or the width moved, and at the
    /// end.
    pub history: Vec<(f64, f64, f64)>,
}

/// The narrowest order that the effort and the limits allow. A halt ends it early with what it has.
pub fn minimize(input: &Input, request: &Request, control: &Control) -> Result<Minimized, Error> {
    minimize_in(&LongRun::default(), input, request, control)
}

/// Like [`minimize`], with a checkpoint, an executor or estimates of the time left.
pub fn minimize_in(
    run: &LongRun,
    input: &Input,
    request: &Request,
    control: &Control,
) -> Result<Minimized, Error> {
    request.approach.check_suits(input, control)?;
    let copies =
        if let Input::Weighted(_) = input { 4 } else { 1 + usize::from(request.effort != Effort::Fast) };
    control.require_room_for(input.graph().working_bytes() / 2 * copies)?;
    let given_width = input.width_as_numbered();
    let initial_width = request.initial.map_or(Ok(given_width), |initial| input.width(initial))?;
    let start = given_width.min(initial_width);
    let order = request.initial.filter(|_| initial_width <= given_width);
    // Under a deadline, the exact effort first repeats the balanced one step for step. So if there is time
    // for that, its order is never wider and its bound never weaker than the balanced effort's.
    let effort = match (request.effort, request.approach) {
        (Effort::Exact, Approach::Search(Method::Auto)) if control.has_deadline() => Effort::Balanced,
        (effort, _) => effort,
    };
    let mut minimizer = Minimizer {
        run,
        input,
        request,
        effort,
        best: MeasuredOrder { order: order.unwrap_or_default().to_vec(), width: start },
        lower: edge_bound(input),
        history: Vec::new(),
        saved: (0.0, f64::INFINITY),
        save_due: 0,
    };
    minimizer.restore(control)?;
    // A halt is no error here: it leaves a valid order and a valid bound, and those are the result.
    let _ = minimizer.narrow(&mut control.meter());

    let Minimizer { best, lower, mut history, .. } = minimizer;
    let order = if best.order.is_empty() { input.graph().vertices().collect() } else { best.order };
    let width = input.width(&order).ok().filter(|width| (lower.width()..=start).contains(width));
    let width = width.ok_or_else(|| Error::Unverified("the ordering and its bounds disagree".into()))?;
    if let Some(checkpoint) = &run.checkpoint {
        checkpoint.save_order(order.clone());
        checkpoint.save_bound(&lower);
        checkpoint.drop_outdated(lower.width(), width);
    }
    write_certificate(input, Some(&order), Some(&lower), control)?;
    let (lower_bound, reason) = (lower.width(), lower.reason(input));
    history.push((control.seconds(), lower_bound, width));
    Ok(Minimized { order, width, lower_bound, reason, initial_width, history })
}

struct Minimizer<'a> {
    run: &'a LongRun,
    input: &'a Input,
    request: &'a Request<'a>,
    /// The effort in force, which may begin below the requested one.
    effort: Effort,
    /// An empty order stands for 0, 1, 2, ... The width is brought up to date only between stages.
    best: MeasuredOrder<f64>,
    lower: LowerBound,
    /// See [`Minimized::history`].
    history: Vec<(f64, f64, f64)>,
    /// The lower bound and the width that were last saved to the checkpoint.
    saved: (f64, f64),
    /// No new order is saved until the meter has counted this much work, since copying one takes time.
    save_due: u64,
}

impl Minimizer<'_> {
    /// Takes the order and the bound of an earlier run, where they are better.
    fn restore(&mut self, control: &Control) -> Result<(), Error> {
        let Some(checkpoint) = &self.run.checkpoint else { return Ok(()) };
        checkpoint.bound(control).into_iter().for_each(|bound| self.lower.raise(bound));
        if let Some(order) = checkpoint.order() {
            // The earlier run began with the balanced effort, so this one need not repeat it.
            self.effort = self.request.effort;
            self.best.improve_with(&order, self.input.width(&order)?);
        }
        Ok(())
    }

    /// Saves the bound and the order to the checkpoint, where they have improved. `order` builds the
    /// stage's present order, whose components are at most `width` wide, and is called only if that is to
    /// be saved.
    fn save(&mut self, width: f64, order: impl FnOnce() -> Vec<Vertex>, meter: &Meter) {
        let Some(checkpoint) = &self.run.checkpoint else { return };
        if width < self.saved.1 && meter.work() >= self.save_due {
            checkpoint.save_order(order());
            let pause = meter.control.warm_up(WORK_PER_SAVED_WORD * self.input.graph().n() as u64);
            (self.saved.1, self.save_due) = (width, meter.work() + pause);
        }
        if self.lower.width() > self.saved.0 {
            self.saved.0 = self.lower.width();
            checkpoint.save_bound(&self.lower);
            checkpoint.drop_outdated(self.saved.0, self.saved.1);
        }
    }

    /// Adds the bound and `width` to the history and to progress reports, if either has moved.
    fn record(&mut self, width: f64, control: &Control) {
        let (lower, last) = (self.lower.width(), self.history.last());
        // A new stage starts from an upper bound on its width, which may be above what the last stage
        // reached. The recorded width must never rise.
        let width = last.map_or(width, |last| last.2.min(width));
        debug_assert!(last.is_none_or(|last| last.1 <= lower) && lower <= width);
        if last.is_none_or(|last| (last.1, last.2) != (lower, width)) {
            self.history.push((control.seconds(), lower, width));
            control.publish(|progress| progress.bounds = Some((lower, width)));
        }
    }

    /// Runs stages until the bounds meet, or the effort is spent.
    fn narrow(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        self.record(self.best.width, meter.control);
        if let Input::Weighted(weighted) = self.input {
            meter.spend(20 * weighted.graph().size())?;
            self.lower.raise(star_bound(weighted));
            by_thresholds(weighted, self.lower.width(), &mut self.best, meter)?;
        }
        while self.best.width > self.lower.width() {
            let floor =
                self.lower.width().max(STAGE_FLOOR * self.best.width).min(self.best.width.next_down());
            let (binding, floor) = match self.input.without_light_edges(floor) {
                Some(binding) => (binding, floor),
                None => (self.input.clone(), 0.0),
            };
            let mut stage = Stage::new(binding, floor, &self.best.order, self.lower.width());
            let mut reached_floor = stage.run(self, meter);
            if reached_floor == Ok(false) && self.effort != self.request.effort {
                self.effort = self.request.effort;
                stage.searches.iter_mut().flatten().for_each(|(_, search)| search.lift_budget());
                reached_floor = stage.run(self, meter);
            }
            self.best.order = stage.present_order();
            if !reached_floor? || floor == 0.0 {
                break;
            }
            self.best.width = self.input.measure(&self.best.order, meter)?;
        }
        Ok(())
    }
}

/// The work of narrowing all components down to one floor.
struct Stage {
    /// The input with only the edges that can exceed the floor in some order.
    binding: Input,
    floor: f64,
    components: Components,
    /// One component after another; out of date for those that are being searched.
    order: Vec<Vertex>,
    /// The components that have had no turn yet, each after an upper bound on its width. The widest is last.
    unopened: Vec<(f64, usize)>,
    /// The searches that have begun, each with its component. One becomes `None` when it is narrow enough.
    searches: Vec<Option<(usize, ComponentSearch)>>,
}

impl Stage {
    /// An empty `order` stands for 0, 1, 2, ...
    fn new(binding: Input, floor: f64, order: &[Vertex], lower: f64) -> Self {
        let components = Components::of(binding.graph());
        let given = (!order.is_empty()).then_some(order);
        let (positions, order) = (given.map(inverse), components.regroup(given));
        let estimate = |component| {
            (binding.width_of_component(components.members(component), positions.as_deref()), component)
        };
        let mut unopened: Vec<_> =
            (0..components.count()).map(estimate).filter(|&(width, _)| width > floor.max(lower)).collect();
        unopened.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { binding, floor, components, order, unopened, searches: Vec::new() }
    }

    /// Returns whether every component has come down to the floor or to the lower bound.
    fn run(&mut self, minimizer: &mut Minimizer, meter: &mut Meter) -> Result<bool, Halt> {
        let Minimizer { run, input, request, effort, .. } = *minimizer;
        let seed = meter.control.seed(request.seed);
        let (budget, request) = (effort.budget(input.graph()), &Request { effort, seed, ..*request });
        // The widest component goes first, and positive floats compare as their bits do. Among equally
        // wide ones, that with the least work so far goes first, since any of them may prove the bound.
        let rank = |at, search: &ComponentSearch| (search.width().to_bits(), Reverse(search.spent()), at);
        let searches = self.searches.iter().enumerate();
        let mut open: BinaryHeap<_> =
            searches.filter_map(|(at, search)| Some(rank(at, &search.as_ref()?.1))).collect();
        // The latest gain: the width that it reached, and the work until then.
        let mut gain = (f64::INFINITY, 0);
        loop {
            let widest_open = open.peek().map_or(0.0, |&(bits, _, _)| f64::from_bits(bits));
            let width = self.unopened.last().map_or(0.0, |&(width, _)| width).max(widest_open);
            if width <= self.floor.max(minimizer.lower.width()) {
                return Ok(true);
            }
            gain = if width < gain.0 { (width, meter.work()) } else { gain };
            let budget = budget.min(gain.1.saturating_add(effort.patience(input.graph())));
            minimizer.save(width, || self.present_order(), meter);
            minimizer.record(width, meter.control);
            let lower = &mut minimizer.lower;
            let widest = open.peek().and_then(|&(_, _, at): &(_, _, usize)| self.searches[at].as_ref());
            let exempt_work = widest.map_or(0, |(_, search)| search.exempt_work());
            let (at, is_new) = match self.unopened.pop_if(|(width, _)| *width > widest_open) {
                Some((_, component)) => (self.open(component, request, meter)?, true),
                None if meter.work() - exempt_work >= budget => return Ok(false),
                None => (open.pop().map_or(0, |(_, _, at)| at), false),
            };
            let Some((component, search)) = &mut self.searches[at] else { continue };
            meter.spend(200)?;
            if is_new {
                search.begin(lower, run, meter)?;
            } else if !search.take_turn(lower, meter)? {
                return Ok(false);
            }
            if search.width() > self.floor.max(lower.width()) {
                open.push(rank(at, search));
            } else {
                search.write_order(&mut self.order[self.components.span(*component)]);
                self.searches[at] = None;
            }
        }
    }

    /// Begins a search of the component and returns its number.
    fn open(&mut self, component: usize, request: &Request, meter: &mut Meter) -> Result<usize, Halt> {
        let present = &self.order[self.components.span(component)];
        let (graph, vertices, present) = self.components.localised(component, present, meter)?;
        let input = self.binding.on(Arc::new(graph), &vertices, meter)?;
        let (start, settings) =
            (input.measured(present, meter)?, (request.approach, request.effort, request.seed));
        self.searches
            .push(Some((component, ComponentSearch::new(input, vertices, start, self.floor, settings))));
        Ok(self.searches.len() - 1)
    }

    fn present_order(&self) -> Vec<Vertex> {
        let mut order = self.order.clone();
        for (component, search) in self.searches.iter().flatten() {
            search.write_order(&mut order[self.components.span(*component)]);
        }
        order
    }
}
