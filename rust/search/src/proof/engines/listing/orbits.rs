//! Symmetry near the top of the listing.
//!
//! An automorphism that keeps the chosen vertices and the listed ones, each as a set, maps the sets
//! below a list to each other. So of each orbit of rows only the last needs to be opened: every set
//! has an image whose last row is the last of its orbit.

use std::collections::BTreeSet;

use hallband_base::{Halt, Meter};

use super::state::Shared;
use crate::graph::{Symmetry, Vertex};

/// A list that uses its orbits moves the circle one level down, where it saves less, and makes many circles
/// of one. So its orbits must have this many classes of twins in the mean: at the root, and below.
const LEAST_ORBIT: [f64; 2] = [1.5, 2.5];

/// The orbits of one list: for each vertex, the least one that is known to be in its orbit.
#[derive(Default)]
struct Found {
    chosen: Vec<Vertex>,
    listed: Vec<Vertex>,
    least: Vec<Vertex>,
    /// The automorphisms that, together with exchanges of twins, generate these orbits.
    automorphisms: Vec<Vec<Vertex>>,
}

#[derive(Default)]
pub(super) struct Orbits {
    /// `None` until the graph has been examined, and `Some(None)` if it seems to have no automorphisms
    /// beyond exchanges of twins.
    symmetry: Option<Option<Symmetry>>,
    /// The orbits of the latest list at each depth, kept because samples and pieces return to the same lists.
    found: Vec<Found>,
    /// No list at this depth or below has had orbits worth using.
    pub(super) deepest: usize,
}

impl Orbits {
    pub(super) fn symmetry(
        &mut self,
        shared: &Shared,
        meter: &mut Meter,
    ) -> Result<Option<&mut Symmetry>, Halt> {
        if self.symmetry.is_none() {
            self.symmetry = Some(Symmetry::of(shared.instance.graph(), &shared.twins, meter)?);
        }
        Ok(self.symmetry.as_mut().and_then(Option::as_mut))
    }

    /// Sorts `rows` so that those of each orbit are side by side. Returns false if the orbits are too
    /// small to use. The result depends on nothing but the arguments, so every worker builds the same list.
    #[cold]
    pub(super) fn group(
        &mut self,
        shared: &Shared,
        chosen: &[Vertex],
        rows: &mut [u32],
        vertices: &[Vertex],
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let (depth, listed) =
            (chosen.len(), rows.iter().map(|&row| vertices[row as usize]).collect::<Vec<_>>());
        self.found.resize_with(self.found.len().max(depth + 1), Found::default);
        let known = &self.found[depth];
        if known.least.is_empty() || known.chosen != chosen || known.listed != listed {
            let mut least = shared.first_twin.clone();
            let automorphisms = match self.symmetry(shared, meter)? {
                Some(symmetry) => join_orbits(symmetry, chosen, &listed, &mut least, meter)?,
                None => Vec::new(),
            };
            self.found[depth] = Found { chosen: chosen.to_vec(), listed, least, automorphisms };
        }
        let least = &self.found[depth].least;
        rows.sort_by_key(|&row| least[vertices[row as usize] as usize]);
        let count = |labels: &[Vertex]| {
            BTreeSet::from_iter(rows.iter().map(|&row| labels[vertices[row as usize] as usize])).len()
        };
        let pays = count(&shared.first_twin) as f64 >= LEAST_ORBIT[depth.min(1)] * count(least) as f64;
        self.deepest = self.deepest.max(usize::from(pays) * (depth + 1));
        Ok(pays)
    }

    /// The labels and the automorphisms of the latest list at this depth.
    pub(super) fn at(&self, depth: usize) -> (&[Vertex], &[Vec<Vertex>]) {
        (&self.found[depth].least, &self.found[depth].automorphisms)
    }
}

/// Gives one label in `least` to the listed vertices that an automorphism is found to relate.
/// Returns those automorphisms.
fn join_orbits(
    symmetry: &mut Symmetry,
    chosen: &[Vertex],
    listed: &[Vertex],
    least: &mut [Vertex],
    meter: &mut Meter,
) -> Result<Vec<Vec<Vertex>>, Halt> {
    let (mut colours, mut automorphisms) = (vec![0; least.len()], Vec::new());
    chosen.iter().for_each(|&v| colours[v as usize] = 1);
    listed.iter().for_each(|&v| colours[v as usize] = 2);
    let partition = symmetry.coloured(chosen.iter().chain(listed).map(|&v| (v, colours[v as usize])));
    for &v in listed {
        let first = partition.cell(partition.cell_of(v))[0];
        meter.spend(symmetry.take_work())?;
        if least[first as usize] == least[v as usize] {
            continue;
        }
        let keeps_colours = |image: &Vec<Vertex>| {
            image.iter().zip(&colours).all(|(&to, &colour)| colours[to as usize] == colour)
        };
        let Some(image) = symmetry.moving(&partition, first, v).filter(keeps_colours) else { continue };
        for &u in listed {
            let labels = [least[u as usize], least[image[u as usize] as usize]];
            if labels[0] != labels[1] {
                let joined = labels[0].min(labels[1]);
                least.iter_mut().filter(|label| labels.contains(label)).for_each(|label| *label = joined);
                meter.spend(least.len() / 2)?;
            }
        }
        automorphisms.push(image);
    }
    meter.spend(symmetry.take_work()).map(|()| automorphisms)
}
