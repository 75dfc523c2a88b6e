//! The eigenvalue bound against spectra that are known in closed form.

use std::f64::consts::PI;
use std::sync::Arc;

use fastrand::Rng;

use super::graphs;
use super::recognize::with_threads;
use crate::graph::Graph;
use crate::laplacian::Laplacian;
use crate::proof::bounds::{Inertia, Spectrum};

fn grid(rows: usize, columns: usize) -> Arc<Graph> {
    graphs::from_rule(rows * columns, |u, v| u + columns == v || (u + 1 == v && v % columns > 0))
}

fn proved(graph: &Arc<Graph>, shift: f64) -> f64 {
    let (laplacian, control) = (Laplacian::new(graph.clone(), vec![1.0; graph.arcs()]), with_threads(2));
    let mut meter = control.meter();
    let mut inertia = Inertia::new(&laplacian, shift, &meter).unwrap();
    std::iter::repeat_with(|| inertia.advance(&laplacian, &mut meter).unwrap()).flatten().next().unwrap()
}

#[test]
fn the_factorisation_confirms_no_more_than_the_second_eigenvalue() {
    let of_path = |n: f64| 4.0 * (PI / n / 2.0).sin().powi(2);
    let cube = graphs::from_rule(1024, |u, v| (u ^ v).is_power_of_two());
    let cases = [(grid(50, 1), of_path(50.0)), (grid(40, 31), of_path(40.0)), (grid(9, 130), of_path(130.0))];
    for (graph, second) in cases.into_iter().chain([(cube, 2.0), (graphs::from_rule(30, |_, _| true), 30.0)])
    {
        assert!((0.9998 * second..0.9999 * second).contains(&proved(&graph, 0.9999 * second)));
        // Here rounding decides the signs, so only the margin keeps the result true.
        for steps in [0.0, 1.0, 4.0, 16.0, 64.0, 256.0] {
            assert!(proved(&graph, second * (1.0 + steps * f64::EPSILON)) < second);
        }
        assert_eq!([1.0001, 1.7, 100.0].map(|factor| proved(&graph, factor * second)), [0.0; 3]);
    }
}

fn bound(graph: &Graph) -> usize {
    let control = with_threads(1);
    let mut meter = control.meter();
    let mut spectrum = Spectrum::new(graph, &mut meter).unwrap();
    let (bound, _) = spectrum.advance(&(0..graph.n()), u64::MAX, &mut meter).unwrap();
    bound.map_or(0, |bound| bound.width() as usize)
}

#[test]
fn reweighting_gains_on_a_grid() {
    // Equal weights give 39, the best ones 43.
    assert!((42..=43).contains(&bound(&graphs::shuffled(&grid(60, 60), &mut Rng::with_seed(90)))));
}

#[test]
fn the_bound_is_never_above_a_planted_width() {
    let mut rng = Rng::with_seed(91);
    // On a complete band the bound is over half of the width.
    assert!((12..=20).contains(&bound(&graphs::planted(300, 20, 1.0, &mut rng))));
    for _ in 0..100 {
        let (n, k) = (rng.usize(2..300), rng.usize(1..9));
        let graph = graphs::largest_component(&graphs::planted(n, k, 0.7 + 0.3 * rng.f64(), &mut rng));
        assert!(graph.n() < 2 || bound(&graph) <= k, "k = {k}, {graph:?}");
    }
}
