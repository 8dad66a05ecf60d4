//! Finds where trapped waves magnify the rows' small errors past the tolerance.
//!
//! Each row leaves a little of the true field, which radiates as a source would. Solving for such sources, with random
//! signs, shows what they add up to.

use std::f64::consts::SQRT_2;

use num_complex::Complex64;
use rayon::prelude::*;

use crate::control::Control;
use crate::error::Result;
use crate::nodes::Role;
use crate::point::{Point, distance2};
use crate::solver::Solver;
use crate::warning::Warning;

/// Sources that are fired together.
const SOURCES: usize = 4;
/// Draws of the random signs. One resonance has one amplitude, which a single draw may miss.
const DRAWS: usize = 4;
/// A weaker contrast of speed or density traps nothing for long.
const TRAPPING_CONTRAST: f32 = 1.5;
/// The share of the tolerance at which to warn. The estimate is rough, and one source's error can be well above it.
const ALARM: f64 = 2.0 / 3.0;

impl Solver {
    /// Reasons why the fields of these sources will not be what a caller expects: sources on the free surface or cut
    /// by an edge, and resonances.
    pub fn warnings(&self, sources: &[Point], control: Control) -> Result<Vec<Warning>> {
        let mut warnings = self.problem().source_warnings(sources, self.settings());
        warnings.extend(control.run(|| self.resonance(sources, control))?);
        Ok(warnings)
    }

    fn resonance(&self, sources: &[Point], control: Control) -> Result<Option<Warning>> {
        let problem = &*self.problem().discretisation;
        let (nodes, grid) = (&*problem.nodes, problem.model.grid());
        problem.model.check_inside("source", sources)?;
        if nodes.frequency.damping > 0.0 || problem.model.contrast(grid.low(), grid.high(), 1024) < TRAPPING_CONTRAST {
            return Ok(None);
        }
        let phase = |n: usize| Complex64::cis((n as f64).powi(2) * SQRT_2);
        let picked: Vec<Point> = sources.iter().copied().step_by(sources.len().div_ceil(SOURCES).max(1)).collect();
        // A row's own node stands in for each source, which is near enough to tell what it excites.
        let mut field = vec![Complex64::ZERO; nodes.points.len()];
        let mut beside_source = vec![false; nodes.points.len()];
        for (n, &source) in picked.iter().enumerate().filter(|(_, source)| !problem.surface.holds(**source)) {
            let near = problem.neighbours.within(source, 3.0 * problem.neighbours.spacing_at(source));
            let near =
                near.filter(|&node| nodes.role(node) == Role::Interior).inspect(|&node| beside_source[node] = true);
            let by_distance = |a: &usize, b: &usize| {
                distance2(nodes.points[*a], source).total_cmp(&distance2(nodes.points[*b], source))
            };
            near.min_by(by_distance).into_iter().for_each(|node| field[node] += phase(n));
        }
        let field = self.factors.solve_roughly(&field, 1)?;
        control.go_on()?;

        let counts = |node: usize| nodes.role(node) == Role::Interior && !beside_source[node];
        let mut residuals = vec![Complex64::ZERO; DRAWS * field.len()];
        residuals.par_chunks_exact_mut(DRAWS).enumerate().with_min_len(4096).for_each(|(node, draws)| {
            if counts(node)
                && !problem.is_uniform_around(nodes.points[node], problem.stencil_reach(nodes.spacing[node]))
            {
                let signs = (node as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let signs = (signs ^ (signs >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40;
                draws
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(draw, bit)| *draw = if signs >> bit & 1 == 1 { field[node] } else { -field[node] });
            }
        });
        let errors = self.factors.solve_roughly(&residuals, DRAWS)?;
        let error2 =
            |node: usize| errors[node * DRAWS..][..DRAWS].iter().map(Complex64::norm_sqr).sum::<f64>() / DRAWS as f64;
        let inside = || (0..field.len()).filter(|&node| counts(node));
        let gain =
            (inside().map(error2).sum::<f64>() / inside().map(|node| field[node].norm_sqr()).sum::<f64>()).sqrt();
        let (error, tolerance) = (gain * problem.accuracy.row_residual(), nodes.settings.tolerance());
        let loudest = inside().max_by(|&a, &b| error2(a).total_cmp(&error2(b)));
        Ok(loudest.filter(|_| error > ALARM * tolerance).map(|node| Warning::Resonance {
            at: nodes.points[node],
            gain,
            error,
            tolerance,
        }))
    }
}
