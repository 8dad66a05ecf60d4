//! Times this crate, faer's sparse LU or faer's dense product, for `benches/run.py`. Prints one JSON object.
//!
//! usage: timings auto|single|double|faer FOLDER, or: timings dense
//!
//! The folder holds native-endian arrays: `starts` (u64), `columns` (u32), `values` (complex f64), `points` (f64
//! pairs), and for the solves `source_starts`, `source_rows`, `source_values` and `wanted` (u32).

use std::error::Error;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use besselwave_sparse::{Analysis, Factors, Matrix, Precision};
use bytemuck::Pod;
use faer::sparse::{SparseColMat, Triplet};
use faer::traits::ComplexField;
use faer::{Accum, Mat, Par};
use num_complex::{Complex32, Complex64};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Sources solved at one time.
const BLOCK: usize = 128;
/// The same where every row is wanted, which takes far more memory.
const FULL_BLOCK: usize = 32;
/// Sources whose solution at the wanted rows is left in the folder.
const KEPT: usize = 8;

fn read<T: Pod>(folder: &Path, name: &str) -> Result<Vec<T>> {
    let mut file = std::fs::File::open(folder.join(name))?;
    let mut values = vec![T::zeroed(); file.metadata()?.len() as usize / size_of::<T>()];
    std::io::Read::read_exact(&mut file, bytemuck::cast_slice_mut(&mut values))?;
    Ok(values)
}

fn timed<T>(task: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (task(), start.elapsed().as_secs_f64())
}

/// A line of /proc/self/status in bytes, or zero where there is none.
fn memory(key: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok());
    1024.0 * kilobytes.unwrap_or(0.0)
}

fn ours(folder: &Path, matrix: Matrix, precision: Precision) -> Result<()> {
    let points = read(folder, "points")?;
    let starts: Vec<usize> = read(folder, "source_starts")?;
    let entries: Vec<_> = read(folder, "source_rows")?.into_iter().zip(read(folder, "source_values")?).collect();
    let sources: Vec<_> = starts.windows(2).map(|ends| entries[ends[0]..ends[1]].to_vec()).collect();
    let wanted = read(folder, "wanted")?;

    let before = memory("VmRSS:");
    let (analysis, analyse) = timed(|| Analysis::new(&matrix, &points));
    let flops = analysis.flops();
    let (factors, factor) =
        timed(|| Factors::new(matrix.into(), analysis.into(), precision, &|_| ControlFlow::Continue(())));
    let (factors, peak) = (factors?, memory("VmHWM:") - before);
    let solve_all =
        |wanted, size| timed(|| sources.chunks(size).try_for_each(|block| factors.solve(block, wanted).map(drop)));
    let (solved, solve) = solve_all(Some(&wanted), BLOCK);
    let (solved_everywhere, solve_everywhere) = solve_all(None, FULL_BLOCK);
    solved.and(solved_everywhere)?;

    if !sources.is_empty() {
        std::fs::write(
            folder.join("solution"),
            bytemuck::cast_slice(&factors.solve(&sources[..sources.len().min(KEPT)], Some(&wanted))?),
        )?;
    }
    let (bytes, single) = (factors.bytes(), factors.is_single());
    print!(r#"{{"analyse": {analyse}, "factor": {factor}, "solve": {solve}, "solve_everywhere": {solve_everywhere}, "#);
    println!(r#""memory": {peak}, "bytes": {bytes}, "flops": {flops}, "single": {single}}}"#);
    Ok(())
}

fn faer_lu(matrix: &Matrix) -> Result<()> {
    let mut entries = Vec::new();
    for (row, ends) in matrix.starts().windows(2).enumerate() {
        entries
            .extend((ends[0]..ends[1]).map(|at| Triplet::new(row, matrix.columns()[at] as usize, matrix.values()[at])));
    }
    let copy = SparseColMat::try_new_from_triplets(matrix.size(), matrix.size(), &entries)?;
    let before = memory("VmRSS:");
    let (lu, factor) = timed(|| copy.sp_lu());
    lu?;
    println!(r#"{{"analyse": 0, "factor": {factor}, "memory": {}}}"#, memory("VmHWM:") - before);
    Ok(())
}

/// Real operations a second in complex products, with one product on each thread.
fn dense_rate<T: ComplexField>() -> f64 {
    const SIZE: usize = 768;
    let rate = |_: rayon::BroadcastContext| {
        let a = Mat::<T>::from_fn(SIZE, SIZE, |i, j| T::from_f64_impl((i + j) as f64));
        let mut product = a.clone();
        let mut once =
            || timed(|| faer::linalg::matmul::matmul(&mut product, Accum::Replace, &a, &a, T::one_impl(), Par::Seq)).1;
        8.0 * SIZE.pow(3) as f64 / (0..5).map(|_| once()).fold(f64::INFINITY, f64::min)
    };
    rayon::broadcast(rate).into_iter().sum()
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (solver, folder) = match &arguments[..] {
        [solver, folder] => (solver.as_str(), Path::new(folder)),
        [what] if what == "dense" => {
            println!(r#"{{"single": {}, "double": {}}}"#, dense_rate::<Complex32>(), dense_rate::<Complex64>());
            return Ok(());
        }
        _ => return Err("usage: timings auto|single|double|faer FOLDER, or: timings dense".into()),
    };
    let matrix = Matrix::new(read(folder, "starts")?, read(folder, "columns")?, read(folder, "values")?)?;
    match solver {
        "auto" => ours(folder, matrix, Precision::Auto),
        "single" => ours(folder, matrix, Precision::Single),
        "double" => ours(folder, matrix, Precision::Double),
        "faer" => faer_lu(&matrix),
        _ => Err(format!("no solver is called {solver}").into()),
    }
}
