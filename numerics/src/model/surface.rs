//! The top of the medium. All that the numerics know of a free surface, they ask here.

use crate::point::Point;

#[derive(Clone, Debug, Default)]
pub(crate) enum Surface {
    /// Waves leave through the top.
    #[default]
    Open,
    /// The pressure is zero at this depth, so the field is odd about it.
    Level(f64),
}

impl Surface {
    pub fn is_free(&self) -> bool {
        !matches!(self, Self::Open)
    }

    /// How far a point lies below the free surface: infinitely far if there is none.
    #[inline]
    pub fn depth_of(&self, [_, z]: Point) -> f64 {
        match self {
            Self::Open => f64::INFINITY,
            Self::Level(level) => z - level,
        }
    }

    /// Whether a point lies on the free surface, where the pressure is zero and a source radiates nothing.
    #[inline]
    pub fn holds(&self, point: Point) -> bool {
        self.depth_of(point) <= 0.0
    }

    /// The mirror image of a point, where the pressure is minus the point's.
    #[inline]
    pub fn image(&self, [x, z]: Point) -> Option<Point> {
        match self {
            Self::Open => None,
            Self::Level(level) => Some([x, 2.0 * level - z]),
        }
    }

    /// A point and its image, if it has one, each with the sign of its field.
    pub fn with_image(&self, point: Point) -> impl Iterator<Item = (Point, f64)> {
        [(point, 1.0)].into_iter().chain(self.image(point).map(|image| (image, -1.0)))
    }
}
