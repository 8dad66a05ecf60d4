//! Taking one line out of a 3D cube.

use super::TraceFile;
use super::fields::{TRACE_HEADER_BYTES, trace};
use crate::error::{Result, bail, ensure};
use crate::section::Hints;

/// Narrows the file to the inline or crossline that the user names, and refuses a cube when none is named.
pub(super) fn select_line(file: &mut TraceFile, hints: &Hints) -> Result<()> {
    let bytes = [hints.inline_byte.unwrap_or(trace::INLINE), hints.crossline_byte.unwrap_or(trace::CROSSLINE)];
    ensure!(
        bytes.iter().all(|byte| (1..=TRACE_HEADER_BYTES - 3).contains(byte)),
        "--inline-byte and --crossline-byte count from 1 and reach to 237"
    );
    let numbers: Vec<[i32; 2]> = file.headers().map(|header| bytes.map(|byte| header.i32(byte))).collect();
    let distinct = [0, 1].map(|axis| {
        let mut values: Vec<i32> = numbers.iter().map(|pair| pair[axis]).collect();
        values.sort_unstable();
        values.dedup();
        values
    });
    let [inlines, crosslines] =
        distinct.each_ref().map(|values| format!("{} to {}", values[0], values[values.len() - 1]));
    let (axis, name, wanted) = match (hints.inline, hints.crossline) {
        (Some(_), Some(_)) => bail!("give --inline or --crossline, not both"),
        (Some(wanted), None) => (0, "inline", wanted),
        (None, Some(wanted)) => (1, "crossline", wanted),
        (None, None) => {
            // A cube's numbers repeat and fill most of their rectangle. Those of a diagonal line, or junk, do not.
            let repeat = distinct.iter().all(|values| (2..=numbers.len() / 2).contains(&values.len()));
            let fill = distinct[0].len().saturating_mul(distinct[1].len()) <= 4 * numbers.len();
            ensure!(
                !(repeat && fill) || hints.nx == Some(numbers.len()),
                "this is a 3D cube, with inlines {inlines} and crosslines {crosslines}; choose one line with \
                 --inline or --crossline"
            );
            return Ok(());
        }
    };
    let mut line: Vec<usize> = (0..numbers.len()).filter(|&index| numbers[index][axis] == wanted).collect();
    ensure!(
        !line.is_empty(),
        "there is no {name} {wanted}: bytes {} and {} hold inlines {inlines} and crosslines {crosslines}; choose one \
         of those, or name other bytes with --inline-byte and --crossline-byte",
        bytes[0],
        bytes[1]
    );
    let along = |index: &usize| numbers[*index][1 - axis];
    line.sort_by_key(along);
    ensure!(
        line.is_sorted_by(|a, b| along(a) < along(b)),
        "{name} {wanted} has several traces at one place, as prestack data do; give a model with one trace a place, \
         or name the right bytes with --inline-byte and --crossline-byte"
    );
    let steps: Vec<u32> = line.windows(2).map(|pair| along(&pair[1]).abs_diff(along(&pair[0]))).collect();
    ensure!(
        steps.windows(2).all(|pair| pair[0] == pair[1]),
        "{name} {wanted} has uneven trace spacing, because traces are missing from it; choose a whole line"
    );
    file.notes.push(format!("took {name} {wanted}: {} of the file's {} traces", line.len(), numbers.len()));
    file.traces.pick(line);
    Ok(())
}
