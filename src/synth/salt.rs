//! A marine salt basin: water over folded, compacting sediments, with salt bodies and slow pockets.
//!
//! The geology is drawn in fractions of the model's size, so that every size shows all of it. A wider model gets more
//! salt bodies, not wider ones. Nothing is random: a size always gives the same model.

use std::f64::consts::TAU;

use numerics::{Grid, Model};
use rayon::prelude::*;

use crate::error::Result;

const WATER: Rock = Rock { speed: 1500.0, density: 1025.0 };
const SALT: Rock = Rock { speed: 4510.0, density: 2170.0 };
/// Sediment compacts from the first speed at the seabed towards the second, in m/s.
const SEDIMENT_SPEEDS: [f64; 2] = [1650.0, 4550.0];
/// Gas slows shallow sediment to below the speed of water, but no further than this, in m/s.
const SLOWEST: f64 = 1430.0;
const BEDS: f64 = 26.0;
/// Salt lies where the sum of its blobs' profiles passes this level.
const SALT_LEVEL: f64 = 0.25;

#[derive(Clone, Copy)]
struct Rock {
    speed: f64,
    density: f64,
}

/// A tilted ellipse: centre across and down, half width, half height, and slope.
/// Across is in widths of one structure, from its middle; down is in depths of the model.
#[derive(Clone, Copy)]
struct Blob([f64; 5]);

/// One salt body, and the pockets that go with it.
struct Structure {
    salt: &'static [Blob],
    /// Shallow gas, and overpressured sediment sealed under the salt.
    pockets: &'static [Blob],
}

const STRUCTURES: [Structure; 3] = [
    // A canopy spreading from a leaning stem.
    Structure {
        salt: &[
            Blob([0.02, 0.36, 0.42, 0.11, -0.06]),
            Blob([-0.04, 0.40, 0.22, 0.16, 0.0]),
            Blob([-0.07, 0.57, 0.09, 0.20, 0.0]),
            Blob([-0.11, 0.76, 0.10, 0.20, 0.0]),
            Blob([-0.12, 0.96, 0.36, 0.17, 0.0]),
        ],
        pockets: &[Blob([0.19, 0.53, 0.22, 0.12, -0.1]), Blob([-0.33, 0.20, 0.11, 0.028, -0.04])],
    },
    // A tall diapir with an overhang.
    Structure {
        salt: &[
            Blob([0.03, 0.36, 0.20, 0.13, 0.12]),
            Blob([0.0, 0.55, 0.12, 0.26, 0.0]),
            Blob([0.02, 0.80, 0.15, 0.24, 0.0]),
            Blob([0.03, 0.98, 0.44, 0.17, 0.0]),
        ],
        pockets: &[Blob([-0.20, 0.58, 0.13, 0.10, -0.3]), Blob([0.30, 0.25, 0.12, 0.03, 0.05])],
    },
    // A sheet cut off from the pillow that fed it.
    Structure {
        salt: &[
            Blob([-0.10, 0.42, 0.34, 0.12, -0.18]),
            Blob([0.16, 0.34, 0.28, 0.08, -0.10]),
            Blob([-0.23, 0.52, 0.11, 0.14, -0.3]),
            Blob([-0.22, 0.97, 0.28, 0.20, 0.0]),
        ],
        pockets: &[Blob([0.08, 0.56, 0.26, 0.11, -0.15]), Blob([-0.20, 0.24, 0.10, 0.025, 0.0])],
    },
];

/// A blob where one vertical line cuts it.
struct Cut {
    middle: f64,
    half_height: f64,
    /// The profile's root at `middle`: 1 on the blob's axis and 0 at its side.
    peak: f64,
}

impl Blob {
    fn cut(self, across: f64) -> Option<Cut> {
        let [centre, down, half_width, half_height, slope] = self.0;
        let peak = 1.0 - ((across - centre) / half_width).powi(2);
        (peak > 0.0).then_some(Cut { middle: down + slope * (across - centre), half_height, peak })
    }
}

/// The blobs' summed profiles, each 1 at its centre and falling smoothly to 0 at its edge.
fn profile(cuts: &[Cut], down: f64) -> f64 {
    cuts.iter().map(|cut| (cut.peak - ((down - cut.middle) / cut.half_height).powi(2)).max(0.0).powi(2)).sum()
}

/// The geology along one vertical line. Lengths are in depths of the model.
struct Column {
    seabed: f64,
    /// How far folding, and the rise of the salt, have lifted the deepest beds.
    uplift: f64,
    roughness: f64,
    salt: Vec<Cut>,
    pockets: Vec<Cut>,
}

impl Column {
    /// `along` runs from 0 to 1 over a model that holds `count` structures.
    fn new(along: f64, count: usize) -> Self {
        let position = along * count as f64;
        let wave = |cycles: f64, phase: f64| (TAU * cycles * position + phase).sin();
        let (mut salt, mut pockets, mut uplift) = (Vec::new(), Vec::new(), 0.022 * wave(1.37, 0.8));
        for index in 0..count {
            let structure = &STRUCTURES[index % STRUCTURES.len()];
            // Each later set of structures is the mirror image of the one before.
            let side = if (index / STRUCTURES.len()).is_multiple_of(2) { 1.0 } else { -1.0 };
            let across = side * (position - index as f64 - 0.5);
            salt.extend(structure.salt.iter().filter_map(|blob| blob.cut(across)));
            pockets.extend(structure.pockets.iter().filter_map(|blob| blob.cut(across)));
            uplift += 0.13 * (-((across + 0.04) / 0.24).powi(2)).exp();
        }
        let slope = along * along * (3.0 - 2.0 * along);
        let seabed = 0.085 + 0.065 * slope + 0.006 * wave(1.1, 2.0) + 0.002 * wave(3.7, 0.3);
        let roughness = 0.008 * wave(4.3, 1.0) + 0.004 * wave(9.1, 0.2) + 0.0015 * wave(19.7, 2.2);
        Self { seabed, uplift, roughness, salt, pockets }
    }

    /// `compaction` is the burial over which sediment gains 63% of its speed.
    fn rock(&self, down: f64, compaction: f64) -> Rock {
        let burial = down - self.seabed;
        if burial < 0.0 {
            return WATER;
        }
        if profile(&self.salt, down + self.roughness) > SALT_LEVEL {
            return SALT;
        }
        // Beds were laid flat and then lifted, the older ones more.
        let age = burial + self.uplift * (2.0 * burial).tanh();
        let bed = (BEDS * age + 0.35 * (41.0 * age).sin()).floor();
        // The golden ratio's multiples never repeat, so neither do the beds.
        let contrast = 0.11 * ((bed * 0.618_033_988_75 + 0.5).fract() - 0.5);
        let [soft, hard] = SEDIMENT_SPEEDS;
        let trend = hard - (hard - soft) * (-0.5 * (burial + age) / compaction).exp();
        let speed = (trend * (1.0 + contrast) * (1.0 - 0.27 * profile(&self.pockets, down).sqrt())).max(SLOWEST);
        // Gardner, Gardner and Gregory (1974), in SI units.
        Rock { speed, density: 310.0 * speed.powf(0.25) }
    }
}

/// The salt basin on a grid, with its density if asked.
pub fn salt(grid: Grid, density: bool) -> Result<Model> {
    let (width, depth) = (grid.x_end() - grid.x0, grid.z_end() - grid.z0);
    let count = ((width / (1.45 * depth)).round() as usize).clamp(1, 64);
    // 5.5 km in a 12 km model. Shallow models compact faster, so that they too span a useful range of speeds.
    let compaction = (2500.0 / depth).sqrt().min(1.5);
    let trace = |i: usize| {
        let column = Column::new(i as f64 / (grid.nx - 1) as f64, count);
        (0..grid.nz).map(move |j| {
            let rock = column.rock(j as f64 / (grid.nz - 1) as f64, compaction);
            // Whole numbers keep the files compressible, and alike on every machine.
            (rock.speed.round() as f32, rock.density.round() as f32)
        })
    };
    let (speeds, densities): (Vec<f32>, Vec<f32>) = (0..grid.nx).into_par_iter().flat_map_iter(trace).unzip();
    Ok(Model::new(grid, speeds, density.then_some(densities), None)?)
}
