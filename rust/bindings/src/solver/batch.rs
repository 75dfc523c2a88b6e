//! Solves many systems that share one sparsity pattern, in a single call.

use std::sync::Arc;

use hallband_solver::{BandOrder, Batch, Error, FindOrder, Isa, Layout, Settings, Structure, are_finite};
use numpy::{Complex32, Complex64, Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::arguments::{Compressed, PySettings, structure_of};
use super::{Array, Value, Warned, copied, messages, run, with_values};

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
    let Some(structure) = structure_of(&matrix.0)? else { return Ok(None) };
    with_values!(matrix.1, values => solve((structure, values), &shifts, &b, sizes, settings.plain()?).map(Some))
}

fn own<T: Element + Copy>(array: &Array) -> PyResult<Vec<T>> {
    copied(array.extract::<PyReadonlyArray1<T>>()?.as_slice()?)
}

fn solve<'py, T: Value>(
    (structure, values): (Structure, &[T]),
    shifts: &Array,
    b: &Array<'py>,
    (count, shift_length): (usize, usize),
    settings: Settings,
) -> PyResult<Warned<Array<'py>>> {
    let (py, n) = (b.py(), structure.n());
    // The arrays are copied before detaching, since other threads may then write to them. Their contents are
    // checked only in the copies, so `unshared` is not needed.
    let (values, shifts, b) = (&copied(values)?, &own::<T::Double>(shifts)?, &own::<T>(b)?);
    if !are_finite(b, Isa::up_to(settings.vector_bits)) {
        let system = b.iter().position(|value| !value.size().is_finite()).unwrap_or(0) / n;
        return Err(PyValueError::new_err(format!("system {system}: b must not hold NaN or infinity")));
    }
    let (x, reports) = run(py, &settings, |context| {
        let order = (BandOrder::Quick(None), hallband_search::bordered_order as FindOrder);
        let layout = Arc::new(Layout::new(Arc::new(structure), values, None, order, &settings)?);
        let batch = Batch { layout, settings, count, values, shifts, shift_length, b };
        (T::entry_points().solve_batch)(&batch, context)
    })?;
    let mut warnings = Vec::new();
    for (system, report) in reports {
        let text = match report {
            Ok(warning) => messages::warning(warning, T::NAME, false),
            // A stop or a lack of memory is not about any one system.
            Err(error @ Error::Failure(_)) => return Err(messages::error(error, &settings)),
            Err(error) => Err(messages::error(error, &settings)),
        };
        let named = |error: PyErr| {
            PyErr::from_type(error.get_type(py), format!("system {system}: {}", error.value(py)))
        };
        warnings.push(format!("system {system}: {}", text.map_err(named)?));
    }
    let warning = warnings.first().map(|first| match warnings.len() - 1 {
        0 => first.clone(),
        others => format!("{first} ({others} more are in doubt)"),
    });
    Ok((PyArray1::from_vec(py, x).into_any(), warning))
}
