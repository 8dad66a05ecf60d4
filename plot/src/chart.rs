//! Line charts, alone or stacked.

use plotters::style::RGBColor;

use crate::canvas::{self, ABOVE, BELOW, Canvas, Frame, Side};
use crate::{Axis, Error, Point, Result, span};

const FRAME_WIDTH: i32 = 820;
const LINE_WIDTH: f64 = 2.0;
const LEGEND_ROW: i32 = 26;
/// From the frame to a legend entry's text, with a sample of its line between.
const LEGEND_INDENT: i32 = 62;

#[derive(Clone, Copy)]
enum Stroke {
    Solid,
    Dashed,
    Marked,
}

struct Series {
    name: String,
    points: Vec<Point>,
    stroke: Stroke,
}

/// Curves on linear or logarithmic axes, with a legend of those that have names.
///
/// A point that is not finite, or not positive on a logarithmic axis, leaves a gap.
pub struct LineChart {
    title: String,
    labels: [String; 2],
    log: [bool; 2],
    series: Vec<Series>,
}

impl LineChart {
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self { title: title.to_owned(), labels: [x_label, y_label].map(String::from), log: [false; 2], series: vec![] }
    }

    pub fn log_x(self) -> Self {
        Self { log: [true, self.log[1]], ..self }
    }

    pub fn log_y(self) -> Self {
        Self { log: [self.log[0], true], ..self }
    }

    pub fn line(self, name: &str, points: Vec<Point>) -> Self {
        self.with(name, points, Stroke::Solid)
    }

    pub fn dashed(self, name: &str, points: Vec<Point>) -> Self {
        self.with(name, points, Stroke::Dashed)
    }

    /// A line with a dot at each point.
    pub fn marked(self, name: &str, points: Vec<Point>) -> Self {
        self.with(name, points, Stroke::Marked)
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        stack(std::slice::from_ref(self))
    }

    fn with(mut self, name: &str, points: Vec<Point>, stroke: Stroke) -> Self {
        self.series.push(Series { name: name.to_owned(), points, stroke });
        self
    }

    fn shows(&self, point: &Point) -> bool {
        (0..2).all(|axis| point[axis].is_finite() && (!self.log[axis] || point[axis] > 0.0))
    }

    /// An axis that holds every point, with a margin.
    fn axis(&self, index: usize) -> Result<Axis> {
        let log = self.log[index];
        let points = self.series.iter().flat_map(|series| &series.points).filter(|point| self.shows(point));
        let [low, high] = span(points.map(|point| if log { point[index].ln() } else { point[index] }))
            .ok_or_else(|| Error(format!("\"{}\" has no values to show", self.labels[1])))?;
        let margin = 0.04 * (high - low);
        let mut axis =
            Axis::new(&self.labels[index], [low - margin, high + margin].map(|v| if log { v.exp() } else { v }));
        axis.log = log;
        Ok(axis)
    }

    fn named(&self) -> impl Iterator<Item = (usize, &Series)> {
        self.series.iter().enumerate().filter(|(_, series)| !series.name.is_empty())
    }

    fn draw(&self, canvas: &Canvas, frame: Frame, [x, y]: &[Axis; 2]) -> Result<()> {
        canvas.title(frame, &self.title)?;
        canvas.axes(frame, Some(x), (y, Side::Left), true)?;
        for (index, series) in self.series.iter().enumerate() {
            for run in series.points.split(|point| !self.shows(point)) {
                let run: Vec<_> = run.iter().map(|&point| frame.place(x, y, point)).collect();
                series.stroke.draw(canvas, &run, &run, index)?;
            }
        }
        for (row, (index, series)) in self.named().enumerate() {
            let at = |indent: i32| [frame.right() + indent, frame.top + 12 + row as i32 * LEGEND_ROW].map(f64::from);
            series.stroke.draw(canvas, &[at(16), at(52)], &[at(34)], index)?;
            canvas.legend_text(at(LEGEND_INDENT), &series.name)?;
        }
        Ok(())
    }
}

impl Stroke {
    fn draw(self, canvas: &Canvas, line: &[[f64; 2]], dots: &[[f64; 2]], series: usize) -> Result<()> {
        let [red, green, blue] = colorous::CATEGORY10[series % colorous::CATEGORY10.len()].as_array();
        let colour = RGBColor(red, green, blue);
        match self {
            Self::Solid | Self::Marked => canvas.line(line, LINE_WIDTH, colour)?,
            Self::Dashed => canvas.dashes(line, LINE_WIDTH, colour)?,
        }
        let radius = match self {
            Self::Marked => 4.5,
            Self::Solid | Self::Dashed if line.len() > 1 => return Ok(()),
            // A lone point has no line to show it.
            Self::Solid | Self::Dashed => 2.0,
        };
        dots.iter().try_for_each(|&at| canvas.dot(at, radius, colour))
    }
}

/// One picture of charts above one another, with their frames aligned.
pub fn stack(charts: &[LineChart]) -> Result<Vec<u8>> {
    let entries = charts.iter().map(|chart| chart.named().count()).max().unwrap_or(0) as i32;
    let height = (entries * LEGEND_ROW).max(if charts.len() > 1 { 320 } else { 540 });
    let axes = |chart: &LineChart| {
        Ok([chart.axis(0)?.with_ticks(9), chart.axis(1)?.reversed().with_ticks(height as usize / 45)])
    };
    let axes: Vec<[Axis; 2]> = charts.iter().map(axes).collect::<Result<_>>()?;
    let left = axes.iter().map(|[_, y]| canvas::axis_margin(y)).max().unwrap_or(0);
    let names = charts.iter().flat_map(LineChart::named).map(|(_, series)| canvas::legend_width(&series.name));
    let right = names.max().map_or(36, |widest| LEGEND_INDENT + widest + 18);

    let mut bottom = 0;
    let mut frame = |chart: &LineChart| {
        let top = bottom + if chart.title.is_empty() { 16 } else { ABOVE };
        bottom = top + height + BELOW;
        Frame { left, top, width: FRAME_WIDTH, height }
    };
    let frames: Vec<Frame> = charts.iter().map(&mut frame).collect();
    canvas::png(left + FRAME_WIDTH + right, bottom, |canvas| {
        charts.iter().zip(frames).zip(&axes).try_for_each(|((chart, frame), axes)| chart.draw(canvas, frame, axes))
    })
}
