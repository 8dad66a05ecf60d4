//! Runs several frequencies at once, within a number of threads and a memory budget.
//!
//! Small problems have serial parts that leave cores idle, so each gets its own threads instead of sharing all.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Demand {
    pub cost: f64,
    pub memory: f64,
}

/// Calls `work` with each index of `demands`, costliest first, and returns the results in their order.
/// A task above the budget runs alone. After a failure, running tasks finish and no more start.
pub fn run<T: Send>(
    demands: &[Demand],
    threads: usize,
    budget: f64,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut waiting: Vec<usize> = (0..demands.len()).collect();
    waiting.sort_by(|&a, &b| demands[a].cost.total_cmp(&demands[b].cost));
    let mut cost_left: f64 = demands.iter().map(|demand| demand.cost).sum();
    let mut results: Vec<Option<Result<T>>> = demands.iter().map(|_| None).collect();
    let (sender, finished) = mpsc::channel();
    std::thread::scope(|scope| {
        let (mut busy, mut memory) = (0, 0.0);
        loop {
            while let Some(&index) = waiting.last() {
                let demand = demands[index];
                let share = thread_share(demand, cost_left, threads, budget).min(threads - busy);
                if busy > 0 && (share == 0 || memory + demand.memory > budget) {
                    break;
                }
                waiting.pop();
                (busy, memory) = (busy + share, memory + demand.memory);
                let (sender, work) = (sender.clone(), &work);
                scope.spawn(move || {
                    let result = catch_unwind(AssertUnwindSafe(|| in_pool(share, || work(index))));
                    let _ = sender.send((index, share, result));
                });
            }
            if busy == 0 {
                break;
            }
            let (index, share, result) = finished.recv().expect("this thread holds a sender");
            let result = result.unwrap_or_else(|panic| resume_unwind(panic));
            (busy, memory) = (busy - share, memory - demands[index].memory);
            cost_left -= demands[index].cost;
            if result.is_err() {
                waiting.clear();
            }
            results[index] = Some(result);
        }
    });
    results.into_iter().flatten().collect()
}

/// Enough threads that the task does not outlast all the others, and that none idle for lack of memory.
fn thread_share(demand: Demand, cost_left: f64, threads: usize, budget: f64) -> usize {
    let by_cost = (threads as f64 * demand.cost / cost_left.max(demand.cost) - 0.2).ceil() as usize;
    let by_memory = threads.div_ceil(((budget / demand.memory) as usize).max(1));
    by_cost.max(by_memory)
}

fn in_pool<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::new(format!("cannot start threads ({error}); lower --threads")))?.install(work)
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, Mutex};

    use super::*;

    #[test]
    fn small_tasks_run_together() {
        let both = Barrier::new(2);
        let threads = run(&[Demand { cost: 1.0, memory: 1.0 }; 2], 2, 10.0, |_| {
            both.wait();
            Ok(rayon::current_num_threads())
        });
        assert_eq!(threads.unwrap(), [1, 1]);
    }

    #[test]
    fn memory_and_threads_stay_within_their_budgets() {
        let demands: Vec<_> = (1..=12).map(|size| Demand { cost: size.into(), memory: size.into() }).collect();
        let running = Mutex::new(Vec::new());
        let order = run(&demands, 4, 10.0, |index| {
            let me = (demands[index].memory, rayon::current_num_threads());
            let mut now = running.lock().unwrap();
            now.push(me);
            assert!(now.len() == 1 || now.iter().map(|task| task.0).sum::<f64>() <= 10.0, "{now:?}");
            assert!(now.iter().map(|task| task.1).sum::<usize>() <= 4, "{now:?}");
            drop(now);
            std::thread::sleep(std::time::Duration::from_millis(3));
            running.lock().unwrap().retain(|task| *task != me);
            Ok(index)
        });
        assert_eq!(order.unwrap(), (0..12).collect::<Vec<_>>());
    }

    #[test]
    fn a_failure_stops_the_rest() {
        let started = Mutex::new(0);
        let result = run::<()>(&[Demand { cost: 1.0, memory: 1.0 }; 5], 1, 10.0, |_| {
            *started.lock().unwrap() += 1;
            Err(Error::new("no"))
        });
        assert!(result.is_err());
        assert_eq!(*started.lock().unwrap(), 1);
    }
}
