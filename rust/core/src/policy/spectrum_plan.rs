//! Decides when a minimisation starts the eigenvalue bound.
//!
//! That bound is costly, and gives nothing until it ends. So it waits until the other work has reached a
//! fraction of its estimated cost, which spares easy graphs. It then starts only if it can end before the
//! deadline, and gets nearly all the work until it does.

use super::fair_share::FairShare;
use crate::proof::Tactic;
use crate::proof::bounds::ComponentBounds;
use crate::runtime::{Halt, Meter};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SpectrumPlan {
    /// The bound is wanted, but its cost has not yet been estimated.
    Unknown,
    /// It waits to start, and will take about this much work.
    Costs(u64),
    /// It is running, as the party of this number in the component's [`FairShare`].
    Running(usize),
    /// It has ended, or is not to run.
    Over,
}

impl SpectrumPlan {
    /// Moves on to the next state, if the work that `share` has counted is enough for that. `pass` is the
    /// work of one pass over the graph.
    pub fn revised(
        self,
        bounds: &mut ComponentBounds,
        share: &mut FairShare,
        pass: u64,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let (spent, settings) = (share.total_spent(), meter.control.options().component);
        Ok(match self {
            Self::Unknown if spent >= settings.spectrum_passes * pass => {
                Self::Costs(meter.book(Tactic::Spectrum.account(), |meter| bounds.spectrum_cost(meter))?)
            }
            Self::Costs(cost) if spent >= cost / settings.spectrum_divisor => {
                match settings.spectrum_margin * cost as f64 <= meter.work_left() {
                    true => Self::Running(share.join(|_| true)),
                    false => Self::Over,
                }
            }
            plan => plan,
        })
    }
}
