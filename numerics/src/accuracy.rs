//! What a tolerance asks of each part of the method.
//!
//! The error falls as about the fifth power of the spacing, and the error of phase as the sixth. Every other error is
//! kept in step with that, so that neither a tighter tolerance nor more nodes leaves one behind.

pub(crate) const DEFAULT_TOLERANCE: f64 = 0.01;
/// Nodes per wavelength at the default tolerance: on short paths in the open, and on guided ones of `LONG_PATH` wavelengths
/// or under a free surface, whose ghost cancels most of the field but none of its error.
const SHORT_PATH_PPW: f64 = 5.0;
pub(crate) const LONG_PATH_PPW: f64 = 6.0;
const LONG_PATH: f64 = 300.0;
const FEWEST_PPW: f64 = 4.0;
/// Longer paths are not believed: they come from a speck of something slow, which no wave stays in.
const LONGEST_PATH: f64 = 1700.0;
/// The power of the spacing at which the error falls.
pub(crate) const ORDER: i32 = 5;
/// The same for guided waves, on fewer nodes than a long path takes.
const GUIDED_ORDER: i32 = 10;

/// The nodes per wavelength that meet a tolerance on guided paths of this many wavelengths, to a tenth.
pub(crate) fn ppw_for(tolerance: f64, wavelengths: f64, has_free_surface: bool) -> f64 {
    let tightening = DEFAULT_TOLERANCE / tolerance;
    let path = tightening * wavelengths.min(LONGEST_PATH) / LONG_PATH;
    let phase = path.powf(if path < 1.0 { f64::from(GUIDED_ORDER).recip() } else { 1.0 / 6.0 });
    let rows = tightening.powf(f64::from(if tightening < 1.0 { ORDER - 1 } else { ORDER }).recip());
    // Below a tolerance of about 0.001, the error in a waveguide falls only as about the third power.
    let guided = (tightening / 2.5).cbrt();
    let least = if has_free_surface { LONG_PATH_PPW } else { SHORT_PATH_PPW };
    (10.0 * (least * rows).max(LONG_PATH_PPW * phase.max(guided)).max(FEWEST_PPW)).round() / 10.0
}

/// The errors allowed to the parts.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    /// The error aimed at, over the default tolerance.
    share: f64,
    /// The same for the tolerance alone.
    asked: f64,
    /// A factor on the error of finite elements.
    slack: f64,
    /// The nodes' spacing over that for a long path at the default tolerance.
    spacing: f64,
}

impl Accuracy {
    /// The aim is the error that the nodes per wavelength allow, or any tighter tolerance that was given.
    pub fn new(tolerance: Option<f64>, ppw: f64) -> Self {
        let given = tolerance.map(|tolerance| tolerance / DEFAULT_TOLERANCE);
        let loosest = given.unwrap_or((SHORT_PATH_PPW / ppw).powi(ORDER).max(1.0));
        let share = (LONG_PATH_PPW / ppw).powi(ORDER).min(loosest).clamp(1e-3, 10.0);
        Self { share, asked: given.unwrap_or(1.0), slack: 1.0, spacing: LONG_PATH_PPW / ppw }
    }

    /// The same with coarser elements, for fields that are only integrated: their errors do not add up along a path.
    pub fn for_integrals(self) -> Self {
        Self { slack: 5.0, ..self }
    }

    /// What an absorbing layer may return.
    pub fn reflection(self) -> f64 {
        1e-3 * self.share
    }

    /// The r.m.s. error of finite elements in a field of unit size. Where tiles meet, it scatters.
    pub fn elements(self) -> f64 {
        // At a loose tolerance the few nodes limit the error, and the elements can give way faster.
        (2e-4 * self.slack * self.share * self.share.max(1.0).powf(0.4)).min(2e-3)
    }

    /// The least share of the elements' error in a wave that counts, however much of it they recover. They recover nothing
    /// of its phase, which adds up along a guide, so it follows the length of guide that the nodes are close enough for.
    pub fn lasting_share(self) -> f64 {
        self.spacing.powi(-GUIDED_ORDER).min(1.0)
    }

    /// The share of the nodes' spacing that stands for it in a rule that must follow the waves.
    pub fn wave_spacing(self) -> f64 {
        self.spacing.recip().min(1.0)
    }

    /// How many solutions a tile needs, in whole vectors of eight. Near fields are added to them.
    pub fn local_solutions(self, stencil: usize) -> usize {
        (stencil + if self.share < 0.5 || stencil > 15 { 9 } else { 1 }).next_multiple_of(8).max(16)
    }

    /// The most unknowns that elements get along one radian, however fine the medium's layers.
    pub fn unknowns_per_radian(self) -> f64 {
        7.0 * self.share.powf(-0.2)
    }

    /// The distance, in the closest spacing, over which samples may be averaged.
    pub fn grain(self) -> f64 {
        0.12 * self.share.min(1.0).powf(0.2)
    }

    /// About what a row leaves of a true field of unit size, where the medium varies.
    pub fn row_residual(self) -> f64 {
        0.5 * self.elements() * (self.spacing.powi(ORDER) / self.share).max(1.0)
    }

    /// How far outside a stencil, in spacings, a source is still too near for its field to count as smooth.
    /// Rows at strong `contrasts` cancel near fields less well, and what they miss may excite a guided wave.
    pub fn source_margin(self, contrasts: bool) -> f64 {
        let margin = (1.5 - self.share.ln()).max(1.0);
        if contrasts { margin + (3.5 - self.share.ln()).clamp(1.5, 3.5) } else { margin }
    }

    /// The weight of a uniform medium's near fields among the real medium's solutions. They are not exact there.
    pub fn near_field_weight(self) -> f64 {
        (10.0 * self.asked).min(1.0)
    }

    /// Whether factors in single precision, with errors up to 2e-4, would show.
    pub fn needs_double_precision(self) -> bool {
        self.share < 0.11
    }

    /// Nodes in a stencil among scattered nodes. Four more cancel two more orders of harmonics.
    pub fn stencil(self) -> usize {
        if self.asked < 0.05 { 19 } else { 15 }
    }
}
