//! The rim of a patch: the condition that it holds, and the loads on it that excite the local solutions.

use std::f64::consts::{PI, TAU};

use multiversion::multiversion;
use num_complex::Complex64;

use super::basis::shapes;
use super::dissection::Dissection;
use super::mesh::Mesh;
use super::number::{Number, Real};

/// Waves along the rim fade past this multiple of the medium's wavenumber.
const SHORTEST_DRIVE: f64 = 1.2;
/// Gauss's rule of three points.
const RULE: [[f64; 2]; 3] =
    [[-0.774_596_669_241_483_4, 5.0 / 9.0], [0.0, 8.0 / 9.0], [0.774_596_669_241_483_4, 5.0 / 9.0]];

/// One element's side on the rim.
struct Piece {
    /// 0 to 3: left, right, top, bottom.
    side: usize,
    interval: usize,
    element: [usize; 2],
}

/// Anticlockwise from the top left corner.
fn pieces(mesh: &Mesh) -> impl Iterator<Item = Piece> {
    let [nx, nz] = mesh.axes.each_ref().map(|axis| axis.intervals());
    let left = (0..nz).map(|j| Piece { side: 0, interval: j, element: [0, j] });
    let bottom = (0..nx).map(move |i| Piece { side: 3, interval: i, element: [i, nz - 1] });
    let right = (0..nz).rev().map(move |j| Piece { side: 1, interval: j, element: [nx - 1, j] });
    let top =
        (0..if mesh.top.is_free() { 0 } else { nx }).rev().map(|i| Piece { side: 2, interval: i, element: [i, 0] });
    left.chain(bottom).chain(right).chain(top)
}

/// Makes the rim absorb. Real numbers cannot, and leave it rigid. Either way it yields like a spring where the waves
/// are longer than those of `wavenumber`, or else a constant pressure would nearly solve the patch.
pub(super) fn close<T: Number>(patch: &mut Dissection<T>, mesh: &Mesh, wavenumber: f64) {
    for (side, impedances) in patch.impedances.iter_mut().enumerate() {
        impedances.clear();
        impedances.resize(mesh.axes[1 - side / 2].intervals(), Complex64::ZERO);
    }
    for Piece { side, interval, element } in pieces(mesh) {
        let (buoyancy, k) = patch.assembler.typical(element);
        patch.impedances[side][interval] = buoyancy * ((0.5 * wavenumber - k.norm()).max(0.0) - Complex64::I * k);
    }
}

/// Loads the rim with `count` waves along it, of ever more cycles. Those that are shorter than the medium's own excite
/// only the rim's surroundings, and are made weaker.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(super) fn drive<T: Number>(patch: &mut Dissection<T>, mesh: &Mesh, wavenumber: f64, count: usize) {
    let measure = |piece: Piece| {
        let (buoyancy, k) = patch.assembler.typical(piece.element);
        let phase = k.norm().max(wavenumber) * mesh.axes[1 - piece.side / 2].length(piece.interval);
        (piece, buoyancy, phase)
    };
    let pieces: Vec<_> = pieces(mesh).map(measure).collect();
    let (around, open) = (pieces.iter().map(|piece| piece.2).sum::<f64>(), mesh.top.is_free());
    // A rim that ends on the free surface holds whole half cycles of a sine. A closed one holds cosines and sines.
    let turn = if open { PI } else { TAU } / around;
    let strength = |wave: usize| {
        let cycles = if open { wave + 1 } else { wave.div_ceil(2) };
        let falling = 1.0 + (cycles as f64 * turn / SHORTEST_DRIVE).powi(4);
        (if open { 1.0_f64 } else { 2.0 } / around).sqrt() / falling
    };
    let (strengths, height): (Vec<f64>, _) = ((0..count).map(strength).collect(), mesh.axes[1].size());
    let (mut passed, mut loads) = (0.0, vec![T::Pack::default(); patch.packs]);
    for (Piece { side, interval, element: [i, j] }, buoyancy, phase) in pieces {
        patch.loaded[i * mesh.axes[1].intervals() + j] = true;
        let (axis, across) = (&mesh.axes[1 - side / 2], side % 2 * (mesh.axes[side / 2].size() - 1));
        for [t, weight] in RULE {
            let forward = if side == 0 || side == 3 { t } else { -t };
            let step = Complex64::cis(turn * (passed + 0.5 * (1.0 + forward) * phase));
            let mut wave = Complex64::ONE;
            loads.fill(Default::default());
            for (n, strength) in strengths.iter().enumerate() {
                if open || n % 2 == 1 {
                    wave *= step;
                }
                let value = if open || n % 2 == 1 { wave.im } else { wave.re };
                T::add_at(&mut loads, n, T::narrow((strength * value).into()));
            }
            for (along, shape) in
                (axis.unknowns[interval]..=axis.unknowns[interval + 1]).zip(shapes(axis.order(interval), t)[0])
            {
                let unknown = if side < 2 { across * height + along } else { along * height + across };
                let factor = T::one() * <T::Part as Real>::narrow(0.5 * weight * phase * buoyancy * shape);
                for (field, load) in patch.fields[unknown * patch.packs..].iter_mut().zip(&loads) {
                    *field = T::plus(*field, factor, load);
                }
            }
        }
        passed += phase;
    }
}
