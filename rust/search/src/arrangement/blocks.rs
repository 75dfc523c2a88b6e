//! Blocks of even size for a block-tridiagonal matrix. The sum of their cubed sizes is least when the blocks
//! are many and equal.
//!
//! Each vertex gets the number of its block, under the rule that the numbers of two neighbours differ by at
//! most 1. Its distances to the two ends of the graph then leave each vertex a range of blocks. Breadth-first
//! levels take the top of every range, and so pile all of a long side branch into the last block.
//!
//! Suppose that only those ranges counted. They bound from above and below how many vertices the first `i`
//! blocks can hold. The most even sizes are then the slopes of the shortest curve between the two bounds, a
//! *taut string*.
//!
//! A round of *levelling* deals the vertices out to blocks of those sizes, in the order of a guide. It then
//! restores the rule, by moving each vertex midway between the nearest valid numberings above and below, as
//! the envelope refiner does for the bandwidth. The result guides the next round. Finally, annealing moves
//! single vertices to adjacent blocks.

use hallband_base::{Halt, Meter};

use super::criterion::{Criterion, block_of_each};
use super::part::{Attempt, Candidate, Part, between};
use super::starts::{Ends, Guide, Survey, smooth};
use crate::graph::Vertex;
use crate::heuristics::Ranker;
use crate::problem::Zone;

/// A *height* is a block's number plus a fraction, times this. Fixed point keeps rounding from breaking the
/// rule for neighbours.
const UNIT: i64 = 1 << 20;
/// The fast effort spends about this many passes at most on levelling.
const QUICK_PASSES: u64 = 100;
/// Levelling ends after so many rounds without a gain.
const MOST_IDLE_ROUNDS: usize = 10;
/// The range of the first temperature, as a difference in size between two blocks.
const HEAT: (f64, f64) = (0.1, 3.0);
/// The range of the largest random term in a guide, as a multiple of the number of blocks.
const LEAN: (f64, f64) = (0.1, 10.0);

/// The block of each vertex, and the number of blocks.
type Numbering = (Vec<u32>, usize);

/// The lowest and the highest block that each vertex may take, if there are `count` blocks.
struct Ranges {
    count: usize,
    lowest: Vec<u32>,
    highest: Vec<u32>,
}

impl Ranges {
    /// Takes as many blocks as the distance between the ends allows, less `fewer`.
    fn new(ends: &Ends, fewer: u32) -> Self {
        let [first, last] = &ends.distances;
        let apart = first.iter().zip(last).filter(|&(_, &last)| last == 0).map(|(&first, _)| first).min();
        let top = apart.unwrap_or(0).saturating_sub(fewer);
        Self {
            count: top as usize + 1,
            lowest: last.iter().map(|&far| top.saturating_sub(far)).collect(),
            highest: first.iter().map(|&far| top.min(far)).collect(),
        }
    }

    /// Returns the position at which each block would begin if the ranges were the only rule, followed by the
    /// number of vertices. These are the points of the taut string.
    fn ideal_offsets(&self, meter: &mut Meter) -> Result<Vec<f64>, Halt> {
        let offsets_under = |blocks: &[u32]| {
            let mut offsets = vec![0_i64; self.count + 1];
            blocks.iter().for_each(|&block| offsets[block as usize + 1] += 1);
            (1..=self.count).for_each(|block| offsets[block] += offsets[block - 1]);
            offsets
        };
        let (least, most) = (offsets_under(&self.highest), offsets_under(&self.lowest));
        let mut offsets = vec![self.lowest.len() as f64; self.count + 1];
        let mut spans = vec![((0, 0), (self.count, least[self.count]))];
        while let Some(((left, low), (right, high))) = spans.pop() {
            meter.spend(10 * (right - left))?;
            // Between two points of the string, it touches the bound where a straight line would overstep it
            // most. Ties go to the middle, which keeps the splits balanced.
            let (width, straight) = ((right - left) as i64, |at: usize| (at - left) as i64 * (high - low));
            let excesses = |at: usize| {
                let off_centre = -((2 * at).abs_diff(left + right) as i64);
                [(least[at], 1), (most[at], -1)].map(|(limit, sign)| {
                    (sign * ((limit - low) * width - straight(at)), off_centre, (at, limit))
                })
            };
            match (left + 1..right).flat_map(excesses).max() {
                Some((1.., _, touch)) => spans.extend([((left, low), touch), (touch, (right, high))]),
                _ => {
                    (left..right).for_each(|at| offsets[at] = low as f64 + straight(at) as f64 / width as f64)
                }
            }
        }
        Ok(offsets)
    }
}

/// Lists the vertices block by block, and leaves out empty blocks. `block_of` must obey the rule for
/// neighbours.
fn candidate(part: &Part, block_of: &[u32], count: usize) -> Candidate {
    let mut sizes = sizes_of(block_of, count);
    let mut cursors: Vec<u32> =
        sizes.iter().scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size))).collect();
    let mut order = vec![0; part.n()];
    for (v, &block) in (0..).zip(block_of) {
        order[cursors[block as usize] as usize] = v;
        cursors[block as usize] += 1;
    }
    part.pins.enforce(&mut order);
    sizes.retain(|&size| size > 0);
    Candidate { value: cubes(part, &sizes), order, sizes }
}

fn sizes_of(block_of: &[u32], count: usize) -> Vec<u32> {
    let mut sizes = vec![0; count];
    block_of.iter().for_each(|&block| sizes[block as usize] += 1);
    sizes
}

fn cubes(part: &Part, sizes: &[u32]) -> f64 {
    Criterion::Blocks.value(part.graph(), |_| 1.0, &[], sizes)
}

impl Attempt<'_> {
    /// The fast effort: breadth-first levels from either end, a few rounds of levelling, and a short descent.
    pub fn quick_blocks(&mut self, ends: &Ends, meter: &mut Meter) -> Result<(), Halt> {
        let (part, ranges) = (self.part, Ranges::new(ends, 0));
        for levels in [&ranges.highest, &ranges.lowest] {
            self.best.improve(candidate(part, levels, ranges.count));
        }
        let work = QUICK_PASSES * part.pass() as u64;
        let mut coordinates = ends.coordinates();
        // The vertices are numbered breadth-first, so this breaks ties in a way that keeps neighbours
        // together.
        coordinates.iter_mut().enumerate().for_each(|(v, each)| *each += v as f32 / part.n() as f32);
        let guide = Guide::ranking(part, &coordinates, ends.depth, meter)?;
        let levelled = level(part, &ranges, guide.order, work, meter)?;
        self.settle((levelled, ranges.count), work / 4, 0.0, meter)
    }

    /// Anneals the blocks of the best order.
    pub fn reheat_blocks(&mut self, work: u64, meter: &mut Meter) -> Result<(), Halt> {
        let (Candidate { order, sizes, .. }, heat) = (&*self.best, between(HEAT, self.rng));
        self.settle((block_of_each(order, sizes), sizes.len()), work, heat, meter)
    }

    /// Anneals the blocks from levelling along a new random guide.
    pub fn fresh_blocks(&mut self, survey: &Survey, work: u64, meter: &mut Meter) -> Result<(), Halt> {
        let (part, rng, started) = (self.part, &mut *self.rng, meter.work());
        let heat = between(HEAT, rng);
        let ends = Ends::new(part, rng.u32(part.graph().vertices()), meter)?;
        // The greatest number of blocks is nearly always best, but some small graphs do better with one
        // fewer.
        let ranges = Ranges::new(&ends, u32::from(rng.u8(..8) == 0));
        // Two side branches that leave at the same place are best put in different blocks, but the distances
        // from the ends cannot tell them apart. So the guide gets a *lean*, a smooth random term that can.
        let mut coordinates = ends.coordinates();
        let mut lean =
            survey.modes.mixture(rng).unwrap_or_else(|| (0..part.n()).map(|_| rng.f32() - 0.5).collect());
        smooth(part, &mut lean, 2, meter)?;
        let largest = lean.iter().fold(f32::MIN_POSITIVE, |largest, entry| entry.abs().max(largest));
        let share = ranges.count as f32 * between(LEAN, rng) as f32;
        let share = if rng.bool() { share } else { -share };
        coordinates.iter_mut().zip(lean).for_each(|(each, lean)| *each += share * (lean / largest));
        let guide = Guide::ranking(part, &coordinates, ends.depth, meter)?;
        let levelled = level(part, &ranges, guide.order, work / 2, meter)?;
        self.settle((levelled, ranges.count), work.saturating_sub(meter.work() - started), heat, meter)
    }

    /// Moves single vertices to adjacent blocks where the rule for neighbours allows, and improves the best
    /// order. `heat` is the first temperature, in units of the difference in size between two blocks.
    fn settle(&mut self, start: Numbering, work: u64, heat: f64, meter: &mut Meter) -> Result<(), Halt> {
        let (Attempt { part, best, rng }, (mut block_of, count)) = (self, start);
        let (mut sizes, sweeps) = (sizes_of(&block_of, count), (work / (3 * part.pass() as u64)).max(1));
        for sweep in 0..sweeps {
            let warmth = heat * (1.0 - 1.25 * sweep as f64 / sweeps as f64).max(0.0);
            for v in part.graph().vertices().filter(|&v| part.pins.zone(v) == Zone::Free) {
                let (block, random) = (block_of[v as usize], rng.u64(..));
                let to = if random & 1 == 0 { block.wrapping_sub(1) } else { block + 1 };
                let Some(&size) = sizes.get(to as usize) else { continue };
                // The move changes the sum of cubes by this, times three times the two sizes together. The
                // leading zeros of a random word are a cheap stand-in for an exponential variate.
                let excess = f64::from(size) + 1.0 - f64::from(sizes[block as usize]);
                let is_allowed = |&u: &Vertex| block_of[u as usize].abs_diff(to) <= 1;
                if excess <= warmth * f64::from(random.leading_zeros())
                    && part.graph().neighbours(v).iter().all(is_allowed)
                {
                    (sizes[block as usize], sizes[to as usize]) = (sizes[block as usize] - 1, size + 1);
                    block_of[v as usize] = to;
                }
            }
            let halted = meter.spend(3 * part.pass());
            if (sweep + 1 == sweeps || halted.is_err() || part.n() < 100) && cubes(part, &sizes) < best.value
            {
                **best = candidate(part, &block_of, count);
            }
            halted?;
        }
        Ok(())
    }
}

/// Runs rounds of levelling from the guide `order`, and returns the block of each vertex in the best round.
fn level(
    part: &Part,
    ranges: &Ranges,
    mut order: Vec<Vertex>,
    work: u64,
    meter: &mut Meter,
) -> Result<Vec<u32>, Halt> {
    let (n, offsets, ends_at) = (part.n(), ranges.ideal_offsets(meter)?, meter.work() + work);
    let mut block = 0;
    let height_at = |position: usize| {
        let middle = position as f64 + 0.5;
        block += offsets[block + 1..].iter().take_while(|&&offset| offset <= middle).count();
        ((block as f64 + (middle - offsets[block]) / (offsets[block + 1] - offsets[block])) * UNIT as f64)
            as i64
    };
    let targets: Vec<i64> = (0..n).map(height_at).collect();
    let (mut best, mut idle_rounds) = ((f64::INFINITY, Vec::new()), 0);
    let (mut ranker, mut positions) = (Ranker::within(&part.pins), vec![0; n]);
    while best.1.is_empty() || (meter.work() < ends_at && idle_rounds < MOST_IDLE_ROUNDS) {
        let pairs = || order.iter().copied().zip(targets.iter().copied());
        let below = envelope(part, pairs(), meter)?;
        let above = envelope(part, pairs().rev().map(|(v, target)| (v, -target)), meter)?;
        let height = |v: usize| {
            let (least, most) =
                (i64::from(ranges.lowest[v]) * UNIT, i64::from(ranges.highest[v] + 1) * UNIT - 1);
            ((below[v] - above[v]) / 2).clamp(least, most)
        };
        let block_of: Vec<u32> = (0..n).map(|v| (height(v) / UNIT) as u32).collect();
        let value = cubes(part, &sizes_of(&block_of, ranges.count));
        (best, idle_rounds) = if value < best.0 { ((value, block_of), 0) } else { (best, idle_rounds + 1) };
        // Clamping makes many heights equal, and the unclamped ones keep those in a sensible order.
        let coordinate = |v: usize| (height(v) + (below[v] - above[v]) / 2048) as f32 / UNIT as f32;
        ranker.rank(&(0..n).map(coordinate).collect::<Vec<_>>(), &mut order, &mut positions, meter)?;
    }
    Ok(best.1)
}

/// Returns the greatest heights that nowhere exceed the `targets` and differ by at most a unit along each
/// edge. The targets must ascend, so that Dijkstra's algorithm needs only a plain queue.
fn envelope(
    part: &Part,
    targets: impl Iterator<Item = (Vertex, i64)>,
    meter: &mut Meter,
) -> Result<Vec<i64>, Halt> {
    const UNSET: i64 = i64::MAX;
    let (mut heights, mut queue, mut head) =
        (vec![UNSET; part.n()], Vec::<Vertex>::with_capacity(part.n()), 0);
    for (v, target) in targets {
        while let Some(&lower) = queue.get(head).filter(|&&lower| heights[lower as usize] + UNIT < target) {
            for &u in part.graph().neighbours(lower) {
                if heights[u as usize] == UNSET {
                    heights[u as usize] = heights[lower as usize] + UNIT;
                    queue.push(u);
                }
            }
            head += 1;
        }
        if heights[v as usize] == UNSET {
            heights[v as usize] = target;
            queue.push(v);
        }
    }
    meter.spend(3 * part.pass())?;
    Ok(heights)
}
