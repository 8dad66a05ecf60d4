//! What every picture shares: the font, framed axes, smoothing and PNG encoding.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::{Axis, Error, Result};

/// Pictures are drawn this many times larger and then averaged, because plotters does not smooth wide lines.
pub(crate) const OVERSAMPLING: i32 = 2;
const FONT: &str = "DejaVu Sans";
const INK: RGBColor = RGBColor(30, 30, 30);
const TICK_SIZE: f64 = 17.0;
const LABEL_SIZE: f64 = 19.0;
const TITLE_SIZE: f64 = 21.0;
const TICK_LENGTH: f64 = 6.0;

/// The margin above a frame for its title, and below it for ticks and a label, in pixels of the finished picture.
pub(crate) const ABOVE: i32 = 52;
pub(crate) const BELOW: i32 = 68;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;

/// A rectangle in pixels of the finished picture.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub left: i32,
    pub top: i32,
    pub width: i32,
    pub height: i32,
}

impl Frame {
    pub fn right(&self) -> i32 {
        self.left + self.width
    }

    /// Where a point of the data lies in the picture.
    pub fn place(&self, x: &Axis, y: &Axis, point: [f64; 2]) -> [f64; 2] {
        [
            f64::from(self.left) + f64::from(self.width) * x.fraction(point[0]),
            f64::from(self.top) + f64::from(self.height) * y.fraction(point[1]),
        ]
    }
}

/// The side of a frame that carries its vertical axis.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Left,
    Right,
}

/// A picture being drawn. Positions and sizes are in pixels of the finished picture.
pub(crate) struct Canvas<'a>(Area<'a>);

fn fine(length: f64) -> i32 {
    (length * f64::from(OVERSAMPLING)).round() as i32
}

fn fine_point([x, y]: [f64; 2]) -> (i32, i32) {
    (fine(x), fine(y))
}

fn font(size: f64) -> TextStyle<'static> {
    static REGISTERED: Once = Once::new();
    // Should registering fail, drawing the first text reports the missing font.
    REGISTERED.call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    (FONT, fine(size)).into_font().color(&INK)
}

fn text_width(text: &str, size: f64) -> i32 {
    font(size).font.box_size(text).map_or(0, |(width, _)| width as i32 / OVERSAMPLING)
}

pub(crate) fn legend_width(text: &str) -> i32 {
    text_width(text, TICK_SIZE)
}

/// The margin that a vertical axis needs beside its frame.
pub(crate) fn axis_margin(axis: &Axis) -> i32 {
    axis.tick_texts().map(|text| text_width(&text, TICK_SIZE)).max().unwrap_or(0) + 56
}

impl Canvas<'_> {
    /// Writes a title above a frame, smaller and then shortened from the front if it is too long.
    pub fn title(&self, frame: Frame, title: &str) -> Result<()> {
        let widest = self.0.dim_in_pixel().0 as i32 / OVERSAMPLING - frame.left - 10;
        let mut title: String = title.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        let size = if text_width(&title, TITLE_SIZE) > widest { TICK_SIZE } else { TITLE_SIZE };
        while text_width(&title, size) > widest && title.chars().count() > 2 {
            title = std::iter::once('…').chain(title.chars().skip(2)).collect();
        }
        let at = fine_point([frame.left, frame.top - ABOVE / 2].map(f64::from));
        Ok(self.0.draw_text(&title, &font(size).pos(Pos::new(HPos::Left, VPos::Center)), at)?)
    }

    /// Writes a legend's entry, starting at a point half way up it.
    pub fn legend_text(&self, at: [f64; 2], text: &str) -> Result<()> {
        Ok(self.0.draw_text(text, &font(TICK_SIZE).pos(Pos::new(HPos::Left, VPos::Center)), fine_point(at))?)
    }

    /// Draws a frame's border, ticks and labels, and its grid lines if `ruled`. `y` runs from the top down.
    pub fn axes(&self, frame: Frame, x: Option<&Axis>, (y, side): (&Axis, Side), ruled: bool) -> Result<()> {
        let [left, top, width, height] = [frame.left, frame.top, frame.width, frame.height].map(|v| v * OVERSAMPLING);
        let margin = (axis_margin(y) - 14) * OVERSAMPLING;
        let below = if x.is_some() { (BELOW - 14) * OVERSAMPLING } else { 0 };
        let start = if side == Side::Left { left - margin } else { left };
        let area = self.0.clone().shrink((start, top), (width + margin, height + below));
        let position = if side == Side::Left { LabelAreaPosition::Left } else { LabelAreaPosition::Right };
        let x = x.cloned().unwrap_or_else(|| Axis::new("", [0.0, 1.0]));
        let mut chart = ChartBuilder::on(&area)
            .set_label_area_size(position, margin)
            .x_label_area_size(below)
            .build_cartesian_2d(x.clone(), y.clone().reversed())?;
        let pen = INK.stroke_width(OVERSAMPLING as u32);
        let rule = if ruled { BLACK.mix(0.12) } else { TRANSPARENT };
        chart
            .configure_mesh()
            .bold_line_style(rule.stroke_width(OVERSAMPLING as u32))
            .axis_style(pen)
            .set_all_tick_mark_size(fine(TICK_LENGTH))
            .label_style(font(TICK_SIZE))
            .axis_desc_style(font(LABEL_SIZE))
            .x_label_formatter(&|&tick| x.tick_text(tick))
            .y_label_formatter(&|&tick| y.tick_text(tick))
            .x_desc(&x.label)
            .y_desc(&y.label)
            .draw()?;
        Ok(self.0.draw(&Rectangle::new([(left - 1, top - 1), (left + width, top + height)], pen))?)
    }

    /// Fills a frame with oversampled pixels, given row by row.
    pub fn fill(&self, frame: Frame, pixels: Vec<[u8; 3]>) -> Result<()> {
        let corner = (frame.left * OVERSAMPLING, frame.top * OVERSAMPLING);
        let size = ((frame.width * OVERSAMPLING) as u32, (frame.height * OVERSAMPLING) as u32);
        let image: BitMapElement<_> = BitMapElement::with_owned_buffer(corner, size, pixels.into_flattened())
            .ok_or_else(|| Error("the image does not fill its frame".into()))?;
        Ok(self.0.draw(&image)?)
    }

    /// A line with round joints, which unlike plotters' mitred ones do not spike at sharp turns.
    pub fn line(&self, points: &[[f64; 2]], width: f64, colour: RGBColor) -> Result<()> {
        for pair in points.windows(2) {
            let ends = [fine_point(pair[0]), fine_point(pair[1])];
            self.0.draw(&PathElement::new(ends, colour.stroke_width(fine(width) as u32)))?;
            self.dot(pair[1], width / 2.0, colour)?;
        }
        Ok(())
    }

    pub fn dashes(&self, points: &[[f64; 2]], width: f64, colour: RGBColor) -> Result<()> {
        let points: Vec<_> = points.iter().copied().map(fine_point).collect();
        let pen = colour.stroke_width(fine(width) as u32);
        Ok(self.0.draw(&plotters::element::DashedPathElement::new(points, fine(8.0), fine(5.0), pen))?)
    }

    pub fn dot(&self, at: [f64; 2], radius: f64, colour: RGBColor) -> Result<()> {
        Ok(self.0.draw(&Circle::new(fine_point(at), fine(radius), colour.filled()))?)
    }

    pub fn polygon(&self, corners: impl Iterator<Item = [f64; 2]>, colour: RGBColor) -> Result<()> {
        Ok(self.0.draw(&Polygon::new(corners.map(fine_point).collect::<Vec<_>>(), colour.filled()))?)
    }
}

/// Draws on a white picture of the given size and encodes it.
pub(crate) fn png(width: i32, height: i32, draw: impl FnOnce(&Canvas) -> Result<()>) -> Result<Vec<u8>> {
    let (width, height, factor) = (width as usize, height as usize, OVERSAMPLING as usize);
    let mut large = vec![u8::MAX; 3 * width * height * factor * factor];
    let size = ((width * factor) as u32, (height * factor) as u32);
    draw(&Canvas(BitMapBackend::with_buffer(&mut large, size).into_drawing_area()))?;

    let mut sums = vec![0_u16; 3 * width * height];
    for (row, line) in large.chunks_exact(3 * width * factor).enumerate() {
        let target = &mut sums[3 * width * (row / factor)..];
        for (index, &value) in line.iter().enumerate() {
            target[3 * (index / (3 * factor)) + index % 3] += u16::from(value);
        }
    }
    let pixels: Vec<u8> = sums.into_iter().map(|sum| (sum / (factor * factor) as u16) as u8).collect();

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let encoded = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(&pixels)?;
        writer.finish()
    });
    encoded.map_err(|error| Error(error.to_string()))?;
    Ok(bytes)
}
