//! The tree of factors.

use super::panel::Panel;
use crate::Result;
use crate::analysis::{Front, PARALLEL_NODES};
use crate::dense::Real;

/// The factors of a subtree. It has the shape of its [`Front`].
pub(super) struct Factored<R> {
    pub panels: Vec<Panel<R>>,
    /// Rows taken over from the children.
    pub inherited: usize,
    /// Rows eliminated here.
    pub eliminated: usize,
    /// All the front's rows.
    pub size: usize,
    pub children: Vec<Factored<R>>,
}

impl<R: Real> Factored<R> {
    pub fn entries(&self) -> usize {
        let own: usize = self.panels.iter().map(Panel::entries).sum();
        own + self.children.iter().map(Self::entries).sum::<usize>()
    }

    /// For each row that child number `child` did not eliminate, its row in this front. Ascending.
    pub fn rows_of_child(&self, front: &Front, child: usize) -> impl Iterator<Item = usize> {
        let delayed = |child: usize| self.children[child].delayed(&front.children[child]);
        let first = (0..child).map(delayed).sum::<usize>();
        let boundary = front.children[child].in_parent.iter().map(|&row| row as usize + self.inherited);
        (first..first + delayed(child)).chain(boundary)
    }

    pub fn delayed(&self, front: &Front) -> usize {
        self.size - self.eliminated - front.boundary.len()
    }
}

/// Runs `task` on the number of each child of `front`, in parallel where that pays.
pub(super) fn for_children<T: Send>(front: &Front, task: impl Fn(usize) -> Result<T> + Sync) -> Result<[Option<T>; 2]> {
    let run = |child: usize| (child < front.children.len()).then(|| task(child)).transpose();
    let (a, b) =
        if front.subtree().len() < PARALLEL_NODES { (run(0), run(1)) } else { rayon::join(|| run(0), || run(1)) };
    Ok([a?, b?])
}
