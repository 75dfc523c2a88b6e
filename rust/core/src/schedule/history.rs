//! How the two bounds of a minimisation close, for its result and for progress reports.

use crate::control::Control;
use crate::heuristics::Width;

/// Seconds, lower bound and width, whenever one of the two moved.
#[derive(Default)]
pub struct History<W>(Vec<(f64, W, W)>);

impl<W: Width> History<W> {
    pub fn record(&mut self, lower: W, width: W, control: &Control) {
        if self.0.last().is_some_and(|last| (last.1, last.2) == (lower, width)) {
            return;
        }
        self.0.push((control.seconds(), lower, width));
        // The given order is often so wide that any first guess would close nearly all of its gap.
        let (_, first_lower, first_width) = self.0[self.0.len().min(2) - 1];
        let first_gap = (first_width.real() - first_lower.real()).max(f64::MIN_POSITIVE);
        control.publish(|progress| {
            progress.bounds = Some((lower.real(), width.real()));
            progress.fraction = 1.0 - (width.real() - lower.real()) / first_gap;
        });
    }

    pub fn end(mut self, lower: W, width: W, control: &Control) -> Vec<(f64, W, W)> {
        self.0.push((control.seconds(), lower, width));
        self.0
    }
}
