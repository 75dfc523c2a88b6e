//! For benchmarks: changes the options of every later call in this process, and counts their work.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

use hallband_base::{Accounts, Control, Limits, Observer, Options, lock};
use hallband_search::SETTINGS;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

static OPTIONS: RwLock<Option<Options>> = RwLock::new(None);
static ACCOUNTS: Accounts = Accounts::new(BTreeMap::new());

/// Makes later calls use the defaults, except for the given `settings`. Those calls also record their work
/// for `take_accounts`.
#[pyfunction]
pub fn tune(settings: BTreeMap<String, f64>) -> PyResult<()> {
    let mut options = Options::default();
    for (name, &value) in &settings {
        let setting = SETTINGS.iter().find(|setting| setting.name == name);
        let unknown = || PyValueError::new_err(format!("there is no setting {name:?}"));
        options = options.with(*setting.ok_or_else(unknown)?, value);
    }
    *OPTIONS.write().unwrap_or_else(PoisonError::into_inner) = Some(options);
    Ok(())
}

/// Returns the work and the seconds that each bound, engine or heuristic has used since the last call of this
/// function.
#[pyfunction]
pub fn take_accounts() -> BTreeMap<&'static str, (u64, f64)> {
    std::mem::take(&mut lock(&ACCOUNTS))
}

/// Makes the control of one call, with the options that `tune` has set.
pub fn new_control(limits: Limits, observer: Observer) -> Control {
    let control = Control::new(limits).observed_by(observer);
    match OPTIONS.read().unwrap_or_else(PoisonError::into_inner).clone() {
        Some(options) => control.with_options(options).with_accounts(&ACCOUNTS),
        None => control,
    }
}
