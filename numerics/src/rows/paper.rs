//! RBF-FD weights as the paper forms them: from J0(k r), with k frozen at the stencil's centre.
//!
//! Lengths are in node spacings.

use std::collections::HashMap;

use num_complex::Complex64;

use super::differential::Differential;
use super::regularise::{Gram, Regularisation};
use crate::error::{Error, Result, require};
use crate::local::{Scalar, harmonics};
use crate::point::Point;
use crate::settings::{LocalCondition, LocalSolver};

/// Below this k h, the harmonics are weighted as at this value. Otherwise the increment drowns more of them as nodes
/// are refined, and convergence stalls.
const LEAST_PHASE: f64 = 0.5;
/// Harmonics smaller than this over the whole stencil are left out.
const FAINTEST: f64 = 1e-15;
const MOST_ORDERS: usize = 60;
/// Stencils that agree to this fraction of a spacing share a row.
const GRAIN: f64 = 1.0 / (1_u64 << 40) as f64;
/// A lattice in a varying medium has as many rows as nodes, and they are not worth keeping.
const MOST_REMEMBERED: usize = 1024;

/// One thread's workspace.
#[derive(Default)]
pub(crate) struct PaperRows {
    real: Gram<f64>,
    complex: Gram<Complex64>,
    /// By k^2 and the members' offsets in grains.
    remembered: HashMap<Vec<[i64; 2]>, Vec<Complex64>>,
}

impl PaperRows {
    /// The row of the wave equation. The centre is the first of `offsets`.
    pub fn interior(&mut self, k2: Complex64, offsets: &[Point], how: Regularisation) -> Vec<Complex64> {
        if k2.im == 0.0 {
            factor(&mut self.real, k2.re, offsets, how);
            self.real.annihilator().into_iter().map(Complex64::from).collect()
        } else {
            factor(&mut self.complex, k2, offsets, how);
            self.complex.annihilator()
        }
    }

    /// The same, solved once for each of the few distinct stencils of a lattice.
    pub fn interior_on_lattice(&mut self, k2: Complex64, offsets: &[Point], how: Regularisation) -> Vec<Complex64> {
        let mut members: Vec<([i64; 2], usize)> =
            offsets.iter().map(|offset| offset.map(|c| (c / GRAIN).round() as i64)).zip(0..).collect();
        members[1..].sort_unstable();
        let key = members.iter().map(|member| member.0).chain([[k2.re, k2.im].map(|part| part.to_bits() as i64)]);
        let key: Vec<[i64; 2]> = key.collect();
        if self.remembered.len() > MOST_REMEMBERED {
            self.remembered.clear();
        }
        if !self.remembered.contains_key(&key) {
            // Solving for the key itself makes the row independent of which stencil came first.
            let rounded: Vec<Point> = members.iter().map(|member| member.0.map(|c| c as f64 * GRAIN)).collect();
            let row = self.interior(k2, &rounded, how);
            self.remembered.insert(key.clone(), row);
        }
        let mut row = vec![Complex64::ZERO; offsets.len()];
        members.iter().zip(&self.remembered[&key]).for_each(|(member, &weight)| row[member.1] = weight);
        row
    }

    /// The weights that apply an operator at the centre.
    pub fn weights(
        &mut self,
        operator: &Differential,
        k: Complex64,
        offsets: &[Point],
        how: Regularisation,
    ) -> Vec<Complex64> {
        let orders = factor(&mut self.complex, k * k, offsets, how);
        // By the Jacobi-Anger expansion (DLMF 10.12.3), J_m(k r) cos(m t) is the mode m of plane waves over 2 i^m.
        let (modes, turn) = (operator.modes(k), k.norm().max(LEAST_PHASE) / (Complex64::I * k));
        let mut values = vec![modes[0][0]];
        for (m, mode) in (1..).zip(&modes[1..]) {
            values.extend(mode.map(|part| part * turn.powu(m) * std::f64::consts::FRAC_1_SQRT_2));
        }
        values.resize(2 * orders + 1, Complex64::ZERO);
        self.complex.weights(&values)
    }
}

/// Factors J0(k |x_j - x_l|) as the Gram matrix of J_m(k r) e^(i m t) (DLMF 10.23.7). Returns the highest order m.
fn factor<T: Scalar>(gram: &mut Gram<T>, k2: T, offsets: &[Point], how: Regularisation) -> usize {
    let phase = k2.abs().sqrt().max(LEAST_PHASE);
    let distances2 = || offsets.iter().map(|[x, z]| x * x + z * z);
    let reach = distances2().fold(1.0, f64::max).sqrt();
    let (mut scales, mut scale, mut orders) = (vec![1.0], std::f64::consts::SQRT_2, 0);
    while orders < MOST_ORDERS && (orders < 3 || scale * reach.powi(orders as i32) > FAINTEST) {
        orders += 1;
        scale *= 0.5 * phase / orders as f64;
        scales.extend([scale; 2]);
    }
    let mut psi = vec![T::zero(); offsets.len() * scales.len()];
    for (&offset, values) in offsets.iter().zip(psi.chunks_exact_mut(scales.len())) {
        harmonics(k2, offset, values);
        values.iter_mut().zip(&scales).for_each(|(value, &scale)| *value *= scale);
    }
    let shares: Vec<f64> = distances2().map(|d2| if how.graded { d2.max(0.01).powi(2) } else { 1.0 }).collect();
    gram.factor(&psi, &shares, how.solver, how.target);
    orders
}

/// The Bessel RBF-FD weights of d/dx on one stencil.
#[derive(Clone, Debug)]
pub struct Derivative {
    /// One for each member, in 1/spacing.
    pub weights: Vec<f64>,
    /// The condition number of the interpolation matrix.
    pub condition: f64,
    /// The same after its diagonal is raised.
    pub regularised_condition: f64,
}

impl Derivative {
    /// `offsets` run from the point where the derivative is wanted, in spacings; `phase` is k times the spacing.
    pub fn along_x(offsets: &[Point], phase: f64, solver: LocalSolver, target: LocalCondition) -> Result<Self> {
        target.validate()?;
        require(!offsets.is_empty() && phase > 0.0 && offsets.iter().all(|[x, z]| phase * x.hypot(*z) < 15.0), || {
            Error::Unsupported(
                "a derivative needs a wavenumber above 0, and nodes within two wavelengths of its centre",
            )
        })?;
        let (mut operator, mut rows) = (Differential::default(), PaperRows::default());
        operator.0[1][0] = Complex64::ONE;
        let weights = rows.weights(&operator, phase.into(), offsets, Regularisation { solver, target, graded: false });
        let [condition, regularised_condition] = rows.complex.conditions;
        Ok(Self { weights: weights.iter().map(|weight| weight.re).collect(), condition, regularised_condition })
    }
}
