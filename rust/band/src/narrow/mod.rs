//! Kernels for the narrowest bands, such as tridiagonal and pentadiagonal ones.
//!
//! There each row waits for the division of the row before, and a tile would only add to that wait.
//! So the width is a constant of the code, the last rows stay in registers, and each row of the
//! factors has the same length. Vectors run across right-hand sides, or across whole systems.

mod cholesky;
mod lu;
mod side_by_side;

pub use cholesky::Cholesky;
pub use lu::Lu;
pub use side_by_side::{SideBySide, Systems};

/// Rows between two looks for Ctrl-C.
const ROWS_AT_ONCE: usize = 1 << 14;

/// Evaluates `$body` with the constant `$W` as the width, which must be one of those listed.
macro_rules! with_width {
    ($width:expr, $W:ident in [$($each:literal),+] => $body:expr) => {
        match $width {
            $($each => {
                const $W: usize = $each;
                $body
            })+
            _ => unreachable!("the plan was made for one of these widths"),
        }
    };
}
use with_width;
