//! The eigenproblem of a small symmetric matrix, by Jacobi's method. Each rotation makes one entry off the
//! diagonal zero, and a few sweeps over all of them leave the eigenvalues on the diagonal.

use ndarray::Array2;

/// The method converges quadratically, so only a matrix that is not finite needs this many.
const MOST_SWEEPS: usize = 30;

/// Returns the ascending eigenvalues, and the eigenvectors as columns. There are none if the matrix is not
/// finite.
pub fn symmetric_eigen(matrix: Array2<f64>) -> (Vec<f64>, Array2<f64>) {
    let n = matrix.nrows();
    let mut entries: Vec<f64> = matrix.into_iter().collect();
    let mut vectors: Vec<f64> = Array2::eye(n).into_iter().collect();
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let (first, across, second) = (entries[p * n + p], entries[p * n + q], entries[q * n + q]);
            if across.abs() <= 1e-14 * (first.abs() + second.abs()) {
                continue;
            }
            is_diagonal = false;
            let ratio = (second - first) / (2.0 * across);
            let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
            rotate_rows(&mut vectors, n, (p, q), tangent);
            rotate_rows(&mut entries, n, (p, q), tangent);
            (entries[p * n + p], entries[p * n + q]) = (first - tangent * across, 0.0);
            (entries[q * n + q], entries[q * n + p]) = (second + tangent * across, 0.0);
            // The matrix stays symmetric, so the two columns are the two rows.
            for at in 0..n {
                (entries[at * n + p], entries[at * n + q]) = (entries[p * n + at], entries[q * n + at]);
            }
        }
        if is_diagonal {
            break;
        }
    }
    let mut order = Vec::from_iter(0..if entries.iter().all(|entry| entry.is_finite()) { n } else { 0 });
    order.sort_by(|&a, &b| entries[a * n + a].total_cmp(&entries[b * n + b]));
    let columns = Array2::from_shape_fn((n, order.len()), |(i, j)| vectors[order[j] * n + i]);
    (order.iter().map(|&at| entries[at * n + at]).collect(), columns)
}

fn rotate_rows(entries: &mut [f64], n: usize, (p, q): (usize, usize), tangent: f64) {
    let (cosine, (above, below)) = (1.0 / (tangent * tangent + 1.0).sqrt(), entries.split_at_mut(q * n));
    for (a, b) in above[p * n..][..n].iter_mut().zip(below) {
        (*a, *b) = (cosine * (*a - tangent * *b), cosine * (*b + tangent * *a));
    }
}
