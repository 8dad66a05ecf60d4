//! The four kinds of number that patches are solved in, and packs of each that fill vector registers.

use std::ops::{AddAssign, Mul};

use num_complex::{Complex, Complex64, ComplexFloat};
use num_traits::Float;

use crate::aligned::Aligned;

pub(super) trait Real: Float + AddAssign + Default + Send + 'static {
    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
}

pub(super) trait Number:
    ComplexFloat<Real = Self::Part> + Mul<Self::Part, Output = Self> + AddAssign + Default + Send
{
    type Part: Real;
    /// 64 bytes. Complex packs hold their real parts first.
    type Pack: Copy + Default + Send;
    const LANES: usize;
    const IS_COMPLEX: bool;

    /// Drops the imaginary part if `Self` is real.
    fn new(real: Self::Part, imaginary: Self::Part) -> Self;
    fn lane(pack: &Self::Pack, lane: usize) -> Self;
    fn add_to(pack: &mut Self::Pack, lane: usize, value: Self);
    /// `sum + factor * pack`.
    fn plus(sum: Self::Pack, factor: Self, pack: &Self::Pack) -> Self::Pack;
    /// The sum of the products of two rows' entries.
    fn dot(a: &[Self::Pack], b: &[Self::Pack]) -> Self;

    #[inline(always)]
    fn narrow(value: Complex64) -> Self {
        Self::new(Real::narrow(value.re), Real::narrow(value.im))
    }

    #[inline(always)]
    fn widen(self) -> Complex64 {
        Complex64::new(self.re().widen(), self.im().widen())
    }

    /// Adds the entries of `source` from `first` on to those of `row` that `targets` name.
    #[inline(always)]
    fn scatter(row: &mut [Self::Pack], targets: &[u32], source: &[Self::Pack], first: usize) {
        for (column, &target) in (first..).zip(targets) {
            Self::add_at(row, target as usize, Self::entry(source, column));
        }
    }

    /// Entry `index` of a row of packs.
    #[inline(always)]
    fn entry(row: &[Self::Pack], index: usize) -> Self {
        Self::lane(&row[index / Self::LANES], index % Self::LANES)
    }

    #[inline(always)]
    fn add_at(row: &mut [Self::Pack], index: usize, value: Self) {
        Self::add_to(&mut row[index / Self::LANES], index % Self::LANES, value);
    }

    #[inline(always)]
    fn add_if_inside(row: &mut [Self::Pack], index: usize, value: Self) {
        if let Some(pack) = row.get_mut(index / Self::LANES) {
            Self::add_to(pack, index % Self::LANES, value);
        }
    }
}

macro_rules! numbers {
    ($real:ty, $lanes:expr) => {
        impl Real for $real {
            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as $real
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }
        }

        impl Number for $real {
            type Part = $real;
            type Pack = Aligned<[$real; $lanes]>;
            const LANES: usize = $lanes;
            const IS_COMPLEX: bool = false;

            #[inline(always)]
            fn dot(a: &[Self::Pack], b: &[Self::Pack]) -> Self {
                Aligned::flatten(a).iter().zip(Aligned::flatten(b)).map(|(a, b)| a * b).sum()
            }

            #[inline(always)]
            fn entry(row: &[Self::Pack], index: usize) -> Self {
                Aligned::flatten(row)[index]
            }

            #[inline(always)]
            fn scatter(row: &mut [Self::Pack], targets: &[u32], source: &[Self::Pack], first: usize) {
                let row = Aligned::flatten_mut(row);
                for (&target, value) in targets.iter().zip(&Aligned::flatten(source)[first..]) {
                    row[target as usize] += value;
                }
            }

            #[inline(always)]
            fn add_if_inside(row: &mut [Self::Pack], index: usize, value: Self) {
                if let Some(sum) = Aligned::flatten_mut(row).get_mut(index) {
                    *sum += value;
                }
            }

            #[inline(always)]
            fn new(real: $real, _: $real) -> Self {
                real
            }

            #[inline(always)]
            fn lane(pack: &Self::Pack, lane: usize) -> Self {
                pack[lane]
            }

            #[inline(always)]
            fn add_to(pack: &mut Self::Pack, lane: usize, value: Self) {
                pack[lane] += value;
            }

            #[inline(always)]
            fn plus(mut sum: Self::Pack, factor: Self, pack: &Self::Pack) -> Self::Pack {
                for lane in 0..$lanes {
                    sum[lane] = factor.mul_add(pack[lane], sum[lane]);
                }
                sum
            }
        }

        impl Number for Complex<$real> {
            type Part = $real;
            type Pack = Aligned<[[$real; $lanes / 2]; 2]>;
            const LANES: usize = $lanes / 2;
            const IS_COMPLEX: bool = true;

            #[inline(always)]
            fn dot(a: &[Self::Pack], b: &[Self::Pack]) -> Self {
                let [mut re, mut im] = [[0.0; $lanes / 2]; 2];
                for (Aligned([a, b]), Aligned([c, d])) in a.iter().zip(b) {
                    for lane in 0..$lanes / 2 {
                        re[lane] += a[lane] * c[lane] - b[lane] * d[lane];
                        im[lane] += a[lane] * d[lane] + b[lane] * c[lane];
                    }
                }
                Self { re: re.iter().sum(), im: im.iter().sum() }
            }

            #[inline(always)]
            fn new(re: $real, im: $real) -> Self {
                Self { re, im }
            }

            #[inline(always)]
            fn lane(pack: &Self::Pack, lane: usize) -> Self {
                Self { re: pack[0][lane], im: pack[1][lane] }
            }

            #[inline(always)]
            fn add_to(pack: &mut Self::Pack, lane: usize, value: Self) {
                pack[0][lane] += value.re;
                pack[1][lane] += value.im;
            }

            #[inline(always)]
            fn plus(sum: Self::Pack, factor: Self, pack: &Self::Pack) -> Self::Pack {
                // Both halves take the same two steps, so that they can share one vector.
                let ([a, b], mut sum) = (pack.0, sum);
                let turned = [b.map(|value| -value), a];
                let (values, turned) = (pack.as_flattened(), turned.as_flattened());
                for (lane, sum) in sum.as_flattened_mut().iter_mut().enumerate() {
                    *sum = factor.im.mul_add(turned[lane], factor.re.mul_add(values[lane], *sum));
                }
                sum
            }
        }
    };
}
numbers!(f32, 16);
numbers!(f64, 8);
