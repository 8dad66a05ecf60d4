//! Matrix products, shared among threads in tiles that depend on the shapes alone.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use num_complex::Complex;

use super::{Real, thin};

/// Multiply-adds in a tile. A smaller one takes less time than waking a thread; a larger one is no more efficient.
const TILE_WORK: (usize, usize) = (1 << 20, 1 << 25);

/// target -= a b
pub fn subtract_product<R: Real>(target: MatMut<Complex<R>>, a: MatRef<Complex<R>>, b: MatRef<Complex<R>>) {
    let work = target.nrows() * target.ncols() * a.ncols();
    in_tiles(target, a, b, (work / 4).clamp(TILE_WORK.0, TILE_WORK.1));
}

fn in_tiles<R: Real>(target: MatMut<Complex<R>>, a: MatRef<Complex<R>>, b: MatRef<Complex<R>>, tile_work: usize) {
    let (rows, columns) = target.shape();
    let tile = |target, a, b| in_tiles(target, a, b, tile_work);
    if rows * columns * a.ncols() <= tile_work || rows.max(columns) < 48 {
        if thin::suits(target.as_ref(), a, b) {
            thin::subtract(target, a, b);
        } else {
            matmul(target, Accum::Add, a, b, Complex::from(-R::one()), Par::Seq);
        }
    } else if rows >= columns {
        let half = (rows / 2).next_multiple_of(4);
        let ((top, bottom), (a_top, a_bottom)) = (target.split_at_row_mut(half), a.split_at_row(half));
        rayon::join(|| tile(top, a_top, b), || tile(bottom, a_bottom, b));
    } else {
        let half = (columns / 2).next_multiple_of(12);
        let ((left, right), (b_left, b_right)) = (target.split_at_col_mut(half), b.split_at_col(half));
        rayon::join(|| tile(left, a, b_left), || tile(right, a, b_right));
    }
}
