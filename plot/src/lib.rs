//! Sections and line charts as PNG bytes. Carries its own font and knows nothing of waves.

mod axis;
mod canvas;
mod chart;
mod colour;
mod field;
mod pixels;
mod scattered;
mod section;

pub use axis::Axis;
pub use chart::{LineChart, stack};
pub use colour::{Palette, Scale};
pub use field::{Field, Kernel};
pub use section::{Marker, Section};

/// Horizontal and vertical position, in the axes' units.
pub type Point = [f64; 2];

/// Why a picture could not be made.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw the picture: {0}")]
pub struct Error(String);

pub type Result<T> = std::result::Result<T, Error>;

impl<E: std::error::Error + Send + Sync> From<plotters::drawing::DrawingAreaErrorKind<E>> for Error {
    fn from(error: plotters::drawing::DrawingAreaErrorKind<E>) -> Self {
        Self(error.to_string())
    }
}

/// The least and greatest of the finite values, if there are any.
pub fn span(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let [low, high] = finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], v| [low.min(v), high.max(v)]);
    (low <= high).then_some([low, high])
}
