//! The switches, settings and constants that steer a call. They decide how long it takes and how good an
//! order it finds within its limits, but none can make an answer wrong.
//!
//! Work is counted in units of about a nanosecond. A *pass* is the work of one visit to every vertex and arc.
//! `benches/ablation.py` measures what a switch or a setting is worth.

mod constants;
mod settings;
mod switches;

use std::ops::Deref;

pub use constants::*;
pub use settings::*;
pub use switches::{SWITCHES, Switch};

/// The switches that are off and the settings of one call. Only tests and benchmarks change them.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// One bit for each [`Switch`], set if it is off.
    off: u64,
    /// The index of the available kernel that is to run. With `None`, the one selected for this processor
    /// does.
    pub(crate) kernel: Option<usize>,
    pub(crate) settings: &'static Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self { off: 0, kernel: None, settings: &Settings::DEFAULT }
    }
}

impl Options {
    /// Returns these options with the named switch off as well, or `None` if no switch has that name.
    pub fn without(self, name: &str) -> Option<Self> {
        SWITCHES.iter().position(|&known| known == name).map(|at| Self { off: self.off | 1 << at, ..self })
    }

    /// Returns these options with another value for the named setting, or `None` if no setting has that name.
    /// The changed table is never freed, which lets every ordinary call share the default one without
    /// counting references.
    pub fn with(self, name: &str, value: f64) -> Option<Self> {
        let settings = self.settings.with(name, value)?;
        Some(Self { settings: Box::leak(Box::new(settings)), ..self })
    }

    pub(crate) fn without_one(self, switch: Switch) -> Self {
        Self { off: self.off | 1 << switch as u32, ..self }
    }

    #[inline(always)]
    pub(crate) fn is_on(self, switch: Switch) -> bool {
        self.off >> switch as u32 & 1 == 0
    }
}

impl Deref for Options {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        self.settings
    }
}
