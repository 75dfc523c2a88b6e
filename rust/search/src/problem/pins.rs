//! Vertices that must take the first or the last positions of an order.

use std::ops::Range;
use std::sync::Arc;

use hallband_base::{Error, invalid};

use crate::graph::Vertex;

/// The part of an order that a vertex must stand in. Within its zone, it may stand anywhere.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zone {
    First,
    Free,
    Last,
}

/// The zone of each vertex. By default all are free.
#[derive(Debug, Clone, Default)]
pub struct Pins {
    /// Indexed by vertex, but empty if no vertex is pinned.
    zones: Arc<[Zone]>,
    first_count: usize,
    last_count: usize,
}

impl Pins {
    /// Pins the vertices in `first` to the start of an order of `n` vertices, and those in `last` to its
    /// end. It refuses a vertex that is out of range, or is named twice.
    pub fn new(n: usize, first: &[i64], last: &[i64]) -> Result<Self, Error> {
        let mut zones = vec![Zone::Free; if first.is_empty() && last.is_empty() { 0 } else { n }];
        for (name, zone, rows) in [("first", Zone::First, first), ("last", Zone::Last, last)] {
            for &row in rows {
                match usize::try_from(row).ok().and_then(|row| zones.get_mut(row)) {
                    Some(slot @ Zone::Free) => *slot = zone,
                    Some(slot) if *slot == zone => return Err(invalid!("{name} holds row {row} twice")),
                    Some(_) => return Err(invalid!("row {row} is in both first and last")),
                    None => {
                        return Err(invalid!("{name} holds {row}, but there are {n} rows, counted from 0"));
                    }
                }
            }
        }
        Ok(Self::from_zones(zones))
    }

    pub(crate) fn from_zones(zones: Vec<Zone>) -> Self {
        let count = |zone| zones.iter().filter(|&&each| each == zone).count();
        match (count(Zone::First), count(Zone::Last)) {
            (0, 0) => Self::default(),
            (first_count, last_count) => Self { zones: zones.into(), first_count, last_count },
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.zones.is_empty()
    }

    #[inline]
    pub(crate) fn zone(&self, v: Vertex) -> Zone {
        self.zones.get(v as usize).copied().unwrap_or(Zone::Free)
    }

    /// The vertices that are pinned to this end.
    pub(crate) fn members(&self, end: Zone) -> Vec<Vertex> {
        (0..self.zones.len() as Vertex).filter(|&v| self.zone(v) == end).collect()
    }

    /// The positions of a zone in an order of `n` vertices.
    #[inline]
    pub(crate) fn positions(&self, zone: Zone, n: usize) -> Range<usize> {
        match zone {
            Zone::First => 0..self.first_count,
            Zone::Free => self.first_count..n - self.last_count,
            Zone::Last => n - self.last_count..n,
        }
    }

    /// The pins of a subgraph whose vertex `i` is `vertices[i]` here.
    pub(crate) fn on(&self, vertices: &[Vertex]) -> Self {
        Self::from_zones(vertices.iter().map(|&v| self.zone(v)).collect())
    }

    /// Moves the pinned vertices to their ends, and otherwise keeps the order.
    pub(crate) fn enforce(&self, order: &mut [Vertex]) {
        if !self.are_met_by(order) {
            order.sort_by_key(|&v| self.zone(v));
        }
    }

    pub(crate) fn are_met_by(&self, order: &[Vertex]) -> bool {
        self.is_empty() || order.is_sorted_by_key(|&v| self.zone(v))
    }
}
