//! Keeps a few good orders that differ from each other, as starts for later attempts.
//!
//! Varying only the best order would trap the search near it. So an order that resembles a member of the pool
//! competes with that member alone, and cannot crowd out the others.

use fastrand::Rng;

use crate::problem::MeasuredOrder;

/// Each worker keeps this many good orders to vary.
const POOL_SIZE: usize = 6;
/// Two orders are alike if their positions differ on average by less than this share of the width.
const NICHE: f32 = 0.15;

#[derive(Default)]
pub struct ElitePool {
    /// Narrowest first, each with its positions.
    members: Vec<(MeasuredOrder<f64>, Vec<i32>)>,
}

impl ElitePool {
    /// Offers an order to the pool. Two orders resemble each other if a vertex's positions in them differ on
    /// average by less than a share of `long_edge`, the length that a typical edge may have.
    pub fn add(&mut self, layout: MeasuredOrder<f64>, long_edge: f32) {
        let positions = layout.positions();
        let radius = NICHE * long_edge * positions.len() as f32;
        let is_alike =
            |theirs: &[i32]| distances(&positions, theirs).iter().any(|&total| (total as f32) < radius);
        match self.members.iter_mut().find(|(_, theirs)| is_alike(theirs)) {
            Some((rival, _)) if rival.width < layout.width => {}
            Some(rival) => *rival = (layout, positions),
            None => self.members.push((layout, positions)),
        }
        self.members.sort_by(|a, b| a.0.width.total_cmp(&b.0.width));
        self.members.truncate(POOL_SIZE);
    }

    pub fn pick(&self, rng: &mut Rng) -> Option<&MeasuredOrder<f64>> {
        rng.choice(&self.members).map(|(layout, _)| layout)
    }
}

/// Sums how far each vertex is from its position in `theirs`, and from that in the reverse of `theirs`.
fn distances(ours: &[i32], theirs: &[i32]) -> [u64; 2] {
    let last = ours.len() as i32 - 1;
    let add = |[direct, mirrored]: [u64; 2], (&a, &b): (&i32, &i32)| {
        [direct + u64::from(a.abs_diff(b)), mirrored + u64::from(a.abs_diff(last - b))]
    };
    ours.iter().zip(theirs).fold([0, 0], add)
}
