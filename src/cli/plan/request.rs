//! The command line, read: under which name it came, and the job that it describes for the library.

use anyhow::{Result, bail, ensure};
use rzcompress::internal::{Cuts, FormatRow, Job, Origin, Threads, ZipEntries};
use rzcompress::{Format, Method, TablePolicy};

use crate::cli::flags::args::{Args, List, Table};
use crate::cli::names::suffix::{method_by_suffix, unwritten_by_suffix};
use crate::cli::personality::Personality;
use crate::cli::report::text::printable;

pub struct Request {
    pub personality: Personality,
    pub args: Args,
    pub job: Job,
}

impl Request {
    pub fn new(personality: Personality, args: Args) -> Result<Self> {
        Ok(Self { personality, job: job(personality, &args)?, args })
    }

    pub fn has_chosen_method(&self) -> bool {
        self.args.gzip || self.args.method.is_some()
    }

    /// For the actions that compress. The others ignore these flags, because `tar -I` passes the
    /// same ones both ways.
    pub fn check_compression(&self) -> Result<()> {
        let (args, method) = (&self.args, self.job.method);
        if let Some(path) = args.output.as_deref().filter(|_| !self.has_chosen_method())
            && let Some(name) = unwritten_by_suffix(path)
        {
            bail!(
                "{}: rzcompress does not write {name}; choose another suffix, or a method with -m",
                printable(path)
            );
        }
        ensure!(!args.salvage, "--salvage goes with -d or -t");
        ensure!(
            args.index || args.index_file.is_none(),
            "to write an index, add --index to --index-file"
        );
        ensure!(!args.small || method == Method::Bzip2, "-s does not apply to {method}");
        self.job.settings()?;
        ensure!(
            !args.index || FormatRow::of(method.format()).takes_index,
            "--index does not apply to {method}"
        );
        Ok(())
    }
}

fn job(personality: Personality, args: &Args) -> Result<Job> {
    // bgzip writes BGZF under any name.
    let goes_by_name = !args.decompress && personality.tool.default_method != Method::Bgzf;
    let by_output = || args.output.as_deref().filter(|_| goes_by_name).and_then(method_by_suffix);
    let method =
        args.gzip.then_some(Method::Gzip).or(single(args, &args.method, "-m")?).or_else(by_output);
    let method = method.unwrap_or(personality.tool.default_method);
    let bits = single(args, &args.bits, "-b")?;
    let (level, bits) = match method.format() {
        Format::Gzip if personality.tool.bits_set_level => (bits.or(args.level), None),
        Format::Bzip2 if args.small => (Some(args.level.unwrap_or(2).min(2)), bits),
        _ => (args.level, bits),
    };
    // Under another tool's name, an archive is just a stream of data.
    let entries =
        if personality.tool.is_native { ZipEntries::Any } else { ZipEntries::WithoutMacMetadata };
    Ok(Job {
        entries,
        independent_len: args.extras.independent_len,
        method,
        level,
        code_width: bits,
        table: args.table.map(|table| match table {
            Table::Flush => TablePolicy::Flush,
            Table::Freeze => TablePolicy::Freeze,
            Table::Reset => TablePolicy::Reset,
        }),
        word_size: single(args, &args.word_bits, "--word-bits")?,
        salvage: args.salvage,
        cuts: if args.rsyncable { Cuts::ByContent } else { args.extras.cuts },
        origin: Origin {
            name: args.extras.entry_name.clone().filter(|_| method == Method::Zip),
            comment: args.extras.comment.clone(),
            ..Origin::default()
        },
        max_output: args.max_output,
        threads: args.threads().map_or(Threads::AllCores, Threads::Exactly),
        ..Job::default()
    })
}

/// The one value of a flag. Those of `--compare` are taken care of there.
fn single<T: Copy>(args: &Args, list: &Option<List<T>>, flag: &str) -> Result<Option<T>> {
    match list.as_ref().filter(|_| !args.compare).map(|list| &list.0[..]) {
        None => Ok(None),
        Some(&[value]) => Ok(Some(value)),
        Some(_) => bail!("{flag} takes a list only with --compare"),
    }
}
