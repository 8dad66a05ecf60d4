//! The limited-memory BFGS direction (Nocedal and Wright, Numerical Optimization, algorithm 7.4).

/// The steps that are remembered.
pub(super) const MEMORY: usize = 20;

/// A step, and the change of the gradient over it.
pub(super) type Pair = [Vec<f32>; 2];

pub(super) fn dot<A: Copy + Into<f64>, B: Copy + Into<f64>>(a: &[A], b: &[B]) -> f64 {
    // Several sums, so that each addition need not wait for the last.
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane].into() * b[lane].into());
    }
    a_rest.iter().zip(b_rest).map(|(&a, &b)| a.into() * b.into()).chain(sums).sum()
}

/// Adds a pair if it shows the positive curvature that keeps directions downhill.
pub(super) fn remember(pairs: &mut Vec<Pair>, pair: Pair) {
    let [step, change] = &pair;
    if dot(step, change) > 1e-6 * (dot(step, step) * dot(change, change)).sqrt() {
        pairs.drain(..pairs.len().saturating_sub(MEMORY - 1));
        pairs.push(pair);
    }
}

/// Minus the inverse Hessian times the gradient. `precondition` is that inverse's first guess, but for its scale.
pub(super) fn direction(pairs: &[Pair], gradient: &[f64], precondition: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let add = |sum: &mut [f64], factor: f64, values: &[f32]| {
        sum.iter_mut().zip(values).for_each(|(sum, &value)| *sum += factor * f64::from(value));
    };
    let (mut left, mut shares): (Vec<f64>, _) = (gradient.iter().map(|value| -value).collect(), Vec::new());
    for [step, change] in pairs.iter().rev() {
        let curvature = dot(step, change);
        let share = dot(step, &left) / curvature;
        add(&mut left, -share, change);
        shares.push((share, curvature));
    }
    let mut direction = precondition(&left);
    if let Some([step, change]) = pairs.last() {
        let wide: Vec<f64> = change.iter().map(|&value| value.into()).collect();
        let scale = dot(step, change) / dot(change, &precondition(&wide));
        direction.iter_mut().for_each(|value| *value *= scale);
    }
    for ([step, change], (share, curvature)) in pairs.iter().zip(shares.into_iter().rev()) {
        let owed = share - dot(change, &direction) / curvature;
        add(&mut direction, owed, step);
    }
    direction
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conjugate_steps_give_newtons_direction() {
        let (curvatures, mut pairs) = ([1.0_f32, 10.0, 300.0], Vec::new());
        for (axis, curvature) in curvatures.into_iter().enumerate() {
            let along = |size: f32| (0..3).map(|n| if n == axis { size } else { 0.0 }).collect();
            remember(&mut pairs, [along(0.5), along(0.5 * curvature)]);
        }
        remember(&mut pairs, [vec![1.0; 3], vec![-1.0; 3]]);
        let direction = direction(&pairs, &[2.0, -5.0, 30.0], |values| vec![values[0], 7.0 * values[1], values[2]]);
        assert!(
            direction.iter().zip([-2.0, 0.5, -0.1]).all(|(found, exact)| (found - exact).abs() < 1e-9),
            "{direction:?}"
        );
    }
}
