//! Ctrl-C and time limits. Both raise one shared flag, which every long loop polls.

use super::{Error, Machine, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// A time limit, watched by a sleeping thread.
pub(super) struct Alarm {
    /// Set from when the time is up until the exception is thrown.
    ringing: Arc<AtomicBool>,
    /// Dropping this ends the thread.
    cancel: Sender<()>,
    thread: JoinHandle<()>,
}

impl Machine {
    /// The flag that stops the running query when it is set, from any thread.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    /// If the interrupt flag is set, clears it and throws `time_limit_exceeded` or `unwind(abort)`.
    #[inline]
    pub fn poll(&mut self) -> Result<()> {
        if self.interrupt.load(Ordering::Relaxed) { Err(self.interruption()) } else { Ok(()) }
    }

    #[cold]
    fn interruption(&mut self) -> Error {
        self.interrupt.store(false, Ordering::SeqCst);
        let timed_out = self.alarms.iter().rev().any(|alarm| alarm.ringing.swap(false, Ordering::SeqCst));
        self.raise_flag_if_ringing();
        if timed_out {
            return Error::ball(self.atom("time_limit_exceeded"));
        }
        let abort = self.atom("abort");
        Error::ball(self.compound("unwind", &[abort]))
    }

    fn raise_flag_if_ringing(&self) {
        if self.alarms.iter().any(|alarm| alarm.ringing.load(Ordering::SeqCst)) {
            self.interrupt.store(true, Ordering::SeqCst);
        }
    }

    /// Does some work that cannot poll, on another thread. After an interrupt, that thread finishes unheeded.
    #[cold]
    pub fn interruptibly<T: Send + 'static>(&mut self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let (sender, receiver) = channel();
        let thread = std::thread::Builder::new().spawn(move || _ = sender.send(work()));
        thread.map_err(|cause| Error::resource("threads").with_message(cause.to_string()))?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => self.poll()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::resource("memory")),
            }
        }
    }

    /// Starts a time limit, and gives the handle that `stop_alarm` takes. Limits nest.
    pub fn start_alarm(&mut self, limit: Duration) -> Result<usize> {
        let (cancel, cancelled) = channel();
        let ringing = Arc::new(AtomicBool::new(false));
        let (bell, interrupt) = (ringing.clone(), self.interrupt.clone());
        let watch = move || {
            if cancelled.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                bell.store(true, Ordering::SeqCst);
                interrupt.store(true, Ordering::SeqCst);
            }
        };
        let thread = std::thread::Builder::new().stack_size(1 << 16).spawn(watch);
        let thread = thread.map_err(|cause| Error::resource("threads").with_message(cause.to_string()))?;
        self.alarms.push(Alarm { ringing, cancel, thread });
        Ok(self.alarms.len() - 1)
    }

    /// Ends a time limit, and any that were started after it.
    pub fn stop_alarm(&mut self, handle: usize) {
        for Alarm { ringing, cancel, thread } in self.alarms.split_off(handle.min(self.alarms.len())) {
            drop(cancel);
            // The thread cannot panic, and once it has ended it cannot ring late.
            let _ = thread.join();
            if ringing.load(Ordering::SeqCst) {
                self.interrupt.store(false, Ordering::SeqCst);
            }
        }
        self.raise_flag_if_ringing();
    }
}
