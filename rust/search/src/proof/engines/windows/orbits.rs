//! Orbital branching: once a cut is refuted, so is its image under every automorphism that keeps
//! all windows as they are.

use std::sync::{Arc, OnceLock};

use hallband_base::{Halt, Meter};

use super::domains::{Cut, Domains, end_of};
use super::network::Network;
use crate::graph::{Automorphism, Graph, Symmetry, Vertex};
use crate::options::{SYMMETRY_DELAY, WASTE_DIVISOR};

/// At most this many automorphisms are used to find the images of one cut.
const MOST_GENERATORS: usize = 64;
/// A cut's images are sought if refuting it cost as much as finding this many automorphisms.
const ORBIT_FACTOR: u64 = 4;

pub struct Orbits {
    graph: Arc<Graph>,
    /// The graph's symmetry, as found by the first thread to look for it.
    shared: Arc<OnceLock<Option<Symmetry>>>,
    /// This thread's working copy of it.
    symmetry: Option<Symmetry>,
    /// The work spent on looking for images of cuts that turned out to have none.
    wasted: u64,
}

impl Clone for Orbits {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), ..Self::new(&self.graph) }
    }
}

impl Orbits {
    /// All edges must have the same reach, since the automorphisms take no account of reaches.
    pub fn new(graph: &Arc<Graph>) -> Self {
        Self { graph: graph.clone(), shared: Arc::default(), symmetry: None, wasted: 0 }
    }

    /// Returns the other vertices that can take the place of the one in `cut`, and automorphisms that
    /// together take it to them. It looks for them only if that seems worth the cost, given that
    /// refuting the cut took `cut_work` and the whole search has taken `work` so far.
    pub fn of(
        &mut self,
        cut: Cut,
        (network, domains): (&Network, &Domains),
        (cut_work, work): (u64, u64),
        meter: &mut Meter,
    ) -> Result<(Vec<Vertex>, Vec<Automorphism>), Halt> {
        let (mut orbit, mut generators, control) = (vec![cut.vertex()], Vec::new(), meter.control);
        if self.shared.get().is_none() && work >= control.warm_up(SYMMETRY_DELAY * self.graph.size() as u64) {
            let found = Symmetry::of(&self.graph, &network.twins, meter)?;
            self.shared.get_or_init(|| found);
        }
        let Some(Some(shared)) = self.shared.get() else { return Ok(Default::default()) };
        // Once too much work has been wasted here, only much harder cuts are examined.
        let dearness = if self.wasted > work / WASTE_DIVISOR { ORBIT_FACTOR.pow(3) } else { ORBIT_FACTOR };
        if cut_work < control.warm_up(dearness * shared.typical_work()) {
            return Ok(Default::default());
        }
        let symmetry = self.symmetry.get_or_insert_with(|| shared.helper());
        let window = |v: Vertex| (domains.limit(end_of(v, 0)), domains.limit(end_of(v, 1)));
        let mut windows: Vec<_> = self.graph.vertices().map(window).collect();
        windows.sort_unstable();
        let colour = |v| (v, windows.partition_point(|&other| other < window(v)) as u32);
        let (before, partition) = (meter.work(), symmetry.coloured(self.graph.vertices().map(colour)));
        // The colours only guide the search for an automorphism. Soundness rests on this test, that it
        // keeps every window and the order of twins.
        let keeps_all = |image: &Automorphism| {
            let twin_of = |v| network.earlier_twin(v, 0);
            (0..).zip(image).all(|(v, &to)| {
                window(v) == window(to) && twin_of(v).map(|twin| image[twin as usize]) == twin_of(to)
            })
        };
        let mut is_in_orbit = vec![false; self.graph.n()];
        is_in_orbit[cut.vertex() as usize] = true;
        for &other in partition.cell(partition.cell_of(cut.vertex())) {
            meter.spend(symmetry.take_work())?;
            if is_in_orbit[other as usize] || meter.work() - before > cut_work.max(symmetry.typical_work()) {
                continue;
            }
            if generators.len() < MOST_GENERATORS
                && let Some(image) = symmetry.moving(&partition, cut.vertex(), other).filter(keeps_all)
            {
                generators.push(image);
                close_orbit(&mut orbit, &mut is_in_orbit, &generators);
                meter.spend(2 * orbit.len() * generators.len())?;
            }
        }
        meter.spend(60 * self.graph.n() + symmetry.take_work())?;
        self.wasted += if generators.is_empty() { meter.work() - before } else { 0 };
        Ok((orbit.split_off(1), generators))
    }
}

fn close_orbit(orbit: &mut Vec<Vertex>, is_in_orbit: &mut [bool], generators: &[Automorphism]) {
    let mut next = 0;
    while let Some(&v) = orbit.get(next) {
        let images = generators.iter().map(|image| image[v as usize]);
        orbit.extend(images.filter(|&image| !std::mem::replace(&mut is_in_orbit[image as usize], true)));
        next += 1;
    }
}
