//! For several radii, the vertices that are further than that from each vertex.

use crate::graph::{Graph, Levels};
use crate::kernel::{BitRows, bits};
use crate::runtime::{Halt, Meter};

/// With more to choose from, the larger radii are spread out.
pub const MOST_RADII: usize = 16;

pub struct Radius {
    pub radius: usize,
    pub rows: BitRows,
    /// A prefix of `s` vertices must leave `length - s + 1` beyond this radius.
    pub length: usize,
}

/// From radius 1 up, as far as a ball can be too large.
pub fn radii(graph: &Graph, k: usize, meter: &mut Meter) -> Result<Vec<Radius>, Halt> {
    let (n, largest) = (graph.n(), (graph.n() - 2) / k);
    let count = largest.min(MOST_RADII);
    let mut radii = Vec::<Radius>::new();
    for left in (1..=count).rev() {
        // Equal ratios from here to the largest, or steps of 1 where those are longer.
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
