//! The bounds of one connected graph, with or without weights, in a form that a minimisation can run a
//! little at a time.
//!
//! The ball, spine and eigenvalue bounds know nothing of weights. But the edges of weight `w` or more
//! form a plain graph, and if its bandwidth is at least `k`, every order makes one of them `k` long. So
//! the weighted width is at least `w` times `k`. We say that the plain bound is *lifted*.
//!
//! A higher `w` multiplies by more but leaves fewer edges. So where the weights differ much, several
//! thresholds are tried with a quick bound, and the slower bounds then run only on the best of them.

use std::ops::Range;
use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::balls::{Ball, BallScan, quick_bound};
use super::spectral::Spectrum;
use super::spine::Spine;
use crate::graph::{Components, Graph, Vertex, Weighted, reach, stretch};
use crate::heuristics::cuthill_mckee;
use crate::options::NEARLY_EVEN;
use crate::problem::Input;
use crate::proof::evidence::{Evidence, LowerBound, Verdict};

pub struct ComponentBounds {
    /// The connected graph that the bounds run on: the whole one, or the largest component of its heavy
    /// edges.
    graph: Arc<Graph>,
    /// The factor by which bounds are lifted, which no weight in `graph` is below. `None` without weights.
    weight: Option<f64>,
    /// For a component of the heavy edges, the vertex of the whole graph that each of its vertices stands
    /// for.
    vertices: Option<Arc<[Vertex]>>,
    /// The scans for α and γ, while they are under way.
    scans: [Option<BallScan>; 2],
    spectrum: Option<Spectrum>,
}

impl ComponentBounds {
    /// Chooses the edges to work on, and also returns a first bound, which takes only a few passes over
    /// the graph. That bound grows balls around `centre`, which should be far from both ends of the
    /// graph.
    pub fn new(input: &Input, centre: Vertex, meter: &mut Meter) -> Result<(Self, LowerBound), Halt> {
        let weight = matches!(input, Input::Weighted(_)).then(|| input.lightest());
        let mut best = Self::on(input.graph().clone(), weight, None).with_quick_bound(centre, meter)?;
        if let Input::Weighted(weighted) = input
            && !input.is_even_within(NEARLY_EVEN)
        {
            for heavy in weighted.heavy_parts() {
                let found = Self::on_largest_component(&heavy, meter)?;
                if found.1.width() > best.1.width() {
                    best = found;
                }
            }
        }
        Ok(best)
    }

    fn on_largest_component(heavy: &Weighted, meter: &mut Meter) -> Result<(Self, LowerBound), Halt> {
        meter.spend(10 * heavy.graph().size())?;
        let mut components = Components::of(heavy.graph());
        let largest = components.largest();
        let (graph, vertices) = (components.subgraph(largest, meter)?, components.members(largest).into());
        let centre = cuthill_mckee::from_periphery(&graph, meter)?.order[graph.n() / 2];
        Self::on(graph, Some(heavy.lightest()), Some(vertices)).with_quick_bound(centre, meter)
    }

    fn on(graph: Arc<Graph>, weight: Option<f64>, vertices: Option<Arc<[Vertex]>>) -> Self {
        Self { graph, weight, vertices, scans: [None, None], spectrum: None }
    }

    fn with_quick_bound(self, centre: Vertex, meter: &mut Meter) -> Result<(Self, LowerBound), Halt> {
        let bound = self.lift(quick_bound(&self.graph, centre, meter)?);
        Ok((self, bound))
    }

    /// Turns a bound on the plain bandwidth of `self.graph` into a bound on the input.
    fn lift(&self, bound: LowerBound) -> LowerBound {
        let Some(weight) = self.weight else { return bound };
        let evidence = Evidence::HeavyEdges(weight, Arc::new(bound.evidence().clone()));
        let weighed = LowerBound::new(stretch(weight, bound.width() as u32), evidence);
        self.vertices.iter().cloned().fold(weighed, LowerBound::of_component)
    }

    /// The greatest bandwidth that would not lift to more than `width`.
    fn length_for(&self, width: f64) -> usize {
        reach(self.weight.unwrap_or(1.0), width, self.graph.n() as u32) as usize
    }

    /// Works on α or γ for about `budget`. `open` runs from the known lower bound to the width of the
    /// best order. Returns the bound so far, if there is one, and whether another call might improve it.
    pub fn scan(
        &mut self,
        ball: Ball,
        open: &Range<f64>,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<(Option<LowerBound>, bool), Halt> {
        let (known, enough) = (self.length_for(open.start), self.length_for(open.end));
        let scan =
            self.scans[ball as usize].get_or_insert_with(|| BallScan::new(&self.graph, ball, known..=enough));
        let goes_on = !scan.advance(budget, meter)? && scan.ceiling() > known;
        let bound = scan.bound();
        self.scans[ball as usize].take_if(|_| !goes_on);
        Ok((bound.map(|bound| self.lift(bound)), goes_on))
    }

    /// Sets up the eigenvalue bound, and returns an estimate of all the work that it will take.
    pub fn spectrum_cost(&mut self, meter: &mut Meter) -> Result<u64, Halt> {
        Ok(self.spectrum.insert(Spectrum::new(&self.graph, meter)?).cost())
    }

    /// Works on the eigenvalue bound for about `budget`, once [`Self::spectrum_cost`] has set it up. The
    /// arguments and the result are as for [`Self::scan`].
    pub fn advance_spectrum(
        &mut self,
        open: &Range<f64>,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<(Option<LowerBound>, bool), Halt> {
        let interest = self.length_for(open.start)..self.length_for(open.end);
        let Some(mut spectrum) = self.spectrum.take() else { return Ok((None, false)) };
        let (bound, goes_on) = spectrum.advance(&interest, budget, meter)?;
        self.spectrum = goes_on.then_some(spectrum);
        Ok((bound.map(|bound| self.lift(bound)), goes_on))
    }

    /// Runs the spine bound. The verdict is "no" if it finds a bound above `known`. Otherwise, unless it
    /// ran on the heavy edges alone, it offers the order from its matching as a "yes". That order may
    /// have any width, so the caller must measure it.
    pub fn pack_spine(&self, known: f64, meter: &mut Meter) -> Result<Verdict, Halt> {
        let (spine, k) = (Spine::of(&self.graph, meter)?, self.length_for(known));
        Ok(match spine.order(k, meter)? {
            Ok(order) if self.vertices.is_none() => Verdict::Yes(order),
            Ok(_) => Verdict::GaveUp,
            Err(_) => {
                spine.bound_above(k, meter)?.map_or(Verdict::GaveUp, |bound| Verdict::No(self.lift(bound)))
            }
        })
    }
}
