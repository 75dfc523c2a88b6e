//! How the two bounds of a minimisation close, for its result and for progress reports.

use hallband_base::Control;

/// The seconds, the lower bound and the best width, recorded whenever the bound or the width has moved.
#[derive(Default)]
pub struct History(Vec<(f64, f64, f64)>);

impl History {
    pub fn record(&mut self, lower: f64, width: f64, control: &Control) {
        // A new stage starts from an upper bound on its width, which may be above what the last stage
        // reached. The recorded width must never rise.
        let width = self.0.last().map_or(width, |last| last.2.min(width));
        debug_assert!(self.0.last().is_none_or(|last| last.1 <= lower) && lower <= width);
        if self.0.last().is_some_and(|last| (last.1, last.2) == (lower, width)) {
            return;
        }
        self.0.push((control.seconds(), lower, width));
        control.publish(|progress| progress.bounds = Some((lower, width)));
    }

    pub fn end(mut self, lower: f64, width: f64, control: &Control) -> Vec<(f64, f64, f64)> {
        self.0.push((control.seconds(), lower, width));
        self.0
    }
}
