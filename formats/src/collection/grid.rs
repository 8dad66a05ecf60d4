//! Which of an array's axes is which, and where its samples lie.

use super::access::Writer;
use super::coordinates::Coordinate;
use super::neighbours::Neighbours;
use crate::array::{Array, Order};
use crate::axis::{Axis, Label, Role};
use crate::error::Result;
use crate::found::Found;
use crate::section::{Fastest, Format, Hints, Section};
use crate::unit::metres_per;

const COUNTS: [&str; 2] = ["n", "shape"];
const STEPS: [&str; 2] = ["d", "spacing"];

pub(super) fn section(near: &Neighbours, array: Array, format: Format, hints: &Hints) -> Result<Section> {
    let (mut dimensions, mut notes) = (near.dimensions(&array.full_shape), Vec::new());
    let cut = Label::spare(&dimensions.iter().map(|it| it.label.clone()).collect::<Vec<_>>());
    let (array, cut) = array.slice(cut, hints, &mut notes)?;
    cut.map(|axis| dimensions.remove(axis));
    if dimensions.len() == 2 {
        for (dimension, mesh) in dimensions.iter_mut().zip(near.meshes(&array.shape)) {
            *dimension = mesh.filter(|_| dimension.values.is_none()).unwrap_or(dimension.clone());
        }
    }
    let lists = near.lists(&array.shape);
    let is_matlab = near.collection.writer(near.name) == Writer::Matlab && !near.is_judi();
    let order = order(near, &array, &dimensions, &lists, is_matlab);
    let mut section = array.into_section(format, order, hints)?;
    section.notes.splice(..0, notes);

    let last_is_z = section.fastest.value == Fastest::Z;
    let own = |axis: usize| dimensions.get(if last_is_z { axis } else { 1 - axis }).filter(|_| dimensions.len() == 2);
    let z_first = pairs_have_z_first(near, &mut section, is_matlab);
    let [x, z] = [0, 1].map(|axis| {
        let (own, count) = (own(axis).cloned().unwrap_or_default(), section.shape()[axis]);
        section.warnings.extend(own.fault.clone().or_else(|| lists[axis].as_ref()?.fault.clone()));
        let listed = if own.values.is_some() { Some(&own) } else { lists[axis].as_ref() };
        let (found, label) = match listed.and_then(|list| Some((list.values.as_ref()?, list.label.clone()))) {
            Some((Found { value: at, from }, _)) if at.len() != count => {
                return Some(Axis::unknown(format!("{from} has {} values for {count} samples", at.len())));
            }
            Some((Found { value: at, from }, label)) => {
                if at.iter().zip(0..).all(|(&at, index)| at == f64::from(index)) && label.unit.is_none() {
                    section.warnings.push(format!(
                        "{from} is 0, 1, 2 and so on, with no unit; if it only counts, give --d{}",
                        ["x", "z"][axis]
                    ));
                }
                (Axis::listed(at, from), label)
            }
            None => {
                let (found, unit) = stated_axis(near, axis, usize::from((axis == 1) != z_first), count)?;
                // A dimension's name says nothing against a spacing that is stored beside it.
                (found, Label { unit, role: Role::Unknown, ..own.label })
            }
        };
        let name = ["x", "z"][axis];
        let owners = [name, &format!("d{name}"), "length", "spacing", "grid", "distance", "coordinate"];
        let keys: Vec<String> =
            owners.iter().flat_map(|owner| ["units", "unit"].map(|end| format!("{owner}_{end}"))).collect();
        let beside = || near.text(&keys.iter().map(String::as_str).collect::<Vec<_>>(), |_| true);
        // A bare key may hold the unit of the samples.
        let bare = || near.text(&["units", "unit"], |text| metres_per(text).is_some());
        let unit = label.unit.clone().or_else(beside).or_else(bare);
        Some(found.labelled(&Label { unit, ..label }, axis == 1))
    });
    let steps = [hints.dx, hints.dz];
    section
        .warnings
        .retain(|warning| !(0..2).any(|axis| steps[axis].is_some() && warning.ends_with(["--dx", "--dz"][axis])));
    section.x = x.unwrap_or(section.x);
    section.z = z.unwrap_or(section.z);
    Ok(section)
}

fn order(
    near: &Neighbours,
    array: &Array,
    dimensions: &[Coordinate],
    lists: &[Option<Coordinate>; 2],
    is_matlab: bool,
) -> Order {
    if let [first, last] = dimensions
        && let Some(last_is_z) = Label::second_is_vertical([&first.label, &last.label])
    {
        return Order::Stated(Found::new(if last_is_z { Fastest::Z } else { Fastest::X }, "the array's dimensions"));
    }
    let count = |axis: usize| {
        let listed = lists[axis].as_ref().and_then(|list| list.values.as_ref()).map(|list| list.value.len());
        listed.or_else(|| Some(*near.numbers(&[["nx", "nz"][axis]])?.0.value.first()? as usize))
    };
    if let Some(order) = array.order_with(count(0), count(1)) {
        return Order::Stated(Found::new(order, "the sizes stored beside the array"));
    }
    let by_pair = pair(near, &COUNTS).and_then(|[nx, nz]| array.order_with(Some(nx as usize), Some(nz as usize)));
    let by_pair = by_pair.map(|order| Found::new(order, "the sizes stored beside the array, taken as x then z"));
    let custom = Found::new(Fastest::Z, "MATLAB's custom, an array indexed (z, x)");
    match by_pair {
        // Such sizes only repeat the array's own, which codes in MATLAB start with z and others with x.
        Some(other) if is_matlab && other.value == Fastest::X => Order::Either(custom),
        Some(order) => Order::Guessed(order),
        None if is_matlab => Order::Guessed(custom),
        None => array.usual_order(),
    }
}

fn pair(near: &Neighbours, keys: &[&str]) -> Option<[f64; 2]> {
    near.numbers(keys)?.0.value.try_into().ok()
}

/// Whether `n`, `d` and `o` list z before x.
fn pairs_have_z_first(near: &Neighbours, section: &mut Section, is_matlab: bool) -> bool {
    let [nx, nz] = section.shape().map(|count| count as f64);
    let counts = pair(near, &COUNTS);
    if nx != nz && counts.is_some() {
        return counts == Some([nz, nx]);
    }
    // MATLAB's first index is the fastest.
    let z_first = is_matlab && section.fastest.value == Fastest::Z;
    let is_own_order = !is_matlab && (near.is_judi() || section.fastest.value == Fastest::Z);
    if let Some([first, second]) =
        pair(near, &STEPS).filter(|[first, second]| first != second && (z_first || !is_own_order && !is_matlab))
    {
        let taken = if z_first && counts.is_some() { "dz then dx" } else { "dx then dz" };
        section.warnings.push(format!(
            "nothing shows the order of the spacings {first} and {second}, which are taken as {taken}; --dx and --dz settle it"
        ));
    }
    z_first && counts.is_some()
}

/// An axis from a spacing and an origin, with their unit. Each is under its own key, or at `place` in a pair, or one
/// number for both axes.
fn stated_axis(near: &Neighbours, axis: usize, place: usize, count: usize) -> Option<(Axis, Option<Found<String>>)> {
    let number = |own: &[&str], shared: &[&str]| {
        let (Found { value: values, from }, unit) = near.numbers(own).or_else(|| near.numbers(shared))?;
        let value = match values[..] {
            [value] => value,
            [first, second] => [first, second][place],
            _ => return None,
        };
        let unit = unit.map(|unit| Found::new(unit, format!("the units of {from}")));
        Some((Found::new(value, from), unit))
    };
    let (first, first_unit) = number([&["x0", "ox"], &["z0", "oz"]][axis], &["o", "origin"]).unzip();
    Some(match number(&[["dx", "dz"][axis]], &STEPS) {
        Some((step, unit)) => (Axis::regular(count, first, step), unit),
        None => (Axis { origin: Some(first?), ..Axis::unknown("the file stores no spacing") }, first_unit.flatten()),
    })
}
