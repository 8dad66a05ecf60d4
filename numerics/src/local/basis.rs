//! Local solutions at the members of several stencils, laid out to fit all their rows at once.

use num_complex::Complex64;

/// Stencils that are fitted side by side, one in each lane of the widest vectors.
pub(crate) const LANES: usize = 8;

/// A real number for each stencil.
pub(crate) type Reals = [f64; LANES];

/// A number for each stencil. It has one part if it is real, and two if it is complex.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes<const PARTS: usize>(pub [Reals; PARTS]);

impl<const PARTS: usize> Lanes<PARTS> {
    pub const ZERO: Self = Self([[0.0; LANES]; PARTS]);

    #[inline(always)]
    pub fn real(values: Reals) -> Self {
        let mut lanes = Self::ZERO;
        lanes.0[0] = values;
        lanes
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.0[0][lane], if PARTS == 2 { self.0[PARTS - 1][lane] } else { 0.0 })
    }

    /// Drops the imaginary part if `Self` is real.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Complex64) {
        self.0[PARTS - 1][lane] = value.im;
        self.0[0][lane] = value.re;
    }

    /// `self + a conj(b)`.
    #[inline(always)]
    pub fn plus_product(mut self, a: &Self, b: &Self) -> Self {
        let (re, im) = (0, PARTS - 1);
        for lane in 0..LANES {
            self.0[re][lane] = a.0[re][lane].mul_add(b.0[re][lane], self.0[re][lane]);
        }
        if PARTS == 2 {
            for lane in 0..LANES {
                self.0[re][lane] = a.0[im][lane].mul_add(b.0[im][lane], self.0[re][lane]);
            }
            for lane in 0..LANES {
                let sum = a.0[im][lane].mul_add(b.0[re][lane], self.0[im][lane]);
                self.0[im][lane] = (-a.0[re][lane]).mul_add(b.0[im][lane], sum);
            }
        }
        self
    }

    /// `self + factor other`.
    #[inline(always)]
    pub fn plus_multiple(mut self, factor: f64, other: &Self) -> Self {
        for part in 0..PARTS {
            for lane in 0..LANES {
                self.0[part][lane] = factor.mul_add(other.0[part][lane], self.0[part][lane]);
            }
        }
        self
    }

    #[inline(always)]
    pub fn times(mut self, factors: &Reals) -> Self {
        for part in &mut self.0 {
            for lane in 0..LANES {
                part[lane] *= factors[lane];
            }
        }
        self
    }

    #[inline(always)]
    pub fn conj(mut self) -> Self {
        if PARTS == 2 {
            self.0[PARTS - 1] = each(|lane| -self.0[PARTS - 1][lane]);
        }
        self
    }
}

/// `std::array::from_fn` for lanes, which is sure to be compiled with its caller's vector instructions.
#[inline(always)]
pub(crate) fn each(value: impl Fn(usize) -> f64) -> Reals {
    let mut values = [0.0; LANES];
    for (lane, out) in values.iter_mut().enumerate() {
        *out = value(lane);
    }
    values
}

/// The solutions are weighted so that their Gram matrix is near to the correlation of a diffuse field, which in a
/// uniform medium is J0(k r).
#[derive(Default)]
pub(crate) struct Basis<const PARTS: usize> {
    /// Solutions at each member.
    pub count: usize,
    /// `[member][solution]`. A stencil with fewer members than the others has zeros for the rest.
    pub values: Vec<Lanes<PARTS>>,
}
