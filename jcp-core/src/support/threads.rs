//! Runs work on threads whose stacks fit the nesting limits, whatever stack the caller has.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use crate::{Diagnostic, Kind, Result};

/// How often finished results are delivered. It is short enough for a smooth progress bar.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Bounds the memory that the threads' stacks reserve.
const MAX_THREADS: usize = 64;

/// Tells the caller that a thread has ended. It does so on a panic too, which would otherwise hang
/// the caller.
struct ExitGuard<'a> {
    running: &'a AtomicUsize,
    caller: &'a thread::Thread,
}

impl Drop for ExitGuard<'_> {
    fn drop(&mut self) {
        self.running.fetch_sub(1, Ordering::SeqCst);
        self.caller.unpark();
    }
}

/// Runs `work` on `threads` new threads. Until they end, calls `meanwhile` periodically on this
/// one.
fn spawn(
    threads: usize,
    stack: usize,
    work: &(dyn Fn() + Sync),
    meanwhile: &mut dyn FnMut(),
) -> Result<()> {
    // There are no threads. Instead, the limits are low enough for the one stack.
    if cfg!(target_family = "wasm") {
        work();
        return Ok(());
    }

    let running = AtomicUsize::new(0);
    let caller = thread::current();

    thread::scope(|scope| {
        for number in 0..threads {
            running.fetch_add(1, Ordering::SeqCst);
            let guard = ExitGuard { running: &running, caller: &caller };
            let spawned = thread::Builder::new().stack_size(stack).spawn_scoped(scope, move || {
                let _guard = guard;
                work();
            });
            // One thread is enough to do all the work.
            if let Err(error) = spawned
                && number == 0
            {
                return Err(Diagnostic::new(
                    Kind::Limit,
                    format!("cannot start a thread with a stack of {stack} bytes: {error}"),
                )
                .with_hint("lower `max-nesting` or `max-includes`"));
            }
        }

        while running.load(Ordering::SeqCst) > 0 {
            thread::park_timeout(POLL_INTERVAL);
            meanwhile();
        }
        Ok(())
    })
}

/// Runs `work` on a new thread with `stack` bytes of stack, and returns its result.
pub fn on_large_stack<T: Send>(stack: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    let mut work = Some(work);
    let mut result = None;
    run_once(stack, &mut || result = work.take().map(|work| work()))?;
    result.ok_or_else(|| Diagnostic::new(Kind::Limit, "the worker thread did not run"))
}

/// Not generic, so that the threading code is compiled once.
fn run_once(stack: usize, work: &mut (dyn FnMut() + Send)) -> Result<()> {
    let work = Mutex::new(work);
    spawn(1, stack, &|| (work.lock().unwrap_or_else(PoisonError::into_inner))(), &mut || {})
}

/// How many threads share a list of jobs, and the stack size of each.
#[derive(Clone, Copy)]
pub struct Workers {
    pub threads: usize,
    pub stack: usize,
}

impl Workers {
    pub fn new(threads: Option<usize>, stack: usize) -> Self {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        Self { threads: threads.unwrap_or(cores).clamp(1, MAX_THREADS), stack }
    }

    /// Runs `work` for `0..count`, and hands the results to `done` in order, on this thread.
    pub fn run<T: Send>(
        self,
        count: usize,
        work: &(dyn Fn(usize) -> T + Sync),
        done: &mut dyn FnMut(usize, T),
    ) -> Result<()> {
        let next = AtomicUsize::new(0);
        // Results come in any order, so each has its own slot.
        let slots = Vec::<Mutex<Option<Box<T>>>>::from_iter((0..count).map(|_| Mutex::new(None)));
        let slot = |position: usize| slots[position].lock().unwrap_or_else(PoisonError::into_inner);

        let mut delivered = 0;
        let mut deliver = || {
            while delivered < count {
                let Some(result) = slot(delivered).take() else { break };
                done(delivered, *result);
                delivered += 1;
            }
        };
        let worker = || loop {
            let position = next.fetch_add(1, Ordering::Relaxed);
            if position >= count {
                break;
            }
            let result = Box::new(work(position));
            *slot(position) = Some(result);
        };

        spawn(self.threads.min(count), self.stack, &worker, &mut deliver)?;
        deliver();
        Ok(())
    }
}
