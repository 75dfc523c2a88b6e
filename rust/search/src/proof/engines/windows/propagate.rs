//! Narrows the windows to a fixed point, cheapest rule first: edges, packing, Hall intervals.

use std::sync::Arc;

use hallband_base::{Halt, Meter, Options};

use super::domains::{Contradiction, Cut, Domains, End, Queue, end_of};
use super::intervals::Intervals;
use super::network::{Link, Network};
use super::slots::Slots;
use crate::graph::Vertex;
use crate::options::settings;
use crate::problem::Instance;

/// Work between two chances to stop in the middle of one propagation.
const BATCH_WORK: usize = 50_000;

#[derive(Clone)]
pub struct Propagator {
    pub network: Arc<Network>,
    pub domains: Domains,
    intervals: Intervals,
    /// The ends to which the packing rule must be applied again, because a neighbour's window has changed.
    crowded: Queue,
    slots: Slots,
    /// For each side, whether a window has changed since the rule of Hall intervals last ran from that side.
    stale: [bool; 2],
    packs: bool,
}

impl Propagator {
    pub fn new(instance: &Instance, options: &Options) -> Self {
        let n = instance.graph().n();
        Self {
            network: Arc::new(Network::new(instance, options)),
            domains: Domains::new(n),
            intervals: Intervals::default(),
            crowded: Queue::new(2 * n),
            slots: Slots::default(),
            stale: [true; 2],
            packs: options.is_on(settings::PACKING),
        }
    }

    /// Makes the next [`Self::impose`] look at every vertex.
    pub fn wake_all(&mut self) {
        (0..2 * self.domains.n()).for_each(|end| self.crowded.push(end));
    }

    /// Imposes the cuts and propagates them. Returns false on a contradiction, after which the caller
    /// must undo the changes.
    pub fn impose(&mut self, cuts: &[Cut], meter: &mut Meter) -> Result<bool, Halt> {
        self.stale = [true; 2];
        let mut settled =
            cuts.iter().try_for_each(|cut| self.domains.tighten(cut.end, cut.limit)).map(|()| false);
        while let Ok(false) = settled {
            let mut work = 50;
            settled = self.propagate(&mut work);
            meter.spend(work)?;
        }
        self.crowded.clear();
        Ok(settled.is_ok())
    }

    /// Returns the order given by the matching that propagation left behind, if it happens to keep every
    /// edge within its reach. This is valid only right after a successful [`Self::impose`].
    pub fn matched_order(&self) -> Option<Vec<Vertex>> {
        let (vertices, positions) = (0..self.domains.n() as Vertex, &self.intervals.positions);
        vertices.clone().all(|v| !self.network.is_overstretched(v, positions)).then(|| {
            let mut order: Vec<Vertex> = vertices.collect();
            order.sort_unstable_by_key(|&v| positions[v as usize]);
            order
        })
    }

    /// Whether no window is empty, and none could be narrowed by a single edge.
    pub fn is_at_fixed_point(&self) -> bool {
        (0..2 * self.domains.n()).all(|end| {
            let (limit, links) = (self.domains.limit(end), self.network.links((end / 2) as Vertex));
            let is_within_reach =
                |link: &Link| self.domains.limit(end_of(link.to, end % 2)) <= limit + link.reach;
            self.domains.floor(end) <= limit && links.iter().all(is_within_reach)
        })
    }

    /// Applies the rules for one batch of work. Returns whether the fixed point is reached.
    fn propagate(&mut self, work: &mut usize) -> Result<bool, Contradiction> {
        while *work < BATCH_WORK {
            if let Some(end) = self.domains.next_changed() {
                self.stale = [true; 2];
                self.pull_neighbours(end, work)?;
            } else if let Some(end) = self.crowded.pop() {
                if self.packs {
                    self.pack(end, work)?;
                }
            } else if let Some(side) = self.stale.iter().position(|&stale| stale) {
                *work += 100 + 14 * self.domains.n() + self.domains.last() as usize;
                self.stale[side] = false;
                if !self.intervals.close(&mut self.domains, side)? {
                    self.stale = [false; 2];
                }
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The edge rule: when `end` has moved, its neighbours must stay within reach of it, and its
    /// earlier twin must stay before it.
    #[inline]
    fn pull_neighbours(&mut self, end: End, work: &mut usize) -> Result<(), Contradiction> {
        let (v, side, limit) = ((end / 2) as Vertex, end % 2, self.domains.limit(end));
        let links = self.network.links(v);
        *work += 25 + 5 * links.len();
        for link in links {
            let theirs = end_of(link.to, side);
            if limit - link.crowding < self.domains.limit(theirs) {
                self.domains.tighten(theirs, limit + link.reach)?;
                self.crowded.push(theirs);
            }
        }
        match self.network.earlier_twin(v, side) {
            Some(twin) => self.domains.tighten(end_of(twin, side), limit - 1),
            None => Ok(()),
        }
    }

    /// The packing rule: the neighbours of a vertex need distinct positions, and it must be within
    /// reach of all of them.
    #[inline]
    fn pack(&mut self, end: End, work: &mut usize) -> Result<(), Contradiction> {
        let (links, side) = (self.network.links((end / 2) as Vertex), end % 2);
        let (Some(shortest), Some(longest)) = (links.first(), links.last()) else { return Ok(()) };
        *work += 15 + 4 * links.len();
        let (limit, degree) = (self.domains.limit(end), links.len() as i32);
        let limit_of = |link: &Link| self.domains.limit(end_of(link.to, side));
        // Each neighbour takes the latest free position in its window, shortest reach first. Slots
        // count down from the position `top`. A neighbour that can stand above `top` cannot lower the
        // limit, and is left out.
        let top = limit - shortest.reach + degree - 1;
        let mut packed = limit;
        if shortest.reach == longest.reach && degree <= 32 {
            let mut taken = 0_u64;
            for link in links {
                // The edge rule has run, so no neighbour is more than `degree - 1` below `top`.
                let below = top - limit_of(link);
                let bit = u64::from(below >= 0) << (below & 63);
                // The carry of the addition runs to the first free slot from `below` on.
                taken |= taken.wrapping_add(bit) & !taken;
            }
            packed = top + 1 - (64 - taken.leading_zeros()) as i32 + shortest.reach;
        } else {
            self.slots.reset((2 * degree + longest.reach - shortest.reach) as usize);
            for link in links {
                if let Ok(below) = usize::try_from(top - limit_of(link)) {
                    let slot = self.slots.next_free(below);
                    self.slots.take(slot);
                    packed = packed.min(top - slot as i32 + link.reach);
                }
            }
        }
        self.domains.tighten(end, packed)
    }
}
