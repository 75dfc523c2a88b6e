//! Solves many systems that share one sparsity pattern, in a single call.

use std::sync::Arc;

use hallband_solver::{BandOrder, Batch, Error, Isa, Layout, Settings, Structure, Warning, are_finite};
use numpy::{Complex32, Complex64, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::arguments::{Compressed, PySettings};
use super::{Array, Caller, Value, Warned, copied, messages, with_values};

/// The values and `b` are flat arrays of one type, and `shifts` has it in double precision. `sizes` are the
/// number of systems, and how many numbers each adds to its diagonal: none, one for all rows, or one for each
/// row. Returns `None` if the index arrays are invalid, differ in type, or hold a position twice.
#[pyfunction]
pub fn solve_many<'py>(
    matrix: (Compressed<'py>, Array<'py>),
    shifts: Array<'py>,
    b: Array<'py>,
    sizes: (usize, usize),
    settings: PySettings,
) -> PyResult<Option<Warned<Array<'py>>>> {
    let Some(structure) = matrix.0.structure()? else { return Ok(None) };
    let caller = Caller { threads: settings.threads };
    with_values!(matrix.1, values => {
        // The arrays are copied before detaching, since other threads may then write to them. Their contents
        // are checked only in the copies, so `unshared` is not needed.
        let arrays = (copied(values)?, own(&shifts)?, own(&b)?);
        solve(b.py(), caller, structure, arrays, sizes, (settings.plain()?, settings.keep_zeros)).map(Some)
    })
}

fn own<T: Value>(array: &Array) -> PyResult<Vec<T>> {
    copied(array.extract::<PyReadonlyArray1<T>>()?.as_slice()?)
}

fn solve<'py, T: Value>(
    py: Python<'py>,
    caller: Caller,
    structure: Structure,
    (values, shifts, b): (Vec<T>, Vec<T::Double>, Vec<T>),
    (count, shift_length): (usize, usize),
    (settings, keep_zeros): (Settings, bool),
) -> PyResult<Warned<Array<'py>>> {
    let n = structure.n();
    if !are_finite(&b, Isa::up_to(settings.vector_bits)) {
        let system = b.iter().position(|value| !value.size().is_finite()).unwrap_or(0) / n;
        return Err(PyValueError::new_err(format!("system {system}: b must not hold NaN or infinity")));
    }
    let outcome = caller.run(py, &settings, |context| {
        let counted = (!keep_zeros).then_some(&values[..]);
        let layout = Layout::new(
            Arc::new(structure),
            counted,
            None,
            (BandOrder::Quick(None), hallband_search::bordered_order),
            &settings,
        )?;
        let batch = Batch {
            layout: Arc::new(layout),
            settings,
            count,
            values: &values,
            shifts: &shifts,
            shift_length,
            b: &b,
        };
        (T::entry_points().solve_batch)(&batch, context)
    })?;
    let naming = |system: usize, error: PyErr| {
        PyErr::from_type(error.get_type(py), format!("system {system}: {}", error.value(py)))
    };
    let end = outcome.error.as_ref().map_or(count, |error| error.0);
    let warnings = outcome.warnings.iter().filter(|warning| warning.0 < end);
    let worded = |&(system, warning): &(usize, Warning)| {
        messages::warning(warning, T::NAME)
            .map(|text| format!("system {system}: {text}"))
            .map_err(|error| naming(system, error))
    };
    let warnings = warnings.map(worded).collect::<PyResult<Vec<String>>>()?;
    if let Some((system, error)) = outcome.error {
        let is_about_the_system = !matches!(error, Error::Failure(_));
        let error = messages::error(error, &settings);
        return Err(if is_about_the_system { naming(system, error) } else { error });
    }
    let warning = warnings.first().map(|first| match warnings.len() - 1 {
        0 => first.clone(),
        others => format!("{first} ({others} more are in doubt)"),
    });
    Ok((PyArray1::from_vec(py, outcome.x).into_any(), warning))
}
