//! Scattered nodes by an advancing front (Fornberg and Flyer, 2015), held as a height map
//! (van der Sande and Fornberg, 2021): each node goes to the front's shallowest point and pushes it down by a disc.

use multiversion::multiversion;

use super::frame::Frame;
use super::spacing::SpacingField;
use crate::control::{Control, Step};
use crate::error::Result;
use crate::model::Surface;
use crate::point::{Point, distance2};

/// The exclusion radius over the spacing h that gives one node per h^2.
const EXCLUSION: f64 = 1.0;
const BINS_PER_SPACING: f64 = 12.0;
/// The least distance to the sides and to the bottom, in exclusion radii. The front packs against the sides, but
/// stops anywhere up to a row short of the bottom.
const SIDE_CLEARANCE: f64 = 0.75;
const BOTTOM_CLEARANCE: f64 = 0.55;
/// The least depth below the ground, which may dip between its own nodes.
const GROUND_CLEARANCE: f64 = 0.5;
const BLOCK: usize = 16;

/// Nodes on the frame's edges and inside it. Any topography takes the place of its top.
pub(super) fn scatter(frame: Frame, surface: &Surface, field: &SpacingField, control: Control) -> Result<Vec<Point>> {
    let Frame { low, high } = frame;
    let radius = |point: Point| EXCLUSION * field.at(point);
    let top = |x: f64| if surface.is_level() { [x, low[1]] } else { surface.unflatten([x, 0.0]) };
    let mut points = divide([low[0], high[0]], top, &radius);
    let mut front = Front::new(frame, field.smallest() / BINS_PER_SPACING);
    if !surface.is_level() {
        front.follow(|x| top(x)[1] + GROUND_CLEARANCE * radius(top(x)));
    }
    for &point in &points {
        front.push_down(point, radius(point));
    }
    while let Some((bin, point)) = front.shallowest() {
        let radius = radius(point);
        if point[1] > high[1] - BOTTOM_CLEARANCE * radius {
            front.set(bin, f64::INFINITY);
        } else if (point[0] - low[0]).min(high[0] - point[0]) < SIDE_CLEARANCE * radius {
            front.set(bin, point[1] + radius);
        } else {
            front.push_down(point, radius);
            points.push(point);
            if points.len().is_multiple_of(1 << 14) {
                control.report(Step::Placing, (point[1] - low[1]) / (high[1] - low[1]))?;
            }
        }
    }
    for x in [low[0], high[0]] {
        let side = divide([top(x)[1], high[1]], |z| [x, z], &radius);
        points.extend(&side[1..side.len() - 1]);
    }
    points.extend(divide([low[0], high[0]], |x| [x, high[1]], &radius));
    Ok(points)
}

/// Points along a `path` from `start` to `end` of its parameter, both included, about `spacing` apart.
fn divide([start, end]: [f64; 2], path: impl Fn(f64) -> Point, spacing: &impl Fn(Point) -> f64) -> Vec<Point> {
    let at = |fraction: f64| path(start + fraction * (end - start));
    // Marks an eighth of a spacing apart measure the path in spacings.
    let mut marks = vec![0.0];
    let mut last = 0.0;
    while last < 1.0 {
        let (here, wanted) = (at(last), spacing(at(last)) / 8.0);
        let step = wanted / (end - start);
        last += step * (wanted / distance2(here, at(last + step)).sqrt()).clamp(0.1, 1.0);
        marks.push(last);
    }
    let before = marks[marks.len() - 2];
    let eighths = (marks.len() - 2) as f64 + (1.0 - before) / (last - before);
    let intervals = (eighths / 8.0).round().max(2.0) as usize;
    let inner = (1..intervals).map(|i| {
        let mark = eighths * i as f64 / intervals as f64;
        let whole = mark as usize;
        at(marks[whole] + mark.fract() * (marks[whole + 1] - marks[whole]))
    });
    [path(start)].into_iter().chain(inner).chain([path(end)]).collect()
}

/// The depth of the front over narrow bins of x, with a tournament tree over blocks of bins.
struct Front {
    bin_width: f64,
    /// The x of each bin.
    centres: Vec<f64>,
    depths: Vec<f64>,
    /// Entry n holds the lesser of entries 2n and 2n + 1; the leaves are the blocks' minima.
    tree: Vec<f64>,
}

impl Front {
    fn new(Frame { low, high }: Frame, bin_width: f64) -> Self {
        let blocks = ((high[0] - low[0]) / (bin_width * BLOCK as f64)).ceil() as usize;
        let bin_width = (high[0] - low[0]) / (blocks * BLOCK) as f64;
        let (depths, tree) = (vec![low[1]; blocks * BLOCK], vec![low[1]; 2 * blocks]);
        let first_x = low[0] + 0.5 * bin_width;
        let centres = (0..depths.len()).map(|bin| first_x + bin as f64 * bin_width).collect();
        Self { bin_width, centres, depths, tree }
    }

    fn follow(&mut self, depth_at: impl Fn(f64) -> f64) {
        self.depths.iter_mut().zip(&self.centres).for_each(|(depth, &x)| *depth = depth_at(x));
        self.refresh(0, self.tree.len() / 2 - 1);
    }

    fn shallowest(&self) -> Option<(usize, Point)> {
        let (depth, blocks) = (self.tree[1], self.tree.len() / 2);
        if !depth.is_finite() {
            return None;
        }
        let mut entry = 1;
        while entry < blocks {
            entry = 2 * entry + usize::from(self.tree[2 * entry] != depth);
        }
        let start = (entry - blocks) * BLOCK;
        let bins = self.depths[start..][..BLOCK].iter().zip(0..);
        let matches = bins.fold(0_u32, |matches, (&value, bin)| matches | u32::from(value == depth) << bin);
        let bin = start + matches.trailing_zeros() as usize;
        Some((bin, [self.centres[bin], depth]))
    }

    fn push_down(&mut self, centre: Point, radius: f64) {
        let bin_at = |x: f64| (x - self.centres[0]) / self.bin_width;
        let first = bin_at(centre[0] - radius).ceil() as usize;
        let last = (bin_at(centre[0] + radius) as usize).min(self.depths.len() - 1);
        lower_to_disc(&mut self.depths[first..last + 1], &self.centres[first..], centre, radius);
        self.refresh(first / BLOCK, last / BLOCK);
    }

    fn set(&mut self, bin: usize, depth: f64) {
        self.depths[bin] = depth;
        self.refresh(bin / BLOCK, bin / BLOCK);
    }

    fn refresh(&mut self, first_block: usize, last_block: usize) {
        let lesser = |a: f64, b: f64| if b < a { b } else { a };
        for block in first_block..=last_block {
            let mut entry = self.tree.len() / 2 + block;
            let quarters = self.depths[block * BLOCK..][..BLOCK].as_chunks::<4>().0.iter().copied();
            let [a, b, c, d] = quarters.fold([f64::INFINITY; 4], |a, b| std::array::from_fn(|n| lesser(a[n], b[n])));
            let mut least = lesser(lesser(a, c), lesser(b, d));
            while entry >= 1 && self.tree[entry] != least {
                self.tree[entry] = least;
                least = lesser(least, self.tree[entry ^ 1]);
                entry /= 2;
            }
        }
    }
}

/// Lowers the front at each x to the underside of a disc, where that is deeper.
#[multiversion(targets("x86_64+avx2"))]
fn lower_to_disc(depths: &mut [f64], xs: &[f64], centre: Point, radius: f64) {
    let greater = |a: f64, b: f64| if a > b { a } else { b };
    for (depth, x) in depths.iter_mut().zip(xs) {
        let offset = x - centre[0];
        *depth = greater(*depth, centre[1] + greater(radius * radius - offset * offset, 0.0).sqrt());
    }
}
