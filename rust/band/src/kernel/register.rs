//! What each instruction set must provide: arithmetic on several real numbers at once.

use crate::scalar::Real;

/// One register, or several that act as one.
///
/// # Safety
///
/// The type must consist of `LANES` numbers of type `Real`, in order and with nothing between them.
pub unsafe trait Register: Copy {
    type Real: Real;
    const LANES: usize;
    /// How many of the processor's registers it takes.
    const PARTS: usize = 1;

    fn splat(value: Self::Real) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `self - a * b`.
    fn minus_product(self, a: Self, b: Self) -> Self;
    fn abs(self) -> Self;
    /// If either lane is NaN, the result of `max` depends on the instruction set.
    fn max(self, other: Self) -> Self;
    /// Exchanges lanes 0 and 1, lanes 2 and 3, and so on: the parts of each complex number.
    fn swap_pairs(self) -> Self;
    /// The lanes of `then` where `self < limit`, and elsewhere those of `otherwise`.
    fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self;
    /// Bit `i` says whether lane `i` is equal in both.
    fn equal_lanes(self, other: Self) -> u32;
    /// Takes `LANES` registers. Lane `i` of the result is the sum of the lanes of `registers[i]`.
    fn sums(registers: &[Self]) -> Self;
    /// Transposes the square matrix whose rows are these registers. An element takes `UNIT` lanes: 1 for
    /// a real number, and 2 for a complex one.
    fn transpose<const UNIT: usize>(rows: &mut [Self]);
}

/// Two registers that act as one of twice the width.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pair<R>(pub(super) R, pub(super) R);

macro_rules! on_both_halves {
    ($($name:ident($($argument:ident),*)),+) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self),*) -> Self {
            Self(self.0.$name($($argument.0),*), self.1.$name($($argument.1),*))
        }
    )+};
}

// SAFETY: each half is `R::LANES` numbers in order, and `repr(C)` puts two fields of one type side by
// side with no padding.
unsafe impl<R: Register> Register for Pair<R> {
    type Real = R::Real;
    const LANES: usize = 2 * R::LANES;
    const PARTS: usize = 2 * R::PARTS;

    on_both_halves!(add(other), sub(other), mul(other), div(other), max(other), abs(), swap_pairs());
    on_both_halves!(minus_product(a, b), if_below(limit, then, otherwise));

    #[inline(always)]
    fn splat(value: R::Real) -> Self {
        Self(R::splat(value), R::splat(value))
    }

    #[inline(always)]
    fn equal_lanes(self, other: Self) -> u32 {
        self.0.equal_lanes(other.0) | self.1.equal_lanes(other.1) << R::LANES
    }

    #[inline(always)]
    fn sums(registers: &[Self]) -> Self {
        let mut folded = [registers[0].0; 16];
        for at in 0..Self::LANES {
            folded[at] = registers[at].0.add(registers[at].1);
        }
        Self(R::sums(&folded[..R::LANES]), R::sums(&folded[R::LANES..Self::LANES]))
    }

    #[inline(always)]
    fn transpose<const UNIT: usize>(rows: &mut [Self]) {
        // Each quarter of the square is transposed by itself, and the two off the diagonal change places.
        let (half, mut quarters) = (R::LANES / UNIT, [[rows[0].0; 4]; 4]);
        for at in 0..half {
            [quarters[0][at], quarters[1][at]] = [rows[at].0, rows[at].1];
            [quarters[2][at], quarters[3][at]] = [rows[half + at].0, rows[half + at].1];
        }
        for quarter in 0..4 {
            R::transpose::<UNIT>(&mut quarters[quarter][..half]);
        }
        for at in 0..half {
            rows[at] = Self(quarters[0][at], quarters[2][at]);
            rows[half + at] = Self(quarters[1][at], quarters[3][at]);
        }
    }
}

/// Defines a register from the bodies of its methods, in which the arguments are raw registers.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! register {
    (
        $name:ident($raw:ty) = [$real:ty; $lanes:literal];
        splat($value:ident) => $splat:expr;
        equal_lanes($left:ident, $right:ident) => $equal:expr;
        sums($all:ident) => $sums:expr;
        transpose::<$unit:ident>($rows:ident) => $transpose:expr;
        $($method:ident($own:ident $(, $argument:ident)*) => $body:expr;)+
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        struct $name($raw);

        // SAFETY: the type is a transparent wrapper of a raw register, which holds `$lanes` numbers in order.
        //
        // The intrinsics in the methods also need the processor to have their instructions. It does,
        // because the type is private, and other code can name it only inside a job that `Isa::run` has
        // started after detecting them.
        unsafe impl Register for $name {
            type Real = $real;
            const LANES: usize = $lanes;

            #[inline(always)]
            fn splat($value: $real) -> Self {
                // SAFETY: the processor has these instructions, as the comment on the `impl` shows.
                Self(unsafe { $splat })
            }

            #[inline(always)]
            fn equal_lanes(self, other: Self) -> u32 {
                let ($left, $right) = (self.0, other.0);
                // SAFETY: the processor has these instructions. NEON's version also loads a constant
                // array, which is as long as the register.
                unsafe { $equal as u32 }
            }

            #[inline(always)]
            fn sums($all: &[Self]) -> Self {
                // SAFETY: the processor has these instructions. The versions for AVX-512 call
                // `sums_by_halves` with a register of half as many lanes, as it requires.
                Self(unsafe { $sums })
            }

            #[inline(always)]
            fn transpose<const $unit: usize>(rows: &mut [Self]) {
                // SAFETY: the type is transparent, so the slice is also one of raw registers. The
                // versions for AVX-512 view it as pairs of half registers, which have the same size and
                // need less alignment. The processor has the instructions.
                unsafe {
                    let $rows = std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast::<$raw>(), rows.len());
                    $transpose
                }
            }

            $(#[inline(always)]
            fn $method(self, $($argument: Self),*) -> Self {
                let $own = self.0;
                $(let $argument = $argument.0;)*
                // SAFETY: the processor has these instructions, and they touch no memory.
                Self(unsafe { $body })
            })+
        }
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use register;
