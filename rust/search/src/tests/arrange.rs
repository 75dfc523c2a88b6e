//! Arrangements against their definitions and against brute force.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use Criterion::*;
use fastrand::Rng;
use hallband_base::{Control, Limits};

use super::recognize::with_threads;
use super::{Eager, graphs};
use crate::api::{Arranged, Brief, arrange};
use crate::arrangement::Criterion;
use crate::arrangement::costs::{Cost, Crossings, Fronts, Line, PeakCut, Squares, Stretches, Sums};
use crate::arrangement::part::Part;
use crate::graph::{Graph, Vertex, Weighted};
use crate::laplacian::Laplacian;
use crate::policy::Effort;
use crate::problem::{Input, Pins};

/// Each edge once, with its weight.
type Edges = Vec<(usize, usize, f64)>;

fn weigh(graph: &Arc<Graph>, rng: &mut Rng) -> Weighted {
    let table: Vec<f64> = (0..graph.n().pow(2)).map(|_| f64::from(rng.u8(1..=16)) / 16.0).collect();
    Weighted::from_rule(graph.clone(), |u, v| table[u.min(v) as usize * graph.n() + u.max(v) as usize])
}

fn edges_of(input: &Input) -> Edges {
    let graph = input.graph();
    let weight = |u, v| match input {
        Input::Plain(_) => 1.0,
        Input::Weighted(weighted) => weighted.weights()[graph.arc(u, v).unwrap()],
    };
    let pairs = graph.vertices().flat_map(|v| (0..v).map(move |u| (u, v)));
    pairs
        .filter(|&(u, v)| graph.has_edge(u, v))
        .map(|(u, v)| (u as usize, v as usize, weight(u, v)))
        .collect()
}

/// The terms whose sum or maximum is the value.
fn terms(criterion: Criterion, edges: &Edges, order: &[Vertex]) -> Vec<f64> {
    let at = |v: usize| order.iter().position(|&each| each as usize == v).unwrap();
    let spans: Vec<_> =
        edges.iter().map(|&(u, v, weight)| (at(u).min(at(v)), at(u).max(at(v)), weight)).collect();
    let by_edge = |power| spans.iter().map(|&(i, j, weight)| weight * ((j - i) as f64).powi(power)).collect();
    let row =
        |row| spans.iter().filter(|span| span.1 == row).map(|span| row - span.0).max().unwrap_or(0) as f64;
    let cut = |gap| spans.iter().filter(|span| (span.0..span.1).contains(&gap)).map(|span| span.2).sum();
    match criterion {
        Profile => (0..order.len()).map(row).collect(),
        Cut => (0..order.len()).map(cut).collect(),
        Quadratic => by_edge(2),
        _ => by_edge(1),
    }
}

fn value(criterion: Criterion, edges: &Edges, order: &[Vertex]) -> f64 {
    let terms = terms(criterion, edges, order).into_iter();
    if matches!(criterion, Cut | Bandwidth) { terms.fold(0.0, f64::max) } else { terms.sum() }
}

fn prices_are_true<'a, C: Cost<'a>>(part: &'a Part, edges: &Edges, rng: &mut Rng) {
    let mut line = Line::new(part.graph().vertices().collect());
    let mut cost = C::new(part, &line);
    for _ in 0..12 {
        let (reading, peak) = (cost.read(&line, 2), value(part.criterion, edges, &line.order));
        let total = |order: &[Vertex]| match part.criterion {
            Cut | Bandwidth => {
                terms(part.criterion, edges, order).iter().map(|term| (term / peak).powi(4)).sum()
            }
            criterion => value(criterion, edges, order),
        };
        let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * (1.0 + a.abs());
        assert!(is_close(reading.value, peak) && is_close(reading.total, total(&line.order)));
        let from = rng.usize(..part.n());
        cost.lift(&line, from);
        for end in [0, part.n() - 1] {
            let (mut order, mut at, mut price) = (line.order.clone(), from, reading.total);
            cost.travel(&line, from, end, |change| {
                let next = if end > from { at + 1 } else { at - 1 };
                order.swap(at, next);
                (at, price) = (next, price + change);
                assert!(is_close(price, total(&order)), "{:?} from {from} to {at}", part.criterion);
                rng.u8(..12) > 0
            });
        }
        let to = rng.usize(..part.n());
        cost.put(&line, from, to);
        line.shift(from, to);
    }
}

#[test]
fn every_cost_prices_a_move_as_the_definition_does() {
    let rng = &mut Rng::with_seed(0);
    for round in 0..60 {
        // The larger ones may have a dense table of weights.
        let graph = graphs::random(if round % 6 == 0 { 25 } else { rng.usize(3..12) }, rng);
        if graph.arcs() == 0 {
            continue;
        }
        let weighted = Arc::new(weigh(&graph, rng));
        let laplacian = || Laplacian::new(graph.clone(), weighted.weights().to_vec());
        let part = |criterion| Part::new(laplacian(), Pins::default(), criterion, false);
        let edges = &edges_of(&Input::Weighted(weighted.clone()));
        prices_are_true::<Sums<Fronts>>(&part(Profile), edges, rng);
        prices_are_true::<Sums<Crossings>>(&part(Linear), edges, rng);
        prices_are_true::<Squares>(&part(Quadratic), edges, rng);
        prices_are_true::<PeakCut>(&part(Cut), edges, rng);
        prices_are_true::<Stretches>(&part(Bandwidth), edges, rng);
    }
}

struct Case {
    input: Input,
    criterion: Criterion,
    ends: [Vec<i64>; 2],
}

impl Case {
    /// Half of the graphs are sparse enough to fall apart.
    fn random(n: usize, criterion: Criterion, rng: &mut Rng) -> Self {
        let graph =
            if rng.bool() { graphs::random(n, rng) } else { graphs::from_rule(n, |_, _| rng.usize(..n) < 2) };
        let input = match !matches!(criterion, Profile | Blocks) && rng.bool() {
            true => Input::Weighted(Arc::new(weigh(&graph, rng))),
            false => Input::Plain(graph),
        };
        let mut rows: Vec<i64> = (0..n as i64).collect();
        rng.shuffle(&mut rows);
        Self {
            input,
            criterion,
            ends: [(); 2].map(|()| rows.split_off(rows.len().saturating_sub(rng.usize(..3)))),
        }
    }

    /// Also checks the result, without the code under test.
    fn arranged(&self, effort: Effort, control: &Control) -> Arranged {
        let (n, [first, last], edges) = (self.input.graph().n(), &self.ends, edges_of(&self.input));
        let pins = &Pins::new(n, first, last).unwrap();
        let brief = Brief { criterion: self.criterion, pins, effort, initial: None, seed: 0 };
        let found = arrange(&self.input, &brief, control).unwrap();
        assert!((0..n as Vertex).all(|v| found.order.contains(&v)) && found.order.len() == n);
        assert!(self.meets_pins(&found.order));
        let expected = match self.criterion {
            Blocks => {
                let blocks =
                    found.sizes.iter().enumerate().flat_map(|(block, &size)| vec![block; size as usize]);
                let mut block_of = vec![0; n];
                found.order.iter().zip(blocks).for_each(|(&v, block)| block_of[v as usize] = block);
                self.cubes(&edges, &block_of).unwrap()
            }
            criterion => value(criterion, &edges, &found.order),
        };
        assert_eq!(found.value.rounded(), expected);
        found
    }

    fn meets_pins(&self, order: &[Vertex]) -> bool {
        let [first, last] = &self.ends;
        order[..first.len()].iter().all(|&v| first.contains(&v.into()))
            && order[order.len() - last.len()..].iter().all(|&v| last.contains(&v.into()))
    }

    /// `None` if the blocks are not valid.
    fn cubes(&self, edges: &Edges, block_of: &[usize]) -> Option<f64> {
        let top = block_of.iter().copied().max()?;
        let is_in = |rows: &[i64], block| rows.iter().all(|&row| block_of[row as usize] == block);
        let is_valid = is_in(&self.ends[0], 0)
            && is_in(&self.ends[1], top)
            && edges.iter().all(|&(u, v, _)| block_of[u].abs_diff(block_of[v]) <= 1);
        is_valid.then(|| {
            (0..=top).map(|block| block_of.iter().filter(|&&each| each == block).count().pow(3) as f64).sum()
        })
    }

    /// Goes through all lists of `n` numbers below `n`.
    fn optimum(&self) -> f64 {
        let (n, edges) = (self.input.graph().n(), edges_of(&self.input));
        let of_code = |code: usize| {
            let digits: Vec<usize> = (0..n as u32).map(|at| code / n.pow(at) % n).collect();
            let order: Vec<Vertex> = digits.iter().map(|&digit| digit as Vertex).collect();
            match self.criterion {
                Blocks => self.cubes(&edges, &digits),
                criterion => ((0..n).all(|v| digits.contains(&v)) && self.meets_pins(&order))
                    .then(|| value(criterion, &edges, &order)),
            }
        };
        (0..n.pow(n as u32)).filter_map(of_code).fold(f64::INFINITY, f64::min)
    }
}

const CRITERIA: [Criterion; 6] = [Profile, Linear, Quadratic, Cut, Bandwidth, Blocks];

#[test]
fn small_graphs_get_their_optimum() {
    for seed in 0..360 {
        let rng = &mut Rng::with_seed(seed);
        let case =
            Case::random(if seed < 30 { 7 } else { rng.usize(3..7) }, CRITERIA[seed as usize % 6], rng);
        let found = case.arranged(Effort::Balanced, &Control::new(Limits::default()));
        assert_eq!(found.value.rounded(), case.optimum(), "seed {seed}");
    }
}

#[test]
fn threads_do_not_change_the_result() {
    for seed in 0..12 {
        let case = Case::random(30, CRITERIA[seed as usize % 6], &mut Rng::with_seed(seed));
        let [alone, together] = [1, 3].map(|threads| case.arranged(Effort::Balanced, &with_threads(threads)));
        assert_eq!(alone, together, "seed {seed}");
    }
}

#[test]
fn a_stop_at_any_poll_leaves_a_valid_arrangement() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let (case, polls_left) =
            (Case::random(rng.usize(3..60), CRITERIA[seed as usize % 6], rng), 1 << rng.u8(..14));
        let polls = AtomicUsize::new(0);
        let observer = |_| polls.fetch_add(1, Relaxed) < polls_left;
        let control =
            Control::new(Limits { threads: Some(1), ..Limits::default() }).eager().observed_by(&observer);
        let (found, numbered) = (case.arranged(Effort::Balanced, &control), case.input.graph().vertices());
        assert!(
            found.value <= found.initial_value || !case.meets_pins(&numbered.collect::<Vec<_>>()),
            "seed {seed}"
        );
    }
}
