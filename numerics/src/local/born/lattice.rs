//! The Green's function of the five-point Laplacian.

/// ln(r^2), r being in cells, as the Green's function of the five-point Laplacian has it (McCrea and Whipple, 1940).
/// With it the Born series solves the finite-volume equations, which conserve flux across any step.
pub(super) fn lattice_log(i: usize, j: usize) -> f64 {
    let (far, near) = (i.max(j) as f64, i.min(j) as f64);
    let r2 = far * far + near * near;
    if far > 8.0 {
        return r2.ln() - (4.0 * near.atan2(far)).cos() / (6.0 * r2);
    }
    let (steps, pi) = (400, std::f64::consts::PI);
    let integrand = |angle: f64| {
        let decay = (2.0 - angle.cos()).acosh();
        (1.0 - (-far * decay).exp() * (near * angle).cos()) / decay.sinh()
    };
    let integral = (0..steps).map(|n| integrand((f64::from(n) + 0.5) * pi / f64::from(steps))).sum::<f64>() * pi
        / f64::from(steps);
    2.0 * (integral - std::f64::consts::EULER_GAMMA) - 3.0 * std::f64::consts::LN_2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lattice_logarithm_is_a_greens_function() {
        for (i, j) in (0..12_usize).flat_map(|i| (0..12_usize).map(move |j| (i, j))) {
            let around = lattice_log(i + 1, j)
                + lattice_log(i.abs_diff(1), j)
                + lattice_log(i, j + 1)
                + lattice_log(i, j.abs_diff(1));
            let source = if (i, j) == (0, 0) { 4.0 * std::f64::consts::PI } else { 0.0 };
            assert!((around - 4.0 * lattice_log(i, j) - source).abs() < 5e-4, "{i}, {j}");
        }
    }
}
