//! Multilevel starts: order a much smaller graph of clusters, then refine level by level.
//!
//! Refiners move vertices only a little at a time, so they cannot change the direction in which an order
//! crosses the graph, such as along a mesh or across it. On the smallest graph many starts are affordable,
//! and the best of them settles that direction. Each finer graph then takes its order from the positions of
//! its clusters, and is refined in turn.

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::barycentre::{Barycentre, Schedule};
use super::cuthill_mckee;
use super::envelope::{EnvelopeMiddle, REACH_AFTER_COARSER};
use super::ranking::ranked;
use super::refiner::Refiner;
use crate::graph::{Graph, NONE, Vertex};
use crate::options::{large_graphs, small_graphs};
use crate::problem::MeasuredOrder;

/// A graph of at most this many clusters is ordered directly.
const COARSEST: usize = 500;
/// The coarsest graph is ordered from at most this many random starts.
const MOST_STARTS: usize = 8;
/// The fewest barycentre rounds for such a start, and the most on any level.
const ROUNDS: (usize, usize) = (20, 200);
/// The first jitter on the coarsest graph, as a share of the width.
const HEAT: f32 = 0.55;
/// Positions from a coarser graph are averaged with the neighbours' this many times.
const SMOOTHING_SWEEPS: usize = 3;

/// Returns an order with the right overall shape, which the caller still has to refine. The rounds on the
/// next coarser graph visit about as many vertices and arcs as `passes` passes over this one.
pub fn start(graph: &Graph, passes: usize, rng: &mut Rng, meter: &mut Meter) -> Result<MeasuredOrder, Halt> {
    let (clusters, cluster_of) = coarsen(graph, rng, meter)?;
    // A round on the smaller graph is cheaper, so the same work buys more of them.
    let rounds = passes * graph.size() / clusters.size();
    let mut coarse = MeasuredOrder::WORST;
    if clusters.n() < 3 {
        return random_start(graph, rng, meter);
    } else if clusters.n() <= COARSEST {
        let schedule = Schedule::new(rounds.clamp(ROUNDS.0, ROUNDS.1), small_graphs::STEP, HEAT);
        for _ in 0..(rounds / ROUNDS.1).clamp(1, MOST_STARTS) {
            let first = random_start(&clusters, rng, meter)?;
            Barycentre::new(&clusters, &first, schedule).finish(&clusters, &mut coarse, rng, meter)?;
        }
    } else {
        // Halving the rounds makes each level cost half as much as the one before, however little it shrinks.
        let rounds = (rounds / 2).max(1);
        coarse = start(&clusters, rounds, rng, meter)?;
        let envelope_rounds = rounds.min(large_graphs::ENVELOPE_ROUNDS.0);
        EnvelopeMiddle::new(&coarse, envelope_rounds, REACH_AFTER_COARSER).finish(
            &clusters,
            &mut coarse,
            rng,
            meter,
        )?;
        let schedule = Schedule::new(rounds.min(ROUNDS.1), large_graphs::STEP, 0.0);
        Barycentre::new(&clusters, &coarse, schedule).finish(&clusters, &mut coarse, rng, meter)?;
    }
    interpolate(graph, &cluster_of, &coarse, meter)
}

/// Returns a breadth-first order from a random vertex, or from one far from that. A coin decides whether each
/// vertex's new neighbours are shuffled, or sorted by degree as in Cuthill–McKee.
pub fn random_start(graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<MeasuredOrder, Halt> {
    let mut root = rng.u32(graph.vertices());
    if rng.bool() {
        root = cuthill_mckee::from_roots(graph, &[root], Some(rng), meter)?.order[graph.n() - 1];
    }
    cuthill_mckee::from_roots(graph, &[root], rng.bool().then_some(rng), meter)
}

/// Returns the graph of the clusters, and the cluster of each vertex.
///
/// The *core* of a cluster is a vertex with all its neighbours. Disjoint cores are chosen greedily, and every
/// other vertex joins an adjacent one. So all clusters have about the same diameter, and distances in the
/// coarse graph stay proportional to those in this one.
fn coarsen(graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<(Graph, Vec<Vertex>), Halt> {
    let (mut core_of, mut count) = (vec![NONE; graph.n()], 0);
    let first = rng.u32(graph.vertices());
    for v in (first..graph.n() as Vertex).chain((0..first).rev()) {
        meter.spend(10 + graph.degree(v))?;
        let closed = || graph.neighbours(v).iter().chain([&v]).map(|&u| u as usize);
        if core_of[v as usize] == NONE && closed().all(|u| core_of[u] == NONE) {
            closed().for_each(|u| core_of[u] = count);
            count += 1;
        }
    }
    let nearest = |v: Vertex| {
        let mut cores = [&v].into_iter().chain(graph.neighbours(v)).map(|&u| core_of[u as usize]);
        cores.find(|&core| core != NONE).unwrap_or(0)
    };
    let cluster_of: Vec<Vertex> = graph.vertices().map(nearest).collect();
    Ok((graph.quotient(&cluster_of, count as usize, meter)?, cluster_of))
}

/// Orders the vertices by the positions of their clusters. Averaging with the neighbours first moves each
/// vertex towards the side of its cluster on which its edges leave.
fn interpolate(
    graph: &Graph,
    cluster_of: &[Vertex],
    coarse: &MeasuredOrder,
    meter: &mut Meter,
) -> Result<MeasuredOrder, Halt> {
    let cluster_positions = coarse.positions();
    let mut coordinates: Vec<f32> =
        cluster_of.iter().map(|&cluster| cluster_positions[cluster as usize] as f32).collect();
    for _ in 0..SMOOTHING_SWEEPS {
        for v in graph.vertices() {
            let around: f32 = graph.neighbours(v).iter().map(|&u| coordinates[u as usize]).sum();
            coordinates[v as usize] = (coordinates[v as usize] + around) / (graph.degree(v) + 1) as f32;
        }
        meter.spend(12 * graph.n() + 2 * graph.arcs())?;
    }
    ranked(graph, &coordinates, meter)
}
