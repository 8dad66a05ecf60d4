//! A survey's positions, from the elevations and depths in a shot file.

use formats::segy::{Elevations, ShotTrace};
use numerics::{Grid, Model, Point};

use super::placement::inside;
use crate::units::{counted, number};

/// A point this little below the ground, in metres, was meant to be on it.
const ON_THE_GROUND: f64 = 0.005;

/// Some programs, such as JUDI, write depths where the standard has elevations. They are taken so where only that
/// puts the points in a model that has no ground.
pub(super) fn mend_signs(traces: &mut [ShotTrace], elevations: &[Elevations], grid: Grid) -> Option<String> {
    let depth = |heights: &Elevations, end: usize| match end {
        0 => (heights.source_depth == 0.0 || heights.source_depth == heights.source_surface)
            .then_some(heights.source_surface),
        _ => (heights.receiver_depth == 0.0).then_some(heights.receiver),
    };
    let mut mended = Vec::new();
    for (end, field) in ["selev", "gelev"].into_iter().enumerate() {
        let Some(depths) = elevations.iter().map(|heights| depth(heights, end)).collect::<Option<Vec<f64>>>() else {
            continue;
        };
        let holds = |z: f64| inside(grid, [grid.x0, z]);
        let is_misplaced = traces.iter().any(|trace| !holds([trace.source, trace.receiver][end][1]));
        // Equal selev and sdepth cancel, and would put every source at z = 0.
        let is_doubled = end == 0 && elevations.iter().all(|it| it.source_depth > 0.0);
        if (is_misplaced || is_doubled && elevations.iter().all(|it| holds(it.receiver) && !holds(-it.receiver)))
            && depths.iter().all(|&depth| depth >= 0.0 && holds(depth))
        {
            for (trace, depth) in traces.iter_mut().zip(depths) {
                (if end == 0 { &mut trace.source } else { &mut trace.receiver })[1] = depth;
            }
            mended.push(field);
        }
    }
    (!mended.is_empty()).then(|| {
        format!(
            "warning: as elevations, {} would be above the model, so they are taken as depths; for a land survey, give the \
             model its --surface and --datum, or give --below-ground",
            mended.join(" and ")
        )
    })
}

/// Receivers with no depth of their own may be on the sea floor, whose depth is in gwdep. A streamer's file may have
/// the same headers, so the file's text has to say so.
pub(super) fn sink(traces: &mut [ShotTrace], elevations: &[Elevations], is_on_sea_floor: bool) -> Option<String> {
    let has_depth = elevations.iter().any(|heights| heights.receiver != 0.0 || heights.receiver_depth != 0.0);
    if has_depth || elevations.iter().all(|heights| heights.water_depth == 0.0) {
        return None;
    }
    if !is_on_sea_floor {
        return Some(
            "warning: gelev is 0, so the receivers are put at z = 0, but gwdep gives a water depth; if they lie on the sea \
             floor, set gelev to minus that depth, or give them as a table"
                .into(),
        );
    }
    traces.iter_mut().zip(elevations).for_each(|(trace, heights)| trace.receiver[1] = heights.water_depth.abs());
    Some("gelev is 0 and the text speaks of the ocean bottom: put the receivers on the sea floor, at gwdep".into())
}

/// Puts sources at their depth below the model's ground, and receivers on it unless the file gives them a depth.
pub(super) fn drape(traces: &mut [ShotTrace], elevations: &[Elevations], model: &Model) -> Vec<String> {
    for (trace, heights) in traces.iter_mut().zip(elevations) {
        trace.source[1] = model.surface_at(trace.source[0]) + heights.source_depth;
        trace.receiver[1] = model.surface_at(trace.receiver[0]) + heights.receiver_depth;
    }
    vec!["ignored the elevations: sources are at their depth below the model's ground, and receivers on it".into()]
}

/// Sets depths from elevations. `datum` is the elevation of z = 0, if the model has one; else the headers give it.
pub(super) fn place(
    traces: &mut [ShotTrace],
    elevations: &[Elevations],
    model: &Model,
    datum: Option<f64>,
) -> Vec<String> {
    let mut moves = Vec::new();
    for (trace, heights) in traces.iter_mut().zip(elevations) {
        // Writers often fill in only one of the two datums.
        let [at_source, at_receiver] = [[0, 1], [1, 0]].map(|order| {
            datum.or(order.map(|end| heights.datums[end]).into_iter().find(|&datum| datum != 0.0)).unwrap_or(0.0)
        });
        trace.source[1] = at_source - heights.source_surface + heights.source_depth;
        trace.receiver[1] = at_receiver - heights.receiver + heights.receiver_depth;
        moves.extend([&mut trace.source, &mut trace.receiver].map(|point| settle(point, heights.steps, model)));
    }
    let stated = plot::span(elevations.iter().flat_map(|heights| heights.datums).filter(|&datum| datum != 0.0));
    let level = match (datum, stated.map(|span| span.map(number))) {
        (Some(datum), _) => format!("{} m, the model's datum", number(datum)),
        (None, None) => "0 m, since neither the model nor the headers have a datum".into(),
        (None, Some([low, high])) if low == high => format!("{low} m, the headers' datum"),
        (None, Some([low, high])) => format!("{low} to {high} m, the headers' datum; `ingest --datum` fixes one level"),
    };
    let mut notes = vec![format!("took depths from the elevations, with z = 0 at elevation {level}")];
    moves.retain(|&distance| distance > ON_THE_GROUND);
    if let Some([_, most]) = plot::span(moves.iter().copied()) {
        let points = counted(moves.len(), "position");
        notes.push(format!(
            "lowered {points} by up to {most:.2} m onto the ground, which is within the headers' rounding"
        ));
    }
    notes
}

/// Puts a point on the ground if rounding to the headers' `steps` could have taken it off. Returns how far it moved.
fn settle(point: &mut Point, steps: [f64; 2], model: &Model) -> f64 {
    let ground = model.surface_at(point[0]);
    let fall = |side: f64| (model.surface_at(point[0] + side * steps[0]) - ground).abs();
    let rounding = 0.501 * steps[1] + fall(-0.5).max(fall(0.5));
    let height = ground - point[1];
    if !(-rounding.min(ON_THE_GROUND)..=rounding).contains(&height) {
        return 0.0;
    }
    point[1] = ground;
    height.abs()
}
