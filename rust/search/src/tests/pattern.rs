use fastrand::Rng;

use super::graphs;
use crate::graph::{Graph, Pattern};

#[test]
fn any_storage_gives_the_symmetric_pattern_of_the_kept_entries() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..6000 {
        // Up to 64 vertices take a path of their own.
        let (used, unused) = (rng.usize(1..9), [0, 58, 64][rng.usize(..3)]);
        let (n, sorted, mirrored) = (used + unused, rng.bool(), rng.bool());
        let mut entries: Vec<_> = (0..rng.usize(..14))
            .map(|_| (rng.usize(unused..n), rng.usize(unused..n), rng.u8(..5) > 0))
            .collect();
        if mirrored {
            entries.extend(entries.clone().into_iter().map(|(row, column, keep)| (column, row, keep)));
        }
        entries.sort_by_key(|&(row, column, _)| (row, if sorted { column } else { 0 }));
        let indptr: Vec<i64> =
            (0..=n).map(|row| entries.partition_point(|entry| entry.0 < row) as i64).collect();
        let indices: Vec<i32> = entries.iter().map(|entry| entry.1 as i32).collect();
        let keep: Vec<bool> = entries.iter().map(|entry| entry.2).collect();

        let pattern = Pattern::from_csr(n, &indptr, &indices, Some(&keep)).unwrap();
        let repeated =
            |(at, a): (usize, &(usize, usize, bool))| entries[..at].iter().any(|b| (a.0, a.1) == (b.0, b.1));
        assert_eq!(pattern.had_duplicates(), entries.iter().enumerate().any(repeated));
        let graph = pattern.into_graph();
        for v in 0..n {
            let is_edge =
                |&u: &usize| u != v && (entries.contains(&(u, v, true)) || entries.contains(&(v, u, true)));
            assert!(graph.neighbours(v as u32).iter().map(|&u| u as usize).eq((0..n).filter(is_edge)));
        }
    }
}

#[test]
fn broken_arrays_are_refused() {
    let broken: [(&[i64], &[i64]); 8] = [
        (&[0, 1], &[1]),
        (&[1, 1, 1], &[1]),
        (&[0, 2, 1], &[1, 0]),
        (&[0, -1, 1], &[1]),
        (&[0, 1, 3], &[1, 0]),
        (&[0, 1, 2], &[2, 0]),
        (&[0, 1, 2], &[-1, 0]),
        (&[0, 1, 2], &[1 << 32, 0]),
    ];
    for (indptr, indices) in broken {
        assert!(Pattern::from_csr(2, indptr, indices, None).is_err(), "{indptr:?} {indices:?}");
    }
    assert!(Pattern::from_csr(2, &[0, 1, 2], &[1, 0], Some(&[true])).is_err());
    assert!(Graph::from_edges(2, &[(2, 0)]).is_err());
}

#[test]
fn only_permutations_have_a_width() {
    let path = graphs::from_rule(3, |u, v| u + 1 == v);
    assert_eq!(path.width(&[1, 2, 0]), Ok(2));
    assert_eq!([1, 2, usize::MAX].map(|k| path.is_within(&[1, 2, 0], k)), [false, true, true]);
    for order in [&[0, 1][..], &[0, 1, 1], &[0, 1, 3]] {
        assert!(path.width(order).is_err() && !path.is_within(order, 2));
    }
}
