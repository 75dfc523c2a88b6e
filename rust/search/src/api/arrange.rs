//! Orders a whole graph for any criterion, such as the profile, and with any vertices pinned to the ends.
//!
//! The search is in `arrangement`, and proves nothing. This file gives it its starts and its rounds of
//! work, and checks and measures each order that it finds.

use hallband_base::{Control, Error, Meter};

use super::minimize::{Request, minimize};
use crate::arrangement::{Criterion, OrderSearch, Value, are_tridiagonal};
use crate::graph::Vertex;
use crate::options::REPEATABLE_WORKERS;
use crate::policy::Effort;
use crate::problem::{Input, Pins};

/// The rounds of the balanced effort, as shares of its work.
const ROUND_SHARES: [f64; 3] = [0.25, 0.25, 0.5];
/// Under a deadline, rounds grow to this much work for each worker.
const LONGEST_ROUND: f64 = 4e9;
/// A round is planned to take at most this share of the time that is left.
const TIME_USED: f64 = 0.85;

/// What [`arrange`] is to minimise, and how hard it is to try.
#[derive(Debug, Clone, Copy)]
pub struct Brief<'a> {
    /// What is minimised.
    pub criterion: Criterion,
    /// The vertices that must come first or last.
    pub pins: &'a Pins,
    /// When to stop. The exact effort goes on until the deadline, or until it has long gained nothing. It
    /// proves nothing here.
    pub effort: Effort,
    /// An order to start from. It need not meet the pins.
    pub initial: Option<&'a [Vertex]>,
    /// The seed for the random choices of the heuristics.
    pub seed: u64,
}

/// An order that meets the pins.
#[derive(Debug, Clone, PartialEq)]
pub struct Arranged {
    /// No worse than the given order or the initial one, where those meet the pins.
    pub order: Vec<Vertex>,
    /// Under [`Criterion::Blocks`], the size of each block.
    pub sizes: Vec<u32>,
    /// The criterion's value for `order`, measured again on the caller's graph.
    pub value: Value,
    /// Its value for the initial order if there is one, or else for the order 0, 1, 2, ...
    pub initial_value: Value,
}

/// The best order that the effort and the limits allow. A halt ends it early with what it has.
pub fn arrange(input: &Input, brief: &Brief, control: &Control) -> Result<Arranged, Error> {
    let graph = input.graph();
    control.require_room_for(graph.working_bytes() * if brief.effort == Effort::Fast { 1 } else { 3 })?;
    let numbered: Vec<Vertex> = graph.vertices().collect();
    let initial = brief.initial.unwrap_or(&numbered);
    // Measuring the bandwidth is a cheap way to check that the initial order is a permutation, which it
    // must be before it is cut into blocks.
    brief.initial.map(|initial| graph.width(initial)).transpose()?;
    let sizes = brief.criterion.blocks_of(graph, brief.pins, initial);
    let initial_value = brief.criterion.measure(input, Some(initial), &sizes)?;
    let mut arranger = Arranger { input, brief, control, best: None, initial_value };
    let mut starts = vec![numbered];
    starts.extend(brief.initial.map(<[Vertex]>::to_vec));
    starts.iter().rev().try_for_each(|order| arranger.offer_order(order.clone()))?;

    if brief.criterion == Criterion::Bandwidth {
        // `minimize` is far better at the bandwidth, but knows no pins. With pins, its order and the
        // reverse of that serve as starts for the search below.
        let effort = if brief.pins.is_empty() { brief.effort } else { brief.effort.min(Effort::Balanced) };
        let request = Request { effort, initial: brief.initial, seed: brief.seed, ..Request::default() };
        let order = minimize(input, &request, control)?.order;
        starts.extend([order.iter().rev().copied().collect(), order.clone()]);
        arranger.offer_order(order)?;
    }
    if brief.criterion != Criterion::Bandwidth || !brief.pins.is_empty() {
        arranger.search(starts, &mut control.meter())?;
    }
    arranger.best.ok_or_else(|| Error::Unverified("no ordering was kept".into()))
}

struct Arranger<'a> {
    input: &'a Input,
    brief: &'a Brief<'a>,
    control: &'a Control<'a>,
    best: Option<Arranged>,
    initial_value: Value,
}

impl Arranger<'_> {
    /// Offers any permutation as a result, after moving its pinned vertices to their ends.
    fn offer_order(&mut self, mut order: Vec<Vertex>) -> Result<(), Error> {
        self.brief.pins.enforce(&mut order);
        let sizes = self.brief.criterion.blocks_of(self.input.graph(), self.brief.pins, &order);
        self.offer((order, sizes))
    }

    /// Every result passes through here, and is checked and measured on the caller's own graph.
    fn offer(&mut self, (order, sizes): (Vec<Vertex>, Vec<u32>)) -> Result<(), Error> {
        let (Brief { criterion, pins, .. }, graph) = (*self.brief, self.input.graph());
        let value = criterion.measure(self.input, Some(&order), &sizes)?;
        if !pins.are_met_by(&order)
            || (criterion == Criterion::Blocks && !are_tridiagonal(graph, pins, &order, &sizes))
        {
            return Err(Error::Unverified("an ordering breaks its pins or its blocks".into()));
        }
        if self.best.as_ref().is_none_or(|best| value < best.value) {
            self.best = Some(Arranged { order, sizes, value, initial_value: self.initial_value });
        }
        if criterion != Criterion::Bandwidth || !pins.is_empty() {
            self.control
                .publish(|progress| progress.value = self.best.as_ref().map(|best| best.value.rounded()));
        }
        Ok(())
    }

    /// Runs the search in rounds. The first few make up the balanced effort, and have a fixed number of
    /// workers so that the result does not depend on the threads. The exact effort goes on with growing
    /// rounds on all threads.
    fn search(&mut self, starts: Vec<Vec<Vertex>>, meter: &mut Meter) -> Result<(), Error> {
        let Brief { criterion, pins, effort, seed, .. } = *self.brief;
        let budget = effort.min(Effort::Balanced).budget(self.input.graph());
        let assignment = (self.input, criterion, pins);
        let Ok(mut search) = OrderSearch::new(assignment, starts, seed, budget / 2, meter) else {
            return Ok(());
        };
        let mut goes_on = search.begin(meter).map(|()| effort != Effort::Fast);
        for round in 0.. {
            self.offer(search.best())?;
            let (planned, workers) = match ROUND_SHARES.get(round) {
                _ if goes_on != Ok(true) => break,
                Some(share) => (share * budget as f64, REPEATABLE_WORKERS),
                None if effort == Effort::Balanced => break,
                None => {
                    let workers = meter.threads_for(self.input.graph().working_bytes());
                    let longest = LONGEST_ROUND.max(4.0 * budget as f64) * workers as f64;
                    (longest.min(meter.work() as f64 / 2.0), workers)
                }
            };
            // An annealing that the deadline cuts short gives nothing, so the last one is planned to fit.
            goes_on = search.round(planned.min(TIME_USED * meter.work_left()) as u64, workers, meter);
            goes_on = goes_on.and_then(|goes_on| self.control.poll().map(|()| goes_on));
        }
        Ok(())
    }
}
