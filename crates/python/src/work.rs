//! Long work runs on threads of its own, while the thread that called it serves Python.
//!
//! That thread handles signals, shows progress, and runs whatever Python code the work asks for.
//! The work never takes the GIL. Each call has a new pool, so a forked child inherits nothing
//! that it needs, and calls from several threads never wait for each other.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use nncandelinc::{Error, Monitor, Status};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::error::guarded;

/// How often signals are handled and progress is shown.
const TICK: Duration = Duration::from_millis(100);

/// The workers' stack size. It matches the program's main thread, which runs the same code.
const STACK: usize = 8 << 20;

/// Runs work that is short, or must not be left half done, on the calling thread.
pub fn without_gil<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    py.detach(|| guarded(work))
}

/// How a call uses the machine.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Compute {
    /// 0 is every CPU.
    threads: usize,
    /// Called with the fields of a [`Status`].
    progress: Option<Py<PyAny>>,
}

/// Something for the calling thread to do.
type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

enum Message {
    Errand(Errand),
    Finished,
}

/// The worker's connection to the thread that called it.
#[derive(Clone)]
pub struct Caller {
    messages: Sender<Message>,
    pub monitor: Monitor,
    pub parallel: bool,
}

impl Caller {
    /// Runs Python code on the calling thread. An exception is raised there, and cancels the work.
    pub fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> nncandelinc::Result<T> {
        let (reply, answer) = channel();
        let errand: Errand = Box::new(move |py| question(py).map(|x| drop(reply.send(x))));
        self.messages.send(Message::Errand(errand)).map_err(|_| Error::Cancelled)?;
        answer.recv().map_err(|_| Error::Cancelled)
    }
}

#[derive(Default)]
struct Watch {
    is_cancelled: AtomicBool,
    /// The latest status, until it is shown.
    status: Mutex<Option<Status>>,
}

impl Watch {
    fn monitor(self: Arc<Self>) -> Monitor {
        Monitor::new(move |status| {
            if let Ok(mut latest) = self.status.try_lock() {
                *latest = Some(status.clone());
            }
            match self.is_cancelled.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        })
    }
}

impl Compute {
    /// The result of `work`. After Ctrl-C, or any exception in Python code, this returns at once:
    /// the work owns all that it reads, and ends by itself when it next asks its monitor.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Caller) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK);
        let pool = pool.build().map_err(|error| {
            PyRuntimeError::new_err(format!("cannot start the threads ({error}); lower `threads`"))
        })?;
        let ((messages, inbox), (reply, result)) = (channel(), channel());
        let watch = Arc::new(Watch::default());
        let parallel = pool.current_num_threads() > 1;
        let caller = Caller { messages, monitor: watch.clone().monitor(), parallel };
        pool.spawn(move || {
            // After an interruption the receivers are gone, so these sends may fail.
            let _ = reply.send(guarded(|| work(&caller)));
            let _ = caller.messages.send(Message::Finished);
        });
        let served = self.serve(py, inbox, &watch);
        watch.is_cancelled.store(true, Ordering::Relaxed);
        served?;
        result.try_recv().map_err(|_| PyRuntimeError::new_err("the work left no result"))?
    }

    fn serve(&self, py: Python<'_>, mut inbox: Receiver<Message>, watch: &Watch) -> PyResult<()> {
        let mut shown = Instant::now();
        loop {
            // A receiver can be sent to another thread, but not shared with one.
            let inbox = &mut inbox;
            match py.detach(move || inbox.recv_timeout(TICK)) {
                Ok(Message::Errand(errand)) => errand(py)?,
                Err(RecvTimeoutError::Timeout) => {}
                Ok(Message::Finished) | Err(_) => return self.show(py, watch),
            }
            py.check_signals()?;
            if shown.elapsed() >= TICK {
                shown = Instant::now();
                self.show(py, watch)?;
            }
        }
    }

    fn show(&self, py: Python<'_>, watch: &Watch) -> PyResult<()> {
        let status = watch.status.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let (Some(progress), Some(status)) = (&self.progress, status) {
            let Status { step, rank, start, iteration, relative_error, .. } = status;
            progress.call1(py, (step, rank, start, iteration, relative_error))?;
        }
        Ok(())
    }
}
