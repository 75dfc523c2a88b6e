//! The orders of a sparse LU. A matching puts a row on each column's diagonal, and the matrix is then ordered
//! symmetrically, as for a Cholesky factor. That leaves a half or a third of the fill of an order that suits
//! any pivots.

use std::sync::{Arc, OnceLock};

use hallband_base::permutation::inverse;
use hallband_base::{Csr, Halt, Meter};

use crate::matrix::{SystemPattern, cached};
use crate::sparse::left_looking::Columns;
use crate::sparse::{FillOrder, Purpose, Symbolic, blocks_of, for_any_pivots};

pub(crate) struct LuOrder {
    /// The row that is matched with each column.
    pub row_of: Vec<u32>,
    /// A pattern always has its diagonal. The matching moves the zeros there to where they would only add
    /// fill, so those of these rows are left out.
    pub is_zero: Vec<bool>,
    /// The pattern with each row at the position of its column.
    matched: Csr,
    blocks: Vec<u32>,
    /// The graph of the diagonal blocks, and its order.
    graph: Arc<Csr>,
    pub within_blocks: FillOrder,
    is_reducible: bool,
    whole: OnceLock<(Arc<Csr>, FillOrder)>,
    symbolic: OnceLock<Arc<Symbolic>>,
}

impl LuOrder {
    pub fn new(
        pattern: &SystemPattern,
        row_of: Vec<u32>,
        is_zero: Vec<bool>,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let matched = Csr::from_fn(pattern.n(), pattern.stored(), |position, columns| {
            let row = row_of[position];
            let is_entry = |&&column: &&u32| column != row || !is_zero[row as usize];
            columns.extend(pattern.rows.row(row as usize).iter().filter(is_entry));
        });
        let blocks = blocks_of(&matched);
        let within = matched.filtered(|row, column, _| blocks[row] == blocks[column]);
        let (is_reducible, graph) = (within.stored() < matched.stored(), Arc::new(within.symmetrised()));
        let (within_blocks, (whole, symbolic)) =
            (FillOrder::quick(graph.clone(), meter)?, Default::default());
        Ok(Self { row_of, is_zero, matched, blocks, graph, within_blocks, is_reducible, whole, symbolic })
    }

    /// The row that is matched with each of these columns.
    pub fn rows_for(&self, columns: &[u32]) -> Vec<u32> {
        columns.iter().map(|&column| self.row_of[column as usize]).collect()
    }

    fn is_entry(&self, row: u32, column: u32) -> bool {
        row != column || !self.is_zero[row as usize]
    }

    /// The orders of the rows and of the columns for an LU by columns, and the matrix in them.
    pub fn by_blocks(
        &self,
        pattern: &SystemPattern,
        suits_any_pivots: bool,
        meter: &mut Meter,
    ) -> Result<([Vec<u32>; 2], Columns), Halt> {
        let block = |column: &u32| self.blocks[*column as usize];
        let within = || self.matched.filtered(|row, column, _| self.blocks[row] == self.blocks[column]);
        let mut columns = match suits_any_pivots {
            true => for_any_pivots(&within().transposed(), meter)?,
            false => self.within_blocks.order.to_vec(),
        };
        columns.sort_by_key(block);
        let ends = columns.chunk_by(|a, b| block(a) == block(b)).scan(0, |end, members| {
            *end += members.len() as u32;
            Some(*end)
        });
        let (blocks, rows, (by_columns, numbers)) =
            ([0].into_iter().chain(ends).collect(), self.rows_for(&columns), pattern.columns());
        let is_kept = |column: u32, row: u32| self.is_entry(rows[row as usize], columns[column as usize]);
        let (entries, mut sources) = by_columns.reordered(&columns, &inverse(&rows), is_kept);
        sources.iter_mut().for_each(|source| *source = numbers[*source as usize]);
        Ok(([rows, columns], Columns { entries, sources, blocks }))
    }

    /// The order for an LU by supernodes, which knows no blocks, and its graph.
    pub fn whole(&self, purpose: Purpose, meter: &mut Meter) -> Result<&(Arc<Csr>, FillOrder), Halt> {
        cached(&self.whole, || {
            let (mut graph, mut quick) = (self.graph.clone(), self.within_blocks.clone());
            if self.is_reducible {
                graph = Arc::new(self.matched.symmetrised());
                quick = FillOrder::quick(graph.clone(), meter)?;
            }
            quick.or_dissected(&graph, purpose, meter).map(|order| (graph, order))
        })
    }

    pub fn symbolic(
        &self,
        pattern: &SystemPattern,
        purpose: Purpose,
        meter: &mut Meter,
    ) -> Result<&Arc<Symbolic>, Halt> {
        cached(&self.symbolic, || {
            let (graph, fill) = self.whole(purpose, meter)?;
            let (rows, positions) = (self.rows_for(&fill.order), inverse(&fill.order));
            let triangle = |is_inside: fn(&u32, &u32) -> bool| {
                pattern.rows.reordered(&rows, &positions, |row, column| {
                    is_inside(&row, &column) && self.is_entry(rows[row as usize], fill.order[column as usize])
                })
            };
            let symbolic = Symbolic::new(graph, fill, true, meter)?;
            Ok(Arc::new(symbolic.for_both_sides(triangle(u32::ge), triangle(u32::le))))
        })
    }
}
