//! Whole systems in all four types, against planted solutions and plain elimination.

use std::borrow::Cow;
use std::sync::Arc;

use faer::{c32, c64};
use fastrand::Rng;
use hallband_band::Real;
use hallband_base::{Control, Limits};
use hallband_solver::*;

type Dense<T> = Vec<Vec<T>>;

fn with_context<T: Number, R>(work: impl FnOnce(&mut Context<T>) -> R) -> R {
    let control = Control::new(Limits { threads: Some(1), ..Limits::default() });
    work(&mut Context { meter: &mut control.meter(), spare: Buffer::default() })
}

fn factor<T: Number>(dense: &Dense<T>, method: Method, rng: &mut Rng) -> Result<System<T>, Error> {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in dense {
        for (column, &value) in (0..).zip(row).filter(|(_, value)| **value != T::ZERO) {
            columns.push(column);
            values.push(value);
        }
        starts.push(columns.len() as i32);
    }
    let settings = Settings {
        method: Some(method),
        assumption: Assumption::Nothing,
        tol: 0.0,
        keep_zeros: false,
        threads: None,
        memory_limit: None,
        check: true,
        is_for_one_solve: false,
        vector_bits: [0, 256, 512][rng.usize(..3)],
    };
    let mut order = Vec::from_iter(0..dense.len() as u32);
    rng.shuffle(&mut order);
    let order = BandOrder::Given(order.into(), rng.usize(..dense.len().min(3)));
    let as_numbered: FindOrder = |rows, _, _| Ok(Ok(((0..rows.n() as u32).collect(), 0)));
    let structure = Arc::new(Structure::new(&starts, &columns, Format::Rows).unwrap());
    with_context(|context| {
        let layout = Layout::new(structure, &values, None, (order, as_numbered), &settings)?;
        let matrix = (T::entry_points().matrix)(&layout, Cow::Owned(values), &[], &settings)?;
        (T::entry_points().factor)(Arc::new(layout), matrix, settings, None, context)
    })
}

/// Small whole numbers keep every product with a planted solution exact.
fn whole<T: Number>(rng: &mut Rng) -> T {
    let mut part = || <T as Scalar>::Real::rounded(rng.i8(-3..=3).into());
    T::new(part(), part())
}

/// A matrix with a dominant diagonal, whose rows are then shuffled unless it is Hermitian.
fn regular<T: Number>(is_hermitian: bool, rng: &mut Rng) -> Dense<T> {
    let (n, density) = (rng.usize(1..40), rng.f64().powi(2));
    let mut dense = vec![vec![T::ZERO; n]; n];
    for (row, column) in (0..n).flat_map(|row| (0..row).map(move |column| (row, column))) {
        let [lower, upper] = [0, 1].map(|_| if rng.f64() < density { whole::<T>(rng) } else { T::ZERO });
        (dense[row][column], dense[column][row]) = (lower, if is_hermitian { lower.conj() } else { upper });
    }
    for row in 0..n {
        dense[row][row] = T::from_f64(1.0 + 2.0 * dense[row].iter().map(|value| value.size()).sum::<f64>());
    }
    if !is_hermitian {
        rng.shuffle(&mut dense);
    }
    dense
}

fn log_modulus_of_determinant<T: Number>(dense: &Dense<T>) -> f64 {
    let mut rows: Dense<c64> =
        dense.iter().map(|row| row.iter().map(|value| value.converted()).collect()).collect();
    let mut total = 0.0;
    for column in 0..rows.len() {
        rows.sort_by(|a, b| a[column].size().total_cmp(&b[column].size()));
        let pivot = rows.pop().unwrap();
        total += pivot[column].modulus().ln();
        for row in &mut rows {
            let factor = row[column] / pivot[column];
            row.iter_mut().zip(&pivot).for_each(|(value, above)| *value -= factor * above);
        }
    }
    total
}

fn solve_planted<T: Number>(rng: &mut Rng) {
    for (is_hermitian, method) in
        [(true, Method::Band), (true, Method::Sparse), (false, Method::Band), (false, Method::Sparse)]
    {
        let dense = regular::<T>(is_hermitian, rng);
        let (n, system) = (dense.len(), factor(&dense, method, rng).unwrap());
        assert_eq!((system.method(), system.warning), (method, None));
        assert!(system.is_definite || !is_hermitian);
        let (count, transposed) = ([1, 3, GROUP + 1][rng.usize(..3)], rng.bool());
        let x: Vec<T> = (0..n * count).map(|_| whole(rng)).collect();
        let entry =
            |row: usize, column: usize| if transposed { dense[column][row] } else { dense[row][column] };
        let product =
            |at: usize| (0..n).fold(T::ZERO, |sum, k| sum + entry(at / count, k) * x[k * count + at % count]);
        let (b, operation) = ((0..n * count).map(product).collect(), Operation::Whole { transposed });
        let found = with_context(|context| (T::entry_points().solve)(&system, b, count, operation, context))
            .unwrap()
            .0;
        assert!(
            found.iter().zip(&x).all(|(&ours, &truth)| (ours - truth).size() < 500.0 * T::EPSILON),
            "{dense:?}"
        );
        let ((_, logarithm), _) =
            with_context(|context| (T::entry_points().log_determinant)(&system, context)).unwrap();
        assert!((logarithm - log_modulus_of_determinant(&dense)).abs() < 1000.0 * T::EPSILON, "{dense:?}");
    }
}

#[test]
fn planted_solutions_and_determinants_are_found() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..100 {
        [solve_planted::<f32>, solve_planted::<f64>, solve_planted::<c32>, solve_planted::<c64>]
            .iter()
            .for_each(|test| test(&mut rng));
    }
}

#[test]
fn a_matrix_with_two_equal_rows_is_singular() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let mut dense = regular::<f64>(false, &mut rng);
        if dense.len() > 1 {
            dense[0] = dense[1].clone();
            let found = factor(&dense, Method::Band, &mut rng).map(|system| system.warning);
            assert!(
                matches!(found, Err(Error::Singular(_)) | Ok(Some(Warning::Singular(_)))),
                "{found:?}, {dense:?}"
            );
        }
    }
}

#[test]
fn the_diagonal_of_the_inverse_is_that_of_solving_for_each_column() {
    let mut rng = Rng::with_seed(3);
    for method in [Method::Band, Method::Sparse].repeat(50) {
        let dense = regular::<c64>(true, &mut rng);
        let (n, system, entry_points) =
            (dense.len(), factor(&dense, method, &mut rng).unwrap(), c64::entry_points());
        let identity = (0..n * n).map(|at| c64::from_f64(f64::from(at / n == at % n))).collect();
        let whole = Operation::Whole { transposed: false };
        let inverse =
            with_context(|context| (entry_points.solve)(&system, identity, n, whole, context)).unwrap().0;
        let diagonal =
            with_context(|context| (entry_points.selected_inverse)(&system, false, context)).unwrap().0;
        assert!((0..n).all(|at| (diagonal[at] - inverse[at * n + at]).size() < 1e-13), "{dense:?}");
    }
}
