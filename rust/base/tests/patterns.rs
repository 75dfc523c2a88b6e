//! Sparse patterns and permutations against dense tables.

use hallband_base::Csr;
use hallband_base::permutation::{checked_inverse, inverse};

fn of(n: usize, has: impl Fn(usize, usize) -> bool) -> Csr {
    Csr::from_fn(n, 0, |row, columns| {
        columns.extend((0..n as u32).filter(|&column| has(row, column as usize)))
    })
}

#[test]
fn every_pattern_of_four_rows_is_transposed_joined_and_reordered() {
    for bits in 0..1 << 16 {
        let has = |row: usize, column: usize| bits >> (4 * row + column) & 1 == 1;
        let rows = of(4, has);
        let (columns, sources) = rows.transposed_with_sources();
        assert_eq!(columns, of(4, |row, column| has(column, row)));
        columns.for_each(|column, row, at| {
            let source = sources[at] as usize;
            assert!(rows.span(row).contains(&source) && rows.indices[source] as usize == column);
        });
        assert_eq!(rows.symmetrised(), of(4, |row, column| has(row, column) || has(column, row)));
        assert_eq!(
            rows.filtered(|row, column, _| row < column),
            of(4, |row, column| has(row, column) && row < column)
        );
        let order = [2, 0, 3, 1];
        let reordered = rows.reordered(&order, &inverse(&order), |_, _| true).0;
        assert_eq!(
            reordered.transposed(),
            of(4, |row, column| has(order[column] as usize, order[row] as usize))
        );
    }
}

#[test]
fn only_a_permutation_has_an_inverse() {
    assert_eq!(checked_inverse(&[2, 0, 1], 3), Ok(vec![1, 2, 0]));
    for wrong in [&[0, 1][..], &[0, 1, 1], &[0, 1, 3]] {
        assert!(checked_inverse(wrong, 3).is_err());
    }
}
