//! Each method's two directions, in memory and on one thread, on seeded data.

#[expect(dead_code, reason = "the tests use the other kinds of data")]
#[path = "../tests/integration/support/data.rs"]
mod data;

use std::io;
use std::num::NonZeroUsize;

use divan::Bencher;
use divan::counter::BytesCount;
use rzcompress::{Method, Options, compress, decompress};

fn main() {
    divan::Divan::default().sample_count(10).config_with_args().main();
}

fn workload(method: Method) -> (Vec<u8>, Options) {
    let data = [data::text(2 << 20, 1), data::mixed(2 << 20, 2)].concat();
    (data, Options::new(method).threads(NonZeroUsize::MIN))
}

#[divan::bench(args = Method::all())]
fn encode(bencher: Bencher, method: Method) {
    let (data, options) = workload(method);
    bencher
        .counter(BytesCount::of_slice(&data))
        .bench(|| compress(&data[..], io::sink(), &options).unwrap());
}

#[divan::bench(args = Method::all())]
fn decode(bencher: Bencher, method: Method) {
    let ((data, options), mut packed) = (workload(method), Vec::new());
    compress(&data[..], &mut packed, &options).unwrap();
    bencher
        .counter(BytesCount::of_slice(&data))
        .bench(|| decompress(&packed[..], io::sink(), &options).unwrap());
}
