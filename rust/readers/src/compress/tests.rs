use super::*;
use hallband_base::{Control, Limits};

#[test]
fn rows_come_out_as_a_stable_sort_leaves_them() {
    let mut rng = fastrand::Rng::with_seed(0);
    for (n, used, count) in [(0, 0, 0), (5, 5, 0), (9, 4, 50), (3, 1, 120_000), (5000, 5000, 150_000)] {
        let [rows, columns] =
            [used, n].map(|limit| (0..count).map(|_| rng.i32(0..limit)).collect::<Vec<_>>());
        let mut values: Vec<u64> = (0..count).collect();
        let control = Control::new(Limits { threads: Some(3), ..Limits::default() });
        let entries = Arrays { rows: &rows[..], columns: &columns[..], values: &values[..] };
        let matrix = compress(n as usize, &entries, &mut control.meter()).unwrap();
        values.sort_by_key(|&at| (rows[at as usize], columns[at as usize]));
        assert_eq!(matrix.values, values);
        assert!(values.iter().map(|&at| columns[at as usize]).eq(matrix.columns));
        assert!(
            (0..=n).map(|row| values.partition_point(|&at| rows[at as usize] < row) as i32).eq(matrix.rows)
        );
    }
}
