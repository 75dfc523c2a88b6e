use super::*;

#[test]
fn rows_share_a_block_just_if_each_reaches_the_other() {
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..2000 {
        let (n, density) = (rng.usize(..14), rng.f64().powi(2) / 2.0);
        let rows: Csr = Csr::from_fn(n, 0, |row, columns| {
            columns.extend((0..n as u32).filter(|&column| column as usize == row || rng.f64() < density));
        });
        let mut reaches = vec![0_u32; n];
        rows.for_each(|row, column, _| reaches[row] |= 1 << column);
        for (via, row) in (0..n).flat_map(|via| (0..n).map(move |row| (via, row))) {
            reaches[row] |= reaches[via] * (reaches[row] >> via & 1);
        }
        let blocks = blocks_of(&rows);
        rows.for_each(|row, column, _| assert!(blocks[row] <= blocks[column], "{rows:?}"));
        for (a, b) in (0..n).flat_map(|a| (0..n).map(move |b| (a, b))) {
            assert_eq!(blocks[a] == blocks[b], reaches[a] >> b & reaches[b] >> a & 1 == 1, "{rows:?}");
        }
    }
}
