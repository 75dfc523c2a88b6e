//! What the solver gets from Python: SciPy's SuperLU.

use hallband_base::Meter;
use hallband_solver::{Buffer, Columns, Factors, Failure, Host, Pivots};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use super::Value;
use crate::interpreter::call_method;

pub(super) struct PythonHost<'a> {
    pub module: &'a Py<PyAny>,
    pub memory_limit: Option<usize>,
}

/// Runs `work` attached to the interpreter. Attaching fails once that has begun to shut down, which is
/// reported as an interrupt so that the solver stops.
fn in_python<R>(work: impl FnOnce(Python<'_>) -> PyResult<R>) -> Result<R, Failure> {
    let result = Python::try_attach(work).unwrap_or_else(|| Err(PyKeyboardInterrupt::new_err(())));
    result.map_err(|error| Failure::Foreign(Box::new(error)))
}

impl<T: Value> Host<T> for PythonHost<'_> {
    fn in_double(&self) -> &dyn Host<T::Double> {
        T::in_double(self)
    }

    fn superlu(
        &self,
        matrix: Columns<T>,
        threshold: f64,
        is_ordered: bool,
        is_brief: bool,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let n = matrix.starts.len() - 1;
        let found = in_python(|py| {
            let Columns { starts, rows, values } = matrix;
            let arrays = (
                PyArray1::from_vec(py, values),
                PyArray1::from_vec(py, rows),
                PyArray1::from_vec(py, starts),
            );
            let arguments = (arrays, threshold, is_ordered, is_brief, self.memory_limit);
            let object = call_method(self.module.bind(py), "superlu", arguments)?.unbind();
            (!object.is_none(py))
                .then(|| Ok(SuperLu { stored: object.getattr(py, "stored")?.extract(py)?, object, n }))
                .transpose()
        })?;
        Ok(Box::new(found.ok_or(Failure::Pivot)?))
    }
}

/// Factors that SciPy computed, held by a `hallband._solver.superlu.SuperLU` object.
struct SuperLu {
    object: Py<PyAny>,
    n: usize,
    stored: usize,
}

impl<T: Value> Factors<T> for SuperLu {
    fn padded_rows(&self) -> usize {
        self.n
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Failure> {
        in_python(|py| {
            let found =
                call_method(self.object.bind(py), "substitute", (PyArray1::from_slice(py, x), transposed))?;
            x.copy_from_slice(found.extract::<PyReadonlyArray1<T>>()?.as_slice()?);
            Ok(())
        })?;
        Ok(meter.spend(self.stored)?)
    }

    fn pivots(&self) -> Result<Pivots<T>, Failure> {
        in_python(|py| {
            let (values, has_odd_exchanges): (PyReadonlyArray1<T>, bool) =
                call_method(self.object.bind(py), "pivots", ())?.extract()?;
            Ok(Pivots { values: values.as_slice()?.to_vec(), has_odd_exchanges })
        })
    }

    fn stored(&self) -> usize {
        self.stored
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        // If the object were dropped while detached, PyO3 would only free it later, perhaps after the next
        // factors have been allocated.
        Python::try_attach(|py| self.object.drop_ref(py));
        Buffer::default()
    }
}
