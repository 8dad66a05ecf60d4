//! The multifrontal factorisation, in either precision.
//!
//! Each front is a dense matrix over its pivots and its boundary. It is eliminated in panels:
//!
//! ```text
//! | P  Q |   | P  0 | | I  U |        U = P^-1 Q
//! | L  S | = | L  I | | 0  S - L U |
//! ```
//!
//! A panel keeps the LU of P, L and U, so that factoring and solving are mostly matrix products. A Helmholtz matrix makes P
//! nearly singular whenever the region eliminated so far resonates. U is then large, and a pivot or two are delayed
//! to the next panel or the parent front, which detunes the region.
//!
//! A front's rows are, in order: those delayed by each child, its own pivots, its boundary.

mod assemble;
mod backward;
mod factored;
mod forward;
mod panel;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use num_complex::Complex64;

use crate::analysis::{Front, PARALLEL_NODES};
use crate::dense::Real;
use crate::memory::Pool;
use crate::right_hand_sides::RightHandSides;
use crate::system::System;
use crate::{Error, Result};
use factored::{Factored, for_children};
use panel::Frontal;

/// Told the fraction done, from any thread. Breaking stops the work with [`Error::Cancelled`].
pub type Progress<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

pub struct Lu<R> {
    root: Factored<R>,
    pool: Pool,
}

impl<R: Real> Lu<R> {
    pub fn new(system: &System, progress: Progress) -> Result<Self> {
        let pool = Pool::new();
        let job = Job { system, pool: &pool, progress, done: AtomicU64::new(0) };
        let (root, _) = job.factor(&system.analysis.root)?;
        Ok(Self { root, pool })
    }

    /// The number of complex values kept.
    pub fn entries(&self) -> usize {
        self.root.entries()
    }

    /// The solutions at the `wanted` rows, or at all, as `[row][side]`. Unchecked.
    pub fn solve(&self, system: &System, sides: &RightHandSides, wanted: Option<&[u32]>) -> Result<Vec<Complex64>> {
        let (root, pool) = (&system.analysis.root, &self.pool);
        let reduced = forward::sweep(root, &self.root, sides, pool)?;
        backward::sweep(system, &self.root, reduced.as_ref(), sides, wanted, pool)
    }
}

struct Job<'a> {
    system: &'a System,
    pool: &'a Pool,
    progress: Progress<'a>,
    done: AtomicU64,
}

impl<'a> Job<'a> {
    /// Factors a subtree. What is left to eliminate is in the trailing rows and columns of the returned matrix.
    fn factor<R: Real>(&self, front: &Front) -> Result<(Factored<R>, Frontal<'a, R>)> {
        let results = for_children(front, |child| self.factor::<R>(&front.children[child]))?;
        let (children, remainders): (Vec<_>, Vec<_>) = results.into_iter().flatten().unzip();
        let inherited = children.iter().zip(&front.children).map(|(child, front)| child.delayed(front)).sum();
        let candidates = inherited + front.pivots.len();
        let size = candidates + front.boundary.len();
        let mut factored = Factored { panels: Vec::new(), inherited, eliminated: 0, size, children };

        let mut frontal = assemble::assemble(self.system, front, &factored, &remainders, self.pool)?;
        drop(remainders);
        factored.panels = panel::eliminate(&mut frontal, candidates, self.pool)?;
        factored.eliminated = factored.panels.last().map_or(0, |panel| panel.pivots.end);
        self.report(front)?;
        Ok((factored, frontal))
    }

    /// Small subtrees are counted by the first large front above them.
    fn report(&self, front: &Front) -> Result<()> {
        let is_small = |front: &&Front| front.subtree().len() < PARALLEL_NODES;
        if !is_small(&front) {
            let work = front.own_work() + front.children.iter().filter(is_small).map(|child| child.work).sum::<f64>();
            let done = self.done.fetch_add(work as u64, Relaxed) as f64 + work;
            if (self.progress)((done / self.system.analysis.root.work).min(1.0)).is_break() {
                return Err(Error::Cancelled);
            }
        }
        Ok(())
    }
}
