//! Runs long work on threads of its own, while the calling thread shows progress and listens for Ctrl-C.
//!
//! Each call starts its threads and ends them. A pool that lived on would be left without threads in a forked child,
//! where every call would then hang. So nothing here may use rayon outside [`run`].

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use besselwave::embedding::{slurm_threads, step_name};
use numerics::{Control, Step};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::error::Result;

const POLL: Duration = Duration::from_millis(50);
/// How long cancelled work is waited for. A step that cannot stop so soon is left to end by itself.
const PATIENCE: Duration = Duration::from_millis(700);
/// That of a main thread, on which the command line does its serial work.
const STACK_BYTES: usize = 8 << 20;

/// A Python `Call`.
pub type Call<'py> = Bound<'py, PyAny>;
/// Something for the calling thread to do, and the way to say that it is done.
type Errand = (Box<dyn FnOnce(&Call) -> PyResult<()> + Send>, Sender<()>);

#[derive(Default)]
struct State {
    cancelled: AtomicBool,
    progress: Mutex<Option<(Step, f64)>>,
}

/// The work's link to its caller.
pub struct Link<'a> {
    pub control: Control<'a>,
    errands: &'a Sender<Errand>,
}

impl Link<'_> {
    /// Waits for the calling thread to do something in Python. An exception there cancels the work.
    pub fn ask(&self, errand: impl FnOnce(&Call) -> PyResult<()> + Send + 'static) -> Result<()> {
        let (done, wait) = mpsc::channel();
        // If the caller has gone, `done` is dropped unused.
        let _ = self.errands.send((Box::new(errand), done));
        Ok(wait.recv().map_err(|_| numerics::Error::Cancelled)?)
    }

    pub fn warn(&self, message: String) -> Result<()> {
        self.ask(move |call| call.call_method1("warn", (message,)).map(drop))
    }
}

/// Does `work` without the GIL. It owns its inputs, because it may outlast an interrupted call.
pub fn run<T: Send + 'static>(call: &Call, work: impl FnOnce(&Link) -> Result<T> + Send + 'static) -> Result<T> {
    let threads = call.getattr("threads")?.extract::<Option<usize>>()?.or_else(slurm_threads);
    let (state, (sender, mut errands)) = (Arc::new(State::default()), mpsc::channel());
    let shared = state.clone();
    let supervise = move || {
        let note = |step, done| *shared.progress.lock().unwrap_or_else(PoisonError::into_inner) = Some((step, done));
        let control = Control::default().with_progress(&note).with_cancel(&shared.cancelled);
        in_own_pool(threads, || work(&Link { control, errands: &sender }))
    };
    let supervisor = thread::Builder::new().spawn(supervise).map_err(no_threads)?;

    if let Err(interruption) = attend(call, &state, &mut errands) {
        state.cancelled.store(true, Ordering::Relaxed);
        call.py().detach(move || {
            let deadline = Instant::now() + PATIENCE;
            let next = || errands.recv_timeout(deadline.saturating_duration_since(Instant::now())).err();
            if std::iter::repeat_with(next).flatten().next() == Some(RecvTimeoutError::Disconnected) {
                drop(supervisor.join());
            }
        });
        return Err(interruption.into());
    }
    call.py().detach(|| supervisor.join()).unwrap_or_else(|panic| {
        let reason = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(PyRuntimeError::new_err(format!("a fault in besselwave: {}", reason.unwrap_or("no reason given"))).into())
    })
}

/// Serves the work until it ends, or until Python raises an exception.
fn attend(call: &Call, state: &State, errands: &mut Receiver<Errand>) -> PyResult<()> {
    loop {
        let waiting = &mut *errands;
        let next = call.py().detach(move || waiting.recv_timeout(POLL));
        call.py().check_signals()?;
        let progress = *state.progress.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((step, done)) = progress {
            call.call_method1("show", (step_name(step), done))?;
        }
        match next {
            Ok((errand, done)) => errand(call).map(|()| done.send(()).unwrap_or_default())?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

/// Returns only when the pool's threads have ended, so that the process may fork at once.
fn in_own_pool<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let mut workers = Vec::new();
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).spawn_handler(|worker| {
        workers.push(thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
        Ok(())
    });
    let result = builder.build().map(|pool| pool.install(work));
    workers.into_iter().for_each(|worker| drop(worker.join()));
    result.map_err(no_threads)?
}

fn no_threads(error: impl std::fmt::Display) -> PyErr {
    PyOSError::new_err(format!("cannot start threads ({error}); lower `threads`"))
}
