//! Chooses the size of the listed sets, and how deep to look for symmetry, from samples of the tree.
//! A plan changes only the cost of the search, so nothing here bears on its soundness.

use std::ops::ControlFlow;

use fastrand::Rng;
use hallband_base::{Halt, Meter, Options, WARM_UPS};

use super::state::{ListingSearch, Phase};
use crate::options::settings;
use crate::options::settings::LISTING_SIZE;
use crate::options::symmetry::WARM_UP_PASSES;
use crate::problem::High;
use crate::proof::engines::{ListingState, Turn};

/// A plan with smaller sets or with more symmetry must cost less than this share of the best one. The
/// cost of smaller sets rises steeply, and in rare subtrees that samples tend to miss.
const MARGIN: f64 = 0.85;
/// The first size tried leaves a random set this share of the far vertices it needs.
const FIRST_RARITY: f64 = 0.33;
/// The share of its forecast that the search may spend on samples.
const PLANNING_SHARE: f64 = 0.02;
/// The work of the first estimate of a plan, and the most for all of them.
const SAMPLE_WORK: (u64, u64) = (20_000, 400_000_000);

/// The parameters that determine the tree. The path of every piece begins with them, unless it is empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Plan {
    /// How many vertices a listed set has.
    pub(super) size: usize,
    /// Only the lists at a depth less than this look for automorphisms.
    pub(super) symmetric_depth: usize,
}

impl Plan {
    pub(super) const CODE_LENGTH: usize = 3;

    /// Encodes the plan as the start of a path. The code includes the options that change the order of
    /// rows, since those change which subtree a path names.
    pub(super) fn code(self, options: &Options) -> [u32; Self::CODE_LENGTH] {
        let [twins, absorption] =
            [settings::TWINS, settings::ABSORPTION].map(|switch| u64::from(options.is_on(switch)));
        let row_order = twins << 1 | absorption;
        [self.size as u32, self.symmetric_depth as u32, row_order as u32]
    }

    pub(super) fn of(path: &[u32]) -> Option<Self> {
        let [size, depth, ..] = *path else { return None };
        Some(Self { size: size as usize, symmetric_depth: depth as usize })
    }

    /// Returns the least size that the far set of a listed set may have, which is `d - size + 1`.
    #[inline(always)]
    pub(super) fn threshold(self, instance: &High) -> usize {
        instance.end_length() + 1 - self.size
    }
}

/// The changes to the best plan that a round tries, in this order. Each is repeated while it gains.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    None,
    MoreSymmetry,
    Larger,
    Smaller,
}

/// Looks for the cheapest plan by trying small changes to the best one so far. Each round uses larger
/// samples than the last, until they would cost too large a share of the search itself.
pub(super) struct PlanChooser {
    best: Plan,
    cost: f64,
    /// The round's first estimate, against which the cost of planning is weighed. `cost` is the least
    /// of several noisy estimates and so tends to be too low, which would end the planning too soon.
    first_cost: f64,
    change: Change,
    /// Whether larger sets have won in this round, in which case smaller ones are not tried.
    has_grown: bool,
    sample_work: u64,
    spent: u64,
}

impl PlanChooser {
    pub(super) fn new(search: &ListingSearch) -> Self {
        let (instance, options) = (&search.shared.instance, &search.shared.options);
        let (n, length) = (instance.graph().n() as f64, instance.end_length());
        let sparsity = 1.0 - instance.graph().size() as f64 / (n * n);
        // The first guess is the least size at which the expected far set of random vertices is small
        // enough, compared with the threshold.
        let is_rare =
            |&size: &usize| n * sparsity.powi(size as i32) <= FIRST_RARITY * (length + 1 - size) as f64;
        let size = match options.get(LISTING_SIZE) as usize {
            0 => (1..=length / 2).find(is_rare).unwrap_or(length.div_ceil(2)),
            fixed => fixed.min(length),
        };
        Self {
            best: Plan { size, symmetric_depth: 0 },
            cost: f64::INFINITY,
            first_cost: f64::INFINITY,
            change: Change::None,
            has_grown: false,
            sample_work: SAMPLE_WORK.0,
            spent: 0,
        }
    }

    /// Goes back to the start of the round in which an earlier run stopped.
    pub(super) fn resume(&mut self, best: Plan, sample_work: u64) {
        (self.best, self.sample_work, self.spent) = (best, sample_work, sample_work);
    }

    pub(super) fn describe(&self, listing_state: &mut ListingState, options: &Options) {
        (listing_state.plan, listing_state.sample_work) =
            (self.best.code(options).to_vec(), Some(self.sample_work));
    }
}

impl ListingSearch {
    /// Tries one plan, and ends the planning if that was the last. A sample may come upon an order.
    pub(super) fn go_on_planning(
        &mut self,
        mut chooser: Box<PlanChooser>,
        meter: &mut Meter,
    ) -> Result<Turn, Halt> {
        let before = meter.work();
        let mut has_gained = false;
        if let Some(plan) = self.changed_plan(&chooser, meter)? {
            (self.plan, self.phase, self.depth) = (plan, Phase::AtRoot, 0);
            let mut rng = Rng::with_seed(chooser.sample_work);
            let cost = match self.sample(meter.control.warm_up(chooser.sample_work), &mut rng, meter)? {
                ControlFlow::Continue(cost) => cost,
                ControlFlow::Break(found) => return Ok(found),
            };
            // Without warm-ups it looks for automorphisms wherever it can, whether or not that pays.
            let is_forced = chooser.change == Change::MoreSymmetry && !meter.control.is_on(WARM_UPS);
            let margin = if chooser.change == Change::Larger { 1.0 } else { MARGIN };
            has_gained = chooser.change != Change::None && (cost < margin * chooser.cost || is_forced);
            if chooser.change == Change::None {
                chooser.first_cost = cost;
            }
            if has_gained || chooser.change == Change::None {
                (chooser.best, chooser.cost) = (plan, cost);
            }
        }
        chooser.spent += meter.work() - before;
        chooser.has_grown |= has_gained && chooser.change == Change::Larger;
        // The workers of an executor wait for the plan, so the more they are, the sooner it must end.
        let share = PLANNING_SHARE / (meter.control.workers() as f64 / 10.0).max(1.0);
        let affordable = (share * chooser.first_cost).min(SAMPLE_WORK.1 as f64);
        let mut is_over = false;
        chooser.change = match chooser.change {
            same if has_gained => same,
            Change::None => Change::MoreSymmetry,
            Change::MoreSymmetry => Change::Larger,
            Change::Larger if !chooser.has_grown => Change::Smaller,
            Change::Larger | Change::Smaller => {
                (chooser.sample_work, chooser.has_grown) = (4 * chooser.sample_work, false);
                is_over = (chooser.spent + 3 * chooser.sample_work) as f64 > affordable;
                Change::None
            }
        };
        self.forecast = Some(chooser.cost + chooser.spent as f64);
        // A tree that costs little more than its samples is best searched at once.
        if is_over || chooser.first_cost < (8 * meter.control.warm_up(chooser.spent)) as f64 {
            (self.plan, self.phase) = (chooser.best, Phase::AtRoot);
        } else {
            self.phase = Phase::Planning(chooser);
        }
        Ok(Turn::Paused)
    }

    /// Returns the best plan with the chooser's present change applied, if that is possible and worth a try.
    fn changed_plan(&mut self, chooser: &PlanChooser, meter: &mut Meter) -> Result<Option<Plan>, Halt> {
        let (shared, Plan { size, symmetric_depth }) = (&*self.shared, chooser.best);
        let (graph, may_resize) = (shared.instance.graph(), !shared.options.is_on(LISTING_SIZE));
        let is_worth = |work: u64, meter: &Meter| chooser.cost >= meter.control.warm_up(work) as f64;
        Ok(match chooser.change {
            Change::None => Some(chooser.best),
            Change::Larger => (may_resize && size < shared.instance.end_length())
                .then_some(Plan { size: size + 1, symmetric_depth }),
            Change::Smaller => (may_resize && size > 1).then(|| Plan { size: size - 1, symmetric_depth }),
            Change::MoreSymmetry => {
                let may_look = shared.options.is_on(settings::SYMMETRY)
                    && symmetric_depth < size
                    && is_worth(WARM_UP_PASSES * graph.size() as u64, meter);
                let symmetry = if may_look { self.orbits.symmetry(shared, meter)? } else { None };
                symmetry
                    .filter(|symmetry| {
                        is_worth(
                            (graph.n() as u64 * symmetry.typical_work() / 2) << (3 * symmetric_depth).min(20),
                            meter,
                        )
                    })
                    .map(|_| Plan { size, symmetric_depth: symmetric_depth + 1 })
            }
        })
    }
}
