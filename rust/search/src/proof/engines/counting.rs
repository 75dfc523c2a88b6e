//! Wraps the lower bounds that take more than one turn as engines, so that they can share the time with
//! the searches. Each refutes one width or gives up, and never finds an order. `proof::bounds` explains
//! why they are sound.

use hallband_base::{Halt, Meter};

use super::{Engine, Turn};
use crate::proof::bounds::{BallScan, Spectrum};
use crate::proof::evidence::Evidence;

/// The bound alpha or gamma. The scan must have been made for the range `k..=k + 1`, so that any bound
/// that it reports refutes `k`.
pub struct BallTest(pub BallScan);

impl Engine for BallTest {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let is_complete = self.0.advance(budget, meter)?;
        Ok(match self.0.bound() {
            Some(_) => Turn::No,
            None if is_complete => Turn::GaveUp,
            None => Turn::Paused,
        })
    }

    fn evidence(&self, name: &'static str) -> Evidence {
        self.0.bound().map(|bound| bound.evidence().clone()).unwrap_or(Evidence::Search(name, None))
    }
}

/// The eigenvalue bound, with the width `k` that it is to refute.
pub struct SpectrumTest(pub Spectrum, pub usize);

impl Engine for SpectrumTest {
    fn run(&mut self, budget: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        let Self(spectrum, k) = self;
        Ok(match spectrum.advance(&(*k..*k + 1), budget, meter)? {
            (Some(bound), _) if bound.width() > *k as f64 => Turn::No,
            (_, true) => Turn::Paused,
            (_, false) => Turn::GaveUp,
        })
    }

    fn evidence(&self, _: &'static str) -> Evidence {
        Evidence::Spectrum
    }
}
