//! Reasons to doubt a result. Each front end words them with its own names for the settings.

use std::fmt;

use crate::point::Point;
use crate::spelling::{Spelling, keyword};

/// A reason why a result may not be what the caller expects, with its numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Warning {
    /// `ppw` nodes per wavelength, `spacing` metres apart where the `speed` is lowest, are far fewer than the `tolerance` wants.
    FewNodes { ppw: f64, wanted: f64, tolerance: f64, spacing: f64, speed: f64 },
    /// Stencils of `size` nodes are too small. The default is `usual`.
    SmallStencil { size: usize, usual: usize },
    /// The paper's scheme freezes a speed that runs over this range.
    FrozenSpeed([f64; 2]),
    /// The paper's scheme ignores the model's density.
    DensityIgnored,
    /// Absorbing conditions reflect oblique waves.
    ObliqueReflections,
    /// Absorbing conditions do not absorb the near field of a model that is this many wavelengths across.
    NearFieldAtEdges(f64),
    /// The paper's local solvers were chosen, and are either `used` or have no effect.
    LocalSolver { used: bool },
    /// The density changes by `ratio` between neighbouring samples.
    DensityStep { ratio: f32, at: Point },
    /// Trapped waves, strongest `at` one place, magnify the rows' errors by `gain`, to about `error`.
    Resonance { at: Point, gain: f64, error: f64, tolerance: f64 },
    /// The ground falls `height` metres at this many `degrees`, which is steeper than the method follows.
    Cliff { at: Point, degrees: f64, height: f64 },
    /// The model has topography, but its top absorbs.
    SurfaceUnused,
    /// `count` of the `of` receivers lie on the free surface, where the pressure is zero.
    ReceiverOnSurface { at: Point, count: usize, of: usize },
    /// Dispersion from the `reference` frequency changes the slowness by the fraction `change` where Q is `q`.
    StrongDispersion { reference: f64, change: f64, q: f32 },
    /// A reference frequency was given, but the model has no Q.
    DispersionWithoutQ,
    /// `count` of the `of` sources lie on the free surface. The first is number `index`.
    SourceOnSurface { index: usize, at: Point, count: usize, of: usize },
    /// Only the fraction `inside` of Gaussian source number `index` lies in the model.
    SourceCut { index: usize, inside: f64, width: f64 },
}

impl Warning {
    /// The cause and the fix, with settings named as `spell` writes them.
    pub fn worded(&self, spell: Spelling) -> String {
        let option = |name| spell(name, None);
        let choice = |name, value: &dyn fmt::Display| spell(name, Some(&value.to_string()));
        let (paper, medium, layers) =
            (choice("scheme", &"paper"), choice("scheme", &"medium"), choice("boundary", &"pml"));
        match self {
            Self::FewNodes { ppw, wanted, tolerance, spacing, speed } => format!(
                "{ppw} nodes per wavelength ({spacing:.1} m apart where the speed is {speed:.0} m/s) are too few for {}%; \
                 use {} or more",
                (100.0 * tolerance) as f32,
                choice("ppw", wanted)
            ),
            Self::SmallStencil { size, usual } => {
                format!("stencils of {size} nodes cancel too few waves to reach 1%; use {}", choice("stencil", usual))
            }
            Self::FrozenSpeed([slowest, fastest]) => format!(
                "{paper} freezes the speed over each stencil, but here it runs from {slowest:.0} to {fastest:.0} m/s; \
                 errors of 5 to 20% are usual on such models. Use {medium}"
            ),
            Self::DensityIgnored => format!("{paper} ignores the model's density; use {medium}"),
            Self::ObliqueReflections => format!(
                "absorbing conditions reflect oblique waves (at 60 degrees: 33% for abc1, 11% for abc2, 4% for abc3); \
                 use {layers} to reach 1%"
            ),
            Self::NearFieldAtEdges(across) => format!(
                "the model is only {across:.2} wavelengths across, and absorbing conditions do not absorb near fields; \
                 use {layers}"
            ),
            Self::LocalSolver { used } => format!(
                "{} and {} {}",
                option("local-solver"),
                option("local-condition"),
                match used {
                    false => format!("have no effect with {layers} and {medium}"),
                    true => format!(
                        "give the paper's experimental rows, which can be 50% off; leave them out, or use {}",
                        option("check")
                    ),
                }
            ),
            Self::DensityStep { ratio, at: [x, z] } => format!(
                "the density changes {ratio:.0}-fold between neighbouring samples at x = {x} m, z = {z} m, as at air. The \
                 surface then lies somewhere between two samples, and the field beyond it can miss the tolerance. For the \
                 ground or the sea, use {}, and give the model a {} if that is not its top row",
                choice("top", &"free"),
                option("surface")
            ),
            Self::Resonance { at: [x, z], gain, error, tolerance } => format!(
                "waves resonate near x = {} m, z = {} m, and magnify the method's own errors {gain:.0} times, to roughly \
                 {:.1e} against a tolerance of {tolerance}. Give the model {}, as real media have, or lower {} until {} \
                 agrees",
                *x as f32,
                *z as f32,
                error,
                option("q"),
                option("tolerance"),
                option("check")
            ),
            Self::Cliff { at: [x, z], degrees, height } => format!(
                "the ground falls {} m at {degrees:.0} degrees near x = {x} m, z = {} m, and the field beside so steep a \
                 cliff can miss the tolerance; smooth the surface there, or lower {} until {} agrees",
                *height as f32,
                *z as f32,
                option("tolerance"),
                option("check")
            ),
            Self::SurfaceUnused => format!(
                "the model has topography, but its top absorbs, so the ground reflects nothing; use {}",
                choice("top", &"free")
            ),
            Self::ReceiverOnSurface { at: [x, z], count, of } => format!(
                "{count} of {of} receivers lie on the free surface, the first at x = {x} m, z = {z} m, where the pressure \
                 is zero. For geophones use {}; put hydrophones at their true depth",
                choice("component", &"vz")
            ),
            Self::StrongDispersion { reference, change, q } => format!(
                "{} changes the slowness by {:+.0}% where Q is {q}; check both values, and raise {} by as much if the \
                 slowness rises",
                choice("q-frequency", reference),
                100.0 * change,
                option("ppw")
            ),
            Self::DispersionWithoutQ => {
                format!(
                    "{} has no effect, because the model has no Q; give the model {}",
                    option("q-frequency"),
                    option("q")
                )
            }
            Self::SourceOnSurface { index, at: [x, z], count, of } => format!(
                "source {} at x = {x} m, z = {z} m lies on the free surface, where it radiates nothing: its field is \
                 zero ({count} of {of} sources lie there). Put sources at their true depth below the surface",
                index + 1
            ),
            Self::SourceCut { index, inside, width } => format!(
                "only {:.0}% of source {} lies inside the model with {}, and the rest is left out; keep sources three \
                 widths from the edges, or narrow them",
                100.0 * inside,
                index + 1,
                choice("source-width", width)
            ),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.worded(keyword))
    }
}
