//! Tests of the band kernels against dense matrices, for every instruction set, type and tile size.
//! Right-hand sides are made from known solutions, and determinants are compared with those of plain
//! elimination.

use std::sync::Arc;

use hallband_band::kernel::Isa;
use hallband_band::{
    Buffer, Compiled, Entries, Envelope, Factors, Failure, FullBand, GROUP, Places, Real, Scalar, Workspace,
    ldl, lu, narrow,
};
use hallband_base::{Control, Csr, Limits, Meter};
use num_complex::Complex;

type Dense<T> = Vec<Vec<T>>;

const EXTENTS: [(usize, usize); 10] =
    [(0, 0), (1, 1), (2, 2), (0, 2), (3, 1), (4, 4), (7, 9), (13, 13), (40, 30), (70, 70)];

fn random<T: Compiled>(rng: &mut fastrand::Rng) -> T {
    T::new(T::Real::rounded(rng.f64() - 0.5), T::Real::rounded(rng.f64() - 0.5))
}

/// Returns a random matrix and the size of its border. Its band may have holes, and its diagonal is zero.
fn bordered<T: Compiled>(rng: &mut fastrand::Rng) -> (Dense<T>, usize) {
    let n = rng.usize(1..110);
    let border = [0, 0, 0, 1, 2, 5, 9][rng.usize(..7)].min(n);
    let ((lower, upper), density) = (EXTENTS[rng.usize(..EXTENTS.len())], [0.3, 0.8, 1.0][rng.usize(..3)]);
    let mut entry = |row: usize, column: usize| {
        let is_inside = row.max(column) >= n - border || (row <= column + lower && column <= row + upper);
        if is_inside && row != column && rng.f64() < density { random(rng) } else { T::ZERO }
    };
    ((0..n).map(|row| (0..n).map(|column| entry(row, column)).collect()).collect(), border)
}

fn make_dominant<T: Compiled>(dense: &mut Dense<T>) {
    for (at, row) in dense.iter_mut().enumerate() {
        row[at] = T::from_f64(row.iter().map(|value| value.size()).sum::<f64>() + 0.1);
    }
}

/// A dense matrix in the forms that the factorisations read.
struct Compressed<T> {
    envelope: Envelope,
    rows: (Csr, Vec<u32>),
    values: Vec<T>,
    /// If it has no holes: the starts of its rows, and its values row after row.
    full: Option<(Vec<u32>, Vec<T>)>,
}

impl<T: Compiled> Compressed<T> {
    fn new(dense: &Dense<T>, border: usize, is_whole: bool) -> Self {
        let (n, mut rows) = (dense.len(), (Csr { starts: vec![0], indices: Vec::new() }, Vec::new()));
        let columns =
            |row: usize| (0..n).filter(move |&column| column == row || dense[row][column] != T::ZERO);
        let (mut starts, mut packed) = (vec![0], Vec::new());
        for row in 0..n {
            for column in columns(row).filter(|&column| is_whole || column <= row) {
                rows.0.indices.push(column as u32);
                rows.1.push((row * n + column) as u32);
            }
            rows.0.starts.push(rows.0.indices.len() as u32);
            packed.extend(columns(row).map(|column| dense[row][column]));
            starts.push(packed.len() as u32);
        }
        let firsts = (0..n).map(|row| columns(row).min().unwrap() as u32).collect();
        let last = |row| columns(row).filter(|&column| column < n - border).max().unwrap() as u32;
        let envelope = Envelope::new(firsts, (0..n - border).map(last).collect());
        let (lower, upper) = envelope.extent;
        let places: usize = (0..n).map(|row| (row + upper + 1).min(n) - row.saturating_sub(lower)).sum();
        let full = (border == 0 && places == packed.len()).then_some((starts, packed));
        Self { envelope, rows, values: dense.concat(), full }
    }

    fn full_band(&self) -> Option<(FullBand<'_>, &[T])> {
        let (lower, upper) = self.envelope.extent;
        self.full.as_ref().map(|(starts, values)| (FullBand { starts, lower, upper }, &values[..]))
    }

    fn forms(&self) -> Vec<Entries<'_, T>> {
        let full = self.full_band().map(|(band, values)| (Places::Full(band), values));
        let forms = full.into_iter().chain([(Places::Listed(&self.rows.0, &self.rows.1), &self.values[..])]);
        forms.map(|(places, values)| Entries { places, values }).collect()
    }
}

type Outcomes<T> = Vec<Result<Box<dyn Factors<T>>, Failure>>;

/// Factors the matrix from each form in which it can be given.
fn all_choleskys<T: Compiled>(
    matrix: &Compressed<T>,
    must_be_definite: bool,
    isa: Isa,
    meter: &mut Meter,
) -> Outcomes<T> {
    let analysis = ldl::Analysis::new(&matrix.envelope, T::IS_COMPLEX);
    let factor = |lower| {
        (T::kernels().ldl)(&analysis, [lower; 2], must_be_definite, workspace(isa, analysis.stored(), meter))
    };
    matrix.forms().into_iter().map(factor).collect()
}

fn all_lus<T: Compiled>(
    dense: &Dense<T>,
    border: usize,
    threshold: f64,
    isa: Isa,
    meter: &mut Meter,
) -> Outcomes<T> {
    let matrix = Compressed::new(dense, border, true);
    let (analysis, mut found) = (Arc::new(lu::Analysis::new(&matrix.envelope, T::IS_COMPLEX)), Vec::new());
    for entries in matrix.forms() {
        found.push((T::kernels().lu)(
            &analysis,
            entries,
            threshold,
            workspace(isa, analysis.buffer_length(), meter),
        ));
        if let Some(analysis) = narrow::Lu::new(&matrix.envelope) {
            found.push((T::kernels().narrow_lu)(
                &analysis,
                entries,
                threshold,
                workspace(isa, analysis.stored(), meter),
            ));
        }
    }
    found
}

fn assert_all_right<T: Compiled>(dense: &Dense<T>, outcomes: Outcomes<T>, seed: u64, meter: &mut Meter) {
    for factors in outcomes.into_iter().map(Result::unwrap) {
        assert_solves(dense, &*factors, seed, meter);
        assert_determinant(dense, &*factors, seed);
    }
}

/// A workspace whose spare buffer is full of NaN, since what earlier factors have left there must make no
/// difference.
fn workspace<'a, 'm, T: Compiled>(isa: Isa, length: usize, meter: &'a mut Meter<'m>) -> Workspace<'a, 'm, T> {
    let mut spare = Buffer::zeroed(length).unwrap();
    spare.fill(T::from_f64(f64::NAN));
    Workspace { isa, spare, meter }
}

/// Checks that the factors recover known solutions. The matrix must be well conditioned, or even correct
/// factors would miss the tolerance.
fn assert_solves<T: Compiled>(dense: &Dense<T>, factors: &dyn Factors<T>, seed: u64, meter: &mut Meter) {
    let (n, mut rng) = (dense.len(), fastrand::Rng::with_seed(seed));
    for (count, transposed) in [(1, false), (1, true), (GROUP, false), (GROUP, true)] {
        let entry = |i: usize, j: usize| if transposed { dense[j][i] } else { dense[i][j] };
        let wanted: Vec<T> = (0..n * count).map(|_| random(&mut rng)).collect();
        let product = |at: usize| {
            (0..n).fold(T::ZERO, |sum, j| sum + entry(at / count, j) * wanted[j * count + at % count])
        };
        let mut x: Vec<T> = (0..n * count).map(product).collect();
        x.resize(factors.padded_rows() * count, T::ZERO);
        factors.substitute(&mut x, transposed, meter).unwrap();
        for (&found, &wanted) in x.iter().zip(&wanted) {
            assert!((found - wanted).size() < 2000.0 * T::EPSILON, "seed {seed}: {found:?} for {wanted:?}");
        }
    }
}

/// Returns the sign of the determinant (its phase, if complex) and the logarithm of its modulus, by plain
/// elimination.
fn determinant<T: Compiled>(mut dense: Dense<T>) -> (T, f64) {
    let (n, mut is_odd) = (dense.len(), false);
    for step in 0..n {
        let pivot =
            (step..n).max_by(|&a, &b| dense[a][step].size().total_cmp(&dense[b][step].size())).unwrap();
        dense.swap(step, pivot);
        is_odd ^= pivot != step;
        for row in step + 1..n {
            let multiplier = dense[row][step] * dense[step][step].reciprocal();
            (step..n).for_each(|column| {
                dense[row][column] = dense[row][column] - multiplier * dense[step][column]
            });
        }
    }
    product((0..n).map(|at| dense[at][at]), is_odd)
}

fn product<T: Compiled>(values: impl Iterator<Item = T>, is_odd: bool) -> (T, f64) {
    values.fold((if is_odd { -T::ONE } else { T::ONE }, 0.0), |(sign, logarithm), value| {
        (sign * value.scaled(1.0 / value.modulus()), logarithm + value.modulus().ln())
    })
}

fn assert_determinant<T: Compiled>(dense: &Dense<T>, factors: &dyn Factors<T>, seed: u64) {
    let (pivots, expected) = (factors.pivots(), determinant(dense.clone()));
    assert_eq!(pivots.len(), dense.len());
    let found = product(pivots.into_iter().map(Scalar::converted::<T>), factors.has_odd_exchanges());
    assert!((found.0 - expected.0).size() + (found.1 - expected.1).abs() < 1e4 * T::EPSILON, "seed {seed}");
}

fn check_cholesky<T: Compiled>(isa: Isa, seed: u64, meter: &mut Meter) {
    let (random, border) = bordered::<T>(&mut fastrand::Rng::with_seed(seed));
    let n = random.len();
    let mut dense: Dense<T> =
        (0..n).map(|i| (0..n).map(|j| random[i][j] + random[j][i].conj()).collect()).collect();
    make_dominant(&mut dense);
    for is_definite in [true, false] {
        let matrix = Compressed::new(&dense, border, false);
        assert!(
            all_choleskys(&matrix, true, isa, meter).iter().all(|found| found.is_ok() == is_definite),
            "seed {seed}"
        );
        let outcomes = all_choleskys(&matrix, false, isa, meter);
        assert!(outcomes.iter().flatten().all(|factors| factors.is_cholesky() == is_definite), "seed {seed}");
        assert_all_right(&dense, outcomes, seed, meter);
        dense[n / 2][n / 2] = -dense[n / 2][n / 2];
    }
}

fn check_symmetry<T: Compiled>(isa: Isa, seed: u64, _: &mut Meter) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (n, width) = (rng.usize(2..60), rng.usize(1..20));
    let mut dense = vec![vec![T::ZERO; n]; n];
    for (row, column) in
        (0..n).flat_map(|row| (row.saturating_sub(width)..row).map(move |column| (row, column)))
    {
        dense[row][column] = random(&mut rng);
        dense[column][row] = dense[row][column].conj();
    }
    let is_hermitian = |dense: &Dense<T>| {
        let matrix = Compressed::new(dense, 0, true);
        let (band, values) = matrix.full_band().unwrap();
        band.is_hermitian(values, isa)
    };
    assert!(is_hermitian(&dense), "seed {seed}");
    let row = rng.usize(..n);
    let column = rng.usize(row.saturating_sub(width)..n.min(row + width + 1));
    dense[row][column] = dense[row][column] + T::new(T::Real::ONE, T::Real::ONE);
    assert_eq!(is_hermitian(&dense), row == column && !T::IS_COMPLEX, "seed {seed}");
}

fn check_lu<T: Compiled>(isa: Isa, seed: u64, meter: &mut Meter) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut dense, border) = bordered::<T>(&mut rng);
    let n = dense.len();
    make_dominant(&mut dense);
    for threshold in [0.0, 1.0] {
        assert_all_right(&dense, all_lus(&dense, border, threshold, isa, meter), seed, meter);
        // Exchanging rows keeps the condition number, but spoils the diagonal, so that the next round
        // needs pivoting.
        let distance = [1, 2, 12][rng.usize(..3)];
        for row in (distance..n - border).filter(|row| row / distance % 2 == 1) {
            if rng.bool() {
                dense.swap(row - distance, row);
            }
        }
    }
    dense[n / 2].fill(T::ZERO);
    assert!(
        all_lus(&dense, border, 1.0, isa, meter).iter().all(|found| matches!(found, Err(Failure::Pivot))),
        "seed {seed}"
    );
}

/// A weak band under a strong border makes the border's rows pivots all along the band.
fn check_border_pivots<T: Compiled>(isa: Isa, seed: u64, meter: &mut Meter) {
    let (mut dense, border) = bordered::<T>(&mut fastrand::Rng::with_seed(seed));
    let n = dense.len();
    make_dominant(&mut dense);
    for (at, row) in dense.iter_mut().enumerate().take(n - border) {
        let factor = 0.25 / row[at].size();
        row.iter_mut().for_each(|value| *value = value.scaled(factor));
    }
    assert_all_right(&dense, all_lus(&dense, border, 1.0, isa, meter), seed, meter);
}

macro_rules! for_all_cases {
    ($check:ident) => {
        let control = Control::new(Limits::default());
        for seed in 0..400 {
            let (isa, meter) = (Isa::up_to([0, 128, 256, 512][seed as usize % 4]), &mut control.meter());
            $check::<f32>(isa, seed, meter);
            $check::<f64>(isa, seed, meter);
            $check::<Complex<f32>>(isa, seed, meter);
            $check::<Complex<f64>>(isa, seed, meter);
        }
    };
}

#[test]
fn cholesky_solves_and_tells_the_definite_from_the_rest() {
    for_all_cases!(check_cholesky);
}

#[test]
fn lu_solves_with_and_without_exchanges() {
    for_all_cases!(check_lu);
}

#[test]
fn one_changed_entry_spoils_the_symmetry_of_a_full_band() {
    for_all_cases!(check_symmetry);
}

#[test]
fn lu_takes_pivots_from_the_border() {
    for_all_cases!(check_border_pivots);
}
