//! Splits a graph into parts, and shares rounds of work among them.
//!
//! Interleaving two components never shortens an edge, so they can stand one after another and be arranged
//! separately. Those with first pins form one part at the front, each free component is a part, and those
//! with last pins form one at the back. The exception is a component with pins at both ends. It spans the
//! whole order, so all others must stand inside it, and the graph is a single part.
//!
//! In a *round*, each part that may still gain gets work in proportion to its size. Several workers make
//! attempts on it independently, and the best of their orders is where the next round begins.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use hallband_base::permutation::inverse;
use hallband_base::{Halt, Meter};

use super::attempts::{Plan, quick};
use super::criterion::Criterion;
use super::part::{Attempt, Candidate, Part};
use super::starts::{Modes, Survey};
use crate::graph::{Components, Graph, NONE, Vertex};
use crate::laplacian::Laplacian;
use crate::options::REPEATABLE_WORKERS;
use crate::problem::{Input, Pins, Zone};

/// What a worker does in each round of the balanced effort.
const FIRST_ROUNDS: [Plan; 3] = [(16, 1.0), (3, 0.5), (2, 0.0)];
/// The same for later rounds, which cycle through these.
const LATER_ROUNDS: [Plan; 3] = [(16, 0.5), (2, 0.5), (4, 0.5)];
/// A part is finished after this much work without a gain, times its vertices cubed.
const PATIENCE_PER_CUBE: f64 = 3e4;
/// For a maximum, a part below this share of the worst gets no work.
const BINDING_SHARE: f64 = 0.8;
/// A lighter edge counts as this share of the heaviest, so that no product underflows.
const LEAST_WEIGHT: f64 = 1e-60;
/// The fast effort wakes no threads if a pass over all parts is less work than this.
const LEAST_PASS_FOR_THREADS: usize = 50_000;
/// The fast effort may spend so many passes on eigenvectors.
const QUICK_EIGEN_PASSES: u64 = 250;
/// The fast effort may spend this much more on the eigenvectors of all parts together.
const QUICK_EIGEN_WORK: u64 = 5_000_000;

struct PartSearch {
    part: Part,
    /// The positions that the part takes in the whole order.
    span: Range<usize>,
    best: Candidate,
    /// What is known of the part's shape. It is empty until [`OrderSearch::begin`] has run.
    survey: Survey,
    /// The work since `best` last improved.
    idle_work: u64,
}

pub struct OrderSearch {
    criterion: Criterion,
    /// All vertices, part by part, and breadth-first within each component. A part's vertex `i` is entry `i`
    /// of its span.
    vertices: Vec<Vertex>,
    /// The parts to search. A free component of one or two vertices needs no search, and is left out.
    parts: Vec<PartSearch>,
    rng: Rng,
    rounds: usize,
}

/// The graph with its weights, what is minimised, and the pins.
type Assignment<'a> = (&'a Input, Criterion, &'a Pins);

/// Returns two orders that put the `free` vertices into the order `host`. One has them together in the gap
/// that the fewest edges cross, which lengthens few edges by much. The other spreads them evenly, which
/// lengthens many edges by little.
fn insertions(graph: &Graph, pins: &Pins, host: &[Vertex], free: &[Vertex]) -> [Vec<Vertex>; 2] {
    let (positions, mut crossing) = (inverse(&[host, free].concat()), 0);
    let mut crossings = vec![0];
    for &v in host {
        let is_ahead = |u: &&Vertex| positions[**u as usize] > positions[v as usize];
        crossing = crossing + 2 * graph.neighbours(v).iter().filter(is_ahead).count() - graph.degree(v);
        crossings.push(crossing);
    }
    let between = pins.positions(Zone::Free, host.len());
    let gap = (between.start..=between.end).min_by_key(|&gap| crossings[gap]).unwrap_or(0);
    let mut spread = [host, free].concat();
    spread.sort_by_key(|&v| match (positions[v as usize] as usize).checked_sub(host.len()) {
        Some(at) => (2 * at + 1) * host.len(),
        None => (2 * positions[v as usize] as usize + 1) * free.len(),
    });
    [[&host[..gap], free, &host[gap..]].concat(), spread]
}

impl OrderSearch {
    /// Splits the graph into parts, each of which begins with the best of the `starts`. Those are
    /// permutations of all vertices. If some components must stand inside another, all are first arranged
    /// separately for about `spare_work`, and two ways of merging the results join the starts.
    pub fn new(
        assignment: Assignment,
        mut starts: Vec<Vec<Vertex>>,
        seed: u64,
        spare_work: u64,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let (input, criterion, pins) = assignment;
        let components = Components::of(input.graph());
        meter.spend(10 * input.graph().size())?;
        // For each component, whether it holds a first pin and whether it holds a last pin.
        let touches = |at, end| components.members(at).iter().any(|&v| pins.zone(v) == end);
        let ends_of = |at| [touches(at, Zone::First), touches(at, Zone::Last)];
        let ends = Vec::from_iter((0..components.count()).map(ends_of));
        let is_spanned = ends.contains(&[true; 2]);
        let zone_of = |ends: &[bool; 2]| match ends {
            [false, false] => Zone::Free,
            [false, true] if !is_spanned => Zone::Last,
            _ => Zone::First,
        };
        let mut zones: Vec<Zone> = ends.iter().map(zone_of).collect();
        if is_spanned && zones.contains(&Zone::Free) && criterion != Criterion::Blocks {
            let mut apart = Self::of_zones(assignment, (&components, &zones), &starts, seed, meter)?;
            apart.begin(meter)?;
            apart.round(spare_work.min((meter.work_left() / 3.0) as u64), REPEATABLE_WORKERS, meter)?;
            let order = apart.best().0;
            let (host, free) = order.split_at(apart.parts[0].span.end);
            starts.extend(insertions(input.graph(), pins, host, free));
        }
        if is_spanned {
            zones.fill(Zone::First);
        }
        Self::of_zones(assignment, (&components, &zones), &starts, seed, meter)
    }

    /// Makes the parts, given the zone of each component. Each free component is a part of its own. All those
    /// of the first zone form one part, and so do all those of the last.
    fn of_zones(
        (input, criterion, pins): Assignment,
        (components, zones): (&Components, &[Zone]),
        starts: &[Vec<Vertex>],
        seed: u64,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let graph = input.graph();
        let mut zoned: Vec<(Zone, usize)> = zones.iter().copied().zip(0..).collect();
        zoned.sort_unstable();
        let (mut vertices, mut spans) = (Vec::with_capacity(graph.n()), Vec::new());
        for group in zoned.chunk_by(|a, b| a.0 == b.0 && a.0 != Zone::Free) {
            let start = vertices.len();
            group.iter().for_each(|&(_, component)| vertices.extend(components.breadth_first(component)));
            if group[0].0 != Zone::Free || vertices.len() - start > 2 {
                spans.push((start..vertices.len(), group.len()));
            }
        }
        let starts: Vec<Vec<u32>> = starts.iter().map(|order| inverse(order)).collect();
        let (mut scratch, mut parts) = (vec![NONE; graph.n()], Vec::with_capacity(spans.len()));
        for (span, components) in spans {
            let members = &vertices[span.clone()];
            let subgraph = Arc::new(graph.induced(members, &mut scratch, meter)?);
            let weights = match input {
                Input::Plain(_) => vec![1.0; subgraph.arcs()],
                Input::Weighted(weighted) => {
                    let share = |weight: &f64| (weight / weighted.heaviest()).max(LEAST_WEIGHT);
                    weighted.on(subgraph.clone(), members, meter)?.weights().iter().map(share).collect()
                }
            };
            let laplacian = Laplacian::new(subgraph, weights);
            let part = Part::new(laplacian, pins.on(members), criterion, components == 1);
            let mut best = Candidate::NONE;
            for positions in &starts {
                let mut order = Vec::from_iter(part.graph().vertices());
                order.sort_by_cached_key(|&local| positions[members[local as usize] as usize]);
                best.improve(part.candidate(order, meter)?);
            }
            parts.push(PartSearch { part, span, best, survey: Survey::default(), idle_work: 0 });
        }
        Ok(Self { criterion, vertices, parts, rng: Rng::with_seed(seed), rounds: 0 })
    }

    /// The best order of the whole graph, and under [`Criterion::Blocks`] the sizes of its blocks.
    pub fn best(&self) -> (Vec<Vertex>, Vec<u32>) {
        let (mut order, mut sizes, mut covered) = (self.vertices.clone(), Vec::new(), 0);
        for PartSearch { span, best, .. } in &self.parts {
            let whole = |&local: &Vertex| self.vertices[span.start + local as usize];
            order[span.clone()].iter_mut().zip(&best.order).for_each(|(slot, local)| *slot = whole(local));
            sizes.extend(std::iter::repeat_n(1, span.start - covered).chain(best.sizes.iter().copied()));
            covered = span.end;
        }
        sizes.extend(std::iter::repeat_n(1, order.len() - covered));
        (order, if self.criterion == Criterion::Blocks { sizes } else { Vec::new() })
    }

    /// Runs the fast effort on every part. It must come before the first round, which needs its surveys.
    pub fn begin(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let whole: usize = self.parts.iter().map(|each| each.part.pass()).sum();
        meter.alone_if(whole < LEAST_PASS_FOR_THREADS, |meter| {
            meter.fan_out(&mut self.parts, |PartSearch { part, best, survey, .. }, meter| {
                let work = (QUICK_EIGEN_PASSES + QUICK_EIGEN_WORK / whole as u64) * part.pass() as u64;
                *survey = quick(part, work, best, meter)?;
                Ok(())
            })
        })
    }

    /// Shares `work` among the parts that may still gain, and each part's share among up to `workers`
    /// workers. The result does not depend on the number of threads. Returns false if no part got any work.
    pub fn round(&mut self, work: u64, workers: usize, meter: &mut Meter) -> Result<bool, Halt> {
        let worst = self.parts.iter().map(|each| each.best.value).fold(0.0, f64::max);
        // Under a maximum only the worst part decides the value, so one that is far better needs no work.
        let is_maximum = matches!(self.criterion, Criterion::Cut | Criterion::Bandwidth);
        let floor = if is_maximum { BINDING_SHARE * worst } else { 0.0 };
        let may_gain = |each: &&mut PartSearch| {
            each.best.value > floor
                && (each.idle_work as f64) < PATIENCE_PER_CUBE * (each.part.n() as f64).powi(3)
        };
        let mut open: Vec<_> = self.parts.iter_mut().filter(may_gain).filter(|_| work > 0).collect();
        let passes = work as f64 / open.iter().map(|each| each.part.pass()).sum::<usize>() as f64;
        let share = |part: &Part| (passes * part.pass() as f64) as u64;
        // The fast effort may have skipped the eigenvectors, or had too little work for them.
        if self.rounds == 0 {
            meter.fan_out(&mut open, |PartSearch { part, survey, .. }, meter| {
                if survey.modes.fiedler().is_none() {
                    survey.modes = Modes::new(part, share(part), meter)?;
                }
                Ok(())
            })?;
        }
        let plan =
            FIRST_ROUNDS.get(self.rounds).copied().unwrap_or(LATER_ROUNDS[self.rounds % LATER_ROUNDS.len()]);
        self.rounds += 1;
        let mut jobs = Vec::new();
        for (at, PartSearch { part, best, .. }) in open.iter().map(|each| &**each).enumerate() {
            let count = if share(part) < meter.control.solo_work() { 1 } else { workers };
            jobs.extend((0..count).map(|_| (at, best.clone(), self.rng.fork(), share(part) / count as u64)));
        }
        let outcome = meter.fan_out(&mut jobs, |(at, best, rng, work), meter| {
            let PartSearch { part, survey, .. } = &*open[*at];
            Attempt { part, best, rng }.run(survey, *work, plan, meter)
        });
        for (at, found, _, work) in jobs {
            let is_better = found.value < open[at].best.value;
            open[at].idle_work = if is_better { 0 } else { open[at].idle_work + work.max(1) };
            open[at].best.improve(found);
        }
        outcome.map(|()| !open.is_empty())
    }
}
