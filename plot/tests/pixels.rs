//! What the pictures show, read back from their pixels.

use std::io::Cursor;

use besselwave_plot::{Axis, Field, Kernel, LineChart, Palette, Scale, Section, span};

/// The ranges of columns and rows that hold a colour.
fn extent(picture: &[u8], colour: [u8; 3]) -> [[f64; 2]; 2] {
    let mut reader = png::Decoder::new(Cursor::new(picture)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    let found: Vec<usize> = (0..bytes.len() / 3).filter(|pixel| bytes[3 * pixel..][..3] == colour).collect();
    let along = |of: &dyn Fn(usize) -> usize| span(found.iter().map(|&pixel| of(pixel) as f64)).unwrap();
    [along(&|pixel| pixel % width), along(&|pixel| pixel / width)]
}

#[test]
fn a_section_has_true_aspect_with_depth_downward() {
    let (top_left, bottom_right) = ([[100.0, 100.0]], [[1300.0, 400.0]]);
    let section = Section::new("", Axis::new("", [0.0, 2000.0]), Axis::new("", [0.0, 500.0]));
    let picture = section.dots(&top_left, [255, 0, 0]).dots(&bottom_right, [0, 0, 255]).png().unwrap();
    let (red, blue) = (extent(&picture, [255, 0, 0]), extent(&picture, [0, 0, 255]));
    let (across, down) = (blue[0][0] - red[0][0], blue[1][0] - red[1][0]);
    assert!(down > 0.0 && (across / down - 4.0).abs() < 0.05, "{across} by {down}");
}

#[test]
fn a_grid_is_stored_by_columns() {
    // Only the sample at the greatest x and the least y is high.
    let field = Field::Grid {
        values: &[0.0, 0.0, 1.0, 0.0],
        shape: [2, 2],
        corners: [[0.0; 2], [1.0; 2]],
        kernels: [Kernel::Nearest; 2],
    };
    let axis = Axis::new("", [0.0, 1.0]);
    let section = Section::new("", axis.clone(), axis).heat(field, Scale::new("", [0.0, 1.0], Palette::Sequential));
    let picture = section.png().unwrap();
    let (high, low) = (extent(&picture, [253, 231, 37]), extent(&picture, [68, 1, 84]));
    assert!(high[0][0] > low[0][0] + 400.0 && high[1][1] < low[1][1] - 400.0, "{high:?} {low:?}");
}

#[test]
fn log_axes_space_decades_evenly_and_rise_upward() {
    let chart = LineChart::new("", "", "").log_x().log_y();
    let chart =
        chart.marked("", vec![[1.0, 1e-6]]).marked("", vec![[10.0, 1e-4], [0.0, 1.0]]).marked("", vec![[100.0, 1e-2]]);
    let picture = chart.png().unwrap();
    let [a, b, c] = [[31, 119, 180], [255, 127, 14], [44, 160, 44]].map(|colour| extent(&picture, colour));
    assert!(c[0][0] > a[0][0] && c[1][0] < a[1][0]);
    assert!((0..2).all(|axis| (a[axis][0] + c[axis][0] - 2.0 * b[axis][0]).abs() <= 2.0));
    assert!(LineChart::new("", "", "").line("", vec![[1.0, f64::NAN]]).png().is_err());
}

#[test]
fn all_above_the_ground_is_blank() {
    let field = Field::Grid {
        values: &[0.0, 1.0],
        shape: [2, 1],
        corners: [[0.0; 2], [1.0; 2]],
        kernels: [Kernel::Nearest; 2],
    };
    let axis = Axis::new("", [0.0, 1.0]);
    let section =
        || Section::new("", axis.clone(), axis.clone()).heat(field, Scale::new("", [0.0, 1.0], Palette::Sequential));
    // The left half is the lowest colour, which the colour bar has only at its foot.
    let rows = |section: Section| extent(&section.png().unwrap(), [68, 1, 84])[1];
    let ([top, bottom], [ground, _]) = (rows(section()), rows(section().ground(vec![[0.1, 0.8], [0.9, 0.0]])));
    assert!(((ground - top) / (bottom - top) - 0.4).abs() < 0.01, "{ground} between {top} and {bottom}");
}
