//! The circle, through which each set is reached along one chain of subsets of a rare shape.
//!
//! Let a set need `r` more rows of a list. Divide those into `r - 1` *arcs* around a circle, in any way. The
//! set has one member more than there are arcs. So, by the cycle lemma of Dvoretzky and Motzkin, there is
//! exactly one arc from which on the first `t` arcs hold at least `t + 1` members, for every `t`. The search
//! starts at each arc in turn, and lists only such sets. Of all sets of `j` rows it then visits the share
//! `((j - 1) / (r - 1))^(j - 1)`, which is an eighth for 4 of 7.
//!
//! It visits those that lie close together. So it pays to keep rows apart that share many bits, since sets
//! of those have the largest subtrees. That choice has no bearing on soundness.

use hallband_base::{Halt, Meter};

use super::list::{List, Shape};
use crate::graph::Vertex;
use crate::kernel::{Backend, BitRows, Job, Kernel, LANES};

/// Two rows repel each other if their arcs are less than this share of the circle apart.
const RANGE: f64 = 0.35;
/// The force grows by this share with each standard deviation of the bits that they share.
const STEEPNESS: f64 = 0.8;

impl List {
    /// The rows of a circle are sorted by their numbers of bits, so dealing them out gives like arcs.
    pub(super) fn deal_arcs(&mut self) {
        let count = self.missing.max(2) - 1;
        self.arcs = (0..self.len).map(|row| (row % count) as u32).collect();
        self.make_children(0..count);
    }

    /// Takes the limits for the sets that start at the opened arc of `circle`. Returns its rows in their new
    /// order, and the earliest row that has enough rows before it within every limit.
    pub(super) fn unroll(&mut self, circle: &List) -> (Vec<u32>, usize) {
        let (count, start) = (circle.child_count, circle.opened);
        (self.shape, self.missing) = (Shape::Line, circle.missing);
        let mut picked = Vec::with_capacity(circle.len);
        for passed in (0..count).rev() {
            // The first two members lie in the first arc, and each later one may lie an arc further on.
            self.limits[passed + 1] = picked.len() as u32;
            let arc = ((start + passed) % count) as u32;
            picked.extend((0..circle.len as u32).filter(|&row| circle.arcs[row as usize] == arc));
        }
        self.limits[0] = self.limits[1];
        (picked, (0..self.missing).map(|ahead| self.limits[ahead] as usize + ahead).max().unwrap_or(0))
    }
}

/// The work of one pass of [`separate`].
pub(super) fn pass_work(len: usize, words: usize, arcs: usize) -> usize {
    len * len * (8 + words + arcs / 2)
}

/// Exchanges rows between the arcs of a circle wherever that lowers their repulsion, in so many passes. Every
/// worker must get the same arcs, so this uses only arithmetic that rounds alike everywhere.
pub(super) fn separate(
    list: &mut List,
    passes: usize,
    backend: Backend,
    meter: &mut Meter,
) -> Result<(), Halt> {
    if passes == 0 {
        return Ok(());
    }
    let (len, count, rows) = (list.len, list.child_count, &list.rows);
    let shared_with = |row: usize| backend.run(SharedBits(rows, len, row));
    let force_for = forces((0..len).flat_map(shared_with), 64 * rows.words());
    let forces_on = |row| Vec::from_iter(shared_with(row).iter().map(|&shared| force_for[shared as usize]));
    let nearness = |a: usize, b: usize| {
        (1.0 - a.abs_diff(b).min(count - a.abs_diff(b)) as f64 / (RANGE * count as f64)).max(0.0) as f32
    };
    // Entry `arc * len + row` is the repulsion that the row would meet in that arc.
    let mut fields = vec![0.0; count * len];
    let add = |fields: &mut [f32], forces: &[f32], change: &dyn Fn(usize) -> f32| {
        for (field, change) in fields.chunks_mut(len).zip((0..count).map(change)).filter(|each| each.1 != 0.0)
        {
            field.iter_mut().zip(forces).for_each(|(field, force)| *field += change * force);
        }
    };
    (0..len).for_each(|row| add(&mut fields, &forces_on(row), &|arc| nearness(arc, list.arcs[row] as usize)));
    for row in (0..passes).flat_map(|_| 0..len) {
        meter.spend(pass_work(len, rows.words(), count) / len)?;
        let (forces, here) = (forces_on(row), list.arcs[row] as usize);
        let apart = Vec::from_iter((0..count).map(|arc| 2.0 * (1.0 - nearness(arc, here))));
        let gain = |other: usize| {
            let (there, at) = (list.arcs[other] as usize, |arc: usize, row: usize| fields[arc * len + row]);
            at(here, row) - at(there, row) + at(there, other) - at(here, other) + apart[there] * forces[other]
        };
        let best = (0..len).map(|other| (gain(other), other)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, other)) = best.filter(|best| best.0 > 0.0) {
            let there = list.arcs[other] as usize;
            let difference =
                Vec::from_iter(forces.iter().zip(forces_on(other)).map(|(own, other)| own - other));
            add(&mut fields, &difference, &|arc| nearness(arc, there) - nearness(arc, here));
            list.arcs.swap(row, other);
        }
    }
    Ok(())
}

/// Counts the bits that each of so many rows shares with the given one, and 0 for that itself.
struct SharedBits<'a>(&'a BitRows, usize, usize);

impl Job for SharedBits<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<K: Kernel>(self, kernel: K) -> Vec<u32> {
        let Self(rows, len, row) = self;
        let (query, mut shared) =
            (Vec::from_iter(rows.words_of(row as Vertex)), Vec::with_capacity(len + LANES));
        for block in 0..len.div_ceil(LANES) {
            shared.extend(kernel.count_block(rows.block_of((block * LANES) as Vertex, query.len()), &query));
        }
        shared.truncate(len);
        shared[row] = 0;
        shared
    }
}

/// Returns the force for each number of shared bits up to `most`, given those numbers for all pairs.
fn forces(shared: impl Iterator<Item = u32>, most: usize) -> Vec<f32> {
    let add = |[count, sum, squares]: [f64; 3], bits: f64| [count + 1.0, sum + bits, squares + bits * bits];
    let [count, sum, squares] = shared.filter(|&bits| bits > 0).map(f64::from).fold([1e-9, 0.0, 0.0], add);
    let (mean, mut forces) = (sum / count, vec![0.0; most + 1]);
    let deviation = (squares / count - mean * mean).max(0.25).sqrt();
    let mut force = 1.0;
    for bits in (1..=most).rev() {
        forces[bits] = force as f32;
        if (bits as f64 - mean).abs() < 4.0 * deviation {
            force /= 1.0 + STEEPNESS / deviation;
        }
    }
    forces
}
