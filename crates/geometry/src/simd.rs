//! Eight `f64` lanes on each instruction set, and the choice among them at run time.
//!
//! All sets give the same bits, except in [`Vector::rough_mul_add`].
#![allow(unsafe_code)]

use std::ops::{Add, Mul, Sub};

use crate::columns::LANES;
use crate::rect::{greater, lesser};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Isa {
    /// Plain Rust, for any processor.
    pub const PORTABLE: Isa = Isa(Level::Portable);

    /// The sets that this processor has, slowest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = Isa> {
        #[cfg(target_arch = "x86_64")]
        let vector = {
            let avx2 = is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("fma")
                && is_x86_feature_detected!("popcnt");
            let avx512 = avx2 && is_x86_feature_detected!("avx512f");
            [avx2.then_some(Level::Avx2), avx512.then_some(Level::Avx512)]
        };
        #[cfg(not(target_arch = "x86_64"))]
        let vector: [Option<Level>; 0] = [];
        std::iter::once(Isa::PORTABLE).chain(vector.into_iter().flatten().map(Isa))
    }

    /// The fastest set that this processor has.
    #[inline]
    pub fn best() -> Isa {
        Isa::available().last().unwrap_or(Isa::PORTABLE)
    }

    /// The usual name of the set.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "AVX-512",
        }
    }

    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            Level::Portable => run_portable(task),
            // SAFETY: only `available` makes this level, after it has detected the features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { x86::run_avx2(task) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { x86::run_avx512(task) },
        }
    }
}

/// Work that is compiled once for each instruction set. `run` and all that it calls must be
/// `#[inline(always)]`, or they are compiled without the set's instructions.
pub(crate) trait Task {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

/// Eight numbers. Comparisons give one bit for each lane.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn splat(x: f64) -> Self;
    fn load(lanes: &[f64; LANES]) -> Self;
    fn to_array(self) -> [f64; LANES];
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// `self * factor + term`, rounded once or twice. It is for rules that have a margin.
    fn rough_mul_add(self, factor: Self, term: Self) -> Self;
    fn lt(self, other: Self) -> u8;
    fn le(self, other: Self) -> u8;
    /// `then` in the lanes where this is less than `other`, and `otherwise` in the rest.
    fn if_lt(self, other: Self, then: Self, otherwise: Self) -> Self;
    /// This plus 1 in the lanes where `a` is less than `b`.
    fn count_lt(self, a: Self, b: Self) -> Self;
}

#[inline(never)]
fn run_portable<T: Task>(task: T) -> T::Output {
    task.run::<Portable>()
}

#[derive(Clone, Copy)]
struct Portable([f64; LANES]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Portable(std::array::from_fn(|i| f(self.0[i], other.0[i])))
    }

    #[inline(always)]
    fn bits(self, other: Self, test: impl Fn(f64, f64) -> bool) -> u8 {
        (0..LANES).fold(0, |bits, i| bits | u8::from(test(self.0[i], other.0[i])) << i)
    }
}

/// Writes the operators of a vector type from one macro that takes the operation's name.
macro_rules! operators {
    ($vector:ty, $apply:ident, $add:tt, $sub:tt, $mul:tt) => {
        operators!(@one $vector, $apply, Add, add, $add);
        operators!(@one $vector, $apply, Sub, sub, $sub);
        operators!(@one $vector, $apply, Mul, mul, $mul);
    };
    (@one $vector:ty, $apply:ident, $trait:ident, $method:ident, $operation:tt) => {
        impl std::ops::$trait for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $apply!($operation, self, other)
            }
        }
    };
}

macro_rules! portable {
    ($operator:tt, $a:expr, $b:expr) => {
        $a.zip($b, |a, b| a $operator b)
    };
}
operators!(Portable, portable, +, -, *);

impl Vector for Portable {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        Portable([x; LANES])
    }
    #[inline(always)]
    fn load(lanes: &[f64; LANES]) -> Self {
        Portable(*lanes)
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        self.0
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self.zip(self, |a, _| a.abs())
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, lesser)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, greater)
    }
    #[inline(always)]
    fn rough_mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline(always)]
    fn lt(self, other: Self) -> u8 {
        self.bits(other, |a, b| a < b)
    }
    #[inline(always)]
    fn le(self, other: Self) -> u8 {
        self.bits(other, |a, b| a <= b)
    }
    #[inline(always)]
    fn if_lt(self, other: Self, then: Self, otherwise: Self) -> Self {
        let pick = |i: usize| if self.0[i] < other.0[i] { then.0[i] } else { otherwise.0[i] };
        Portable(std::array::from_fn(pick))
    }
    #[inline(always)]
    fn count_lt(self, a: Self, b: Self) -> Self {
        self + a.zip(b, |a, b| f64::from(a < b))
    }
}

#[cfg(target_arch = "x86_64")]
mod x86;
