//! Shot gathers from arrays, with no file: `cargo run --release --example gathers`.

use besselwave::{Control, Geometry, Grid, Model, Record, Survey, Top, Wavelet};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Water 300 m deep over rock, stored [x][z].
    let grid = Grid { nx: 101, nz: 51, x0: 0.0, z0: 0.0, dx: 20.0, dz: 20.0 };
    let vp = (0..grid.nx * grid.nz).map(|n| if grid.z(n % grid.nz) < 300.0 { 1500.0 } else { 2500.0 }).collect();
    let sources = vec![[500.0, 10.0], [1500.0, 10.0]];
    let receivers = (0..20).map(|n| [50.0 + 100.0 * f64::from(n), 15.0]).collect();

    let mut survey = Survey::new(Model::new(grid, vp, None, None)?, Geometry::fixed(sources, receivers)?);
    survey.nodes.top = Top::Free;
    let gathers = survey.gathers(&Wavelet::ricker(6.0)?, Record::new(1.5, 0.004)?, Control::default())?;

    gathers.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    gathers.wrap_around.iter().for_each(|worst| eprintln!("warning: {worst}"));
    for (shot, traces) in gathers.traces.iter().enumerate() {
        let peak = traces.iter().flatten().fold(0.0_f32, |most, sample| most.max(sample.abs()));
        println!("shot {shot}: {} traces of {} samples, peaking at {peak:.3}", traces.len(), traces[0].len());
    }
    Ok(())
}
