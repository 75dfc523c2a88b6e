//! A few good orders that differ from each other, to vary and to blend.

use std::cmp::Ordering;

use fastrand::Rng;

use super::layout::{Layout, Width};

const CAPACITY: usize = 6;
/// Orders whose vertices are on average closer than this share of a long edge are the same idea.
const NICHE: f32 = 0.15;

#[derive(Default)]
pub struct Pool<W> {
    /// Narrowest first, each with its positions.
    members: Vec<(Layout<W>, Vec<i32>)>,
}

impl<W: Width> Pool<W> {
    pub fn add(&mut self, layout: Layout<W>, long_edge: f32) {
        let positions = layout.positions();
        let radius = NICHE * long_edge * positions.len() as f32;
        let is_alike =
            |theirs: &[i32]| distances(&positions, theirs).iter().any(|&total| (total as f32) < radius);
        match self.members.iter_mut().find(|(_, theirs)| is_alike(theirs)) {
            Some((rival, _)) if rival.width < layout.width => {}
            Some(rival) => *rival = (layout, positions),
            None => self.members.push((layout, positions)),
        }
        self.members.sort_by(|a, b| a.0.width.partial_cmp(&b.0.width).unwrap_or(Ordering::Equal));
        self.members.truncate(CAPACITY);
    }

    pub fn pick(&self, rng: &mut Rng) -> Option<&Layout<W>> {
        rng.choice(&self.members).map(|(layout, _)| layout)
    }
}

/// The total displacement of the vertices, to the other order and to its mirror image.
fn distances(ours: &[i32], theirs: &[i32]) -> [u64; 2] {
    let last = ours.len() as i32 - 1;
    let add = |[direct, mirrored]: [u64; 2], (&a, &b): (&i32, &i32)| {
        [direct + u64::from(a.abs_diff(b)), mirrored + u64::from(a.abs_diff(last - b))]
    };
    ours.iter().zip(theirs).fold([0, 0], add)
}

/// The vertices by their mean position in two orders, which keeps what the two agree on.
pub fn blend<W: Width>(first: &Layout<W>, second: &Layout<W>) -> Vec<u32> {
    let (ours, theirs) = (first.positions(), second.positions());
    let [direct, mirrored] = distances(&ours, &theirs);
    let direction = if direct <= mirrored { 1 } else { -1 };
    let mut order = first.order.clone();
    order.sort_by_key(|&v| ours[v as usize] + direction * theirs[v as usize]);
    order
}
