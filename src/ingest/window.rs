//! The part of a file that a crop keeps.

use std::ops::Range;

use formats::Section;
use numerics::Grid;

use super::settings::{IngestSettings, Span};
use crate::error::{Result, ensure};
use crate::units::number;

/// The samples to keep.
pub(super) struct Window {
    pub grid: Grid,
    x: Range<usize>,
    z: Range<usize>,
}

impl Window {
    /// The kept samples, as `[x][z]`.
    pub fn read(&self, section: &Section) -> Vec<f32> {
        let mut values = zeros(self.x.len() * self.z.len());
        section.read(self.x.clone(), self.z.clone(), &mut values);
        values
    }
}

/// Memory for a model. Huge pages spare most of the page faults of filling it.
fn zeros(count: usize) -> Vec<f32> {
    let mut values = vec![0.0; count];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let skipped = values.as_ptr().align_offset(HUGE_PAGE).min(count);
        let aligned = &mut values[skipped..];
        // SAFETY: the range lies inside the vector, and this advice never changes what memory holds.
        unsafe {
            libc::madvise(
                aligned.as_mut_ptr().cast(),
                size_of_val(aligned) / HUGE_PAGE * HUGE_PAGE,
                libc::MADV_HUGEPAGE,
            )
        };
    }
    values
}

pub(super) fn crop(whole: Grid, settings: &IngestSettings, notes: &mut Vec<String>) -> Result<Window> {
    let x = keep("x", settings.x_range, whole.nx, whole.x0, whole.dx, notes)?;
    let z = keep("z", settings.z_range, whole.nz, whole.z0, whole.dz, notes)?;
    Ok(Window { grid: Grid { nx: x.len(), nz: z.len(), x0: whole.x(x.start), z0: whole.z(z.start), ..whole }, x, z })
}

fn keep(
    name: &str,
    span: Option<Span>,
    count: usize,
    origin: f64,
    step: f64,
    notes: &mut Vec<String>,
) -> Result<Range<usize>> {
    let Some(span) = span else { return Ok(0..count) };
    // An end that is typed for a sample may miss it by rounding.
    const SLACK: f64 = 1e-4;
    let start = ((span.low - origin) / step - SLACK).ceil().max(0.0) as usize;
    let end = (((span.high - origin) / step + SLACK).floor() + 1.0).clamp(0.0, count as f64) as usize;
    let at = |index: usize| number(origin + index as f64 * step);
    ensure!(
        end.saturating_sub(start) >= 2,
        "--{name}-range {span} keeps fewer than 2 samples of a model that spans {name} = {} to {} m; give a range in \
         metres inside it",
        at(0),
        at(count - 1)
    );
    notes.push(format!("kept {name} = {} to {} m of {} to {} m", at(start), at(end - 1), at(0), at(count - 1)));
    Ok(start..end)
}
