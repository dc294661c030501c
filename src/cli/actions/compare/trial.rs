//! One method with its parameters, and what it has achieved so far.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rzcompress::internal::{Job, MethodRow};
use rzcompress::{Method, WordSize};

use crate::cli::flags::Args;
use crate::cli::system::peak_of;

const USUAL_METHODS: [Method; 11] = [
    Method::Lzw,
    Method::Gzip,
    Method::Zstd,
    Method::Bzip2,
    Method::Bwt,
    Method::Huffman,
    Method::Arith,
    Method::Rle,
    Method::LzwLru,
    Method::LzwArith,
    Method::Auto,
];

/// A quick call is repeated until it has taken this long in all, or has run a set number of times.
/// Its best time counts.
const ENOUGH_TIME: Duration = Duration::from_millis(50);
const ENOUGH_RUNS: usize = 3;

#[derive(Default)]
pub struct Trial {
    pub label: String,
    job: Job,
    pub bytes: u64,
    pub compress_time: Duration,
    pub decompress_time: Duration,
    pub memory: usize,
}

/// Each parameter goes to the methods that take it, and must find at least one.
pub fn trials(args: &Args, base: &Job) -> Result<Vec<Trial>> {
    let mut methods =
        if args.methods.is_empty() { USUAL_METHODS.to_vec() } else { args.methods.clone() };
    if args.methods.is_empty() && !args.word_sizes.is_empty() {
        methods.extend(Method::all().filter(|&method| MethodRow::of(method).has_word_size));
    }
    let (mut trials, mut refusal) = (Vec::<Trial>::new(), None);
    for method in methods {
        let row = MethodRow::of(method);
        let level = base.level.filter(|_| row.levels.is_some());
        let table = base.table.filter(|_| row.has_table_policy);
        let plain = Job { method, level, table, threads: base.threads, ..Job::default() };
        let label = level.map_or(method.to_string(), |level| format!("{method} -{}", level));
        let with_width =
            |&bits| (format!("{label} -b{bits}"), Job { code_width: Some(bits), ..plain.clone() });
        let with_size = |&size: &WordSize| {
            let job = Job { word_size: Some(size), ..plain.clone() };
            (format!("{label} {}-bit", size.get()), job)
        };
        let widths = args.bits.iter().filter(|_| row.code_widths.is_some()).map(with_width);
        let sizes = args.word_sizes.iter().filter(|_| row.has_word_size).map(with_size);
        let mut variants: Vec<_> = widths.chain(sizes).collect();
        if variants.is_empty() {
            variants.push((label, plain));
        }
        for (label, job) in variants {
            match job.settings() {
                Err(error) => refusal = Some(error),
                Ok(_) if trials.iter().any(|trial| trial.label == label) => {}
                Ok(_) => trials.push(Trial { label, job, ..Trial::default() }),
            }
        }
    }
    let any = |test: &dyn Fn(&Job) -> bool| trials.iter().any(|trial| test(&trial.job));
    let is_all_tried = args.bits.iter().all(|&bits| any(&|job| job.code_width == Some(bits)))
        && args.word_sizes.iter().all(|&size| any(&|job| job.word_size == Some(size)))
        && base.level.is_none_or(|level| any(&|job| job.level == Some(level)));
    let unused = "a parameter applies to none of these methods";
    ensure!(is_all_tried, refusal.map_or(unused.into(), |error| error.to_string()));
    Ok(trials)
}

impl Trial {
    pub fn run(&mut self, data: &[u8]) -> Result<()> {
        // The buffers are allocated beforehand, so that they do not count as working memory.
        let (mut packed, mut restored) = (vec![1; 2 * data.len() + 4096], vec![1; data.len()]);
        let (mut compress_time, mut decompress_time) = (Duration::ZERO, Duration::ZERO);
        let (result, memory) = peak_of(|| {
            compress_time = best_time(&mut packed, |out| self.job.compress(data, out))?;
            decompress_time =
                best_time(&mut restored, |out| self.job.decompress(&packed[..], out))?;
            anyhow::Ok(())
        })?;
        ensure!(result.is_ok() && restored == data, "the round trip failed");
        self.bytes += packed.len() as u64;
        self.compress_time += compress_time;
        self.decompress_time += decompress_time;
        self.memory = self.memory.max(memory);
        Ok(())
    }
}

fn best_time<T>(
    output: &mut Vec<u8>,
    call: impl Fn(&mut Vec<u8>) -> Result<T, rzcompress::Error>,
) -> Result<Duration> {
    let (first_start, mut best) = (Instant::now(), Duration::MAX);
    for _ in (0..ENOUGH_RUNS).take_while(|&run| run == 0 || first_start.elapsed() < ENOUGH_TIME) {
        output.clear();
        let start = Instant::now();
        call(output)?;
        best = best.min(start.elapsed());
    }
    Ok(best)
}
