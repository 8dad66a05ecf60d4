//! Solves a patch's equations by nested dissection (George, 1973): boxes of elements are halved, and each box passes up
//! the equations of the unknowns that it shares.

use std::ops::Range;

use multiversion::multiversion;
use num_complex::Complex64;

use super::assemble::{Assembler, Element, Pair, UPPER_PAIRS};
use super::front::{Fields, GROUP, Shape, eliminate, substitute, substitute_one};
use super::mesh::Mesh;
use super::number::{Number, Real};
use crate::aligned::Aligned;
use crate::model::Table;

/// Boxes with no more unknowns than this are not halved.
const LEAF_UNKNOWNS: usize = 48;
/// An unknown on the free surface, which is zero and in no front.
const FIXED: u32 = u32::MAX;

/// Intervals along x and z.
type Elements = [Range<usize>; 2];

/// For the low and the high end of each axis of a box, how many halvings down it was cut there, or 0 on the patch's rim.
#[derive(Clone, Copy, Default)]
struct Cuts([[usize; 2]; 2]);

impl Cuts {
    fn with(mut self, axis: usize, end: usize) -> Self {
        self.0[axis][end] = 1 + self.0.as_flattened().iter().max().unwrap_or(&0);
        self
    }
}

/// What is kept of a box for the sweep back.
struct Front {
    elements: Elements,
    /// In `Dissection::unknowns`.
    unknowns: Range<usize>,
    pivots: usize,
    /// The first of its rows and of its inverses.
    kept: [usize; 2],
}

/// A box's dense matrix, while its parent still needs it.
struct Reduced<T: Number> {
    rows: Vec<T::Pack>,
    front: usize,
    /// Whether any load reaches it.
    loaded: bool,
}

/// One thread's workspace.
#[derive(Default)]
pub(super) struct Dissection<T: Number> {
    pub assembler: Assembler<T::Part>,
    /// The loads, and after [`Self::solve`] the solutions, as `[unknown][pack]`.
    pub fields: Vec<T::Pack>,
    count: usize,
    pub packs: usize,
    /// Whether each element holds a load, as `[x][z]`.
    pub loaded: Vec<bool>,
    /// The c of b dp/dn + c p = load, for each interval of the left, right, top and bottom sides.
    pub impedances: [Vec<Complex64>; 4],
    fronts: Vec<Front>,
    unknowns: Vec<u32>,
    rows: Vec<T::Pack>,
    inverses: Vec<T>,
    /// Each unknown's row in the front that is being assembled.
    slots: Vec<u32>,
    targets: Vec<u32>,
    spare: Vec<Vec<T::Pack>>,
    factors: Vec<[T; GROUP]>,
}

impl<T: Number> Dissection<T> {
    /// Reads the medium, and clears `count` loads.
    pub fn start(&mut self, table: &Table, mesh: &Mesh, count: usize) {
        read(&mut self.assembler, table, mesh);
        (self.count, self.packs) = (count, count.div_ceil(T::LANES));
        self.fields.clear();
        self.fields.resize(mesh.size() * self.packs, Default::default());
        self.loaded.clear();
        self.loaded.resize(mesh.axes[0].intervals() * mesh.axes[1].intervals(), false);
    }

    /// Solves in the elements, `[x][z]`, that are `wanted`. Returns how far the elimination grew, which is large where
    /// part of the patch resonates.
    pub fn solve(&mut self, table: &Table, mesh: &Mesh, wanted: &[bool]) -> f64 {
        self.fronts.clear();
        self.unknowns.clear();
        self.rows.clear();
        self.inverses.clear();
        self.slots.clear();
        self.slots.resize(mesh.size(), FIXED);
        let mut growth = 0.0;
        let mut root = self.reduce(
            table,
            mesh,
            mesh.axes.each_ref().map(|axis| 0..axis.intervals()),
            Cuts::default(),
            &mut growth,
        );
        if mesh.top.is_free() {
            self.fields
                .chunks_exact_mut(mesh.axes[1].size() * self.packs)
                .for_each(|column| column[..self.packs].fill(Default::default()));
        }
        for front in self.fronts.iter().rev().filter(|front| any(wanted, mesh, &front.elements)) {
            let shape = Shape { unknowns: &self.unknowns[front.unknowns.clone()], pivots: front.pivots };
            let (rows, inverses) = (&self.rows[front.kept[0]..], &self.inverses[front.kept[1]..]);
            if self.count == 1 {
                substitute_one(shape, rows, inverses, &mut self.fields, &mut root.rows);
            } else {
                substitute(shape, rows, inverses, Fields { values: &mut self.fields, packs: self.packs });
            }
        }
        self.spare.push(root.rows);
        growth
    }

    fn reduce(&mut self, table: &Table, mesh: &Mesh, elements: Elements, cuts: Cuts, growth: &mut f64) -> Reduced<T> {
        let ends =
            [0, 1].map(|axis| [elements[axis].start, elements[axis].end].map(|end| mesh.axes[axis].unknowns[end]));
        let sizes = ends.map(|[low, high]| high - low + 1);
        let axis = usize::from(elements[0].len() == 1 || (sizes[1] > sizes[0] && elements[1].len() > 1));
        let halves = (sizes[0] * sizes[1] > LEAF_UNKNOWNS && elements[axis].len() > 1).then(|| {
            let (Range { start, end }, middle) = (elements[axis].clone(), (ends[axis][0] + ends[axis][1]) / 2);
            let cut =
                (start + 1..end).min_by_key(|&cut| mesh.axes[axis].unknowns[cut].abs_diff(middle)).unwrap_or(start);
            let children = [(start..cut, 1), (cut..end, 0)].map(|(half, end)| {
                let mut elements = elements.clone();
                elements[axis] = half;
                self.reduce(table, mesh, elements, cuts.with(axis, end), growth)
            });
            (children, mesh.axes[axis].unknowns[cut])
        });

        let (first, pivots) =
            (self.unknowns.len(), self.list_unknowns(mesh, ends, cuts, halves.as_ref().map(|halves| (axis, halves.1))));
        let size = self.unknowns.len() - first;
        (0..).zip(&self.unknowns[first..]).for_each(|(row, &unknown)| self.slots[unknown as usize] = row);
        let (stride, mut rows) = (size.div_ceil(T::LANES), self.spare.pop().unwrap_or_default());
        clear::<T>(&mut rows, size.next_multiple_of(GROUP), stride);
        let mut loaded = false;
        if let Some((children, _)) = halves {
            for child in children {
                self.add_child(&child, &mut rows, stride);
                loaded |= child.loaded;
                self.spare.push(child.rows);
            }
        } else {
            add_elements(self, table, mesh, &elements, &mut rows, stride);
            loaded = any(&self.loaded, mesh, &elements);
        }

        let kept = [self.rows.len(), self.inverses.len()];
        let largest = (0..pivots).map(|row| T::entry(&rows[row * stride..], row).l1_norm().widen()).fold(0.0, f64::max);
        self.inverses.resize(kept[1] + pivots, T::zero());
        let loads = loaded.then_some(Fields { values: &mut self.fields, packs: self.packs });
        eliminate(
            Shape { unknowns: &self.unknowns[first..], pivots },
            &mut rows,
            &mut self.inverses[kept[1]..],
            loads,
            &mut self.factors,
        );
        *growth = self.inverses[kept[1]..]
            .iter()
            .fold(*growth, |most, inverse| most.max(largest * inverse.l1_norm().widen()));
        self.rows.extend(&rows[..pivots.next_multiple_of(GROUP) * stride]);
        self.fronts.push(Front { elements, unknowns: first..first + size, pivots, kept });
        Reduced { rows, front: self.fronts.len() - 1, loaded }
    }

    /// Appends the unknowns that a box eliminates, then those that it shares, and returns the number of the former.
    /// They are in the order of their elimination, so that a child's keep their order in its parent.
    /// A box that was halved has only those on the `cut` left to eliminate.
    fn list_unknowns(&mut self, mesh: &Mesh, ends: [[usize; 2]; 2], cuts: Cuts, cut: Option<(usize, usize)>) -> usize {
        let (sizes, fixed) = (mesh.axes.each_ref().map(|axis| axis.size()), usize::from(mesh.top.is_free()));
        let all = [ends[0][0]..ends[0][1] + 1, ends[1][0].max(fixed)..ends[1][1] + 1];
        // Leaves out the ends that were cut before a given halving.
        let without = |axis: usize, halving: usize| {
            let [low, high] = cuts.0[axis].map(|cut| usize::from((1..halving).contains(&cut)));
            all[axis].start + low..all[axis].end - high
        };
        let inner = [0, 1].map(|axis| without(axis, usize::MAX));
        let mut own = inner;
        if let Some((axis, at)) = cut {
            own[axis] = at..at + 1;
        }
        let mut append = |xs: Range<usize>, zs: Range<usize>| {
            xs.for_each(|i| self.unknowns.extend(zs.clone().map(|j| (i * sizes[1] + j) as u32)));
        };
        append(own[0].clone(), own[1].clone());
        let mut sides = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[axis, end]| (cuts.0[axis][end], axis, ends[axis][end]));
        sides.sort_unstable();
        for (halving, axis, at) in sides.into_iter().rev().filter(|side| side.0 > 0) {
            if axis == 0 { append(at..at + 1, without(1, halving)) } else { append(without(0, halving), at..at + 1) }
        }
        own[0].len() * own[1].len()
    }

    fn add_child(&mut self, child: &Reduced<T>, rows: &mut [T::Pack], stride: usize) {
        let Front { unknowns, pivots, .. } = &self.fronts[child.front];
        self.targets.clear();
        self.targets
            .extend(self.unknowns[unknowns.clone()][*pivots..].iter().map(|&unknown| self.slots[unknown as usize]));
        let own_stride = unknowns.len().div_ceil(T::LANES);
        for (n, &row) in self.targets.iter().enumerate() {
            let source = &child.rows[(pivots + n) * own_stride..][..own_stride];
            T::scatter(&mut rows[row as usize * stride..][..stride], &self.targets[n..], source, pivots + n);
        }
    }
}

fn any(flags: &[bool], mesh: &Mesh, [across, down]: &Elements) -> bool {
    across.clone().any(|i| flags[i * mesh.axes[1].intervals()..][down.clone()].contains(&true))
}

/// Makes room for a front, and zeroes each row from the pack that holds its diagonal. Nothing before that is read.
#[multiversion(targets("x86_64+avx2+fma"))]
fn clear<T: Number>(rows: &mut Vec<T::Pack>, count: usize, stride: usize) {
    rows.resize(rows.len().max(count * stride), Default::default());
    for (row, packs) in rows.chunks_exact_mut(stride.max(1)).take(count).enumerate() {
        packs.iter_mut().skip(row / T::LANES).for_each(|pack| *pack = Default::default());
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn read<R: Real>(assembler: &mut Assembler<R>, table: &Table, mesh: &Mesh) {
    assembler.read(table, mesh);
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
fn add_elements<T: Number>(
    patch: &Dissection<T>,
    table: &Table,
    mesh: &Mesh,
    elements: &Elements,
    rows: &mut [T::Pack],
    stride: usize,
) {
    let ([across, down], width) = (&mesh.axes, stride * T::LANES);
    let (mut element, pairs) = (Aligned(Element::<T::Part>::default()), &*UPPER_PAIRS);
    for at @ [i, j] in elements[0].clone().flat_map(|i| elements[1].clone().map(move |j| [i, j])) {
        let [nx, nz] = [across.order(i) + 1, down.order(j) + 1];
        let slots = |a: usize| &patch.slots[(across.unknowns[i] + a) * down.size() + down.unknowns[j]..][..nz];
        element[..1 + usize::from(T::IS_COMPLEX)].iter_mut().for_each(|part| part[..nx * nx].fill(Default::default()));
        patch.assembler.element::<T>(table, mesh, at, &mut element);
        // Each shape's column and the start of its row. Those of a fixed unknown lie past the end of any front.
        let (mut places, [real, imaginary]) = ([[0; 2]; 32], element.each_ref().map(|part| part.as_flattened()));
        for (shape, &slot) in (0..nx).flat_map(|a| (a * nz..).zip(slots(a))) {
            places[shape % 32] = [slot as usize, slot as usize * width];
        }
        for &Pair { shapes, entry } in &pairs[nx - 2][nz - 2] {
            let [first, second] = shapes.map(|shape| &places[shape as usize % 32]);
            let upper = (first[1] + second[0]).min(second[1] + first[0]);
            let imaginary = if T::IS_COMPLEX { imaginary[entry as usize] } else { Default::default() };
            T::add_if_inside(rows, upper, T::new(real[entry as usize], imaginary));
        }
        let mut add = |row: u32, column: u32, value: T| {
            if row.max(column) != FIXED {
                T::add_at(rows, row.min(column) as usize * width + row.max(column) as usize, value);
            }
        };
        let on_rim = [i == 0, i + 1 == across.intervals(), j == 0, j + 1 == down.intervals()];
        for side in (0..4).filter(|&side| on_rim[side]) {
            let along = 1 - side / 2;
            let (size, mass) = ([nx, nz][along], patch.assembler.side_mass([nx, nz][along] - 1));
            let scale = T::narrow(0.5 * mesh.axes[along].length(at[along]) * patch.impedances[side][at[along]]);
            let slot =
                |n: usize| if along == 1 { slots(side % 2 * (nx - 1))[n] } else { slots(n)[side % 2 * (nz - 1)] };
            for (a, b) in (0..size).flat_map(|a| (a..size).map(move |b| (a, b))) {
                add(slot(a), slot(b), scale * mass[a * size + b]);
            }
        }
    }
}
