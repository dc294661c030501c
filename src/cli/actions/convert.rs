//! `--convert`: replaces a compressed file by one in the chosen format.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::Context;
use rzcompress::internal::{FormatRow, Job, Origin, ZipEntries};
use rzcompress::{Decoder, Format, Method, Options, compress};

use crate::cli::files::output::{Asking, Attributes, Shortfall, Target};
use crate::cli::files::{
    Found, Guarantee, Source, Symlink, check_replaceable, only_copies, open_regular, secure,
};
use crate::cli::plan::{Data, Destination, Inputs, Plan, Request, Rules, Takes};
use crate::cli::report::{
    Counted, Journal, Outcome, Status, Stop, Totals, Verbosity, Verifying, printable,
};
use crate::cli::run::{self, Task};
use crate::cli::system::stdio;

const CONTESTED: &str = "another program is at work on this file or its new form; kept";

const KEPT: &str = "its new form would take its name; kept, as -k asks";

const RULES: Rules = Rules {
    reads: Data::Compressed,
    writes: Data::Compressed,
    destination: Destination::Beside,
    inputs: Inputs::ReplacedSelectively(|plan, path| Some(plan.suffixes.converted_name(path))),
    takes: Takes::Files,
};

/// Whether a file may become larger.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Growth {
    Accepted,
    /// .Z has no checksum. Unless the user has asked for it, the new file must at least be smaller.
    Refused,
    /// The file is in the format already, and only a smaller one is of use.
    Pointless,
}

pub fn run(request: &Request) -> Outcome<Status> {
    let (plan, method) = (run::plan(request, RULES)?, request.job.method);
    Stop::misused_if(method == Method::Zip, "--convert cannot make ZIP archives")?;
    Stop::misused_if(
        request.args.files.is_empty(),
        "--convert needs files, or -r and directories",
    )?;
    request.check_compression().map_err(Stop::misused)?;
    let is_asked_for = method != Method::Lzw || request.args.has_method() || plan.force;
    let growth = if is_asked_for { Growth::Accepted } else { Growth::Refused };
    let tally = run::each_operand_then(&plan, &|task| convert(task, growth), || Ok(()))?;
    if plan.verbosity > Verbosity::Quiet {
        stdio::print(&tally.conversions.line(tally.files, tally.failed))?;
    }
    Ok(tally.status)
}

fn convert(task: &mut Task, mut growth: Growth) -> Outcome {
    let has_inner_index = task.seekable()?.is_some_and(|file| file.has_own_inner_index());
    let (plan, source, journal) = (task.plan, task.source, &mut *task.journal);
    let mut job = task.job.clone();
    let path = source.path.as_deref().context("--convert takes files, not a stream")?;
    let target = plan.suffixes.converted_name(path);

    let has_suffix = match source.found {
        Found::OnCommandLine | Found::InList => plan.suffixes.decompressed_name(path).is_some(),
        Found::InDirectory => plan.suffixes.marks_as_compressed(path),
    };
    match source.probe().format()? {
        Some(Format::Zip) if has_suffix => {
            Job { entries: ZipEntries::One, ..task.job.clone() }
                .decompress(source.probe().reader(), io::sink())?;
            return Err(Stop::in_passing("is a ZIP archive; left alone"));
        }
        None if source.found == Found::OnCommandLine
            && let Some(description) = source.foreign_format() =>
        {
            return Err(Stop::skipped(format!("left alone: {description}")));
        }
        None if has_suffix => {
            let description = source.probe().describe()?;
            return Err(Stop::skipped(format!(
                "is not what its name says: {description}; left alone"
            )));
        }
        None | Some(Format::Zip) => {
            return Err(Stop::in_passing("is not a compressed stream; left alone"));
        }
        Some(format)
            if !FormatRow::of(format).is_classic
                && format != job.method.format()
                && source.found == Found::InDirectory =>
        {
            return Err(Stop::in_passing("is in a modern format; left alone"));
        }
        Some(_)
            if plan.suffixes.fits_format(path) && source.probe().is_written_by(job.method)? =>
        {
            // Other tools seek in BGZF, and could not in ordinary gzip.
            let would_lose_members =
                job.method != Method::Bgzf && source.probe().is_written_by(Method::Bgzf)?;
            let is_squeezed = plan.force && job.level.is_some() && !would_lose_members;
            let gains_index = job.embeds_index && !has_inner_index;
            if !is_squeezed && !gains_index {
                return Err(Stop::in_passing("is in that format already"));
            }
            if plan.keep {
                return Err(Stop::skipped(KEPT));
            }
            growth = if gains_index { Growth::Accepted } else { Growth::Pointless };
            job.embeds_index |= has_inner_index;
        }
        // A .bam or an .svgz is gzip inside, and no use under another name or in another format.
        Some(_) if !has_suffix => {
            let reason = "has no suffix of a compressed file; left alone";
            return Err(if source.found == Found::InDirectory {
                Stop::in_passing(reason)
            } else {
                Stop::skipped(reason)
            });
        }
        Some(_) if plan.keep && target == path => {
            return Err(Stop::skipped(KEPT));
        }
        Some(_) => {}
    }
    check_replaceable(&source.metadata, plan)?;
    // An interrupted run may have named the new file, and not yet removed the old.
    let open_target = || {
        let file = open_regular(&target, Symlink::Refused).ok()?;
        file.metadata().ok()?.is_file().then_some(file)
    };
    let finished = (target != path)
        .then(open_target)
        .flatten()
        .filter(|new| holds_the_same(source, new, &job));
    // Without locks, that file is not trusted, since another run may be about to delete it.
    let finished = finished.filter(|new| secure(&source.file, new, &target) != Guarantee::Unlocked);
    finished.iter().try_for_each(|new| check_gain(growth, source, new))?;
    let mut is_kept = plan.keep;
    if finished.is_none() {
        let stored = source.probe().origin()?;
        if plan.uses_name {
            job.origin =
                Origin { modified: stored.modified.or(Some(source.metadata.mtime())), ..stored };
        }
        is_kept |= write_new(plan, source, &target, &job, growth, journal)?
            .iter()
            .any(|shortfall| shortfall.is_avoidable);
    }
    let replacement = finished.or_else(open_target).ok_or_else(|| Stop::skipped(CONTESTED))?;
    let (old_bytes, new_bytes) = (source.metadata.len(), replacement.metadata()?.len());
    if target != path && !is_kept {
        if secure(&source.file, &replacement, &target) == Guarantee::None {
            return Err(Stop::skipped(CONTESTED));
        }
        if source.has_changed() {
            return Err(Stop::skipped("changed while it was read; kept"));
        }
        only_copies::add(plan, &target);
        source.remove(path, plan)?;
    } else if target == path {
        only_copies::add(plan, &target);
        if let Some(index) = source.own_index() {
            journal.inform(
                task.name,
                format!("{} no longer fits it; --index makes a new one", printable(index)),
            );
        }
        source.remove_index(plan)?;
    }
    journal.note(format!(
        "{}: {old_bytes} -> {new_bytes} bytes -- converted to {}",
        printable(path),
        printable(&target)
    ));
    journal.conversions = Totals { converted: 1, old_bytes, new_bytes };
    Ok(())
}

fn check_gain(growth: Growth, source: &Source, new: &File) -> Outcome {
    let (old_len, new_len) = (source.metadata.len(), new.metadata()?.len());
    if growth == Growth::Pointless && new_len >= old_len {
        return Err(Stop::in_passing(format!(
            "{old_len} bytes would become {new_len}; left alone"
        )));
    }
    if growth == Growth::Refused && new_len > old_len {
        return Err(Stop::skipped(format!(
            "{old_len} bytes would become {new_len} as .Z, which has no checksum; choose a format with -m, or use -f"
        )));
    }
    Ok(())
}

fn write_new(
    plan: &Plan,
    source: &Source,
    path: &Path,
    job: &Job,
    growth: Growth,
    journal: &mut Journal,
) -> Outcome<Vec<Shortfall>> {
    let target = if source.path.as_deref() == Some(path) {
        Target::replacing(plan, path)
    } else {
        Target::claim(plan, path, Asking::Never, None)?
    };
    let attributes = Attributes::Copied { original: source, modified: None };
    let staged = target.stage(&attributes)?;

    let options = &Options::from(job.clone());
    let mut old = Decoder::new(Counted(source.probe().reader()), options)?;
    let mut encode =
        |writer: &mut (dyn Write + Send)| Ok(compress(&mut old, Counted(writer), options)?);
    let (_, verdict) = if plan.verify {
        let again = Decoder::new(source.probe().reader(), options)?;
        staged.write_verified(job, again, encode)?
    } else {
        (encode(&mut &staged.file)?, Ok(()))
    };
    if let Some(warning) = old.warnings().first() {
        return Err(Stop::skipped(format!("{warning}; left as it is")));
    }

    if source.has_changed() {
        return Err(Stop::skipped("changed while it was read; left as it is"));
    }
    verdict?;
    check_gain(growth, source, &staged.file)?;
    target.commit(staged, &attributes, journal)
}

fn holds_the_same(source: &Source, new: &File, job: &Job) -> bool {
    let _verifying = Verifying::begin();
    Decoder::new(source.probe().reader(), &job.clone().into())
        .is_ok_and(|mut old| job.verify(new, &mut old).is_ok() && old.warnings().is_empty())
}
