//! The ground from a table of depths or elevations.

use std::path::{Path, PathBuf};

use formats::table::{self, Profile, Vertical};
use numerics::{Grid, Point};

use crate::error::{InFile, Result, bail, ensure};
use crate::units::{counted, number};

/// A table that covers less of the model's width than this gets a warning, and not just a note.
const LEAST_COVER: f64 = 0.9;

pub(super) struct GroundTable {
    pub path: PathBuf,
    /// x and depth, with x rising.
    points: Vec<Point>,
    /// The elevation of z = 0, if the table holds elevations.
    datum: Option<f64>,
    notes: Vec<String>,
}

impl GroundTable {
    pub fn read(path: &Path, datum: Option<f64>) -> Result<Self> {
        let Profile { mut points, vertical, mut notes } = table::read_profile(path).in_file(path)?;
        let (is_elevation, reason) = match (vertical, datum) {
            (Vertical::Elevation, Some(_)) | (Vertical::Depth, None) => (vertical == Vertical::Elevation, ""),
            (Vertical::Elevation, None) => (true, "; give --datum if z = 0 is at another elevation"),
            (Vertical::Depth, Some(_)) => (false, "; if they are elevations, name the column elevation"),
            (Vertical::Unstated, Some(_)) => (true, ", since --datum is given; for depths, name the column z"),
            (Vertical::Unstated, None) => (false, "; if they are elevations, give --datum"),
        };
        let datum = is_elevation.then(|| datum.unwrap_or(0.0));
        let [low, high] = plot::span(points.iter().map(|point| point[1])).unwrap_or_default().map(number);
        let meaning = match datum {
            Some(datum) => format!("elevations of {low} to {high} m, with z = 0 at elevation {} m", number(datum)),
            None => format!("depths of {low} to {high} m, positive downward"),
        };
        notes.push(format!("{}, read as {meaning}{reason}", counted(points.len(), "point")));
        // Adding 0 makes -0 sort as 0.
        points.sort_by(|a, b| (a[0] + 0.0).total_cmp(&(b[0] + 0.0)));
        points.dedup();
        if let Some(pair) = points.windows(2).find(|pair| pair[0][0] == pair[1][0]) {
            bail!(
                "{}: at x = {} m the ground is at both {} and {} m, which is an overhang or a vertical cliff; give one \
                 value for each x, and move the foot of a cliff a little to the side",
                path.display(),
                number(pair[0][0]),
                pair[0][1],
                pair[1][1]
            );
        }
        if let Some(datum) = datum {
            points.iter_mut().for_each(|point| point[1] = datum - point[1]);
        }
        Ok(Self { path: path.to_owned(), points, datum, notes })
    }

    /// Straight between the points, and level beyond them.
    pub fn depth_at(&self, x: f64) -> f64 {
        let after = self.points.partition_point(|point| point[0] <= x);
        let [left, right] = [after.saturating_sub(1), after.min(self.points.len() - 1)].map(|at| self.points[at]);
        if left[0] == right[0] {
            left[1]
        } else {
            left[1] + (right[1] - left[1]) * (x - left[0]) / (right[0] - left[0])
        }
    }

    /// The depth at each column of `kept`, which is a part of `whole`.
    pub fn depths(&self, whole: Grid, kept: Grid, notes: &mut Vec<String>) -> Result<Vec<f64>> {
        let name = self.path.display();
        notes.extend(self.notes.iter().map(|note| format!("{name}: {note}")));
        notes.extend(self.cover(whole, kept).in_file(&self.path)?);
        let depths: Vec<f64> = (0..kept.nx).map(|column| self.depth_at(kept.x(column))).collect();
        self.require_inside(whole, &depths).in_file(&self.path)?;
        let between = |&[x, z]: &Point| {
            let at = (x - kept.x0) / kept.dx;
            let pair = depths.get(at as usize..).and_then(<[f64]>::first_chunk::<2>).filter(|_| at >= 0.0)?;
            Some(((pair[0] + at.fract() * (pair[1] - pair[0]) - z).abs(), x))
        };
        let worst = self.points.iter().filter_map(between).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((miss, x)) = worst.filter(|(miss, _)| *miss > 0.1 * kept.dz) {
            notes.push(format!(
                "{name}: the ground is straight between the model's columns, which misses the point at x = {} m by \
                 {miss:.2} m",
                number(x)
            ));
        }
        Ok(depths)
    }

    /// What to say of a table that does not span the model. One point is a level ground anywhere.
    fn cover(&self, whole: Grid, kept: Grid) -> Result<Option<String>> {
        let [[first, _], .., [last, _]] = self.points[..] else { return Ok(None) };
        let share = (last.min(kept.x_end()) - first.max(kept.x0)) / (kept.x_end() - kept.x0);
        let [from, to, left, right] = [first, last, kept.x0, kept.x_end()].map(number);
        let spans = format!("the table spans x = {from} to {to} m, and the model {left} to {right} m");
        let fits = |metres: f64, slack: f64| ((last - first) * metres / (whole.x_end() - whole.x0)).ln().abs() < slack;
        let unit = match () {
            () if fits(1e3, 1.0) => "; if it is in kilometres, put (km) after its columns' names",
            () if fits(formats::FOOT, 0.05) => "; if it is in feet, put (ft) after its columns' names",
            () => "",
        };
        ensure!(
            share > 0.0 || (first < whole.x_end() && last > whole.x0),
            "{spans}, so they do not meet; give x in the model's metres, or move the model with --x0{unit}"
        );
        let (name, level) = (self.path.display(), "the ground is level beyond the table's ends");
        Ok(match share {
            ..LEAST_COVER => Some(format!("warning: {name}: {spans}; {level}{unit}")),
            _ if !unit.is_empty() => Some(format!("warning: {name}: {spans}{unit}")),
            ..0.999_999 => Some(format!("{name}: {spans}; {level}")),
            _ => None,
        })
    }

    fn require_inside(&self, grid: Grid, depths: &[f64]) -> Result<()> {
        let [top, bottom] = plot::span(depths.iter().copied()).unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        if top >= grid.z0 - 0.5 * grid.dz && bottom < grid.z_end() && depths.iter().all(|depth| depth.is_finite()) {
            return Ok(());
        }
        let fix = match self.datum {
            Some(datum) => format!(
                "give --datum, the elevation of z = 0; --datum {} would put the highest point on the top row",
                number(datum - top + grid.z0)
            ),
            None => "give depths in the model's metres, positive downward; for elevations, name the column elevation \
                     and give --datum, the elevation of z = 0"
                .into(),
        };
        let [top, bottom, first, last] = [top, bottom, grid.z0, grid.z_end()].map(number);
        bail!("the ground would lie at z = {top} to {bottom} m, but the model spans z = {first} to {last} m; {fix}")
    }
}
