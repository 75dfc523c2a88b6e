//! LU of one panel, a tall column of tiles whose first lies on the diagonal. This is plain elimination,
//! one column at a time, and the only place where the tiled LU chooses pivots.

use crate::factors::Failure;
use crate::kernel::{InstructionSet, Lanes, Vector, VectorOf};
use crate::scalar::Real;
use crate::tile::Tile;

/// Factors the panel in place, and returns the row of the panel with which each of its first `B` rows was
/// exchanged. An exchange moves the whole row of the panel, earlier multipliers included. So the other
/// columns can have all `B` exchanges first, and then one update.
#[inline(always)]
pub(super) fn factor_panel<T: Lanes<B>, I: InstructionSet, const B: usize>(
    panel: &mut [Tile<T, B>],
    threshold: f64,
) -> Result<[usize; B], Failure> {
    let (mut pivot_rows, mut reciprocals) = ([0; B], [T::ZERO; B]);
    for step in 0..B {
        let row = if threshold > 0.0 { choose_pivot::<T, I, B>(panel, step, threshold) } else { step };
        if row != step {
            exchange(panel, step, row);
        }
        let reciprocal = panel[0][step][step].reciprocal();
        if !(reciprocal.size() > 0.0 && reciprocal.size() < f64::INFINITY) {
            return Err(Failure::Pivot);
        }
        (pivot_rows[step], reciprocals[step]) = (row, reciprocal);
        let (diagonal, below) = panel.split_first_mut().expect("a panel reaches the diagonal");
        for tile in below {
            let multipliers = VectorOf::<T, I, B>::load(&tile[step]).flushed().times(reciprocal);
            tile[step] = multipliers.to_array();
            for column in step + 1..B {
                let rest = VectorOf::<T, I, B>::load(&tile[column]);
                tile[column] = rest.minus_times::<false>(multipliers, diagonal[column][step]).to_array();
            }
        }
        // In the diagonal tile, the rows up to the pivot's already belong to U. The multiplier 0 leaves
        // them unchanged.
        let whole = VectorOf::<T, I, B>::load(&diagonal[step]);
        let multipliers =
            VectorOf::<T, I, B>::zero().with_lanes_from(step + 1, whole.flushed().times(reciprocal));
        diagonal[step] = whole.with_lanes_from(step + 1, multipliers).to_array();
        for column in step + 1..B {
            let rest = VectorOf::<T, I, B>::load(&diagonal[column]);
            diagonal[column] = rest.minus_times::<false>(multipliers, diagonal[column][step]).to_array();
        }
    }
    for step in 0..B {
        panel[0][step][step] = reciprocals[step];
    }
    Ok(pivot_rows)
}

/// Returns the row of the panel that gives column `step` its pivot: the diagonal's if its size is at
/// least `threshold` times the largest on or below the diagonal, and otherwise a row with the largest.
#[inline(always)]
fn choose_pivot<T: Lanes<B>, I: InstructionSet, const B: usize>(
    panel: &[Tile<T, B>],
    step: usize,
    threshold: f64,
) -> usize {
    let first = VectorOf::<T, I, B>::zero().with_lanes_from(step, Vector::load(&panel[0][step])).sizes();
    let mut sizes = first;
    for at in 1..panel.len() {
        sizes = sizes.max(VectorOf::<T, I, B>::load(&panel[at][step]).sizes());
    }
    let largest = sizes.largest();
    if first.to_array()[step].re().wide() >= threshold * largest.wide() {
        return step;
    }
    for at in 1..panel.len() {
        if let Some(lane) = VectorOf::<T, I, B>::load(&panel[at][step]).sizes().position_of(largest) {
            return at * B + lane;
        }
    }
    // What is left is the diagonal tile. After an overflow the largest may be NaN, which equals nothing.
    // The diagonal is then kept, and such factors fail later.
    first.position_of(largest).unwrap_or(step).max(step)
}

/// Exchanges two rows of a column of tiles.
#[inline(always)]
pub(super) fn exchange<T: Copy, const B: usize>(tiles: &mut [Tile<T, B>], a: usize, b: usize) {
    let (first, second) = (a / B, b / B);
    for column in 0..B {
        let kept = tiles[first][column][a % B];
        tiles[first][column][a % B] = tiles[second][column][b % B];
        tiles[second][column][b % B] = kept;
    }
}
