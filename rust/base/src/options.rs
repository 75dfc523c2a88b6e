//! Lets a test or a benchmark change a setting for one call.

/// A number that steers a call, but cannot make its answer wrong. A *switch* is a setting that is 1 or 0.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    pub name: &'static str,
    pub default: f64,
}

/// This much work ends a call on one thread as a time limit does, but always at the same point.
pub const WORK_LIMIT: Setting = Setting { name: "work-limit", default: f64::INFINITY };
/// Whatever pays only in a long search, such as threads and tables, waits for some work first. Without that,
/// tests reach it on tiny graphs.
pub const WARM_UPS: Setting = Setting { name: "warm-ups", default: 1.0 };

/// The settings that differ from their defaults, which in an ordinary call none does.
#[derive(Debug, Clone, Default)]
pub struct Options(Vec<(&'static str, f64)>);

impl Options {
    pub fn with(mut self, setting: Setting, value: f64) -> Self {
        self.0.push((setting.name, value));
        self
    }

    pub fn without(self, switch: Setting) -> Self {
        self.with(switch, 0.0)
    }

    pub(crate) fn extend(&mut self, later: Self) {
        self.0.extend(later.0);
    }

    #[inline(always)]
    pub fn get(&self, setting: Setting) -> f64 {
        if self.0.is_empty() { setting.default } else { self.look_up(setting) }
    }

    #[cold]
    fn look_up(&self, setting: Setting) -> f64 {
        self.0.iter().rfind(|(name, _)| *name == setting.name).map_or(setting.default, |&(_, value)| value)
    }

    #[inline(always)]
    pub fn is_on(&self, switch: Setting) -> bool {
        self.get(switch) != 0.0
    }
}
