//! The bindings of the linear solver. Rust owns the matrix and its factors, so that a refactorisation or a
//! solve is a single call from Python.

mod arguments;
mod batch;
mod messages;

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use hallband_base::memory;
use hallband_solver::{
    Answer, BandOrder, Buffer, Context, Error, FindOrder, Layout, Matrix, Number, Operation, Settings,
    System, Through, are_finite,
};
use numpy::{
    Complex32, Complex64, Element, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::convert::to_python_error;
use crate::supervise::{default_limits, supervise};
use crate::{convert, unshared};
use arguments::{Compressed, PySettings, has_structure, structure_of};
pub use batch::solve_many;

type Array<'py> = Bound<'py, PyAny>;
/// The numbers of diagonals below and above the main one.
type Extent = (usize, usize);

enum AnySystem {
    Single(System<f32>),
    Double(System<f64>),
    ComplexSingle(System<Complex32>),
    ComplexDouble(System<Complex64>),
}

/// Evaluates `$body` with `$name` as the system, whatever its type.
macro_rules! with_system {
    ($any:expr, $name:ident => $body:expr) => {
        match $any {
            AnySystem::Single($name) => $body,
            AnySystem::Double($name) => $body,
            AnySystem::ComplexSingle($name) => $body,
            AnySystem::ComplexDouble($name) => $body,
        }
    };
}

/// Evaluates `$body` with `$name` as the elements of a vector, whatever their type.
macro_rules! with_values {
    ($array:expr, $name:ident => $body:expr) => {
        with_values!(@try $array, $name, $body, f64, f32, Complex64, Complex32)
    };
    (@try $array:expr, $name:ident, $body:expr, $($type:ty),+) => {
        $(if let Ok(typed) = $array.cast::<PyArray1<$type>>() {
            let typed = typed.try_readonly()?;
            let $name = typed.as_slice()?;
            $body
        } else)+ {
            Err(PyTypeError::new_err("expected a vector of real or complex floating point"))
        }
    };
}
use with_values;

/// One of the four number types in which the solver works, with its variant of `AnySystem`.
trait Value: Number<Double: Element> + Element {
    /// NumPy's name for the type, for use in messages.
    const NAME: &str;
    const VARIANT: fn(System<Self>) -> AnySystem;
}

macro_rules! values {
    ($($type:ty: $variant:ident, $name:literal;)+) => {$(
        impl Value for $type {
            const NAME: &str = $name;
            const VARIANT: fn(System<Self>) -> AnySystem = AnySystem::$variant;
        }
    )+};
}

values! {
    f32: Single, "float32";
    f64: Double, "float64";
    Complex32: ComplexSingle, "complex64";
    Complex64: ComplexDouble, "complex128";
}

/// A result, and the warning that goes with it.
type Warned<T> = (T, Option<String>);

/// A matrix and its factors. The matrix never changes: `refactor` returns a new solver.
#[pyclass(frozen, name = "Solver", module = "hallband._core")]
pub struct PySolver {
    system: AnySystem,
}

/// Runs `work` detached from the interpreter but interruptible by Ctrl-C, and turns its error into a Python
/// exception.
fn run<T: Value, R: Send>(
    py: Python<'_>,
    settings: &Settings,
    work: impl FnOnce(&mut Context<T>) -> Result<R, Error> + Send,
) -> PyResult<R> {
    let ended = supervise(py, default_limits(settings.threads), |control| {
        work(&mut Context { meter: &mut control.meter(), spare: Buffer::default() })
    });
    ended?.map_err(|error| messages::error(error, settings))
}

/// Runs `work` on a system, and words the warning that comes with its result.
fn ask<T: Value, R: Send>(
    py: Python<'_>,
    system: &System<T>,
    work: impl FnOnce(&mut Context<T>) -> Answer<R> + Send,
) -> PyResult<Warned<R>> {
    let (result, warning) = run(py, &system.settings, work)?;
    Ok((result, warning.map(|warning| messages::warning(warning, T::NAME, false)).transpose()?))
}

fn solver<T: Value>(system: System<T>, is_loading: bool) -> PyResult<Warned<PySolver>> {
    let warning =
        system.warning.map(|warning| messages::warning(warning, T::NAME, is_loading)).transpose()?;
    Ok((PySolver { system: T::VARIANT(system) }, warning))
}

fn copied<T: Copy>(values: &[T]) -> PyResult<Vec<T>> {
    memory::require(size_of_val(values)).map_err(to_python_error)?;
    Ok(values.to_vec())
}

#[pymethods]
impl PySolver {
    /// Analyses and factors a matrix. `room` is a pattern of further entries that a later `refactor` may
    /// fill. `order` is a permutation and the size of the border, the rows at the end that stand outside the
    /// band. Without a permutation a quick ordering is made, which also chooses the border unless that is
    /// given.
    ///
    /// Returns `None` if the index arrays are invalid, differ in type, or hold a position twice. Python then
    /// tries again with a canonical copy.
    #[staticmethod]
    fn factor(
        matrix: (Compressed<'_>, Array<'_>),
        room: Option<Compressed<'_>>,
        order: (Option<PyReadonlyArray1<'_, i64>>, Option<usize>),
        settings: PySettings,
    ) -> PyResult<Option<Warned<Self>>> {
        let (py, (indices, values)) = (matrix.1.py(), matrix);
        let Some(structure) = structure_of(&indices)? else { return Ok(None) };
        let invalid = || PyValueError::new_err("the pattern must be in canonical form");
        let room = room
            .map(|room| structure_of(&room)?.filter(|room| room.n() == structure.n()).ok_or_else(invalid))
            .transpose()?;
        let order = match order {
            (Some(perm), border) => {
                BandOrder::Given(convert::order(&perm, structure.n())?.into(), border.unwrap_or(0))
            }
            (None, border) => BandOrder::Quick(border),
        };
        let plain = settings.plain()?;
        with_values!(values, values => {
            if values.len() != structure.stored() {
                return Ok(None);
            }
            // The values are copied before detaching, since other threads may then write to the user's array.
            // Their contents are checked only in the copy, so `unshared` is not needed.
            let values = copied(values)?;
            let made = run(py, &plain, |context| {
                let order = (order, hallband_search::bordered_order as FindOrder);
                let layout = Layout::new(Arc::new(structure), &values, room.as_ref(), order, &plain)?;
                let matrix = (Number::entry_points().matrix)(&layout, Cow::Owned(values), &[], &plain)?;
                (Number::entry_points().factor)(Arc::new(layout), matrix, plain, None, context)
            })?;
            solver(made, settings.is_loading).map(Some)
        })
    }

    /// Returns a solver for new values plus a diagonal `shift` in double precision, or `None` as `factor`
    /// does. The new solver takes over the memory of this one's factors, which are computed
    /// again if this one is used later.
    fn refactor(
        &self,
        matrix: (Compressed<'_>, Array<'_>),
        shift: Option<Array<'_>>,
        settings: PySettings,
    ) -> PyResult<Option<Warned<Self>>> {
        let (indices, array, settings) = (matrix.0, unshared::array(&matrix.1)?, settings.plain()?);
        let (py, layout) = (array.py(), with_system!(&self.system, system => &system.layout));
        let known = has_structure(&indices, layout.structure())?;
        let Some(structure) =
            (if known { Some(layout.structure().clone()) } else { structure_of(&indices)?.map(Arc::new) })
        else {
            return Ok(None);
        };
        let worded = |error| messages::error(error, &settings);
        with_values!(array, values => {
            if values.len() != structure.stored() || structure.n() != self.n() {
                return Ok(None);
            }
            // The values are checked and then read in place, so both must happen before detaching. Until then
            // the GIL keeps other Python code from changing them, or else `unshared` has copied them.
            let layout = match known && layout.holds(values, &settings) {
                true => layout.clone(),
                false => Arc::new(layout.adapted(structure, values, &settings).map_err(worded)?),
            };
            let shift = shift.as_ref().map(unshared::array).transpose()?;
            let shift = shift.map(|shift| shift.extract::<PyReadonlyArray1<_>>()).transpose()?;
            let shift = shift.as_ref().map_or(Ok(&[][..]), |shift| shift.as_slice())?;
            let matrix = (Number::entry_points().matrix)(&layout, Cow::Borrowed(values), shift, &settings).map_err(worded)?;
            let made = run(py, &settings, |context| {
                context.spare = self.release_for(&matrix);
                let precedent = with_system!(&self.system, system => system.precedent());
                (Number::entry_points().factor)(layout, matrix, settings, Some(precedent), context)
            })?;
            solver(made, false).map(Some)
        })
    }

    /// Solves with the matrix or its transpose. `b` must have the solver's type, C order, and as many rows as
    /// the matrix.
    fn solve<'py>(&self, b: Array<'py>, transposed: bool) -> PyResult<Warned<Array<'py>>> {
        with_system!(&self.system, system => solve_with(system, b, Operation::Whole { transposed }))
    }

    /// Like `solve`, but with only the lower Cholesky factor, or only its conjugate transpose.
    fn half_solve<'py>(&self, b: Array<'py>, is_adjoint: bool) -> PyResult<Warned<Array<'py>>> {
        let through = if is_adjoint { Through::Upper } else { Through::Lower };
        with_system!(&self.system, system => solve_with(system, b, Operation::Half(through)))
    }

    /// Returns the entries of the inverse at all positions of `pattern` if `is_whole`, and otherwise only its
    /// diagonal.
    fn selected_inverse<'py>(&self, py: Python<'py>, is_whole: bool) -> PyResult<Warned<Array<'py>>> {
        with_system!(&self.system, system => {
            let (values, warning) = ask(py, system, |context| (Number::entry_points().selected_inverse)(system, is_whole, context))?;
            Ok((PyArray1::from_vec(py, values).into_any(), warning))
        })
    }

    /// Returns the real and imaginary parts of the determinant's sign, and the logarithm of its modulus.
    fn slogdet(&self, py: Python<'_>) -> PyResult<Warned<([f64; 2], f64)>> {
        with_system!(&self.system, system => ask(py, system, |context| (Number::entry_points().log_determinant)(system, context)))
    }

    /// How many numbers the factors store.
    fn stored(&self, py: Python<'_>) -> PyResult<usize> {
        with_system!(&self.system, system => {
            run(py, &system.settings, |context| (Number::entry_points().stored)(system, context))
        })
    }

    fn negative_eigenvalues(&self, py: Python<'_>) -> PyResult<usize> {
        with_system!(&self.system, system => {
            run(py, &system.settings, |context| (Number::entry_points().negative_eigenvalues)(system, context))
        })
    }

    /// Of the band in which rows and columns have one order: the row at each position, the rows of the
    /// border, and the numbers of diagonals below and above the main one.
    fn order<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray1<u32>>, usize, Extent)> {
        let (layout, settings) = with_system!(&self.system, system => (&system.layout, &system.settings));
        let (order, envelope) = run::<f64, _>(py, settings, |context| {
            let band = layout.band(context.meter.control)?;
            Ok((band.order()?, &band.envelope))
        })?;
        Ok((PyArray1::from_vec(py, order), envelope.border(), envelope.extent))
    }

    /// If the factors are a band whose rows have their own order, its numbers of diagonals.
    #[getter]
    fn extent_with_own_rows(&self) -> Option<Extent> {
        with_system!(&self.system, system => system.extent_with_own_rows())
    }

    /// How often the pattern has outgrown its band.
    #[getter]
    fn band_changes(&self) -> usize {
        with_system!(&self.system, system => system.layout.band_changes())
    }

    /// The `indices` and `indptr` of the matrix's rows, which hold the whole diagonal.
    fn pattern<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyArray1<u32>>; 2]> {
        let (starts, columns) = with_system!(&self.system, system => system.matrix.places());
        Ok([copied(columns)?, copied(starts)?].map(|each| PyArray1::from_vec(py, each)))
    }

    /// The matrix's value at each entry of `pattern`.
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        with_system!(&self.system, system => Ok(PyArray1::from_vec(py, copied(&system.matrix.values)?).into_any()))
    }

    #[getter]
    fn n(&self) -> usize {
        with_system!(&self.system, system => system.matrix.n())
    }

    #[getter]
    fn dtype<'py>(&self, py: Python<'py>) -> Array<'py> {
        fn of<'py, T: Value>(py: Python<'py>, _: &System<T>) -> Array<'py> {
            T::get_dtype(py).into_any()
        }
        with_system!(&self.system, system => of(py, system))
    }

    #[getter]
    fn method(&self) -> &'static str {
        arguments::name_of(with_system!(&self.system, system => system.method()))
    }

    #[getter]
    fn is_definite(&self) -> bool {
        with_system!(&self.system, system => system.is_definite)
    }

    #[getter]
    fn has_halves(&self) -> bool {
        with_system!(&self.system, system => system.has_halves())
    }
}

impl PySolver {
    /// Gives up the factors, and returns their memory for reuse if the new matrix has the same number type.
    /// The argument serves only to name that type.
    fn release_for<T: Value>(&self, _: &Matrix<T>) -> Buffer<T> {
        with_system!(&self.system, system => {
            let released: &mut dyn Any = &mut system.release();
            released.downcast_mut().map(std::mem::take).unwrap_or_default()
        })
    }
}

fn solve_with<'py, T: Value>(
    system: &System<T>,
    b: Array<'py>,
    operation: Operation,
) -> PyResult<Warned<Array<'py>>> {
    let (py, b) = (b.py(), b.cast_into::<PyArrayDyn<T>>()?.try_readonly()?);
    if b.shape().first() != Some(&system.matrix.n()) || !b.is_c_contiguous() {
        return Err(PyValueError::new_err("b must have C order, and a row for each of the matrix's"));
    }
    let (sides, count) = (copied(b.as_slice()?)?, b.shape()[1..].iter().product());
    if !are_finite(&sides, system.matrix.isa) {
        return Err(PyValueError::new_err("b must not hold NaN or infinity"));
    }
    let (x, warning) =
        ask(py, system, |context| (T::entry_points().solve)(system, sides, count, operation, context))?;
    let x = PyArray1::from_vec(py, x);
    Ok((if b.ndim() == 1 { x.into_any() } else { x.reshape(b.shape())?.into_any() }, warning))
}
