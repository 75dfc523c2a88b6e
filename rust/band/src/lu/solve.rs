//! Substitution with the tiles of an LU, or with their transposes.
//!
//! Each solve is a sweep forwards, a solve with the border's dense corner, and a sweep backwards. The
//! sweeps are here. A panel's row exchanges were not applied to earlier panels, so the sweep through L
//! applies them as it reaches each panel.
//!
//! Beyond its frontier, a row of U is stored only as coefficients of the border's original rows. The
//! sweep through U therefore keeps the product of each original row with the unknowns beyond the
//! frontier, and extends it as the frontier moves back. The coefficients multiply those products as if
//! they were more unknowns.

use std::ops::Range;
use std::slice::from_ref;

use super::{Analysis, Tiled};
use crate::kernel::{InstructionSet, Job, Lanes};
use crate::tile::{Block, Sweep, Tile, as_tiles};

pub(super) struct Substitution<'a, T, const B: usize, const R: usize> {
    pub factors: &'a Tiled<T>,
    pub x: &'a mut [T],
    pub transposed: bool,
    pub is_forward: bool,
}

impl<T: Lanes<B> + Lanes<R>, const B: usize, const R: usize> Job for Substitution<'_, T, B, R> {
    type Output = ();
    const HAS_WIDE_VECTORS: bool = R > 1 && B > 1 && size_of::<[T; R]>() >= 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let Self { factors, x, transposed, is_forward } = self;
        let Tiled { analysis, cells, upper_tiles, pivot_rows, frontiers, .. } = factors;
        let (lower, rest) = as_tiles::<T, B>(cells).split_at(analysis.lower_tiles);
        let (originals, upper) = rest.split_at(rest.len() - analysis.upper_tiles);
        let upper = &upper[..*upper_tiles];
        let parts = Parts::<T, B, R> { analysis, lower, originals, upper, pivot_rows, frontiers };
        let blocks = x.as_chunks_mut().0.as_chunks_mut().0;
        match (transposed, is_forward) {
            (false, true) => parts.through_lower::<I>(blocks),
            (false, false) => parts.through_upper::<I>(blocks),
            (true, true) => parts.through_upper_transposed::<I>(blocks),
            (true, false) => parts.through_lower_transposed::<I>(blocks),
        }
    }
}

/// The factors, with their buffer split into its three parts.
struct Parts<'a, T, const B: usize, const R: usize> {
    analysis: &'a Analysis,
    lower: &'a [Tile<T, B>],
    originals: &'a [Tile<T, B>],
    upper: &'a [Tile<T, B>],
    pivot_rows: &'a [u32],
    frontiers: &'a [u32],
}

impl<T: Lanes<B> + Lanes<R>, const B: usize, const R: usize> Parts<'_, T, B, R> {
    /// How many tiles of the band lie below the diagonal in this panel.
    #[inline(always)]
    fn below(&self, panel: usize) -> usize {
        self.analysis.bottoms[panel] as usize - panel
    }

    /// How many tiles this panel's pivot rows have between the diagonal tile and the frontier.
    #[inline(always)]
    fn right(&self, panel: usize) -> usize {
        self.frontiers[panel] as usize - panel
    }

    /// The columns of tiles that the frontier passed in the step of this panel.
    #[inline(always)]
    fn passed(&self, panel: usize) -> Range<usize> {
        panel.checked_sub(1).map_or(0, |before| self.frontiers[before] as usize + 1)
            ..self.frontiers[panel] as usize + 1
    }

    #[inline(always)]
    fn through_lower<I: InstructionSet>(&self, x: &mut [Block<T, B, R>]) {
        let (panels, border, mut lower) = (self.analysis.panels(), self.analysis.border_tiles(), self.lower);
        for panel in 0..panels {
            let below = self.below(panel);
            let tiles;
            (tiles, lower) = lower.split_at(1 + below + border);
            Sweep::<T, I, B, R>::prefetch(tiles, true);
            for row in panel * B..(panel + 1) * B {
                x.as_flattened_mut().swap(row, self.pivot_rows[row] as usize);
            }
            Sweep::<T, I, B, R>::triangle::<true, true>(&mut x[panel], |i, k| tiles[0][k][i]);
            let known = [x[panel]];
            for at in 1..tiles.len() {
                let target = if at <= below { panel + at } else { panels + at - below - 1 };
                Sweep::<T, I, B, R>::push(&mut x[target], &tiles[at..=at], &known);
            }
        }
    }

    #[inline(always)]
    fn through_upper<I: InstructionSet>(&self, x: &mut [Block<T, B, R>]) {
        let (analysis, mut upper, mut diagonal) = (self.analysis, self.upper, self.lower.len());
        let (border, coefficients) = (analysis.border_tiles(), analysis.coefficient_tiles());
        // What the extras of a pivot row are multiplied by: first the border's unknowns, and then the
        // product of each of the border's original rows with the unknowns beyond the frontier.
        let mut extras = vec![[[T::ZERO; R]; B]; analysis.extra_tiles()];
        extras.as_flattened_mut()[..analysis.border]
            .copy_from_slice(&x[analysis.panels()..].as_flattened()[..analysis.border]);
        for panel in (0..analysis.panels()).rev() {
            let tiles;
            (upper, tiles) = upper.split_at(upper.len() - extras.len() - self.right(panel));
            diagonal -= 1 + self.below(panel) + border;
            Sweep::<T, I, B, R>::prefetch(tiles, false);
            let (unknown, known) = x[panel..].split_first_mut().expect("each panel has unknowns");
            if border > 0 {
                Sweep::<T, I, B, R>::pull::<false>(unknown, &tiles[..extras.len()], &extras);
            }
            Sweep::<T, I, B, R>::pull::<false>(unknown, &tiles[extras.len()..], known);
            let diagonal = &self.lower[diagonal];
            Sweep::<T, I, B, R>::triangle::<false, false>(unknown, |i, k| diagonal[k][i]);
            for column in if border > 0 { self.passed(panel) } else { 0..0 } {
                for at in 0..coefficients.len() {
                    let original = from_ref(&self.originals[column * coefficients.len() + at]);
                    let product = &mut extras[coefficients.start + at];
                    Sweep::<T, I, B, R>::pull::<false>(product, original, &x[column..]);
                }
            }
        }
    }

    #[inline(always)]
    fn through_upper_transposed<I: InstructionSet>(&self, x: &mut [Block<T, B, R>]) {
        let (analysis, mut upper, mut lower) = (self.analysis, self.upper, self.lower);
        let (border, coefficients) = (analysis.border_tiles(), analysis.coefficient_tiles());
        // The negated sum, over the pivot rows so far, of each row's extras times its unknown. The part
        // for the coefficients is applied to a column when the frontier passes it, and that for the
        // border at the end.
        let mut extras = vec![[[T::ZERO; R]; B]; analysis.extra_tiles()];
        for panel in 0..analysis.panels() {
            for column in if border > 0 { self.passed(panel) } else { 0..0 } {
                let originals = &self.originals[column * coefficients.len()..][..coefficients.len()];
                Sweep::<T, I, B, R>::push(&mut x[column], originals, &extras[coefficients.start..]);
            }
            let (diagonal, tiles) = (&lower[0], &upper[..extras.len() + self.right(panel)]);
            (lower, upper) = (&lower[1 + self.below(panel) + border..], &upper[tiles.len()..]);
            Sweep::<T, I, B, R>::prefetch(tiles, true);
            Sweep::<T, I, B, R>::triangle::<true, false>(&mut x[panel], |i, k| diagonal[i][k]);
            let known = [x[panel]];
            for at in 0..tiles.len() {
                let target = match at.checked_sub(extras.len()) {
                    None => &mut extras[at],
                    Some(right) => &mut x[panel + 1 + right],
                };
                Sweep::<T, I, B, R>::push(target, &tiles[at..=at], &known);
            }
        }
        let in_border = x[analysis.panels()..].as_flattened_mut();
        for row in 0..analysis.border {
            Sweep::<T, I, B, R>::subtract(&mut in_border[row], extras.as_flattened()[row], -T::ONE);
        }
    }

    #[inline(always)]
    fn through_lower_transposed<I: InstructionSet>(&self, x: &mut [Block<T, B, R>]) {
        let (panels, border, mut lower) = (self.analysis.panels(), self.analysis.border_tiles(), self.lower);
        for panel in (0..panels).rev() {
            let below = self.below(panel);
            let tiles;
            (lower, tiles) = lower.split_at(lower.len() - 1 - below - border);
            Sweep::<T, I, B, R>::prefetch(tiles, false);
            let (unknown, known) = x[panel..].split_first_mut().expect("each panel has unknowns");
            if border > 0 {
                let in_border = &known[panels - panel - 1..];
                Sweep::<T, I, B, R>::pull::<false>(unknown, &tiles[1 + below..], in_border);
            }
            Sweep::<T, I, B, R>::pull::<false>(unknown, &tiles[1..=below], known);
            Sweep::<T, I, B, R>::triangle::<false, true>(unknown, |i, k| tiles[0][i][k]);
            for row in (panel * B..(panel + 1) * B).rev() {
                x.as_flattened_mut().swap(row, self.pivot_rows[row] as usize);
            }
        }
    }
}
