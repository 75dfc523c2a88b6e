//! Branches by halving a window. The look-ahead probes both halves for the most active vertices and a
//! few random ones, and picks the vertex for which both halves narrow the windows most.

use hallband_base::{Halt, Meter};

use super::activity::Activity;
use super::domains::{Cut, end_of};
use super::tree::{State, WindowSearch};
use crate::graph::Vertex;

/// Before a branching, so many of the most active vertices are probed, and so many others.
const CANDIDATES: (usize, usize) = (20, 4);

impl WindowSearch {
    pub(super) fn propose_halves(&mut self) {
        let (domains, network) = (&self.propagator.domains, &self.propagator.network);
        let Activity { scores, ranked, rng, .. } = &mut self.activity;
        // Twins stand in a fixed order, which mirroring reverses. So the mirror rule, which confines
        // the vertex chosen here to the left half, is applied only to the first twin of a class.
        let is_eligible = |&v: &Vertex| self.mirror_broken || network.earlier_twin(v, 0).is_none();
        let open = domains.open_vertices().filter(is_eligible);
        ranked.clear();
        ranked.extend(open.map(|v| (-scores[v as usize] * (domains.play(v) as f32).sqrt(), v)));
        let active = CANDIDATES.0.min(ranked.len());
        if active < ranked.len() {
            ranked.select_nth_unstable_by(active, |a, b| a.0.total_cmp(&b.0));
        }
        ranked[..active].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let chosen = (active + CANDIDATES.1).min(ranked.len());
        for at in active..chosen {
            let other = rng.usize(at..ranked.len());
            ranked.swap(at, other);
        }
        for at in (0..chosen).rev() {
            self.candidates.push(self.lower_half(self.activity.ranked[at].1));
        }
        // If no vertex is eligible, the search goes on without the mirror rule.
        self.mirror_broken |= chosen == 0;
    }

    /// Returns the cut that keeps `v` in the lower part of its window. The border is the number in the
    /// middle third that is divisible by the highest power of two, so that windows share their borders
    /// and form Hall intervals.
    fn lower_half(&self, v: Vertex) -> Cut {
        let (domains, end) = (&self.propagator.domains, end_of(v, 0));
        let (first, last, third) = (domains.floor(end), domains.limit(end), domains.play(v) / 3);
        if third == 0 || !self.mirror_broken {
            return Cut { end, limit: first.midpoint(last) };
        }
        let unit = ((first + third) ^ (last - third)).ilog2();
        Cut { end, limit: ((last - third) >> unit << unit) - 1 }
    }

    pub(super) fn probe_halves(&mut self, v: Vertex, meter: &mut Meter) -> Result<State, Halt> {
        if self.propagator.domains.play(v) == 0 {
            return Ok(State::Halving);
        }
        let lower = self.lower_half(v);
        let upper = self.propagator.domains.opposite(lower);
        let forced = match self.probe(lower, meter)? {
            None => upper,
            Some(below) => match self.probe(upper, meter)? {
                None => lower,
                Some(above) => {
                    // The looser half comes first: it is the likelier to hold an ordering.
                    let first = if below <= above { lower } else { upper };
                    self.survivors.push((first, (below + 1.0) * (above + 1.0)));
                    return Ok(State::Halving);
                }
            },
        };
        self.activity.bump(v);
        self.candidates.push(lower);
        self.impose(forced, State::Halving, meter)
    }

    pub(super) fn branch_on_halves(&mut self, meter: &mut Meter) -> Result<State, Halt> {
        let open = self.survivors.iter().filter(|(cut, _)| self.propagator.domains.is_open(*cut));
        let Some(&(cut, _)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else { return self.refresh(meter) };
        self.activity.bump(cut.vertex());
        self.activity.decay();
        if self.mirror_broken {
            return self.branch(cut, self.waiting.len(), meter);
        }
        self.mirror_broken = true;
        let left_half = Cut { end: end_of(cut.vertex(), 0), limit: self.propagator.domains.last() / 2 };
        self.log.step("mirror", &[cut.vertex()]);
        self.impose(left_half, State::Fresh, meter)
    }
}
