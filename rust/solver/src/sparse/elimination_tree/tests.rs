use hallband_base::Csr;

use super::EliminationTree;

/// The length of each vertex's column, by eliminating a dense pattern.
fn by_elimination(mut joined: Vec<Vec<bool>>, order: &[u32]) -> Vec<i32> {
    let mut counts = vec![0; order.len()];
    for (position, &v) in order.iter().enumerate() {
        let later: Vec<usize> =
            order[position + 1..].iter().map(|&u| u as usize).filter(|&u| joined[v as usize][u]).collect();
        counts[v as usize] = 1 + later.len() as i32;
        later.iter().for_each(|&a| later.iter().for_each(|&b| joined[a][b] = true));
    }
    counts
}

#[test]
fn the_counts_are_those_of_elimination_in_both_orders() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let n = rng.usize(1..40);
        let (mut joined, mut order) = (vec![vec![false; n]; n], (0..n as u32).collect::<Vec<_>>());
        for _ in 0..rng.usize(..3 * n) {
            let (u, v) = (rng.usize(..n), rng.usize(..n));
            (joined[u][v], joined[v][u]) = (true, true);
        }
        rng.shuffle(&mut order);
        let graph =
            Csr::from_fn(n, 0, |v, line| line.extend((0..n as u32).filter(|&u| joined[v][u as usize])));
        let tree = EliminationTree::new(&graph, &order);
        assert_eq!(tree.column_counts(&graph), by_elimination(joined.clone(), &order), "{seed}");
        assert_eq!(tree.column_counts(&graph), by_elimination(joined, &tree.postorder), "{seed}");
    }
}
