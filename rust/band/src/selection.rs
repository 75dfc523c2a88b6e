//! Decides whether AVX-512 is used, by trying it.
//!
//! Processors differ: some run it in two halves, and some lower their clock for it. So the first
//! factorisation of each type races it against AVX2 on a small band, which takes about a
//! millisecond. Both round alike, so the outcome changes no result.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use hallband_core::runtime::{Control, Limits};

use crate::buffer::Buffer;
use crate::factors::{Failure, GROUP, Workshop};
use crate::input::{Entries, Outline, Rows};
use crate::kernel::Isa;
use crate::scalar::{Real, Scalar};
use crate::{cholesky, lu};

const ROWS: u32 = 96;
const WIDTH: u32 = 48;
const ROUNDS: usize = 4;

/// The instruction set for the type `T`, with vectors of at most so many bits.
pub fn fastest_isa<T: Scalar>(bits: usize) -> Isa {
    static WINNERS: [OnceLock<Isa>; 4] = [const { OnceLock::new() }; 4];
    let (widest, narrower) = (Isa::up_to(bits), Isa::up_to(bits.min(256)));
    if widest == narrower {
        return widest;
    }
    let at = usize::from(T::IS_COMPLEX) + 2 * usize::from(size_of::<T::Real>() == 8);
    *WINNERS[at].get_or_init(|| race::<T>(widest, narrower))
}

fn race<T: Scalar>(challenger: Isa, holder: Isa) -> Isa {
    let sample = Sample::<T>::new();
    let (mut solutions, mut times) = ([const { Vec::new() }; 2], [Duration::MAX; 2]);
    for at in (0..2 * ROUNDS).map(|round| round % 2) {
        let start = Instant::now();
        let Ok(found) = sample.solve([challenger, holder][at]) else { return holder };
        (solutions[at], times[at]) = (found, times[at].min(start.elapsed()));
    }
    if wins((&solutions[0], times[0]), (&solutions[1], times[1])) { challenger } else { holder }
}

/// The challenger wins if its solutions are those of the holder, and it is not slower.
pub(crate) fn wins<T: Scalar>(challenger: (&[T], Duration), holder: (&[T], Duration)) -> bool {
    let agrees = challenger.0.iter().zip(holder.0).all(|(&a, &b)| (a - b).size() < 100.0 * T::EPSILON);
    agrees && challenger.1 <= holder.1
}

/// A Hermitian band with a dominant diagonal.
pub(crate) struct Sample<T> {
    outline: Outline,
    /// The lower triangle, and the whole.
    rows: [Rows; 2],
    values: [T; 3],
}

impl<T: Scalar> Sample<T> {
    pub(crate) fn new() -> Self {
        let firsts = (0..ROWS).map(|row| row.saturating_sub(WIDTH)).collect();
        let outline = Outline { firsts, lasts: (0..ROWS).map(|row| (row + WIDTH).min(ROWS - 1)).collect() };
        let rows = [false, true].map(|is_whole| {
            let mut rows = Rows { starts: vec![0], ..Rows::default() };
            for row in 0..ROWS {
                for column in
                    outline.firsts[row as usize]..=if is_whole { outline.lasts[row as usize] } else { row }
                {
                    rows.columns.push(column);
                    rows.sources.push(u32::from(column >= row) + u32::from(column > row));
                }
                rows.starts.push(rows.columns.len() as u32);
            }
            rows
        });
        let below = T::new(T::Real::rounded(-0.005), T::Real::rounded(0.002));
        Self { outline, rows, values: [below, T::ONE, below.conj()] }
    }

    pub(crate) fn solve(&self, isa: Isa) -> Result<Vec<T>, Failure> {
        let control = Control::new(Limits::default());
        let meter = &mut control.meter();
        let [lower, whole] =
            self.rows.each_ref().map(|rows| Entries { rows, values: &self.values, floor: T::TINY });
        let (first, second) =
            (cholesky::Plan::new(&self.outline, T::IS_COMPLEX), lu::Plan::new(&self.outline, T::IS_COMPLEX));
        let mut x = vec![T::ONE; ROWS as usize * GROUP];
        let factors = first.factor(lower, true, Workshop { isa, spare: Buffer::default(), meter })?;
        factors.substitute(&mut x, false, meter)?;
        let factors =
            Arc::new(second).factor(whole, 1.0, Workshop { isa, spare: Buffer::default(), meter })?;
        factors.substitute(&mut x, false, meter)?;
        Ok(x)
    }
}
