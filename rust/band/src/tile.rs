//! Arithmetic on small square tiles, which Cholesky and LU share.
//!
//! A tile of side `B` is `B` *lines*, each of which is one vector. The lines of a lower factor are its
//! columns, and those of an upper factor are its rows. (A diagonal tile of an LU holds parts of both, and
//! is stored by columns.) So every product of two tiles is a sum of lines times scalars, and one kernel,
//! [`subtract_products`], does the bulk of both factorisations.
//!
//! A substitution multiplies tiles by unknowns in two ways. [`Sweep::push`] subtracts each line times one
//! unknown, and [`Sweep::pull`] subtracts the dot product of each line with the unknowns. A solve with
//! the transpose only exchanges the roles of the two.
//!
//! A variable called `block` is the number of a row of tiles, or the unknowns that belong to it.

use std::marker::PhantomData;

use hallband_base::prefetch;

use crate::kernel::{InstructionSet, Lanes, Vector, VectorOf};

pub type Tile<T, const B: usize> = [[T; B]; B];

#[inline(always)]
pub fn as_tiles<T, const B: usize>(cells: &[T]) -> &[Tile<T, B>] {
    cells.as_chunks().0.as_chunks().0
}

#[inline(always)]
pub fn as_tiles_mut<T, const B: usize>(cells: &mut [T]) -> &mut [Tile<T, B>] {
    cells.as_chunks_mut().0.as_chunks_mut().0
}

/// Evaluates `$body` with the constant `$B` set to the side of the tiles, which is known only at run
/// time. Plans never give complex tiles the side 8, so that case is not instantiated.
macro_rules! with_side {
    ($side:expr, $T:ty, $B:ident => $body:expr) => {
        if const { <$T>::IS_COMPLEX } {
            with_constant!($side, $B in [1, 4] => $body)
        } else {
            with_constant!($side, $B in [1, 4, 8] => $body)
        }
    };
}
pub(crate) use with_side;

/// How many vectors of `N` numbers a loop accumulates at once. They get half of the processor's
/// registers, which leaves the other half for the operands.
const fn sums_at_once<T: Lanes<N>, I: InstructionSet, const N: usize>() -> usize {
    let fitting = I::REGISTERS / 2 / VectorOf::<T, I, N>::PARTS;
    if fitting == 0 { 1 } else { fitting }
}

/// `tile -= left[k] · right[k]ᵀ`, summed over all `k` of `left`, where the lines of all three are read as
/// columns. `right` is conjugated if `CONJUGATE`.
#[inline(always)]
pub fn subtract_products<T: Lanes<B>, I: InstructionSet, const B: usize, const CONJUGATE: bool>(
    tile: &mut Tile<T, B>,
    left: &[Tile<T, B>],
    right: &[Tile<T, B>],
) {
    let (left, count) = (left.as_flattened(), const { sums_at_once::<T, I, B>() }.min(B));
    let right = &right.as_flattened()[..left.len()];
    for part in 0..B / count {
        let (first, mut sums) = (part * count, [VectorOf::<T, I, B>::zero(); B]);
        for line in 0..count {
            sums[line] = Vector::load(&tile[first + line]);
        }
        for at in 0..left.len() {
            let source = Vector::load(&left[at]);
            for line in 0..count {
                sums[line] = sums[line].minus_times::<CONJUGATE>(source, right[at][first + line]);
            }
        }
        for line in 0..count {
            tile[first + line] = sums[line].to_array();
        }
    }
}

/// Solves with the unit lower triangle `L` that `triangle` holds by columns, conjugated if `CONJUGATE`.
/// If the lines of `tile` are rows, it becomes `L⁻¹ · tile`, and if they are columns, `tile · L⁻ᵀ`.
/// Subnormal results are set to zero.
#[inline(always)]
pub fn divide_by_triangle<T: Lanes<B>, I: InstructionSet, const B: usize, const CONJUGATE: bool>(
    tile: &mut Tile<T, B>,
    triangle: &Tile<T, B>,
) {
    let mut lines = [VectorOf::<T, I, B>::zero(); B];
    for line in 0..B {
        lines[line] = Vector::load(&tile[line]);
    }
    for known in 0..B {
        for line in 0..B {
            if line > known {
                lines[line] = lines[line].minus_times::<CONJUGATE>(lines[known], triangle[known][line]);
            }
        }
        tile[known] = lines[known].flushed().to_array();
    }
}

/// `B` consecutive unknowns, of each of `R` right-hand sides.
pub type Block<T, const B: usize, const R: usize> = [[T; R]; B];

/// A substitution prefetches the factors this far ahead of where it reads.
const BYTES_AHEAD: usize = 2048;

/// The steps of a substitution. With one right-hand side a vector runs along a line of a tile, and
/// with several it runs across them. `CONJUGATE` applies to the tiles.
pub struct Sweep<T, I, const B: usize, const R: usize>(PhantomData<(T, I)>);

impl<T: Lanes<B> + Lanes<R>, I: InstructionSet, const B: usize, const R: usize> Sweep<T, I, B, R> {
    /// Prefetches as many bytes as these tiles have, `BYTES_AHEAD` after them in a forward sweep and
    /// before them in a backward one. It does nothing for tiles of side 1.
    #[inline(always)]
    pub fn prefetch(tiles: &[Tile<T, B>], forwards: bool) {
        let bytes: &[u8] = bytemuck::cast_slice(tiles);
        let offset = if forwards { BYTES_AHEAD } else { BYTES_AHEAD.wrapping_neg() };
        for line in 0..if B > 1 { bytes.len() / 64 } else { 0 } {
            prefetch(bytes, offset.wrapping_add(64 * line));
        }
    }

    /// `target[i] -= tiles[at][k][i] * known[at][k]`, summed over `at` and `k`.
    #[inline(always)]
    pub fn push(target: &mut Block<T, B, R>, tiles: &[Tile<T, B>], known: &[Block<T, B, R>]) {
        if R > 1 {
            return Self::across::<false, false>(target, tiles, known);
        }
        // Four independent sums let a multiply-add start before the previous one has finished.
        let (mut sums, count) = ([VectorOf::<T, I, B>::zero(); 4], B.min(4));
        let known = &known[..tiles.len()];
        sums[0] = Vector::load(Self::as_line(target));
        for at in 0..tiles.len() {
            for k in 0..B {
                sums[k % count] =
                    sums[k % count].minus_times::<false>(Vector::load(&tiles[at][k]), known[at][k][0]);
            }
        }
        let total = if B > 1 { sums[0].add(sums[1]).add(sums[2].add(sums[3])) } else { sums[0] };
        target.as_flattened_mut().copy_from_slice(&total.to_array());
    }

    /// `target[k] -= tiles[at][k][i] * known[at][i]`, summed over `at` and `i`.
    #[inline(always)]
    pub fn pull<const CONJUGATE: bool>(
        target: &mut Block<T, B, R>,
        tiles: &[Tile<T, B>],
        known: &[Block<T, B, R>],
    ) {
        if R > 1 {
            return Self::across::<CONJUGATE, true>(target, tiles, known);
        }
        let lines = known.as_flattened().as_flattened().as_chunks::<B>().0;
        let dots = VectorOf::<T, I, B>::dots::<CONJUGATE>(tiles, lines);
        let result = VectorOf::<T, I, B>::load(Self::as_line(target)).sub(dots);
        target.as_flattened_mut().copy_from_slice(&result.to_array());
    }

    #[inline(always)]
    fn as_line(block: &Block<T, B, R>) -> &[T; B] {
        &block.as_flattened().as_chunks().0[0]
    }

    /// `push`, or `pull` if `IS_PULL`, for several right-hand sides. Each vector holds one unknown of all
    /// of them.
    #[inline(always)]
    fn across<const CONJUGATE: bool, const IS_PULL: bool>(
        target: &mut Block<T, B, R>,
        tiles: &[Tile<T, B>],
        known: &[Block<T, B, R>],
    ) {
        let (known, count) = (&known[..tiles.len()], const { sums_at_once::<T, I, R>() }.min(B));
        for part in 0..B / count {
            let (first, mut sums) = (part * count, [VectorOf::<T, I, R>::zero(); B]);
            for row in 0..count {
                sums[row] = Vector::load(&target[first + row]);
            }
            for at in 0..tiles.len() {
                for k in 0..B {
                    let source = Vector::load(&known[at][k]);
                    for row in 0..count {
                        let factor =
                            if IS_PULL { tiles[at][first + row][k] } else { tiles[at][k][first + row] };
                        sums[row] = sums[row].minus_times::<CONJUGATE>(source, factor);
                    }
                }
            }
            for row in 0..count {
                target[first + row] = sums[row].to_array();
            }
        }
    }

    /// `target -= source * factor`, for one unknown.
    #[inline(always)]
    pub fn subtract(target: &mut [T; R], source: [T; R], factor: T) {
        let result = VectorOf::<T, I, R>::load(target).minus_times::<false>(Vector::load(&source), factor);
        *target = result.to_array();
    }

    #[inline(always)]
    pub fn scale(target: &mut [T; R], factor: T) {
        *target = VectorOf::<T, I, R>::load(target).times(factor).to_array();
    }

    /// Solves a triangular system in the unknowns of one block: a lower one if `FORWARDS`, and otherwise
    /// an upper one. `entry(i, k)` is the coefficient of unknown `k` in equation `i`. The diagonal is 1
    /// if `IS_UNIT`, and otherwise `entry(k, k)` is its reciprocal.
    #[inline(always)]
    pub fn triangle<const FORWARDS: bool, const IS_UNIT: bool>(
        block: &mut Block<T, B, R>,
        entry: impl Fn(usize, usize) -> T,
    ) {
        let mut x = *block;
        for step in 0..B {
            let k = if FORWARDS { step } else { B - 1 - step };
            if !IS_UNIT {
                Self::scale(&mut x[k], entry(k, k));
            }
            let known = x[k];
            for i in 0..B {
                if if FORWARDS { i > k } else { i < k } {
                    Self::subtract(&mut x[i], known, entry(i, k));
                }
            }
        }
        *block = x;
    }
}

/// Returns the transpose of a tile, conjugated if `CONJUGATE`. This also converts between storage by
/// columns and by rows.
#[inline(always)]
pub fn transposed<T: Lanes<B>, I: InstructionSet, const B: usize, const CONJUGATE: bool>(
    tile: &Tile<T, B>,
) -> Tile<T, B> {
    let (mut lines, mut result) = ([VectorOf::<T, I, B>::zero(); B], *tile);
    for line in 0..B {
        lines[line] = Vector::load(&tile[line]);
    }
    lines = Vector::transposed(lines);
    for line in 0..B {
        result[line] = if CONJUGATE { lines[line].conj() } else { lines[line] }.to_array();
    }
    result
}
