//! The top of the medium. All that the numerics know of a free surface, they ask here.

use std::sync::Arc;

use crate::point::Point;

#[derive(Clone, Debug, Default)]
pub(crate) enum Surface {
    /// Waves leave through the top.
    #[default]
    Open,
    /// The pressure is zero at this depth, so the field is odd about it.
    Level(f64),
    /// The pressure is zero on these depths, `dx` apart from `x0`. It is straight between them and level beyond.
    Ground { x0: f64, dx: f64, depths: Arc<Vec<f64>> },
}

impl Surface {
    pub fn is_free(&self) -> bool {
        !matches!(self, Self::Open)
    }

    /// Whether there is no topography.
    pub fn is_level(&self) -> bool {
        !matches!(self, Self::Ground { .. })
    }

    /// Its depth at some x, or 0 if it is open.
    #[inline]
    fn depth_at(&self, x: f64) -> f64 {
        match self {
            Self::Open => 0.0,
            Self::Level(level) => *level,
            Self::Ground { x0, dx, depths } => {
                let at = ((x - x0) / dx).clamp(0.0, (depths.len() - 1) as f64);
                let column = (at as usize).min(depths.len() - 2);
                depths[column] + (at - column as f64) * (depths[column + 1] - depths[column])
            }
        }
    }

    /// A point with its z measured from the free surface, if there is one.
    #[inline]
    pub fn flatten(&self, [x, z]: Point) -> Point {
        [x, z - self.depth_at(x)]
    }

    /// The inverse of [`Self::flatten`].
    #[inline]
    pub fn unflatten(&self, [x, depth]: Point) -> Point {
        [x, depth + self.depth_at(x)]
    }

    /// How far a point lies below the free surface: infinitely far if there is none.
    #[inline]
    pub fn depth_of(&self, point: Point) -> f64 {
        if self.is_free() { self.flatten(point)[1] } else { f64::INFINITY }
    }

    /// Whether a point lies on the free surface, where the pressure is zero and a source radiates nothing.
    #[inline]
    pub fn holds(&self, point: Point) -> bool {
        match self {
            // A depth that was interpolated may miss the ground by rounding.
            Self::Ground { dx, .. } => self.depth_of(point) <= 1e-9 * dx,
            _ => self.depth_of(point) <= 0.0,
        }
    }

    /// The depths of the columns from the last before `low` to the first after `high`.
    fn columns(&self, [low, high]: [f64; 2]) -> &[f64] {
        match self {
            Self::Open => &[],
            Self::Level(level) => std::slice::from_ref(level),
            Self::Ground { x0, dx, depths } => {
                let [first, last] = [((low - x0) / dx).floor(), ((high - x0) / dx).ceil()]
                    .map(|at| (at as usize).min(depths.len() - 1));
                &depths[first..=last]
            }
        }
    }

    /// Whether the surface stays above the depth `z` over a range of x.
    pub fn lies_above(&self, z: f64, range: [f64; 2]) -> bool {
        let columns = self.columns(range);
        let inner = columns.get(1..columns.len().saturating_sub(1)).unwrap_or_default();
        !self.is_free() || inner.iter().copied().chain(range.map(|x| self.depth_at(x))).all(|depth| depth < z)
    }

    /// The largest size of its slope over a range of x.
    pub fn steepest(&self, range: [f64; 2]) -> f64 {
        let Self::Ground { dx, .. } = self else { return 0.0 };
        self.columns(range).windows(2).map(|pair| (pair[1] - pair[0]).abs() / dx).fold(0.0, f64::max)
    }

    /// The column of the ground that is nearest to some x, and the angle by which the ground bends there.
    pub fn nearest_bend(&self, x: f64) -> Option<(Point, f64)> {
        let Self::Ground { x0, dx, .. } = self else { return None };
        let x = x0 + dx * ((x - x0) / dx).round();
        let [before, after] = [x - dx, x].map(|start| ((self.depth_at(start + dx) - self.depth_at(start)) / dx).atan());
        Some(([x, self.depth_at(x)], (after - before).abs()))
    }

    /// The mirror image of a point in a level surface, where the pressure is minus the point's.
    #[inline]
    pub fn image(&self, [x, z]: Point) -> Option<Point> {
        if let Self::Level(level) = self { Some([x, 2.0 * level - z]) } else { None }
    }

    /// A point and its image, if it has one, each with the sign of its field.
    pub fn with_image(&self, point: Point) -> impl Iterator<Item = (Point, f64)> {
        [(point, 1.0)].into_iter().chain(self.image(point).map(|image| (image, -1.0)))
    }

    /// The same, but under topography the image is that in the slope above the point.
    pub fn with_local_image(&self, point @ [x, z]: Point) -> impl Iterator<Item = (Point, f64)> {
        let depth = self.depth_of(point);
        let image = self.is_free().then(|| {
            let slope = (self.depth_at(x + depth) - self.depth_at(x - depth)) / (2.0 * depth);
            let shift = 2.0 * depth / (1.0 + slope * slope);
            ([x + shift * slope, z - shift], -1.0)
        });
        [(point, 1.0)].into_iter().chain(image)
    }
}
