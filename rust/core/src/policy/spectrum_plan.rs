//! When the eigenvalue bound runs. It gives nothing until it ends, so it runs in one go or never.

use super::fair_share::FairShare;
use crate::proof::Tactic;
use crate::proof::bounds::ComponentBounds;
use crate::runtime::{Halt, Meter};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SpectrumPlan {
    Unknown,
    Costs(u64),
    /// As this party.
    Running(usize),
    Over,
}

impl SpectrumPlan {
    /// The plan after the work that `share` has seen, on a graph whose pass costs `pass`.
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
