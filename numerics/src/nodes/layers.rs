//! Sizes the absorbing layers and places their nodes.
//!
//! Each side is a perfectly matched discrete layer (Guddati and Lim, 2006): linear elements of complex length L,
//! integrated at their midpoints, which reflect nothing at their joints. With q = 2i/L, the whole layer returns
//! a wave of normal wavenumber k_n with the factor R = prod ((q - k_n) / (q + k_n))^2.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::frame::{Frame, Side};
use super::role::Role;
use crate::frequency::Frequency;
use crate::model::Medium;
use crate::point::Point;

const MOST_ELEMENTS: usize = 40;
/// The real gap between the frame and the first ring, in the side's smallest spacing.
const RIM_GAP: f64 = 0.35;
/// At one frequency a layer meets its limit only near grazing, but across a band it does so at every angle, where it
/// counts for more. So a band's limit is this much lower.
const BAND_REFLECTION: f64 = 0.2;

/// The complex element lengths of each absorbing layer, in metres.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layers {
    /// Left, right, top and bottom, outward, each as [real, imaginary]. Empty where a side has no layer.
    lengths: [Vec<[f64; 2]>; 4],
}

impl Layers {
    pub(crate) fn lengths(&self, side: Side) -> Vec<Complex64> {
        self.lengths[side.index()].iter().map(|&[re, im]| Complex64::new(re, im)).collect()
    }

    /// Designs a layer for each of `sides`, `margins` away from the model, and returns it with its nodes. It
    /// absorbs from the `lowest` frequency up to the medium's.
    pub(super) fn build(
        frame: Frame,
        sides: &[(Side, f64)],
        points: &[Point],
        medium: &Medium,
        lowest: Frequency,
        reflection: f64,
    ) -> (Self, Vec<(Point, Role)>) {
        let mut layers = Self::default();
        let mut rings: [Vec<f64>; 4] = Default::default();
        let mut nodes = Vec::new();
        let reflection = reflection * if lowest.omega() == medium.omega() { 1.0 } else { BAND_REFLECTION };
        let free_top = medium.surface().is_free();
        let role = |ring: usize| if ring == 0 { Role::Rim } else { Role::Layer };
        for &(side, margin) in sides {
            let edge = side.line(frame, points);
            let along = 1 - side.axis;
            let gaps = edge.windows(2).map(|pair| pair[1][along] - pair[0][along]);
            let gap = RIM_GAP * gaps.fold(f64::INFINITY, f64::min);
            let wavenumbers = edge.iter().map(|&point| medium.wavenumber2(point).sqrt());
            let by_size = |a: &Complex64, b: &Complex64| a.norm_sqr().total_cmp(&b.norm_sqr());
            let extremes = [wavenumbers.clone().max_by(by_size), wavenumbers.min_by(by_size)];
            // A free surface doubles the distance that a wave can graze along the left and right sides.
            let reach = (frame.high[along] - frame.low[along]) * if free_top && side.axis == 0 { 2.0 } else { 1.0 };
            let wavenumbers: Vec<Complex64> =
                ratios(medium, lowest).flat_map(|ratio| extremes.map(|k| ratio * k.unwrap_or_default())).collect();
            let lengths = design(&wavenumbers, reach, margin + gap, reflection);

            // Beyond the rim only the order of the rings matters; their real positions are for pictures.
            let at = |ring: usize| side.position(frame) + side.outward() * gap * (1 + 2 * ring) as f64;
            rings[side.index()] = (0..lengths.len()).map(at).collect();
            for (ring, &position) in rings[side.index()].iter().enumerate() {
                for mut point in edge.iter().copied().filter(|&point| !medium.surface().holds(point)) {
                    point[side.axis] = position;
                    nodes.push((point, role(ring)));
                }
            }
            layers.lengths[side.index()] = lengths.iter().map(|length| [length.re, length.im]).collect();
        }
        let (across, down) = rings.split_at(2);
        for (i, &x) in across.iter().flat_map(|side| side.iter().enumerate()) {
            for (j, &z) in down.iter().flat_map(|side| side.iter().enumerate()) {
                nodes.push(([x, z], role(i.max(j))));
            }
        }
        (layers, nodes)
    }
}

/// Frequencies from the medium's down to the `lowest`, at most an octave apart, each over the medium's.
fn ratios(medium: &Medium, lowest: Frequency) -> impl Iterator<Item = Complex64> {
    let (top, bottom) = (medium.omega(), lowest.omega());
    let halved = move |omega: &Complex64| {
        let next = if 0.5 * omega.re > bottom.re.max(bottom.im) { 0.5 * omega.re } else { bottom.re };
        (omega.re > bottom.re).then_some(Complex64::new(next, top.im))
    };
    std::iter::successors(Some(top), halved).map(move |omega| omega / top)
}

/// Element lengths that keep the reflection under `limit`, between points `clearance` from the layer and up to
/// `reach` apart. The first of the `wavenumbers` is the largest. Each element cancels the wave that is reflected most by those before it.
fn design(wavenumbers: &[Complex64], reach: f64, clearance: f64, limit: f64) -> Vec<Complex64> {
    let mut waves: Vec<_> = wavenumbers.iter().flat_map(|&k| spectrum(k, reach, clearance)).collect();
    let (mut lengths, slowest) = (Vec::new(), wavenumbers[0]);
    // The first element must be short and fit the shortest waves, to join the rim cleanly.
    let mut q = if slowest.norm() * clearance > 0.5 { 0.9 * slowest } else { Complex64::I / clearance };
    loop {
        lengths.push(2.0 * Complex64::I / q);
        for (normal, reflection) in &mut waves {
            *reflection *= ((q - *normal) / (q + *normal)).norm_sqr();
        }
        let (worst, reflection) = waves.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        if reflection < limit || lengths.len() == MOST_ELEMENTS {
            return lengths;
        }
        q = worst;
    }
}

/// Normal wavenumbers along the path of the Sommerfeld integral for the reflection, each with its weight there.
///
/// The path passes the branch point at grazing incidence, which no layer absorbs, as far away as `reach` allows.
fn spectrum(k: Complex64, reach: f64, clearance: f64) -> impl Iterator<Item = (Complex64, f64)> {
    let size = k.norm();
    let detour = (1.0 / reach).min(0.5 * size);
    // Tangential wavenumbers crowd geometrically towards the branch point from both sides.
    let ladder = move |last: f64| {
        std::iter::successors(Some(0.1 * detour), |offset| Some(offset * 1.15)).take_while(move |offset| *offset < last)
    };
    let tangential =
        ladder(size).map(move |offset| size - offset).chain(ladder(5.0 / clearance).map(move |offset| size + offset));
    tangential.chain([0.0]).map(move |real| {
        let tangential = Complex64::new(real, -detour * (real / size).min(1.0));
        let normal = (k * k - tangential * tangential).sqrt();
        let normal = if normal.re + normal.im < 0.0 { -normal } else { normal };
        (normal, (-2.0 * normal.im * clearance).exp())
    })
}
