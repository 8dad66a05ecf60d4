//! Dense elimination in one front of a symmetric matrix, as U^T D^-1 U without pivoting.
//!
//! Row i holds its columns from i on. Rows go in groups, whose sums stay in vector registers.

use multiversion::multiversion;

use super::number::Number;

pub(super) const GROUP: usize = 4;

/// A front's unknowns, of which the first `pivots` are eliminated here.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    pub unknowns: &'a [u32],
    pub pivots: usize,
}

impl Shape<'_> {
    /// Packs in a row.
    pub fn stride<T: Number>(&self) -> usize {
        self.unknowns.len().div_ceil(T::LANES)
    }
}

/// Loads or solutions, as `[unknown][pack]`.
pub(super) struct Fields<'a, T: Number> {
    pub values: &'a mut [T::Pack],
    pub packs: usize,
}

/// Adds to each of `sums` its factors times some packs: pack `first + step * n` of `packs`, for each n of `places`.
#[inline(always)]
fn add_products<T: Number>(
    sums: &mut [T::Pack; GROUP],
    factors: &[[T; GROUP]],
    packs: &[T::Pack],
    places: impl Iterator<Item = usize>,
    [first, step]: [usize; 2],
) {
    let [mut a, mut b, mut c, mut d] = *sums;
    for (factors, place) in factors.iter().zip(places) {
        let pack = &packs[first + step * place];
        (a, b) = (T::plus(a, factors[0], pack), T::plus(b, factors[1], pack));
        (c, d) = (T::plus(c, factors[2], pack), T::plus(d, factors[3], pack));
    }
    *sums = [a, b, c, d];
}

/// Eliminates the pivots from `rows`, which has whole groups, and from any `loads`. Each pivot is replaced by minus its
/// inverse.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(super) fn eliminate<T: Number>(
    shape: Shape,
    rows: &mut [T::Pack],
    inverses: &mut [T],
    mut loads: Option<Fields<T>>,
    factors: &mut Vec<[T; GROUP]>,
) {
    let (stride, unknowns) = (shape.stride::<T>(), shape.unknowns);
    factors.resize(factors.len().max(unknowns.len()), Default::default());
    for first in (0..unknowns.len()).step_by(GROUP) {
        let (done, group) = rows[..(first + GROUP) * stride].split_at_mut(first * stride);
        let (from, lane) = (first / T::LANES, first % T::LANES / GROUP * GROUP);
        let factors = &mut factors[..first.min(shape.pivots)];
        for (pivot, (factors, &inverse)) in factors.iter_mut().zip(&*inverses).enumerate() {
            let pack = &done[pivot * stride + from];
            for (n, factor) in factors.iter_mut().enumerate() {
                *factor = T::lane(pack, lane + n) * inverse;
            }
        }
        let members = &unknowns[first..unknowns.len().min(first + GROUP)];
        if first > 0 {
            for pack in from..stride {
                let mut sums = [group[pack], group[stride + pack], group[2 * stride + pack], group[3 * stride + pack]];
                add_products(&mut sums, factors, done, 0.., [pack, stride]);
                (0..GROUP).for_each(|row| group[row * stride + pack] = sums[row]);
            }
            if let Some(Fields { values, packs }) = &mut loads {
                for pack in 0..*packs {
                    let mut sums = Default::default();
                    add_products(
                        &mut sums,
                        factors,
                        values,
                        unknowns.iter().map(|&unknown| unknown as usize),
                        [pack, *packs],
                    );
                    for (&unknown, sum) in members.iter().zip(&sums) {
                        let value = &mut values[unknown as usize * *packs + pack];
                        *value = T::plus(*value, T::one(), sum);
                    }
                }
            }
        }
        for own in 0..shape.pivots.saturating_sub(first).min(GROUP) {
            let (pivot, later) = group[own * stride..].split_at_mut(stride);
            let inverse = -T::lane(&pivot[from], lane + own).recip();
            inverses[first + own] = inverse;
            for (n, row) in (own + 1..members.len()).zip(later.chunks_exact_mut(stride)) {
                let factor = T::lane(&pivot[from], lane + n) * inverse;
                for (value, known) in row[from..].iter_mut().zip(&pivot[from..]) {
                    *value = T::plus(*value, factor, known);
                }
                if let Some(Fields { values, packs }) = &mut loads {
                    let [target, source] = [n, own].map(|member| members[member] as usize * *packs);
                    for pack in 0..*packs {
                        values[target + pack] = T::plus(values[target + pack], factor, &values[source + pack]);
                    }
                }
            }
        }
    }
}

/// Turns the pivots' reduced loads into their solution, given that of the front's other unknowns.
/// `rows` holds the pivots' rows in whole groups.
#[multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub(super) fn substitute<T: Number>(
    shape: Shape,
    rows: &[T::Pack],
    inverses: &[T],
    fields: Fields<T>,
    factors: &mut Vec<[T; GROUP]>,
) {
    let (stride, Fields { values, packs }) = (shape.stride::<T>(), fields);
    factors.resize(factors.len().max(stride * T::LANES), Default::default());
    for first in (0..shape.pivots).step_by(GROUP).rev() {
        let end = shape.pivots.min(first + GROUP);
        let group: [_; GROUP] = std::array::from_fn(|row| &rows[(first + row) * stride..][..stride]);
        for (pack, columns) in factors.chunks_exact_mut(T::LANES).enumerate().take(stride).skip(first / T::LANES) {
            for (row, values) in group.iter().enumerate() {
                for (lane, column) in columns.iter_mut().enumerate() {
                    column[row] = T::lane(&values[pack], lane);
                }
            }
        }
        for pack in 0..packs {
            let (mut sums, known) = (Default::default(), shape.unknowns[end..].iter().map(|&unknown| unknown as usize));
            add_products(&mut sums, &factors[end..], values, known, [pack, packs]);
            for own in (0..end - first).rev() {
                let value = &mut values[shape.unknowns[first + own] as usize * packs + pack];
                *value = T::plus(Default::default(), inverses[first + own], &T::plus(sums[own], -T::one(), value));
                for (sum, &factor) in sums.iter_mut().zip(&factors[first + own]).take(own) {
                    *sum = T::plus(*sum, factor, value);
                }
            }
        }
    }
}
