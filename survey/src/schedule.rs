//! The loop over frequencies: several at once in rayon's current pool, within a memory budget.
//!
//! Small problems have serial parts that leave cores idle, so each thread takes a frequency of its own. A thread for
//! which none is left, or none fits, helps with the others'.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// What one frequency needs.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    /// Its time, in any unit.
    pub cost: f64,
    /// Its peak, in bytes.
    pub memory: f64,
}

/// The relative time of a frequency with this many nodes. Rows grow as the nodes, and factors as their 1.5th power.
pub fn cost(nodes: f64) -> f64 {
    nodes * (1.0 + (nodes / 5e5).sqrt())
}

/// Calls `work` with each index of `demands`, costliest first, and returns the results in their order.
/// A task above the budget runs alone. After a failure, running tasks finish and no more start.
pub fn run<T: Send, E: Send>(
    demands: &[Demand],
    budget: f64,
    work: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let mut waiting: Vec<usize> = (0..demands.len()).collect();
    waiting.sort_by(|&a, &b| demands[a].cost.total_cmp(&demands[b].cost));
    let queue = Mutex::new(Queue { waiting, running: 0, memory: 0.0, results: demands.iter().map(|_| None).collect() });
    let schedule = Schedule { demands, budget, work: &work, queue };
    rayon::scope(|scope| schedule.serve(scope, None));
    schedule.queue().results.drain(..).flatten().collect()
}

struct Schedule<'a, T, E> {
    demands: &'a [Demand],
    budget: f64,
    work: &'a (dyn Fn(usize) -> Result<T, E> + Sync),
    queue: Mutex<Queue<T, E>>,
}

struct Queue<T, E> {
    /// The next is last.
    waiting: Vec<usize>,
    running: usize,
    /// Of those that are running.
    memory: f64,
    results: Vec<Option<Result<T, E>>>,
}

impl<T: Send, E: Send> Schedule<'_, T, E> {
    fn queue(&self) -> MutexGuard<'_, Queue<T, E>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does tasks for as long as one can start, and leaves any more that can start to other threads.
    fn serve<'s>(&'s self, scope: &rayon::Scope<'s>, first: Option<usize>) {
        let mut task = first.or_else(|| self.claim());
        while let Some(index) = task {
            while let Some(other) = self.claim() {
                scope.spawn(move |scope| self.serve(scope, Some(other)));
            }
            let result = (self.work)(index);
            let mut queue = self.queue();
            (queue.running, queue.memory) = (queue.running - 1, queue.memory - self.demands[index].memory);
            if result.is_err() {
                queue.waiting.clear();
            }
            queue.results[index] = Some(result);
            drop(queue);
            task = self.claim();
        }
    }

    fn claim(&self) -> Option<usize> {
        let mut queue = self.queue();
        let memory = queue.memory + self.demands[*queue.waiting.last()?].memory;
        if queue.running > 0 && (queue.running >= rayon::current_num_threads() || memory > self.budget) {
            return None;
        }
        (queue.running, queue.memory) = (queue.running + 1, memory);
        queue.waiting.pop()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    fn on_threads<T: Send>(threads: usize, job: impl FnOnce() -> T + Send) -> T {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
    }

    #[test]
    fn small_tasks_run_together() {
        let both = Barrier::new(2);
        let task = |_| {
            both.wait();
            Ok::<_, ()>(rayon::current_thread_index())
        };
        let threads = on_threads(2, || run(&[Demand { cost: 1.0, memory: 1.0 }; 2], 10.0, task)).unwrap();
        assert_ne!(threads[0], threads[1]);
    }

    #[test]
    fn memory_stays_within_its_budget() {
        let demands: Vec<_> = (1..=12).map(|size| Demand { cost: size.into(), memory: size.into() }).collect();
        let running = Mutex::new(Vec::new());
        let task = |index: usize| {
            let mut now = running.lock().unwrap();
            now.push(demands[index].memory);
            assert!(now.len() == 1 || now.iter().sum::<f64>() <= 10.0, "{now:?}");
            drop(now);
            std::thread::sleep(std::time::Duration::from_millis(3));
            running.lock().unwrap().retain(|&memory| memory != demands[index].memory);
            Ok::<_, ()>(index)
        };
        assert_eq!(on_threads(4, || run(&demands, 10.0, task)).unwrap(), (0..12).collect::<Vec<_>>());
    }

    #[test]
    fn a_failure_stops_the_rest() {
        let started = Mutex::new(0);
        let task = |_| {
            *started.lock().unwrap() += 1;
            Err::<(), _>("no")
        };
        assert_eq!(on_threads(1, || run(&[Demand { cost: 1.0, memory: 1.0 }; 5], 10.0, task)), Err("no"));
        assert_eq!(*started.lock().unwrap(), 1);
    }
}
