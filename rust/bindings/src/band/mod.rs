//! The band solver. Python owns every array of values; these calls only fill or read them.

mod pattern;
mod solve;

use hallband_band::Isa;
use hallband_core::Backend;
use hallband_core::runtime::memory;
use numpy::{Element, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::prelude::*;

use crate::convert::to_python_error;

type Array<'py> = Bound<'py, PyAny>;

/// Evaluates `$body` with `$T` as the type of the elements of `$array`.
macro_rules! with_type_of {
    ($array:expr, $T:ident => $body:expr) => {
        with_type_of!(@try $array, $T, $body, f64, f32, numpy::Complex64, numpy::Complex32)
    };
    (@try $array:expr, $T:ident, $body:expr, $($type:ty),+) => {
        $(if $array.is_instance_of::<numpy::PyArrayDyn<$type>>() {
            type $T = $type;
            $body
        } else)+ {
            Err(pyo3::exceptions::PyTypeError::new_err("expected real or complex floating point"))
        }
    };
}
use with_type_of;

fn read<'py, T: Element>(array: &Array<'py>) -> PyResult<PyReadonlyArrayDyn<'py, T>> {
    Ok(array.cast::<PyArrayDyn<T>>()?.try_readonly()?)
}

fn write<'py, T: Element>(array: &Array<'py>) -> PyResult<PyReadwriteArrayDyn<'py, T>> {
    Ok(array.cast::<PyArrayDyn<T>>()?.try_readwrite()?)
}

fn require(bytes: usize) -> PyResult<()> {
    memory::require(bytes).map_err(to_python_error)
}

/// No wider than the bit kernel, so that one variable can force both. AVX-512 is never chosen: on
/// an AMD EPYC the compiler's version of these loops is ten times slower than with AVX2.
fn isa() -> PyResult<Isa> {
    Ok(Isa::up_to(match Backend::selected().map_err(to_python_error)?.name() {
        "portable" => 128,
        _ => 256,
    }))
}

pub fn add_to(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<pattern::PyStructure>()?;
    module.add_class::<pattern::PyPattern>()?;
    module.add_class::<pattern::PySurvey>()?;
    module.add_function(wrap_pyfunction!(solve::solve_cholesky, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve_lu, module)?)?;
    module.add_function(wrap_pyfunction!(solve::subtract_product, module)?)
}
