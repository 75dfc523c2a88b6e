//! The parts of the file readers that touch every byte or entry, and so would be too slow in Python.

use hallband_base::{Halt, Meter, memory};
use hallband_readers::compress::Arrays;
use hallband_readers::named_edges::{Layout, NamedEdges};
use hallband_readers::table::Column;
use hallband_readers::{compress, graph6, named_edges, table};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{halt_to_python_error, to_python_error};
use crate::supervise::{default_limits, supervise};

/// Runs a reader detached from the interpreter, but interruptible by Ctrl-C.
fn metered<T: Send>(py: Python<'_>, read: impl FnOnce(&mut Meter) -> Result<T, Halt> + Send) -> PyResult<T> {
    supervise(py, default_limits(None), |control| read(&mut control.meter()))?.map_err(halt_to_python_error)
}

/// Reads `text[start:]` as a table with one of `fields` for each column. A field is "index" (a whole number
/// from 1 to `n`), "integer", "real", "label" or "plain", as `Column` defines them. Any other string is a
/// keyword that every line must have in that place. Returns one array for each field that is not a keyword.
#[pyfunction(signature = (text, fields, n = 0, start = 0, comment_marks = ""))]
pub fn read_table<'py>(
    py: Python<'py>,
    text: &[u8],
    fields: Vec<String>,
    n: i32,
    start: usize,
    comment_marks: &str,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let column = |field: String| match field.as_str() {
        "index" => Column::Index(n, Vec::new()),
        "integer" => Column::Integer(Vec::new()),
        "real" => Column::Real(Vec::new()),
        "label" => Column::Label(Vec::new()),
        "plain" => Column::Plain(Vec::new()),
        _ => Column::Keyword(field),
    };
    let columns = fields.into_iter().map(column).collect();
    let (head, body) = text.split_at(start.min(text.len()));
    let first_line = 1 + head.iter().filter(|&&byte| byte == b'\n').count();
    let read = metered(py, |meter| table::read(body, first_line, comment_marks.as_bytes(), columns, meter))?;
    let columns = read.map_err(to_python_error)?;
    let array = |column| match column {
        Column::Keyword(_) => None,
        Column::Index(_, values) => Some(PyArray1::from_vec(py, values).into_any()),
        Column::Integer(values) | Column::Label(values) => Some(PyArray1::from_vec(py, values).into_any()),
        Column::Real(values) | Column::Plain(values) => Some(PyArray1::from_vec(py, values).into_any()),
    };
    Ok(columns.into_iter().filter_map(array).collect())
}

type Vector<'py, T> = Bound<'py, PyArray1<T>>;

/// The names, the two ends of each edge in turn as indices into them, and the weights if there are any.
type Named<'a, 'py> = (Vec<&'a str>, Vector<'py, u32>, Option<Vector<'py, f64>>);

/// Reads a list of edges whose ends are names. `fields` are the number of cells in a row, the columns of the
/// two ends, and the column of the weight if there is one. Returns `None` at anything irregular, such as a
/// row of another length, so that the general reader in Python can take over.
#[pyfunction]
pub fn read_named_edges<'a, 'py>(
    py: Python<'py>,
    text: &'a [u8],
    delimiter: char,
    fields: (usize, (usize, usize), Option<usize>),
) -> PyResult<Option<Named<'a, 'py>>> {
    let (width, ends, weight) = fields;
    if ends.0.max(ends.1).max(weight.unwrap_or(0)) >= width {
        return Err(PyValueError::new_err("a column lies beyond the width"));
    }
    let (Ok(text), true) = (str::from_utf8(text), delimiter.is_ascii()) else { return Ok(None) };
    let layout = Layout { delimiter: delimiter as u8, width, ends, weight };
    let edges = metered(py, |meter| named_edges::read(text, layout, meter))?;
    Ok(edges.map(|NamedEdges { names, ends, weights }| {
        (names, PyArray1::from_vec(py, ends), weight.map(|_| PyArray1::from_vec(py, weights)))
    }))
}

/// Sorts entries into the `data`, `indices` and `indptr` of a CSR matrix, keeping duplicates. `values` are
/// the bits of any 8-byte type. The arrays are read in place while detached, so the caller must have checked
/// the indices, and no other thread may write to them.
#[pyfunction]
pub fn compress_rows<'py>(
    py: Python<'py>,
    n: usize,
    rows: PyReadonlyArray1<'_, i32>,
    columns: PyReadonlyArray1<'_, i32>,
    values: PyReadonlyArray1<'_, u64>,
) -> PyResult<(Vector<'py, u64>, Vector<'py, i32>, Vector<'py, i32>)> {
    let entries = Arrays { rows: rows.as_slice()?, columns: columns.as_slice()?, values: values.as_slice()? };
    let Arrays { rows, columns, values } = metered(py, |meter| compress::compress(n, &entries, meter))?;
    Ok((PyArray1::from_vec(py, values), PyArray1::from_vec(py, columns), PyArray1::from_vec(py, rows)))
}

/// Decodes a graph6 or sparse6 line into its number of vertices, and the two ends of each edge in turn.
#[pyfunction]
pub fn read_graph6<'py>(py: Python<'py>, line: &[u8]) -> PyResult<(usize, Vector<'py, i32>)> {
    let mut edges = Vec::new();
    let n = graph6::decode(line, &mut edges).map_err(to_python_error)?;
    memory::require(16 * edges.len()).map_err(to_python_error)?;
    Ok((n, PyArray1::from_iter(py, edges.into_iter().flat_map(|(u, v)| [u as i32, v as i32]))))
}
