//! Chooses the size of the listed sets, and how deep to look for symmetry, from samples of the tree.
//! A plan changes only the cost of the search, so nothing here bears on its soundness.

use std::ops::ControlFlow;

use hallband_base::{Halt, Meter, Options};

use super::state::{ListingSearch, Phase};
use crate::options::SYMMETRY_DELAY;
use crate::options::settings;
use crate::proof::engines::{Path, Piece, Turn};

/// Samples of this much work may well be off by a factor of two, and their error falls with the root of their
/// work. Near the best plan the cost is flat, so a change must gain more than that error.
const NOISY_WORK: f64 = 5e5;
/// The first size tried leaves a random set this share of the far vertices it needs.
const FIRST_RARITY: f64 = 0.14;
/// The share of its forecast that the search may spend on samples.
const PLANNING_SHARE: f64 = 0.02;
/// Separating the rows of the circles saves about a third of the work, which samples are too noisy to show.
/// The first pass may cost this share of the forecast, and each further one ever less, up to so many.
const SEPARATING_SHARE: f64 = 0.15;
const MOST_PASSES: usize = 4;
/// The work of the first estimate of a plan, and the most for all of them.
const SAMPLE_WORK: (u64, u64) = (20_000, 400_000_000);

/// The parameters that determine the tree. The path of every piece begins with them, unless it is empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Plan {
    /// How many vertices a listed set has.
    pub(super) size: usize,
    /// Only the lists at a depth less than this look for automorphisms.
    pub(super) symmetric_depth: usize,
    /// The passes that separate the rows on each circle.
    pub(super) passes: usize,
}

impl Plan {
    pub(super) const CODE_LENGTH: usize = 4;

    /// Encodes the plan as the start of a path. The code includes the option that changes the tree.
    pub(super) fn code(self, options: &Options) -> Path {
        let parts = [self.size, self.symmetric_depth, self.passes, options.is_on(settings::TWINS).into()];
        parts.map(|part| part as u32).to_vec()
    }

    pub(super) fn of(path: &[u32]) -> Option<Self> {
        let [size, symmetric_depth, passes] = path.first_chunk()?.map(|part| part as usize);
        Some(Self { size, symmetric_depth, passes })
    }
}

/// The sizes that a round tries, in this order. A change is repeated while it gains.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Change {
    #[default]
    None,
    Larger,
    Smaller,
}

/// Looks for the cheapest plan by trying small changes to the best one so far. Each round uses larger
/// samples than the last, until they would cost too large a share of the search itself.
#[derive(Default)]
pub(super) struct PlanChooser {
    pub(super) best: Plan,
    cost: f64,
    pass_work: f64,
    /// `cost` is the least of several noisy estimates, and so tends to be too low. That would end the
    /// planning too soon and starve the other tactics. This one falls only slowly from round to round.
    upper_cost: f64,
    change: Change,
    /// Whether larger sets have won in this round, in which case smaller ones are not tried.
    has_grown: bool,
    pub(super) sample_work: u64,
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
        let size = match options.get(settings::LISTING_SIZE) as usize {
            0 => (1..=length / 2).find(is_rare).unwrap_or(length.div_ceil(2)),
            fixed => fixed.min(length),
        };
        let best = Plan { size, ..Plan::default() };
        Self { best, cost: f64::INFINITY, sample_work: SAMPLE_WORK.0, ..Self::default() }
    }

    /// Goes back to the start of the round in which an earlier run stopped.
    pub(super) fn resume(&mut self, best: Plan, sample_work: u64) {
        (self.best, self.sample_work, self.spent) = (best, sample_work, sample_work);
    }
}

impl ListingSearch {
    /// Tries one plan, and ends the planning if that was the last. A sample may come upon an order.
    pub(super) fn go_on_planning(
        &mut self,
        mut chooser: Box<PlanChooser>,
        meter: &mut Meter,
    ) -> Result<Turn, Halt> {
        let (before, Plan { size, .. }, mut has_gained) = (meter.work(), chooser.best, false);
        let size = match chooser.change {
            Change::None => size,
            _ if self.shared.options.is_on(settings::LISTING_SIZE) => 0,
            Change::Larger => size + 1,
            Change::Smaller => size - 1,
        };
        if (1..=self.shared.instance.end_length()).contains(&size) {
            let plan = Plan { size, ..chooser.best };
            let tree = Piece::new(self.code_of(plan), 1.0);
            self.plan = plan;
            let sampled = self.sample(&[tree], meter.control.warm_up(chooser.sample_work), meter)?;
            self.piece = Piece::WHOLE;
            let cost = match sampled {
                ControlFlow::Continue(cost) => cost,
                ControlFlow::Break(found) => return Ok(found),
            };
            // The cost of smaller sets rises steeply, and in rare subtrees that samples tend to miss.
            let error = 0.05 + (NOISY_WORK / chooser.sample_work as f64).sqrt();
            match chooser.change {
                Change::None => chooser.upper_cost = cost.max(chooser.upper_cost / 8.0),
                Change::Larger if !chooser.has_grown => {
                    chooser.upper_cost = chooser.upper_cost.max(cost / 2.0)
                }
                _ => {}
            }
            let margin = 1.0 + if chooser.change == Change::Smaller { 3.0 * error } else { error };
            has_gained = chooser.change != Change::None && margin * cost < chooser.cost;
            if has_gained || chooser.change == Change::None {
                (chooser.best, chooser.cost, chooser.pass_work) = (plan, cost, self.pass_work);
            }
        }
        let goes_deeper = self.symmetry_pays(chooser.best, chooser.upper_cost, meter)?;
        chooser.best.symmetric_depth += usize::from(goes_deeper);
        chooser.spent += meter.work() - before;
        chooser.has_grown |= has_gained && chooser.change == Change::Larger;
        // The workers of an executor wait for the plan, so the more they are, the sooner it must end.
        let share = PLANNING_SHARE / (meter.control.workers() as f64 / 10.0).max(1.0);
        let affordable = (share * chooser.upper_cost).min(SAMPLE_WORK.1 as f64);
        // A tree that costs little more than its samples is best searched at once.
        let mut is_over =
            !goes_deeper && chooser.upper_cost < (8 * meter.control.warm_up(chooser.spent)) as f64;
        chooser.change = match chooser.change {
            _ if goes_deeper => Change::None,
            same if has_gained => same,
            Change::None => Change::Larger,
            Change::Larger if !chooser.has_grown => Change::Smaller,
            Change::Larger | Change::Smaller => {
                (chooser.sample_work, chooser.has_grown) = (4 * chooser.sample_work, false);
                is_over |= (chooser.spent + 3 * chooser.sample_work) as f64 > affordable;
                Change::None
            }
        };
        self.forecast = Some(chooser.cost.max(chooser.upper_cost / 2.0) + chooser.spent as f64);
        self.weigh_card(chooser.cost, meter);
        if is_over {
            let pass_work = meter.control.warm_up(chooser.pass_work as u64) as f64;
            let passes = MOST_PASSES.min((SEPARATING_SHARE * chooser.cost / pass_work).sqrt() as usize);
            (self.plan, self.phase) = (Plan { passes, ..chooser.best }, Phase::AtRoot);
        } else {
            self.phase = Phase::Planning(chooser);
        }
        Ok(Turn::Paused)
    }

    /// Whether a search of this cost can afford to look for automorphisms one list deeper than the plan does,
    /// and may find some. It needs no sample, since a list uses its orbits only if they are large enough to
    /// gain.
    fn symmetry_pays(&mut self, plan: Plan, cost: f64, meter: &mut Meter) -> Result<bool, Halt> {
        let (graph, control) = (self.shared.instance.graph(), meter.control);
        let is_worth = |work: u64| cost >= control.warm_up(work) as f64;
        if !(control.is_on(settings::SYMMETRY)
            && plan.symmetric_depth < plan.size.min(self.orbits.deepest + 1)
            && is_worth(SYMMETRY_DELAY * graph.size() as u64))
        {
            return Ok(false);
        }
        let work = self.orbits.symmetry(&self.shared, meter)?.map(|symmetry| symmetry.typical_work());
        Ok(work.is_some_and(|work| {
            is_worth((graph.n() as u64 * work / 2) << (3 * plan.symmetric_depth).min(20))
        }))
    }
}
