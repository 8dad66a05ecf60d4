//! The air in a model's samples: finding it, and keeping it out of what is inferred from them.

use std::ops::RangeInclusive;

use formats::Section;
use numerics::Grid;

use crate::error::{Result, bail};
use crate::ground::first_row_below;
use crate::units::{count, counted, number};

/// In m/s. Models often give air a round speed below that of sound.
const FASTEST_AIR: f32 = 360.0;
const SOUND_IN_AIR: RangeInclusive<f32> = 330.0..=350.0;
/// No rock is this fast, so such a speed is a null, as 99999 is.
const SLOWEST_NULL: f32 = 20_000.0;
/// A table and a gridded model seldom agree on the ground to better than this many samples.
const MISMATCH_ROWS: usize = 2;
/// Each pass spreads a step over a neighbour on each side; eight reach about two columns.
const SMOOTHING_PASSES: usize = 8;
const PROBES: usize = 128;

/// Whether a sample cannot be a value of any property, in any unit.
pub(super) fn is_null(value: f32) -> bool {
    !(f32::MIN_POSITIVE..1e12).contains(&value)
}

pub(super) fn is_null_speed(speed: f32) -> bool {
    is_null(speed) || speed > SLOWEST_NULL
}

/// What stands for air among speeds in m/s.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Null,
    /// This speed, or a null.
    Speed(f32),
}

impl Mark {
    /// The mark along the top row, if it is one that water and rock cannot be.
    pub fn along_top(grid: Grid, speeds: &[f32]) -> Option<Self> {
        let mut top: Vec<f32> = speeds.iter().step_by(grid.nz).copied().collect();
        if top.iter().any(|&speed| Self::Null.holds(speed)) {
            return Some(Self::Null);
        }
        top.sort_by(f32::total_cmp);
        // Peaks may reach the top row, but soil whose speed varies has no value that fills much of it.
        let is_common = top[top.len() / 4] == top[0];
        (top[0] <= FASTEST_AIR && is_common).then_some(Self::Speed(top[0]))
    }

    fn holds(self, speed: f32) -> bool {
        let is_marked = matches!(self, Self::Speed(mark) if (speed - mark).abs() <= 1e-5 * mark);
        is_marked || is_null_speed(speed)
    }

    /// How many samples of air each column starts with.
    pub fn rows(self, grid: Grid, speeds: &[f32]) -> Vec<usize> {
        speeds.chunks(grid.nz).map(|column| column.iter().take_while(|&&speed| self.holds(speed)).count()).collect()
    }

    fn words(self) -> String {
        match self {
            Self::Null => "zeros or nulls".into(),
            Self::Speed(speed) => format!("{} m/s", number(speed.into())),
        }
    }
}

/// The ground's depth at each column. `named` holds the speeds that the user's value for air could stand for.
pub(super) fn find_ground(grid: Grid, speeds: &[f32], named: &[f32], notes: &mut Vec<String>) -> Result<Vec<f64>> {
    let marks: Vec<Mark> = match named {
        [] => Mark::along_top(grid, speeds).into_iter().collect(),
        _ => named.iter().map(|&speed| if is_null(speed) { Mark::Null } else { Mark::Speed(speed) }).collect(),
    };
    let mut found = marks.into_iter().map(|mark| (mark, mark.rows(grid, speeds)));
    let Some((mark, rows)) = found.find(|(_, rows)| rows.iter().any(|&rows| rows > 0)) else {
        let (low, high) = formats::range(&speeds.iter().step_by(grid.nz).copied().collect::<Vec<_>>());
        let [low, high] = [low, high].map(|speed| number(speed.into()));
        let held = if low == high { low.clone() } else { format!("{low} to {high}") };
        bail!(
            "found no air: the top row holds {held} m/s. Name the speed that stands for air, as in --air {low}, or \
             give --surface a table"
        );
    };
    if let Some(column) = rows.iter().position(|&rows| rows == grid.nz) {
        bail!(
            "the column at x = {} m holds only air ({}) down to z = {} m; keep more with --z-range, leave it out with \
             --x-range, or check --air",
            number(grid.x(column)),
            mark.words(),
            number(grid.z_end())
        );
    }
    notes.push(format!(
        "air: {} in {}, at the top of {} of {}. The ground is put halfway between each column's last sample of air and \
         the next, then smoothed without passing either",
        mark.words(),
        counted(rows.iter().sum(), "sample"),
        count(rows.iter().filter(|&&rows| rows > 0).count()),
        counted(grid.nx, "column")
    ));
    Ok(smoothed(&rows).into_iter().map(|row| grid.z0 + row * grid.dz).collect())
}

/// The ground, counted in rows. Left halfway between samples it would be a staircase, which scatters.
fn smoothed(air_rows: &[usize]) -> Vec<f64> {
    let within = |column: usize, row: f64| {
        let first = air_rows[column] as f64;
        row.clamp((first - 0.99).max(0.0), (first - 0.01).max(0.0))
    };
    let mut rows: Vec<f64> = air_rows.iter().map(|&rows| (rows as f64 - 0.5).max(0.0)).collect();
    for _ in 0..SMOOTHING_PASSES {
        let means: Vec<f64> = rows.windows(3).map(|near| 0.25 * (near[0] + near[2]) + 0.5 * near[1]).collect();
        (1..).zip(means).for_each(|(column, mean)| rows[column] = within(column, mean));
    }
    rows
}

/// Continues the ground's samples upward, so that checks see no air. Nulls just under the ground count as air.
pub(super) fn fill(grid: Grid, depths: &[f64], values: &mut [f32], name: &str, notes: &mut Vec<String>) -> Result<()> {
    let mut bridged = 0;
    for (index, (column, &depth)) in values.chunks_mut(grid.nz).zip(depths).enumerate() {
        let first = first_row_below(grid, depth);
        let nulls = column[first..].iter().take_while(|&&value| is_null(value)).count();
        if nulls > MISMATCH_ROWS || first + nulls == grid.nz {
            bail!(
                "at x = {} m the ground is at z = {} m, but the {name} is zero, negative or null down to z = {} m; \
                 check the surface and its --datum, or give --surface auto",
                number(grid.x(index)),
                number(depth),
                number(grid.z(first + nulls - 1))
            );
        }
        bridged += usize::from(nulls > 0);
        let value = column[first + nulls];
        column[..first + nulls].fill(value);
    }
    if bridged > 0 {
        let columns = counted(bridged, "column");
        notes.push(format!("in {columns} the {name} is null just below the ground: took the next sample down"));
    }
    Ok(())
}

/// A warning if air of one slow speed lies along the top. Water is too fast to be taken for it.
pub(super) fn unmarked(grid: Grid, speeds: &[f32]) -> Option<String> {
    let mark @ Mark::Speed(speed) = Mark::along_top(grid, speeds)? else { return None };
    let rows = mark.rows(grid, speeds);
    let below = |(column, &rows): (&[f32], &usize)| column.get(rows).is_some_and(|&next| next > 1.5 * speed.max(300.0));
    let is_on_rock = 2 * speeds.chunks(grid.nz).zip(&rows).filter(|&pair| below(pair)).count() > grid.nx;
    // A flat layer at another slow speed is soil.
    let is_like_air = SOUND_IN_AIR.contains(&speed) || rows.iter().any(|&each| each != rows[0]);
    (is_on_rock && is_like_air).then(|| {
        format!(
            "warning: the top of the model holds {}, which looks like air, and waves will travel through it; give \
             --surface auto to make the ground a free surface, or --surface none if this is meant",
            mark.words()
        )
    })
}

/// A warning if the air of a model reaches below the ground of its table.
pub(super) fn below_ground(grid: Grid, depths: &[f64], speeds: &[f32]) -> Option<String> {
    let mark @ Mark::Speed(speed) = Mark::along_top(grid, speeds)? else { return None };
    let rows = mark.rows(grid, speeds);
    let is_wrong = |&column: &usize| rows[column] > first_row_below(grid, depths[column]);
    let wrong: Vec<usize> = (0..grid.nx).filter(is_wrong).collect();
    // Another speed under every column is soil that was continued upward.
    (!wrong.is_empty() && (wrong.len() < grid.nx || SOUND_IN_AIR.contains(&speed))).then(|| {
        format!(
            "warning: in {}, first at x = {} m, the air's {} goes on below the surface, as a slow layer; check the \
             surface and its --datum, or give --surface auto",
            counted(wrong.len(), "column"),
            number(grid.x(wrong[0])),
            mark.words()
        )
    })
}

/// Samples from all over a file, leaving out as many from the top of each column as `air_rows` says.
pub(super) fn probe_below(section: &Section, air_rows: impl Fn(usize, &[f32]) -> usize) -> Vec<f64> {
    let [nx, nz] = section.shape();
    let (mut probe, mut column) = (Vec::new(), vec![0.0; nz]);
    for index in (0..nx).step_by(nx.div_ceil(PROBES)) {
        section.read(index..index + 1, 0..nz, &mut column);
        let ground = column.iter().skip(air_rows(index, &column)).step_by(nz.div_ceil(PROBES));
        probe.extend(ground.map(|&value| f64::from(value)));
    }
    if probe.is_empty() { section.traces.probe() } else { probe }
}

/// The same before the ground is known: whatever one value a column starts with may be air.
pub(super) fn probe_below_top(section: &Section) -> Vec<f64> {
    probe_below(section, |_, column| column.iter().take_while(|value| value.to_bits() == column[0].to_bits()).count())
}

/// Whether a file has nulls on top of columns that go on with other values.
pub(super) fn tops_columns(section: &Section) -> bool {
    let [nx, nz] = section.shape();
    let [mut top, mut bottom] = [vec![0.0; nx], vec![0.0; nx]];
    section.read(0..nx, 0..1, &mut top);
    section.read(0..nx, nz - 1..nz, &mut bottom);
    let is_air = |top: f32, bottom: f32| !is_null(bottom) && (is_null(top) || top > SLOWEST_NULL.max(3.0 * bottom));
    // One or two are a flaw in the file, and not the sky.
    10 * top.iter().zip(bottom).filter(|&(&top, bottom)| is_air(top, bottom)).count() >= nx
}
