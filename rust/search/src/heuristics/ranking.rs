//! The step from coordinates back to an order, and the sequence in which vertices are visited.

use hallband_base::{BLOCK, Halt, Meter};

use crate::graph::{Graph, Vertex};
use crate::problem::{MeasuredOrder, Pins, width_at};

/// Returns the vertices sorted by degree within blocks of consecutive numbers. Runs of equal degree let the
/// processor predict where each loop over neighbours ends, and the blocks keep nearby vertices in the cache.
pub fn visiting_sequence(graph: &Graph) -> Vec<Vertex> {
    let mut sequence: Vec<Vertex> = graph.vertices().collect();
    sequence.chunks_mut(1024).for_each(|block| block.sort_by_key(|&v| graph.degree(v)));
    sequence
}

/// Returns the order of the vertices by their coordinates.
pub fn ranked(graph: &Graph, coordinates: &[f32], meter: &mut Meter) -> Result<MeasuredOrder, Halt> {
    let (mut order, mut positions) = (vec![0; graph.n()], vec![0; graph.n()]);
    Ranker::default().rank(coordinates, &mut order, &mut positions, meter)?;
    Ok(MeasuredOrder { order, width: width_at(graph, &positions, meter)? })
}

/// Sorts vertices by their coordinates. It is a bucket sort, which takes about linear time if the coordinates
/// are spread roughly evenly. The buffers are kept from one call to the next.
#[derive(Default)]
pub struct Ranker {
    /// Where each bucket ends in `sorted`, once all are filled.
    ends: Vec<u32>,
    /// Each entry has a coordinate in fixed point in its high half, and the vertex in its low half.
    sorted: Vec<u64>,
    pins: Pins,
}

impl Ranker {
    /// Makes a ranker that keeps the pinned vertices at their ends, whatever their coordinates.
    pub fn within(pins: &Pins) -> Self {
        Self { pins: pins.clone(), ..Self::default() }
    }

    /// Fills `order` and its inverse `positions`. Ties go to the smaller vertex.
    pub fn rank(
        &mut self,
        coordinates: &[f32],
        order: &mut [Vertex],
        positions: &mut [i32],
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let n = coordinates.len();
        let (least, most) = coordinates.iter().fold((f32::MAX, f32::MIN), |(least, most), &x| {
            (if x < least { x } else { least }, if x > most { x } else { most })
        });
        let scale = i32::MAX as f32 / (most - least).max(1e-3);
        let entry = |v: usize| (((coordinates[v] - least) * scale) as i32 as u64) << 32 | v as u64;
        let bucket = |entry: u64| (((entry >> 32) * n as u64) >> 31) as usize;
        self.ends.resize(n, 0);
        self.sorted.resize(n, 0);
        if n <= BLOCK {
            sort_by_buckets((0..n).map(entry), bucket, &mut self.ends, &mut self.sorted);
        } else {
            // The entries are first dealt to the blocks of buckets, each of which then fits in the cache.
            let dealt = meter.over_blocks(n, |block, _| {
                let mut bins = vec![Vec::new(); n.div_ceil(BLOCK)];
                block.map(entry).for_each(|entry| bins[bucket(entry) / BLOCK].push(entry));
                Ok(bins)
            })?;
            let (bins, mut rest) =
                (|at: usize| dealt.iter().map(move |bins| &bins[at]), &mut self.sorted[..]);
            let mut part = |at| rest.split_off_mut(..bins(at).map(Vec::len).sum()).unwrap_or_default();
            let mut jobs = Vec::from_iter(
                self.ends.chunks_mut(BLOCK).enumerate().map(|(at, ends)| (at, ends, part(at))),
            );
            meter.fan_out(&mut jobs, |(at, ends, sorted), _| {
                sort_by_buckets(bins(*at).flatten().copied(), |entry| bucket(entry) % BLOCK, ends, sorted);
                Ok(())
            })?;
        }
        if !self.pins.is_empty() {
            self.sorted.sort_by_key(|&entry| self.pins.zone(entry as Vertex));
        }
        for (position, (slot, &entry)) in (0..).zip(order.iter_mut().zip(&self.sorted)) {
            *slot = entry as Vertex;
            positions[*slot as usize] = position;
        }
        meter.spend(30 * n)
    }
}

/// `ends` is scratch space, with an entry for each bucket.
fn sort_by_buckets(
    entries: impl Iterator<Item = u64> + Clone,
    bucket: impl Fn(u64) -> usize,
    ends: &mut [u32],
    sorted: &mut [u64],
) {
    const SMALL_BUCKET: u32 = 24;
    ends.fill(0);
    entries.clone().for_each(|entry| ends[bucket(entry)] += 1);
    let (mut total, mut largest) = (0, 0);
    for end in &mut *ends {
        largest = largest.max(*end);
        total += std::mem::replace(end, total);
    }
    entries.for_each(|entry| {
        let end = &mut ends[bucket(entry)];
        (sorted[*end as usize], *end) = (entry, *end + 1);
    });
    if largest > SMALL_BUCKET {
        let mut start = 0;
        for &end in &*ends {
            if end - start > SMALL_BUCKET {
                sorted[start as usize..end as usize].sort_unstable();
            }
            start = end;
        }
    }
    // Only the small buckets are still unsorted, so an insertion sort moves no entry far.
    for at in 1..sorted.len() {
        let (entry, mut to) = (sorted[at], at);
        while to > 0 && sorted[to - 1] > entry {
            sorted[to] = sorted[to - 1];
            to -= 1;
        }
        sorted[to] = entry;
    }
}
