//! Carries a panic of the caller's reader or writer back to the caller, from whichever thread.

use std::any::Any;
use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// To the job, a panic of `inner` is an error, which stops all its threads.
pub struct Shield<T> {
    inner: T,
    panic: Option<Box<dyn Any + Send>>,
}

impl<T> Shield<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, panic: None }
    }

    /// Does not return if `inner` has panicked.
    pub fn finish(self) {
        if let Some(panic) = self.panic {
            resume_unwind(panic);
        }
    }

    fn call<R>(&mut self, call: impl FnOnce(&mut T) -> io::Result<R>) -> io::Result<R> {
        if self.panic.is_none() {
            match catch_unwind(AssertUnwindSafe(|| call(&mut self.inner))) {
                Ok(result) => return result,
                Err(panic) => self.panic = Some(panic),
            }
        }
        Err(io::ErrorKind::Other.into())
    }
}

impl<R: Read> Read for Shield<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call(|inner| inner.read(buffer))
    }
}

impl<W: Write> Write for Shield<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.call(|inner| inner.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call(Write::flush)
    }
}
