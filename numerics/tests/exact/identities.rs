//! Properties that hold in any medium.

use super::*;

/// A repeatable number in [0, 1) from a linear congruential generator (Knuth's MMIX constants).
fn draw(state: &mut u64) -> f64 {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 11) as f64 / (1_u64 << 53) as f64
}

const SIZE: [f64; 2] = [3000.0, 1500.0];

/// Water over folded, faulted layers of random speed, with a salt lens and a slow pocket.
fn random_geology(state: &mut u64, with_density: bool) -> Model {
    let layers: Vec<f64> =
        (0..64).map(|layer| (1600.0 + 45.0 * f64::from(layer)) * (0.85 + 0.3 * draw(state))).collect();
    let [floor, fold, fault, salt_x, salt_z, pocket_x] = [(); 6].map(|()| draw(state));
    let speed = |[x, z]: Point| {
        let depth = z + 120.0 * fold * (x / 400.0).sin() + if x + 0.4 * z > 3000.0 * fault { 90.0 } else { 0.0 };
        if z < 100.0 + 300.0 * floor {
            1500.0
        } else if ((x - 3000.0 * salt_x) / 2.0).hypot(z - 600.0 - 800.0 * salt_z) < 250.0 {
            4500.0
        } else if ((x - 3000.0 * pocket_x) / 3.0).hypot(z - 550.0) < 50.0 {
            1100.0
        } else {
            layers[(depth / 35.0) as usize]
        }
    };
    let density = |point: Point| if speed(point) == 1500.0 { 1000.0 } else { 310.0 * speed(point).powf(0.25) };
    model(SIZE, [10.0; 2], speed, with_density.then_some(&density))
}

/// A spurious mode breaks the symmetry of p(receiver; source) rho(source), so this finds one without a reference.
#[test]
fn reciprocity_holds_over_a_hundred_models_and_frequencies() {
    let mut worst: f64 = 0.0;
    for seed in 0..100 {
        let mut state = seed;
        let mut model = random_geology(&mut state, seed % 5 == 0);
        if seed % 7 == 0 {
            model = with_q(&model, 40.0);
        }
        let run = Run::at(0.5 + 13.0 * draw(&mut state));
        let run = if seed % 2 == 0 { run.free() } else { run };
        // On samples, where the density is known.
        let samples: Vec<[usize; 2]> =
            (0..8).map(|_| [(301.0 * draw(&mut state)) as usize, 1 + (150.0 * draw(&mut state)) as usize]).collect();
        let points: Vec<Point> = samples.iter().map(|sample| sample.map(|index| 10.0 * index as f64)).collect();
        let field = run.record(&model, &points, &points);
        let density = |n: usize| model.rho().map_or(1.0, |rho| f64::from(rho[samples[n][0] * 151 + samples[n][1]]));
        let weighted = |s: usize, r: usize| field[8 * s + r] * density(s);
        for (s, source) in points.iter().enumerate() {
            let others = || (0..8).filter(|&r| r != s);
            let misfit: f64 = others().map(|r| (weighted(s, r) - weighted(r, s)).norm_sqr()).sum();
            let miss = (misfit / others().map(|r| weighted(s, r).norm_sqr()).sum::<f64>()).sqrt();
            assert!(miss < 0.02, "seed {seed} at {} Hz misses by {miss} from {source:?}", run.frequency.hz);
            worst = worst.max(miss);
        }
    }
    eprintln!("worst miss {worst:.5}");
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let model = random_geology(&mut 1, true);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Run::at(6.0).free().record(&model, &[[500.0, 20.0], [2000.0, 900.0]], &spread(SIZE)))
    });
    assert_eq!(one, three);
}

#[test]
fn moving_the_model_does_not_change_the_field() {
    let here = random_geology(&mut 2, false);
    let shift = |[x, z]: Point| [x + 512_345.6, z - 777.7];
    let [x0, z0] = shift([0.0; 2]);
    let there = Model::new(Grid { x0, z0, ..here.grid() }, here.vp().to_vec(), None, None).unwrap();
    let (source, receivers) = ([500.0, 20.0], spread(SIZE));
    let moved: Vec<Point> = receivers.iter().map(|&point| shift(point)).collect();
    let run = Run::at(6.0).free();
    let (field, moved) = (run.record(&here, &[source], &receivers), run.record(&there, &[shift(source)], &moved));
    assert!(error(&moved, &[source], &receivers, |_, r| field[receivers.iter().position(|&p| p == r).unwrap()]) < 0.01);
}

#[test]
fn nodes_follow_the_wavelength_and_their_count_is_foreseen() {
    let model = model([6000.0, 3000.0], [10.0; 2], |[_, z]| 1500.0 + z, None);
    let run = Run::at(12.0);
    let nodes = run.place(&model).unwrap();
    for top in [0.0, 1000.0, 2000.0] {
        let band = nodes.points().iter().filter(|[x, z]| (0.0..6000.0).contains(x) && (top..top + 1000.0).contains(z));
        let square_wavelengths = 6000.0 * 144.0 * (1.0 / (1500.0 + top) - 1.0 / (2500.0 + top));
        assert!((band.count() as f64 / square_wavelengths / 25.0 - 1.0).abs() < 0.1);
    }
    let estimate = estimate_nodes(&model, run.frequency, &run.nodes).unwrap();
    assert!((estimate / nodes.points().len() as f64 - 1.0).abs() < 0.2);
}
