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
    factors: impl Iterator<Item = [T; GROUP]>,
    packs: &[T::Pack],
    places: impl Iterator<Item = usize>,
    [first, step]: [usize; 2],
) {
    let [mut a, mut b, mut c, mut d] = *sums;
    for (factors, place) in factors.zip(places) {
        let pack = &packs[first + step * place];
        (a, b) = (T::plus(a, factors[0], pack), T::plus(b, factors[1], pack));
        (c, d) = (T::plus(c, factors[2], pack), T::plus(d, factors[3], pack));
    }
    *sums = [a, b, c, d];
}

/// Ends a turn of a short loop over packs, which are vectors already. Without it, the compiler vectorises across turns,
/// and its checks for overlap take longer than the whole elimination.
#[inline(always)]
fn one_pack_at_a_time() {
    std::hint::black_box(());
}

/// Eliminates the pivots from `rows`, which has whole groups, and from any `loads`. `inverses` gets minus the
/// inverse of each pivot.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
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
                add_products(&mut sums, factors.iter().copied(), done, 0.., [pack, stride]);
                (0..GROUP).for_each(|row| group[row * stride + pack] = sums[row]);
            }
            if let Some(Fields { values, packs }) = &mut loads {
                for pack in 0..*packs {
                    let mut sums = Default::default();
                    add_products(
                        &mut sums,
                        factors.iter().copied(),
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
                    one_pack_at_a_time();
                }
                if let Some(Fields { values, packs }) = &mut loads {
                    let [target, source] = [n, own].map(|member| members[member] as usize * *packs);
                    for pack in 0..*packs {
                        values[target + pack] = T::plus(values[target + pack], factor, &values[source + pack]);
                        one_pack_at_a_time();
                    }
                }
            }
        }
    }
}

/// Turns the pivots' reduced loads into their solution, given that of the front's other unknowns.
/// `rows` holds the pivots' rows in whole groups.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
pub(super) fn substitute<T: Number>(shape: Shape, rows: &[T::Pack], inverses: &[T], fields: Fields<T>) {
    let (stride, Fields { values, packs }) = (shape.stride::<T>(), fields);
    for first in (0..shape.pivots).step_by(GROUP).rev() {
        let end = shape.pivots.min(first + GROUP);
        let group: [_; GROUP] = std::array::from_fn(|row| &rows[(first + row) * stride..][..stride]);
        let column = |column: usize| std::array::from_fn(|row| T::entry(group[row], column));
        for pack in 0..packs {
            let (mut sums, known) = (Default::default(), shape.unknowns[end..].iter().map(|&unknown| unknown as usize));
            add_products(&mut sums, (end..shape.unknowns.len()).map(column), values, known, [pack, packs]);
            for own in (0..end - first).rev() {
                let value = &mut values[shape.unknowns[first + own] as usize * packs + pack];
                *value = T::plus(Default::default(), inverses[first + own], &T::plus(sums[own], -T::one(), value));
                for (sum, factor) in sums.iter_mut().zip(column(first + own)).take(own) {
                    *sum = T::plus(*sum, factor, value);
                }
            }
        }
    }
}

/// [`substitute`] for one load, which is kept in the first lane of `values`. `known` is a workspace.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(super) fn substitute_one<T: Number>(
    shape: Shape,
    rows: &[T::Pack],
    inverses: &[T],
    values: &mut [T::Pack],
    known: &mut Vec<T::Pack>,
) {
    let stride = shape.stride::<T>();
    known.clear();
    known.resize(stride, Default::default());
    for (column, &unknown) in shape.unknowns.iter().enumerate().skip(shape.pivots) {
        T::add_at(known, column, T::lane(&values[unknown as usize], 0));
    }
    for pivot in (0..shape.pivots).rev() {
        // The columns up to the pivot's are still zero in `known`.
        let (value, from) = (&mut values[shape.unknowns[pivot] as usize], pivot / T::LANES);
        let solved =
            inverses[pivot] * (T::dot(&rows[pivot * stride..][from..stride], &known[from..]) - T::lane(value, 0));
        *value = Default::default();
        T::add_to(value, 0, solved);
        T::add_at(known, pivot, solved);
    }
}

#[cfg(test)]
mod tests {
    use num_complex::{Complex32, Complex64};

    use super::*;

    /// The largest residual of a dense system, by plain sums, after one front has solved it for `count` loads.
    fn residual<T: Number>(size: usize, count: usize) -> f64 {
        let wave = |n: usize| T::narrow(Complex64::cis((n * n) as f64));
        let entry =
            |i: usize, j: usize| wave(i.min(j) * size + i.max(j)) + T::narrow(f64::from(u8::from(i == j) * 9).into());
        let unknowns: Vec<u32> = (0..size as u32).collect();
        let (shape, packs) = (Shape { unknowns: &unknowns, pivots: size }, count.div_ceil(T::LANES));
        let stride = shape.stride::<T>();
        let mut rows = vec![T::Pack::default(); size.next_multiple_of(GROUP) * stride];
        let (mut values, mut inverses) = (vec![T::Pack::default(); size * packs], vec![T::zero(); size]);
        for i in 0..size {
            (i..size).for_each(|j| T::add_at(&mut rows[i * stride..], j, entry(i, j)));
            (0..count).for_each(|load| T::add_at(&mut values[i * packs..], load, wave(i + 3 * load)));
        }
        eliminate(shape, &mut rows, &mut inverses, Some(Fields { values: &mut values, packs }), &mut Vec::new());
        match count {
            1 => substitute_one(shape, &rows, &inverses, &mut values, &mut Vec::new()),
            _ => substitute(shape, &rows, &inverses, Fields { values: &mut values, packs }),
        }
        let missed = |n: usize| {
            let (i, load) = (n / count, n % count);
            let sum: Complex64 =
                (0..size).map(|j| entry(i, j).widen() * T::entry(&values[j * packs..], load).widen()).sum();
            (sum - wave(i + 3 * load).widen()).norm()
        };
        (0..size * count).map(missed).fold(0.0, f64::max)
    }

    #[test]
    fn a_front_solves_its_equations_in_each_kind_of_number() {
        for (size, count) in [(1, 1), (7, 11), (22, 1), (22, 11)] {
            assert!(residual::<f64>(size, count) < 1e-12 && residual::<Complex64>(size, count) < 1e-12);
            assert!(residual::<Complex32>(size, count) < 1e-4);
        }
    }
}
