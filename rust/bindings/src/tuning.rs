//! For benchmarks: changes the options of every later call in this process, and counts their work.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

use hallband_core::Options;
use hallband_core::runtime::{Accounts, Control};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

static OPTIONS: RwLock<Option<Options>> = RwLock::new(None);
static ACCOUNTS: Accounts = Accounts::new();

/// Makes later calls use the default options, except for the switches in `off` and the given `settings`.
/// Those calls also record their work for `take_accounts`.
#[pyfunction]
pub fn tune(off: Vec<String>, settings: BTreeMap<String, f64>) -> PyResult<()> {
    let unknown = |kind, name: &String| PyValueError::new_err(format!("there is no {kind} {name:?}"));
    let mut options = Options::default();
    for name in &off {
        options = options.without(name).ok_or_else(|| unknown("switch", name))?;
    }
    for (name, &value) in &settings {
        options = options.with(name, value).ok_or_else(|| unknown("setting", name))?;
    }
    *OPTIONS.write().unwrap_or_else(PoisonError::into_inner) = Some(options);
    Ok(())
}

/// Returns the work and the seconds that each bound, engine or heuristic has used since the last call of this
/// function.
#[pyfunction]
pub fn take_accounts() -> BTreeMap<&'static str, (u64, f64)> {
    ACCOUNTS.take()
}

pub fn applied_to(control: Control) -> Control {
    match *OPTIONS.read().unwrap_or_else(PoisonError::into_inner) {
        Some(options) => control.with_options(options).with_accounts(&ACCOUNTS),
        None => control,
    }
}
