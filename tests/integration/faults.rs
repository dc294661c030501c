//! Readers and writers that misbehave at every possible call, and threads that will not start.

use std::io::{self, ErrorKind, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use rzcompress::{Error, Method, Options, compress, decompress};

use crate::support::{Sandbox, data, level, packed, threads, unpacked};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Fail,
    Interrupt,
    Short,
    Panic,
}

/// Has its fault once, when `calls_left` runs out.
struct Faulty<T> {
    inner: T,
    fault: Fault,
    calls_left: isize,
}

impl<T> Faulty<T> {
    /// How many of `len` bytes this call may move.
    fn allow(&mut self, len: usize) -> io::Result<usize> {
        self.calls_left -= 1;
        match self.fault {
            _ if self.calls_left != -1 => Ok(len),
            Fault::Fail => Err(ErrorKind::TimedOut.into()),
            Fault::Interrupt => Err(ErrorKind::Interrupted.into()),
            Fault::Short => Ok(len.min(1)),
            Fault::Panic => resume_unwind(Box::new(Fault::Panic)),
        }
    }
}

impl Read for Faulty<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allow(buffer.len())?;
        self.inner.read(&mut buffer[..len])
    }
}

impl Write for Faulty<Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allow(bytes.len())?;
        self.inner.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Tries each fault at each call of the reader, then of the writer.
fn try_every_call(
    input: &[u8],
    expected: &[u8],
    call: impl Fn(&mut Faulty<&[u8]>, &mut Faulty<Vec<u8>>) -> Result<(), Error>,
) {
    for (fault, in_reader) in [Fault::Fail, Fault::Interrupt, Fault::Short, Fault::Panic]
        .into_iter()
        .flat_map(|fault| [(fault, true), (fault, false)])
    {
        for number in 0.. {
            let mut reader = Faulty {
                inner: input,
                fault,
                calls_left: if in_reader { number } else { isize::MAX },
            };
            let mut writer = Faulty {
                inner: Vec::new(),
                fault,
                calls_left: if in_reader { isize::MAX } else { number },
            };
            let result = catch_unwind(AssertUnwindSafe(|| call(&mut reader, &mut writer)));
            if reader.calls_left.min(writer.calls_left) >= 0 {
                assert!(number > 0 && writer.inner == expected);
                break;
            }
            let is_right = match (fault, result) {
                (Fault::Interrupt | Fault::Short, Ok(Ok(()))) => writer.inner == expected,
                (Fault::Fail, Ok(Err(Error::Read(error)))) => {
                    in_reader && error.kind() == ErrorKind::TimedOut
                }
                (Fault::Fail, Ok(Err(Error::Write(error)))) => {
                    !in_reader && error.kind() == ErrorKind::TimedOut
                }
                (Fault::Panic, Err(panic)) => panic.downcast_ref() == Some(&Fault::Panic),
                _ => false,
            };
            assert!(
                is_right && expected.starts_with(&writer.inner),
                "{fault:?} at call {number}, reader: {in_reader}"
            );
        }
    }
}

/// `data` must make several jobs.
fn survives(options: Options, data: &[u8]) {
    let stream = packed(data, &options);
    for count in [1, 64] {
        let options = options.clone().threads(threads(count));
        try_every_call(data, &stream, |reader, writer| {
            compress(reader, writer, &options).map(drop)
        });
        try_every_call(&stream, data, |reader, writer| {
            decompress(reader, writer, &options).map(drop)
        });
    }
}

#[test]
fn z() {
    survives(Options::default().table(rzcompress::TablePolicy::Freeze), &data::noise(550_000, 1));
}

#[test]
fn gzip() {
    survives(
        Options::new(Method::Gzip).level(level(1)),
        &[data::noise(900_000, 2), data::text(400_000, 2)].concat(),
    );
}

#[test]
fn bgzf() {
    survives(Options::new(Method::Bgzf).level(level(1)), &data::text(600_000, 3));
}

#[test]
fn bzip2() {
    survives(Options::new(Method::Bzip2).level(level(1)), &data::periodic(210_000, 50));
}

#[test]
fn zip() {
    survives(Options::new(Method::Zip).level(level(1)), &data::text(600_000, 4));
}

#[test]
fn rzc() {
    survives(Options::new(Method::Huffman), &data::text(600_000, 5));
}

#[test]
fn without_threads_the_work_is_done_all_the_same() {
    let (sandbox, data) = (Sandbox::new(), data::text(5 << 20, 6));
    // No system has room for such a stack.
    sandbox.write("a", &data).ok("RUST_MIN_STACK=1000000000000000 rz -T8 -g a");
    assert!(unpacked(&sandbox.read("a.gz")) == data);
    sandbox.ok("RUST_MIN_STACK=1000000000000000 rz -q --convert -m bzip2 a.gz");
    assert!(sandbox.files() == ["a.bz2"] && unpacked(&sandbox.read("a.bz2")) == data);
}
