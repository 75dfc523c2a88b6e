//! Orders that keep sparse factors sparse.
//!
//! Approximate minimum degree (Amestoy, Davis and Duff, 1996) is quick, and good for most matrices.
//! On large meshes, above all in three dimensions, nested dissection (Karypis and Kumar, 1998)
//! saves half of the work or more. It takes ten times as long, so it is tried only where that pays.

use std::cmp::Reverse;
use std::sync::Arc;

use faer::dyn_stack::MemStack;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::{amd, colamd};
use feral_metis::{CscPattern, MetisOptions};
use hallband_base::permutation::inverse;
use hallband_base::{Csr, Halt, Meter, memory};

use super::elimination_tree::EliminationTree;
use super::{blocks_of, interruptibly, scratch};

/// A *hub* is a vertex with at least the first number of neighbours, and at least the second number times
/// the mean degree.
const HUB_DEGREE: (usize, usize) = (100, 10);
/// Hubs are split if the squares of their degrees add up to this many times the entries.
const HUB_WORK: usize = 30;
/// A hub is split into *clones*, each of which takes this many of its neighbours.
const NEIGHBOURS_OF_A_CLONE: usize = 32;
/// Dissection seldom helps where the factor has fewer than this many times the matrix's entries.
const LEAST_FILL: f64 = 2.0;
/// If the matrix may be factored again, dissection is also tried where minimum degree leaves more than
/// this many multiplications for each entry of the factor.
const LEAST_INTENSITY: f64 = 180.0;
/// A component of up to this many vertices is not worth dissecting.
const SMALL_COMPONENT: usize = 200;
/// Postponing the rows with a zero diagonal may make the factor this many times as large.
const MOST_GROWTH_BY_POSTPONING: f64 = 1.5;

/// What the order is for, which decides how much time is worth spending on it.
#[derive(Clone, Copy)]
pub struct Purpose {
    pub nanoseconds_per_multiplication: f64,
    pub is_for_one_solve: bool,
}

/// An order, with the entries and the multiplications of a Cholesky factor of the symmetric pattern under
/// it.
#[derive(Clone)]
pub struct FillOrder {
    pub order: Arc<Vec<u32>>,
    pub entries: f64,
    pub multiplications: f64,
}

impl FillOrder {
    /// An estimate of the time that minimum degree takes for `n` rows with `stored` entries.
    pub fn nanoseconds(n: usize, stored: usize) -> f64 {
        120.0 * n as f64 + 15.0 * stored as f64
    }

    /// Orders by minimum degree. `graph` must be symmetric and sorted, with its diagonal.
    pub fn quick(graph: Arc<Csr>, meter: &mut Meter) -> Result<Self, Halt> {
        if graph.stored() == graph.n() {
            let order = Arc::new(graph.indices.clone());
            return Ok(Self { order, entries: graph.n() as f64, multiplications: 0.0 });
        }
        interruptibly(4.0 * Self::nanoseconds(graph.n(), graph.stored()), meter, move || {
            by_minimum_degree(&graph)
        })?
    }

    /// Takes nested dissection instead of the quick order, if that is worth trying and turns out better.
    pub fn or_dissected(self, graph: &Arc<Csr>, purpose: Purpose, meter: &mut Meter) -> Result<Self, Halt> {
        let (n, stored, quick) = (graph.n(), graph.stored(), self);
        let dissection_time = 5000.0 * n as f64 + 250.0 * stored as f64;
        let pays_at_once =
            quick.multiplications * purpose.nanoseconds_per_multiplication > 2.5 * dissection_time;
        let pays_in_time =
            !purpose.is_for_one_solve && quick.multiplications > LEAST_INTENSITY * quick.entries;
        let can_help = LEAST_FILL * (stored as f64) < quick.entries;
        if !(can_help && (pays_at_once || pays_in_time) && memory::has_room(400 * n + 100 * stored)) {
            return Ok(quick);
        }
        let (graph, order) = (graph.clone(), quick.order.clone());
        let dissected = interruptibly(dissection_time, meter, move || by_dissection(&graph, &order))?;
        Ok(if dissected.multiplications < quick.multiplications { dissected } else { quick })
    }

    /// Moves each row with a zero diagonal behind a neighbour of its own that has none, whose elimination
    /// gives it a pivot. The two then act as a 2×2 pivot would.
    pub fn with_zeros_postponed(self, graph: &Csr, is_zero: &[bool]) -> Self {
        if !is_zero.contains(&true) {
            return self;
        }
        let (positions, mut is_taken) = (inverse(&self.order), is_zero.to_vec());
        let mut keys = Vec::from_iter(positions.iter().map(|&position| 2 * position));
        for &v in self.order.iter().filter(|&&v| is_zero[v as usize]) {
            let free = graph.row(v as usize).iter().filter(|&&u| !is_taken[u as usize]);
            if let Some(&partner) = free.min_by_key(|&&u| positions[u as usize]) {
                is_taken[partner as usize] = true;
                keys[v as usize] = keys[v as usize].max(keys[partner as usize] + 1);
            }
        }
        let mut order = self.order.to_vec();
        order.sort_by_key(|&v| keys[v as usize]);
        let postponed = counted(graph, order);
        if postponed.entries <= MOST_GROWTH_BY_POSTPONING * self.entries { postponed } else { self }
    }
}

/// An order of the columns that keeps an LU sparse whichever rows it exchanges, by COLAMD (Davis, Gilbert,
/// Larimore and Ng, 2004). Ties are broken at random, since entries that grow in one order seldom do in
/// another.
pub fn for_any_pivots(columns: &Csr, meter: &mut Meter) -> Result<Vec<u32>, Halt> {
    let (n, stored) = (columns.n(), columns.stored());
    let mut shuffled = Vec::from_iter(0..n as u32);
    fastrand::Rng::with_seed(0).shuffle(&mut shuffled);
    let columns = Csr::from_fn(n, stored, |at, rows| rows.extend(columns.row(shuffled[at] as usize)));
    interruptibly(8.0 * FillOrder::nanoseconds(n, stored), meter, move || {
        let (mut order, mut positions) = (vec![0; n], vec![0; n]);
        let mut room = scratch(colamd::order_scratch::<u32>(n, n, stored))?;
        let (pattern, stack) = (as_faer(&columns), MemStack::new(&mut room));
        let done = colamd::order(&mut order, &mut positions, pattern, Default::default(), stack);
        done.map_err(|_| Halt::OutOfMemory)?;
        Ok(order.into_iter().map(|at| shuffled[at as usize]).collect())
    })?
}

pub(super) fn as_faer(lines: &Csr) -> SymbolicSparseColMatRef<'_, u32> {
    SymbolicSparseColMatRef::new_unsorted_checked(lines.n(), lines.n(), &lines.starts, None, &lines.indices)
}

/// Minimum degree itself sets aside the vertices that have more neighbours than this.
fn most_degree(n: usize) -> usize {
    (amd::Control::default().dense * (n as f64).sqrt()) as usize
}

/// Minimum degree, with a guard against hubs.
///
/// Each time that it eliminates a neighbour of a hub, it reads all of the hub's neighbours, which takes
/// quadratic time. So it is given a graph in which each hub is replaced by several clones that share the
/// neighbours out. The clones still steer it away from joining many hubs early. They are then dropped
/// from the order, and the hubs go last.
fn by_minimum_degree(graph: &Csr) -> Result<FillOrder, Halt> {
    let (n, degree) = (graph.n(), |v: usize| graph.span(v).len());
    let least = HUB_DEGREE.0.max(HUB_DEGREE.1 * graph.stored() / n.max(1));
    let hubs: Vec<usize> = (0..n).filter(|&v| (least..=most_degree(n)).contains(&degree(v))).collect();
    if hubs.iter().map(|&hub| degree(hub).pow(2)).sum::<usize>() <= HUB_WORK * graph.stored() {
        return minimum_degree(graph);
    }
    // The clones are numbered from `n` on. Each neighbour of a hub takes that hub's next *seat*, and a
    // seat divided by `NEIGHBOURS_OF_A_CLONE` is the number of its clone.
    let (mut next_seat, mut size) = (vec![usize::MAX; n], n);
    for &hub in &hubs {
        next_seat[hub] = size * NEIGHBOURS_OF_A_CLONE;
        size += degree(hub).div_ceil(NEIGHBOURS_OF_A_CLONE);
    }
    let is_plain: Vec<bool> = next_seat.iter().map(|&seat| seat == usize::MAX).collect();
    let split = Csr::from_fn(size, graph.stored(), |v, neighbours| {
        if is_plain.get(v) == Some(&true) {
            neighbours.extend(graph.row(v).iter().filter(|&&u| is_plain[u as usize]));
            for &hub in graph.row(v).iter().filter(|&&u| !is_plain[u as usize]) {
                neighbours.push((next_seat[hub as usize] / NEIGHBOURS_OF_A_CLONE) as u32);
                next_seat[hub as usize] += 1;
            }
        }
    });
    let found = minimum_degree(&split)?;
    let plain = found.order.iter().copied().filter(|&v| is_plain.get(v as usize) == Some(&true));
    Ok(counted(graph, plain.chain(hubs.into_iter().map(|hub| hub as u32)).collect()))
}

fn minimum_degree(graph: &Csr) -> Result<FillOrder, Halt> {
    let (mut order, mut positions) = (vec![0; graph.n()], vec![0; graph.n()]);
    let mut room = scratch(amd::order_scratch::<u32>(graph.n(), graph.stored()))?;
    let count =
        amd::order(&mut order, &mut positions, as_faer(graph), Default::default(), MemStack::new(&mut room));
    let count = count.map_err(|_| Halt::OutOfMemory)?;
    let entries = count.n_div + graph.n() as f64;
    Ok(FillOrder { order: order.into(), entries, multiplications: count.n_mult_subs_ldl })
}

/// Dissects each large component that is left without the densest vertices, which go last. The others keep
/// their order from `quick`, and so does one on which the library fails.
///
/// The library could take the whole graph, but it reads every vertex again for each component.
fn by_dissection(graph: &Csr, quick: &[u32]) -> FillOrder {
    let (n, is_dense) = (graph.n(), |v: usize| graph.span(v).len() > most_degree(graph.n()));
    let thinned = graph.filtered(|v, u, _| !is_dense(v) && !is_dense(u));
    // The blocks of a symmetric pattern are its components, and that of the first vertex is the last.
    let (blocks, mut vertices) = (blocks_of(&thinned), Vec::from_iter(0..n as u32));
    vertices.sort_by_key(|&v| Reverse(blocks[v as usize]));
    let (positions, mut order, mut rest) = (inverse(&vertices), Vec::with_capacity(n), vec![true; n]);
    let components = vertices.chunk_by(|&v, &u| blocks[v as usize] == blocks[u as usize]);
    for members in components.filter(|members| members.len() > SMALL_COMPONENT) {
        let first = positions[members[0] as usize];
        let component = Csr::from_fn(members.len(), 0, |at, neighbours| {
            neighbours
                .extend(thinned.row(members[at] as usize).iter().map(|&u| positions[u as usize] - first));
        });
        for v in dissected(&component).into_iter().flatten().map(|at| members[at as usize]) {
            order.push(v);
            rest[v as usize] = false;
        }
    }
    order.extend(quick.iter().filter(|&&v| rest[v as usize]));
    counted(graph, order)
}

fn dissected(graph: &Csr) -> Option<Vec<i32>> {
    let options = MetisOptions { niparts: 4, fm_passes: 6, ..Default::default() };
    let [starts, indices] = [&graph.starts, &graph.indices].map(|each| bytemuck::cast_slice(each));
    let pattern = CscPattern::new(graph.n(), starts, indices)?;
    feral_metis::metis_order_full(&pattern, &options).ok().map(|(order, ..)| order)
}

/// Counts the entries and multiplications under an order, and rearranges it so that each subtree of its
/// elimination tree is contiguous. That changes no fill, and lets columns with one pattern be stored
/// together.
fn counted(graph: &Csr, order: Vec<u32>) -> FillOrder {
    let tree = EliminationTree::new(graph, &order);
    let counts = tree.column_counts(graph).into_iter().map(f64::from);
    let multiplications = counts.clone().map(|count| count * (count - 1.0) / 2.0).sum();
    FillOrder { order: tree.postorder.into(), entries: counts.sum(), multiplications }
}
