//! The command line after it is read: the program's name, the flags, and the job that they
//! describe.

use anyhow::{Result, bail, ensure};
use rzcompress::internal::{FormatRow, IndexPlace, Job, Origin, ZipEntries};
use rzcompress::{Format, Method};

use crate::cli::flags::Args;
use crate::cli::names::suffix::{method_by_suffix, unwritten_by_suffix};
use crate::cli::personality::{IndexRules, Personality};
use crate::cli::report::printable;

/// The default size of pigz's independent blocks, in KiB.
const INDEPENDENT_KIB: usize = 128;

pub struct Request {
    pub personality: Personality,
    pub args: Args,
    pub job: Job,
}

impl Request {
    pub fn new(personality: Personality, args: Args) -> Result<Self> {
        Ok(Self { personality, job: job(personality, &args)?, args })
    }

    /// Checks the flags of an action that compresses. The other actions ignore those flags, because
    /// `tar -I` passes the same ones in both directions.
    pub fn check_compression(&self) -> Result<()> {
        let (args, method) = (&self.args, self.job.method);
        if let Some(path) = args.output.as_deref().filter(|_| !self.args.has_method())
            && let Some(name) = unwritten_by_suffix(path)
        {
            bail!(
                "{}: rzcompress does not write {name}; choose another suffix, or a method with -m",
                printable(path)
            );
        }
        ensure!(!args.salvage, "--salvage goes with -d or -t");
        ensure!(
            args.index
                || args.index_file.is_none()
                || self.personality.tool.index_rules == IndexRules::Bgzip,
            "to write an index, add --index to --index-file"
        );
        ensure!(
            !self.job.embeds_index || args.index_file.is_none(),
            "the index of {method} is inside the file, so --index-file does not apply"
        );
        ensure!(!args.small || method == Method::Bzip2, "-s does not apply to {method}");
        ensure!(
            method != Method::Zstd || self.job.level <= Some(12),
            "the highest level of zstd here is 12, which is about as small as zstd -16"
        );
        self.job.settings()?;
        ensure!(
            !args.index || FormatRow::of(method.format()).index_place != IndexPlace::Nowhere,
            "--index does not apply to {method}"
        );
        Ok(())
    }
}

fn job(personality: Personality, args: &Args) -> Result<Job> {
    // bgzip writes BGZF under any name.
    let goes_by_name = !args.decompresses() && personality.tool.default_method != Method::Bgzf;
    let by_output = || args.output.as_deref().filter(|_| goes_by_name).and_then(method_by_suffix);
    let method = single(args, &args.methods, "-m")?.or_else(by_output);
    let method = method.unwrap_or(personality.tool.default_method);
    let bits = single(args, &args.bits, "-b")?;
    let (level, bits) = match method.format() {
        Format::Gzip if personality.tool.bits_set_level => (bits.or(args.level), None),
        Format::Bzip2 if args.small => (Some(args.level.unwrap_or(2).min(2)), bits),
        _ => (args.level, bits),
    };
    let entries = if personality.tool.opens_archives {
        ZipEntries::Any
    } else {
        ZipEntries::WithoutMacMetadata
    };
    Ok(Job {
        entries,
        independent_len: args.independent.then(|| args.block_kib.unwrap_or(INDEPENDENT_KIB) << 10),
        method,
        level,
        code_width: bits,
        table: args.table,
        word_size: single(args, &args.word_sizes, "--word-bits")?,
        salvage: args.salvage,
        embeds_index: args.index
            && FormatRow::of(method.format()).index_place == IndexPlace::Inside,
        ignores_zeros: args.ignore_zeros,
        cuts: args.cuts,
        origin: Origin {
            name: args.origin.name.clone().filter(|_| method == Method::Zip),
            ..args.origin.clone()
        },
        max_output: args.max_output,
        threads: args.threads,
        ..Job::default()
    })
}

/// The one value of a flag. `--compare` takes lists, and reads them itself.
fn single<T: Copy>(args: &Args, list: &[T], flag: &str) -> Result<Option<T>> {
    ensure!(list.len() < 2 || args.compare, "{flag} takes a list only with --compare");
    Ok(list.first().copied().filter(|_| !args.compare))
}
