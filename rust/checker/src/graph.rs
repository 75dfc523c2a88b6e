//! A graph in which each edge has a *reach*: the greatest length that an order may give it.
//!
//! An order *fits* if no edge is longer than its reach. The *distance* between two vertices is the least
//! sum of reaches along a path, so a fitting order puts no two vertices further apart than their
//! distance.
//!
//! The reductions are here too. Each makes a graph that has a fitting order if this one has.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::input::{Input, Result, require};

/// These two are generous, so that they also cover the copy of the graph that a reduction makes, and the
/// scratch memory of any one step.
const BYTES_PER_VERTEX: usize = 400;
const BYTES_PER_LINK: usize = 4 * size_of::<Link>();

/// Two vertices below `n`, and a weight. Loops are ignored, and of parallel edges the heaviest counts.
pub type Edge = (usize, usize, f64);

/// An edge, as seen from one of its ends.
#[derive(Clone, Copy)]
pub struct Link {
    pub to: usize,
    pub weight: f64,
    pub reach: usize,
}

pub struct Graph {
    /// The edges at each vertex, sorted by their other end.
    pub links: Vec<Vec<Link>>,
}

impl Graph {
    pub fn new(
        n: usize,
        edges: impl Iterator<Item = Edge>,
        is_weighted: bool,
        input: &mut Input,
    ) -> Result<Self> {
        input.reserve(n.saturating_mul(BYTES_PER_VERTEX))?;
        let mut links = vec![Vec::new(); n];
        for (u, v, weight) in edges.filter(|(u, v, _)| u != v) {
            let weight = if is_weighted { weight } else { 1.0 };
            let is_valid = u < n && v < n && weight > 0.0 && weight.is_finite();
            require!(is_valid, "the graph has a bad edge {u}, {v}");
            input.reserve(2 * BYTES_PER_LINK)?;
            links[u].push(Link { to: v, weight, reach: 0 });
            links[v].push(Link { to: u, weight, reach: 0 });
        }
        for row in &mut links {
            row.sort_by(|a: &Link, b| a.to.cmp(&b.to).then(b.weight.total_cmp(&a.weight)));
            row.dedup_by_key(|link| link.to);
        }
        Ok(Self { links })
    }

    pub fn n(&self) -> usize {
        self.links.len()
    }

    pub fn edges(&self) -> usize {
        self.links.iter().map(Vec::len).sum::<usize>() / 2
    }

    /// The reach of the edge between `u` and `v`, or `None` if they are not adjacent.
    pub fn reach(&self, u: usize, v: usize) -> Option<usize> {
        self.links[u].binary_search_by_key(&v, |link| link.to).ok().map(|at| self.links[u][at].reach)
    }

    pub fn width(&self, order: &[usize]) -> f64 {
        let mut position = vec![0; self.n()];
        order.iter().enumerate().for_each(|(at, &v)| position[v] = at);
        let stretch = |v: usize, link: &Link| link.weight * position[v].abs_diff(position[link.to]) as f64;
        (0..self.n()).flat_map(|v| self.links[v].iter().map(move |link| stretch(v, link))).fold(0.0, f64::max)
    }

    /// Sets the reaches so that an order fits exactly if it is narrower than `bound`.
    pub fn narrower_than(mut self, bound: f64) -> Self {
        let lengths: Vec<usize> = (1..self.n()).collect();
        for link in self.links.iter_mut().flatten() {
            link.reach = lengths.partition_point(|&length| link.weight * (length as f64) < bound);
        }
        self
    }

    /// The reduction `heavy`. Dropping edges only asks less of an order.
    pub fn without_lighter_than(mut self, weight: f64) -> Self {
        self.links.iter_mut().for_each(|row| row.retain(|link| link.weight >= weight));
        self
    }

    /// The reduction `relax`, which gives all edges one reach. An edge with a longer reach is dropped,
    /// since shortening it would ask more of an order.
    pub fn relaxed(mut self, reach: usize) -> Self {
        self.links.iter_mut().for_each(|row| row.retain(|link| link.reach <= reach));
        self.links.iter_mut().flatten().for_each(|link| link.reach = reach);
        self
    }

    /// The reduction `subgraph`, in which vertex `kept[i]` becomes vertex `i`. Closing up the gaps that
    /// the other vertices leave in an order lengthens no edge.
    pub fn induced(&self, kept: &[usize]) -> Self {
        let mut number = vec![None; self.n()];
        kept.iter().enumerate().for_each(|(at, &v)| number[v] = Some(at));
        let renumbered = |link: &Link| Some(Link { to: number[link.to]?, ..*link });
        Self::sorted(kept.iter().map(|&v| self.links[v].iter().filter_map(renumbered).collect()).collect())
    }

    /// The reduction `power`, which joins all pairs at a distance of at most `reach` by an edge of that
    /// reach. A fitting order already keeps such pairs that close.
    pub fn power(&self, reach: usize, input: &mut Input) -> Result<Self> {
        let mut links = Vec::new();
        for v in 0..self.n() {
            let nearest = self.distances(&[(0, v)], reach + 1, input)?;
            let near = nearest.into_iter().filter(|&(far, u)| u != v && far <= reach);
            links.push(near.map(|(_, to)| Link { to, weight: f64::INFINITY, reach }).collect::<Vec<_>>());
            input.reserve(links[v].len() * BYTES_PER_LINK)?;
        }
        Ok(Self::sorted(links))
    }

    fn sorted(mut links: Vec<Vec<Link>>) -> Self {
        links.iter_mut().for_each(|row| row.sort_by_key(|link| link.to));
        Self { links }
    }

    /// Dijkstra's algorithm from several sources, each given as its initial distance and its vertex.
    /// Returns pairs of a distance and a vertex, nearest first.
    ///
    /// No edge is followed from a vertex at distance `far` or more. So the distances below `far` are
    /// exact, while a further vertex may be missing or have too large a distance.
    pub fn distances(
        &self,
        sources: &[(usize, usize)],
        far: usize,
        input: &mut Input,
    ) -> Result<Vec<(usize, usize)>> {
        let (mut best, mut nearest, mut waiting) =
            (vec![usize::MAX; self.n()], Vec::new(), BinaryHeap::new());
        let mut offer = |distance: usize, v: usize, waiting: &mut BinaryHeap<_>| {
            if distance < best[v] {
                best[v] = distance;
                waiting.push(Reverse((distance, v)));
            }
        };
        sources.iter().for_each(|&(distance, v)| offer(distance, v, &mut waiting));
        let mut is_final = vec![false; self.n()];
        while let Some(Reverse((distance, v))) = waiting.pop() {
            if !std::mem::replace(&mut is_final[v], true) {
                let links = if distance < far { &self.links[v][..] } else { &[] };
                input.work(20 + links.len())?;
                nearest.push((distance, v));
                links.iter().for_each(|link| offer(distance + link.reach, link.to, &mut waiting));
            }
        }
        input.work(self.n()).map(|()| nearest)
    }

    /// Reads the image of each vertex, and checks that every edge maps to an edge of the same reach.
    pub fn read_automorphism(&self, input: &mut Input) -> Result<Vec<usize>> {
        let (image, mut reaches) = (input.distinct(self.n(), self.n())?, vec![None; self.n()]);
        for (row, &v) in self.links.iter().zip(&image) {
            input.work(3 * row.len())?;
            self.links[v].iter().for_each(|link| reaches[link.to] = Some(link.reach));
            let is_kept = |link: &Link| reaches[image[link.to]] == Some(link.reach);
            require!(row.iter().all(is_kept), "this is no automorphism");
            self.links[v].iter().for_each(|link| reaches[link.to] = None);
        }
        Ok(image)
    }

    /// Reads classes of twins, and returns for each vertex the one before it in its class.
    ///
    /// *Twins* have the same neighbours apart from each other, with the same reaches. Exchanging two of
    /// them keeps an order fitting, so a search may assume that each class stands in the listed sequence.
    pub fn read_twins(&self, input: &mut Input) -> Result<Vec<Option<usize>>> {
        let (n, mut earlier, mut is_listed) = (self.n(), vec![None; self.n()], vec![false; self.n()]);
        require!(input.step()? == "twins", "expected `twins`");
        for _ in 0..input.number(n + 1)? {
            let class = input.counted(n)?;
            for &v in &class {
                require!(!std::mem::replace(&mut is_listed[v], true), "vertex {v} is in two classes");
            }
            for (&u, &v) in class.iter().zip(class.iter().skip(1)) {
                let others = |of: usize| {
                    let links = self.links[of].iter().filter(|link| link.to != u && link.to != v);
                    links.map(|link| (link.to, link.reach))
                };
                require!(others(u).eq(others(v)), "{u} and {v} are no twins");
                earlier[v] = Some(u);
            }
        }
        Ok(earlier)
    }
}
