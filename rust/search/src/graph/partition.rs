//! Colour refinement, which tells apart vertices that no automorphism can exchange.
//!
//! A partition divides the vertices into *cells*. It is *stable* if any two vertices of one cell have equally
//! many neighbours in each cell. Refinement takes one cell at a time as the *splitter*, and splits the cells
//! by how many neighbours their vertices have in it, until the partition is stable. Neither the splits nor
//! the sequence of the cells depend on the vertices' numbers, so automorphisms respect the result.

use super::{Graph, Vertex};

/// Cells are runs of `vertices`, and each is known by where it starts.
#[derive(Clone)]
pub struct Partition {
    vertices: Vec<Vertex>,
    /// The index of each vertex in `vertices`.
    places: Vec<u32>,
    cell_of: Vec<u32>,
    /// At the index where a cell starts, the index where it ends.
    ends: Vec<u32>,
    cell_count: usize,
    /// A digest of every split so far. It is equal for partitions that an automorphism relates.
    trace: u64,
}

impl Partition {
    /// The partition with all vertices in one cell.
    pub fn whole(n: usize) -> Self {
        let vertices: Vec<Vertex> = (0..n as Vertex).collect();
        Self {
            places: vertices.clone(),
            vertices,
            cell_of: vec![0; n],
            ends: vec![n as u32; n],
            cell_count: 1,
            trace: 0,
        }
    }

    pub fn trace(&self) -> u64 {
        self.trace
    }

    pub fn cell_of(&self, v: Vertex) -> u32 {
        self.cell_of[v as usize]
    }

    pub fn cell(&self, start: u32) -> &[Vertex] {
        &self.vertices[start as usize..self.ends[start as usize] as usize]
    }

    pub fn cells(&self) -> impl Iterator<Item = u32> {
        let next = |&start: &u32| Some(self.ends[start as usize]).filter(|&end| end < self.ends.len() as u32);
        std::iter::successors(Some(0), next)
    }

    fn move_to(&mut self, v: Vertex, place: u32) {
        let (from, other) = (self.places[v as usize], self.vertices[place as usize]);
        self.vertices.swap(from as usize, place as usize);
        (self.places[other as usize], self.places[v as usize]) = (from, place);
    }
}

/// Refines partitions of one graph, and counts the work.
#[derive(Default)]
pub struct Refinement {
    /// The number by which each vertex is about to be split off: a colour, or its neighbours in the splitter.
    keys: Vec<u32>,
    /// The vertices whose key is not 0.
    keyed: Vec<Vertex>,
    /// How many of those each cell holds. They are gathered at the cell's end, so a split need not touch the
    /// rest.
    keyed_in: Vec<u32>,
    touched_cells: Vec<u32>,
    /// Cells against which the others have yet to be split.
    splitters: Vec<u32>,
    is_splitter: Vec<bool>,
    pub work: usize,
}

impl Refinement {
    pub fn new(n: usize) -> Self {
        Self { keys: vec![0; n], keyed_in: vec![0; n], is_splitter: vec![false; n], ..Self::default() }
    }

    /// Splits a stable partition by `colours`, which are 0 where not given, and stabilises it.
    pub fn recolour(
        &mut self,
        graph: &Graph,
        partition: &mut Partition,
        colours: impl Iterator<Item = (Vertex, u32)>,
    ) {
        colours.filter(|&(_, colour)| colour > 0).for_each(|(v, colour)| self.add(v, colour));
        self.split(partition);
        while let Some(splitter) = self.splitters.pop() {
            self.is_splitter[splitter as usize] = false;
            if partition.cell_count == graph.n() {
                continue;
            }
            for &v in partition.cell(splitter) {
                self.work += 10 + 2 * graph.degree(v);
                graph.neighbours(v).iter().for_each(|&u| self.add(u, 1));
            }
            self.split(partition);
        }
    }

    #[inline(always)]
    fn add(&mut self, v: Vertex, amount: u32) {
        if self.keys[v as usize] == 0 {
            self.keyed.push(v);
        }
        self.keys[v as usize] += amount;
    }

    fn split(&mut self, partition: &mut Partition) {
        self.work += 20 + 8 * self.keyed.len();
        for &v in &self.keyed {
            let cell = partition.cell_of(v);
            let (end, keyed) = (partition.ends[cell as usize], &mut self.keyed_in[cell as usize]);
            if end > cell + 1 {
                if *keyed == 0 {
                    self.touched_cells.push(cell);
                }
                *keyed += 1;
                partition.move_to(v, end - *keyed);
            }
        }
        self.touched_cells.sort_unstable();
        while let Some(cell) = self.touched_cells.pop() {
            self.split_cell(partition, cell);
        }
        self.keyed.drain(..).for_each(|v| self.keys[v as usize] = 0);
    }

    fn split_cell(&mut self, partition: &mut Partition, cell: u32) {
        let end = partition.ends[cell as usize];
        let first_keyed = end - std::mem::take(&mut self.keyed_in[cell as usize]);
        let keyed = &mut partition.vertices[first_keyed as usize..end as usize];
        // The order within a cell decides which automorphisms are found, and so what the pieces of a listing
        // mean. An unstable sort would leave that to the compiler.
        keyed.sort_by_key(|&v| self.keys[v as usize]);
        self.work += 40 + 15 * keyed.len();
        let (mut start, mut key) = (cell, if first_keyed == cell { self.keys[keyed[0] as usize] } else { 0 });
        for place in first_keyed..end {
            let v = partition.vertices[place as usize];
            if self.keys[v as usize] != key {
                partition.ends[start as usize] = place;
                (start, key) = (place, self.keys[v as usize]);
                partition.cell_count += 1;
                partition.trace = mix(partition.trace ^ (u64::from(start) << 32 | u64::from(key)));
            }
            (partition.places[v as usize], partition.cell_of[v as usize]) = (place, start);
        }
        partition.ends[start as usize] = end;
        // One part need not become a splitter, since the counts in it follow from those in the old cell and
        // in the other parts. Sparing the largest saves most. If the old cell is still waiting as a splitter,
        // its entry now stands for the first part, and all others must be added.
        let next = |&start: &u32| Some(partition.ends[start as usize]).filter(|&next| next < end);
        let parts = std::iter::successors(Some(cell), next);
        let spared = match self.is_splitter[cell as usize] {
            true => Some(cell),
            false => parts.clone().max_by_key(|&start| partition.cell(start).len()),
        };
        for start in parts.filter(|&start| Some(start) != spared) {
            self.is_splitter[start as usize] = true;
            self.splitters.push(start);
        }
    }
}

/// Scrambles a number, for digests.
#[inline(always)]
pub fn mix(value: u64) -> u64 {
    let product = u128::from(value ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}
