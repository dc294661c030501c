//! The flags that only some actions take, and those that exclude each other.

use anyhow::{Result, bail, ensure};

use super::action::Action::{self, *};
use super::request::Request;
use crate::cli::flags::Args;
use crate::cli::flags::excerpt::Excerpt::Part;

impl Action {
    /// Fails if a flag is given that the action does not take.
    pub fn check_flags(&self, request: &Request) -> Result<()> {
        if matches!(self, Describe(_) | LinkAs(_)) {
            return Ok(());
        }
        let args = &request.args;
        match self
            .limited_flags(request)
            .into_iter()
            .find(|&(_, is_given, is_taken, _)| is_given && !is_taken)
        {
            Some((flag, .., Some(needed))) => bail!("{flag} needs {needed}"),
            Some((flag, ..)) => bail!("{flag} cannot be used with {}", self.name(args)),
            None => {}
        }
        ensure!(!args.stdout || args.output.is_none(), "--stdout cannot be used with --output");
        ensure!(
            !args.csv || args.record_lines.is_none(),
            "--csv cannot be used with --record-lines"
        );
        ensure!(!args.null || !args.files_from.is_empty(), "--null needs --files-from");
        let has_two_targets =
            matches!(self, Extract) && args.directory.is_some() && args.output.is_some();
        ensure!(!has_two_targets, "--directory cannot be used with --output");
        Ok(())
    }

    /// For each such flag: its name, whether it is given, whether this action takes it, and what the
    /// user has probably left out.
    #[rustfmt::skip]
    fn limited_flags(&self, Request { args, job, .. }: &Request) -> [(&str, bool, bool, Option<&str>); 30] {
        let (packs, extracts, cuts) = (matches!(self, Pack(_)), matches!(self, Extract), matches!(self, Excerpt(Part { .. })));
        let needs_packing = matches!(self, Compress).then_some("--tar, or -o with the name of an archive");
        let needs_archive = matches!(self, Compress).then_some("--tar or --extract");
        // `tar -I` passes the same flags in both directions, so `-d` takes the `--index` of zstd.
        let takes_index = matches!(self, Compress | Pack(_) | Index) || job.embeds_index && matches!(self, Decompress | Convert);
        [
            ("--decompress", args.decompresses(), !matches!(self, Compress | Pack(_) | Index | Convert | Compare { .. }), None),
            ("--test", args.test, matches!(self, Test | List), None),
            ("--list", args.list, matches!(self, List), None),
            ("--extract", args.extract, extracts, None),
            ("--contents", args.contents, matches!(self, Contents), None),
            ("--compare", args.compare, matches!(self, Compare { .. }), None),
            ("--convert", args.convert, matches!(self, Convert), None),
            ("--range", args.range.is_some(), matches!(self, Excerpt(_)), None),
            ("--lines", args.lines.is_some(), matches!(self, Excerpt(_)) && args.range.is_none(), None),
            ("--part", args.part.is_some(), cuts, None),
            ("--count-lines", args.count_lines, matches!(self, CountLines), None),
            ("--index", args.index, takes_index, None),
            ("--recursive", args.recursive, !matches!(self, Extract | Contents), None),
            ("--stdout", args.stdout, !matches!(self, Convert | Compare { .. }), None),
            ("--output", args.output.is_some(), matches!(self, Compress | Pack(_) | Decompress | Extract | Excerpt(_) | Index), None),
            ("--salvage", args.salvage, !matches!(self, Excerpt(_) | CountLines | Index | Convert), None),
            ("--record-lines", args.record_lines.is_some(), cuts, Some("--part")),
            ("--header", args.header, cuts, Some("--part")),
            ("--csv", args.csv, cuts, Some("--part")),
            ("--same-owner", args.same_owner, matches!(self, Pack(_) | Test | List | Extract | Contents), Some("--extract")),
            ("--report", args.report.is_some(), matches!(self, Compare { .. }), Some("--compare")),
            ("--tar", args.tar, packs, None),
            ("--directory", args.directory.is_some(), packs || extracts, needs_archive),
            ("--files-from", !args.files_from.is_empty(), packs, needs_packing),
            ("--prefix", args.prefix.is_some(), packs, needs_packing),
            ("--preserve", args.preserve, packs || extracts, needs_archive),
            ("--numeric-owner", args.numeric_owner, matches!(self, Pack(_) | Extract | Contents), needs_archive),
            ("--strip-components", args.strip_components.is_some(), extracts, Some("--extract")),
            ("--ignore-zeros", args.ignore_zeros, matches!(self, Extract | Contents), Some("--extract")),
            ("--keep-directory-symlink", args.keep_directory_symlink, extracts, Some("--extract")),
        ]
    }

    /// What messages call the action.
    fn name(&self, args: &Args) -> &'static str {
        match self {
            Pack(_) if args.tar => "--tar",
            Decompress => "--decompress",
            Excerpt(Part { .. }) => "--part",
            Excerpt(_) if args.range.is_some() => "--range",
            Excerpt(_) => "--lines",
            CountLines => "--count-lines",
            Extract => "--extract",
            Contents => "--contents",
            Test => "--test",
            List => "--list",
            Convert => "--convert",
            Index => "--index",
            Compare { .. } => "--compare",
            _ => "compression",
        }
    }
}
