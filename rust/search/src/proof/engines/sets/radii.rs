//! Chooses the radii of the prefix test, and tabulates which vertices lie beyond each radius from each
//! vertex.

use hallband_base::{Halt, Meter};

use crate::graph::{Graph, Levels};
use crate::kernel::{BitRows, bits};

/// If more radii than this could refute something, the larger ones are thinned out.
pub const MOST_RADII: usize = 16;

pub struct Radius {
    pub radius: usize,
    /// For each vertex, those at a distance greater than `radius` from it.
    pub rows: BitRows,
    /// This is `n - radius * k - 1`. A prefix of `s` vertices must leave at least `length - s + 1`
    /// vertices beyond the radius.
    pub length: usize,
}

/// Returns ascending radii from 1, none so large that every prefix would pass its test.
pub fn radii(graph: &Graph, k: usize, meter: &mut Meter) -> Result<Vec<Radius>, Halt> {
    let (n, largest) = (graph.n(), (graph.n() - 2) / k);
    let count = largest.min(MOST_RADII);
    let mut radii = Vec::<Radius>::new();
    for left in (1..=count).rev() {
        // The radii that are left grow by equal ratios up to the largest, but by at least 1 at each step.
        let last = radii.last().map_or(0, |last| last.radius);
        let spread = last as f64 * (largest as f64 / last.max(1) as f64).powf(1.0 / left as f64);
        let radius = (spread as usize).clamp(last + 1, largest + 1 - left);
        let rows = BitRows::empty(n, bits::words_for(n), meter.control.memory_limit() / 4 / count)?;
        radii.push(Radius { radius, rows, length: n - radius * k - 1 });
    }
    let (mut levels, everyone) = (Levels::new(n), bits::full(n));
    for v in graph.vertices() {
        let (mut beyond, mut within) = (everyone.clone(), 0);
        levels.restart(&[v]);
        for Radius { radius, rows, .. } in &mut radii {
            let work: usize = (levels.depth()..=*radius).map_while(|_| levels.deepen(graph)).sum();
            meter.spend(work + 4 * beyond.len())?;
            levels.visited()[within..].iter().for_each(|&u| bits::toggle(&mut beyond, u));
            within = levels.visited().len();
            rows.set_row(v, &beyond);
        }
    }
    Ok(radii)
}
