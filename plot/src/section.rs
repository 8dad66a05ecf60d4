//! Cross-sections: a heat map or dots, with the vertical axis running down.

use std::f64::consts::TAU;

use plotters::style::{BLACK, RGBColor, WHITE};

use crate::canvas::{self, ABOVE, BELOW, Canvas, Frame, OVERSAMPLING, Side};
use crate::pixels::Pixels;
use crate::{Axis, Field, Palette, Point, Result, Scale, span};

const BAR_GAP: i32 = 20;
const BAR_WIDTH: i32 = 20;
/// A thin section's colour bar is longer than the section, so that its label fits.
const SHORTEST_BAR: i32 = 220;
const COLOURS: usize = 255;
/// How much the largest value of the shading darkens the picture.
const DEEPEST_SHADE: f32 = 0.3;
const GROUND: [u8; 3] = [70, 45, 20];
/// The thickness of the ground's line, in pixels.
const GROUND_WIDTH: f64 = 1.5;

/// A symbol for a position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Marker {
    Star,
    /// Fainter than a star, for the others of its kind.
    Ring,
    Triangle,
}

/// A picture of a plane whose vertical axis runs down.
pub struct Section<'a> {
    title: String,
    x: Axis,
    y: Axis,
    width: i32,
    aspect: Option<f64>,
    heat: Option<(Field<'a>, Scale)>,
    shade: Option<Field<'a>>,
    ground: Vec<Point>,
    dots: Vec<(&'a [Point], [u8; 3])>,
    markers: Vec<(&'a [Point], Marker)>,
}

/// Where a section's parts lie in the picture.
struct Layout {
    x: Axis,
    y: Axis,
    frame: Frame,
    bar: Frame,
    key: Option<(Axis, Palette)>,
    /// The lower right one, with the margins.
    corner: [i32; 2],
}

impl<'a> Section<'a> {
    /// An empty section in which a unit is as long on both axes.
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        let (ground, dots, markers) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            title: title.to_owned(),
            x,
            y,
            width: 1400,
            aspect: None,
            heat: None,
            shade: None,
            ground,
            dots,
            markers,
        }
    }

    pub fn titled(self, title: &str) -> Self {
        Self { title: title.to_owned(), ..self }
    }

    /// The picture's width in pixels, from 500 to 8000. A tall section comes out narrower.
    pub fn width(self, pixels: u32) -> Self {
        Self { width: pixels.clamp(500, 8000) as i32, ..self }
    }

    /// Fixes the frame's height as a fraction of its width, for axes in different units.
    pub fn aspect(self, height: f64) -> Self {
        Self { aspect: Some(height), ..self }
    }

    pub fn heat(self, field: Field<'a>, scale: Scale) -> Self {
        Self { heat: Some((field, scale)), ..self }
    }

    /// Darkens the picture a little where a second field is large, to show structure behind the first.
    pub fn shade(self, field: Field<'a>) -> Self {
        Self { shade: Some(field), ..self }
    }

    /// Draws a line through points whose x rises, level beyond them, and leaves all above it blank.
    pub fn ground(self, points: Vec<Point>) -> Self {
        Self { ground: points, ..self }
    }

    /// Adds dots of one colour, sized so that they stay apart.
    pub fn dots(mut self, points: &'a [Point], colour: [u8; 3]) -> Self {
        self.dots.push((points, colour));
        self
    }

    /// Marks those of the points that lie in the section.
    pub fn markers(mut self, points: &'a [Point], marker: Marker) -> Self {
        self.markers.push((points, marker));
        self
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        Self::stack(std::slice::from_ref(self))
    }

    /// One picture of sections above one another.
    pub fn stack(sections: &[Self]) -> Result<Vec<u8>> {
        let (mut layouts, mut size) = (Vec::new(), [500, 0]);
        for section in sections {
            let layout = section.lay_out(size[1]);
            size = [size[0].max(layout.corner[0]), layout.corner[1]];
            layouts.push(layout);
        }
        canvas::png(size[0], size[1], |canvas| {
            sections.iter().zip(&layouts).try_for_each(|(section, layout)| section.draw(canvas, layout))
        })
    }

    /// For a place `top` pixels down the picture.
    fn lay_out(&self, top: i32) -> Layout {
        let aspect = self.aspect.unwrap_or(self.y.length() / self.x.length());
        let width = f64::from(self.width - if self.heat.is_some() { 230 } else { 120 });
        let height = (width * aspect).min(0.85 * width).round().max(8.0);
        let (width, height) = ((height / aspect).min(width).round().max(8.0) as i32, height as i32);

        let x = self.x.clone().with_ticks(width as usize / 90);
        let y = self.y.clone().with_ticks(height as usize / 50);
        let frame = Frame { left: canvas::axis_margin(&y), top: top + ABOVE, width, height };
        let bar = Frame { left: frame.right() + BAR_GAP, width: BAR_WIDTH, height: height.max(SHORTEST_BAR), ..frame };
        let key = self
            .heat
            .as_ref()
            .map(|(_, scale)| (scale.axis.clone().reversed().with_ticks(bar.height as usize / 50), scale.palette));
        let (right, bottom) = match &key {
            Some((axis, _)) => (bar.right() + canvas::axis_margin(axis), (height + BELOW).max(bar.height + 20)),
            None => (frame.right() + 30, height + BELOW),
        };
        Layout { x, y, frame, bar, key, corner: [right, frame.top + bottom] }
    }

    fn draw(&self, canvas: &Canvas, &Layout { ref x, ref y, frame, bar, ref key, .. }: &Layout) -> Result<()> {
        canvas.fill(frame, self.paint(frame)?)?;
        canvas.axes(frame, Some(x), (y, Side::Left), false)?;
        if let Some((axis, palette)) = key {
            let (columns, rows) = ((bar.width * OVERSAMPLING) as usize, bar.height * OVERSAMPLING);
            let colour = |row: i32| palette.colour(1.0 - f64::from(row) / f64::from(rows - 1));
            canvas.fill(bar, (0..rows).flat_map(|row| std::iter::repeat_n(colour(row), columns)).collect())?;
            canvas.axes(bar, None, (axis, Side::Right), false)?;
        }
        self.mark(canvas, frame)?;
        canvas.title(frame, &self.title)
    }

    /// The frame's oversampled pixels.
    fn paint(&self, frame: Frame) -> Result<Vec<[u8; 3]>> {
        let count = [frame.width, frame.height].map(|length| (length * OVERSAMPLING) as usize);
        let pixels = Pixels::new([&self.x, &self.y], count);
        let mut image = vec![[u8::MAX; 3]; count[0] * count[1]];
        if let Some((field, scale)) = &self.heat {
            let last = (COLOURS - 1) as f64;
            let colours: Vec<_> = (0..COLOURS).map(|level| scale.palette.colour(level as f64 / last)).collect();
            for (pixel, value) in image.iter_mut().zip(field.sample(&pixels)?).filter(|(_, value)| value.is_finite()) {
                *pixel = colours[(scale.axis.fraction(f64::from(value)).clamp(0.0, 1.0) * last).round() as usize];
            }
        }
        if let Some(field) = &self.shade {
            let values = field.sample(&pixels)?;
            let range = span(values.iter().map(|&value| f64::from(value))).map(|range| range.map(|end| end as f32));
            // Rounding in a uniform field is not structure.
            if let Some([low, high]) = range.filter(|[low, high]| high - low > 1e-4 * high.abs()) {
                for (pixel, value) in image.iter_mut().zip(values) {
                    let light = 1.0 - DEEPEST_SHADE * (value - low) / (high - low);
                    *pixel = pixel.map(|channel| (f32::from(channel) * light) as u8);
                }
            }
        }
        if !self.ground.is_empty() {
            self.clear_air(&pixels, &mut image);
        }
        self.stipple(&pixels, &mut image);
        Ok(image)
    }

    fn clear_air(&self, pixels: &Pixels, image: &mut [[u8; 3]]) {
        for column in 0..pixels.count[0] {
            let x = pixels.centre(0, column);
            let after = self.ground.partition_point(|point| point[0] <= x);
            let [left, right] = [after.saturating_sub(1), after.min(self.ground.len() - 1)].map(|at| self.ground[at]);
            let slope = if right[0] > left[0] { (right[1] - left[1]) / (right[0] - left[0]) } else { 0.0 };
            let level = left[1] + slope * (x - left[0]);
            // The line lies in the air, so that it hides nothing, and is as thick on a slope as on the level.
            let line = GROUND_WIDTH * f64::from(OVERSAMPLING) * pixels.step[1].hypot(slope * pixels.step[0]);
            for row in (0..pixels.count[1]).take_while(|&row| pixels.centre(1, row) < level) {
                let is_line = level - pixels.centre(1, row) < line;
                image[row * pixels.count[0] + column] = if is_line { GROUND } else { [u8::MAX; 3] };
            }
        }
    }

    /// Dots smaller than a pixel tint it, so that a million of them show as their density.
    fn stipple(&self, pixels: &Pixels, image: &mut [[u8; 3]]) {
        let shown = self.dots.iter().flat_map(|(points, _)| *points).filter(|&&point| self.holds(point)).count();
        let radius = (0.24 * (image.len() as f64 / shown as f64).sqrt()).min(6.0);
        let (reach, opacity) = (radius.max(0.6) + 0.5, (radius / 0.6).powi(2).min(1.0));
        for (points, colour) in &self.dots {
            for point in *points {
                let near = |axis: usize| pixels.near(axis, point[axis], reach * pixels.step[axis].abs());
                let offset = |axis: usize, pixel: usize| (pixels.centre(axis, pixel) - point[axis]) / pixels.step[axis];
                for (row, column) in near(1).flat_map(|row| near(0).map(move |column| (row, column))) {
                    let cover = opacity * (reach - offset(0, column).hypot(offset(1, row))).clamp(0.0, 1.0);
                    for (channel, &ink) in image[row * pixels.count[0] + column].iter_mut().zip(colour) {
                        *channel = (f64::from(*channel) * (1.0 - cover) + f64::from(ink) * cover).round() as u8;
                    }
                }
            }
        }
    }

    fn holds(&self, [x, y]: Point) -> bool {
        [self.x.fraction(x), self.y.fraction(y)].iter().all(|fraction| (-1e-6..=1.0 + 1e-6).contains(fraction))
    }

    fn mark(&self, canvas: &Canvas, frame: Frame) -> Result<()> {
        for &(points, marker) in &self.markers {
            let mut previous = [f64::NEG_INFINITY; 2];
            for &point in points.iter().filter(|&&point| self.holds(point)) {
                let at = frame.place(&self.x, &self.y, point);
                // Symbols that overlap would merge into a bar.
                if (at[0] - previous[0]).hypot(at[1] - previous[1]) >= 11.0 {
                    marker.draw(canvas, at)?;
                    previous = at;
                }
            }
        }
        Ok(())
    }
}

impl Marker {
    fn draw(self, canvas: &Canvas, [x, y]: [f64; 2]) -> Result<()> {
        // Corner 0 points down, and the corners' distances from the centre take `radii` in turn.
        let polygon = |corners: usize, radii: [f64; 2], colour| {
            let corner = |index: usize| {
                let (sine, cosine) = (TAU * index as f64 / corners as f64).sin_cos();
                [x + radii[index % 2] * sine, y + radii[index % 2] * cosine]
            };
            canvas.polygon((0..corners).map(corner), colour)
        };
        let gold = RGBColor(255, 214, 10);
        let (corners, outline, fill, colour) = match self {
            Self::Star => (10, [6.0, 14.0], [4.2, 10.0], gold),
            Self::Ring => (16, [4.6; 2], [3.4; 2], gold),
            Self::Triangle => (3, [5.5; 2], [3.2; 2], WHITE),
        };
        polygon(corners, outline, BLACK)?;
        polygon(corners, fill, colour)
    }
}
