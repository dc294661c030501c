//! The one table of our flags. The lexer, the help, the manual page and the completions read it.
//!
//! A long name of a few letters is an abbreviation that was released, and that a later flag would
//! have made ambiguous.

use rzcompress::Method;
use rzcompress::internal::{Cuts, Threads};

use super::args::{Direction, Topic};
use super::excerpt::Excerpt;
use super::flag::Spelling::AnyWord;
use super::flag::{Flag, refused, switch, value};
use super::values::*;
use crate::cli::report::{Verbosity, parse_size};

pub fn all() -> impl Iterator<Item = &'static Flag> + Clone {
    SECTIONS.iter().flat_map(|(_, flags)| *flags)
}

/// The flags under each heading of the help.
#[rustfmt::skip]
pub const SECTIONS: &[(&str, &[Flag])] = &[
    ("Actions", &[
        switch("-d --decompress --uncompress", |args| args.direction = Some(Direction::Decompress),
            "Decompress; the format is detected from the content").common(),
        switch("-z --compress", |args| args.direction = Some(Direction::Compress),
            "Compress, even if the program is started as gunzip or the like"),
        switch("-t --test", |args| args.test = true, "Verify compressed files, and write nothing").common(),
        switch("-l --list", |args| args.list = true, "List the sizes of compressed files").common(),
        switch("-x --extract", |args| args.extract = true, "Extract a tar or ZIP archive").common(),
        switch("--contents", |args| args.contents = true,
            "List the entries of a tar or ZIP archive\n\nWith -v, also list modes, sizes and times.").common(),
        switch("--tar", |args| args.tar = true,
            "Pack files and directories into a tar archive\n\nWithout -o it goes to standard output, and is compressed \
             only with -g or -m.").common().recent(),
        switch("--compare", |args| args.compare = true, "Show the size and speed of each method on the files").common(),
        switch("--convert --con", |args| args.convert = true, "Recompress files in the format of -g or -m").common(),
    ]),
    ("Parts of a file", &[
        value("--range", "START[:LEN]", |args, word| set(&mut args.range, with(word, Excerpt::parse_range)),
            "Print a range of the uncompressed bytes, such as 10G:1M; a negative START counts from the end").spelt(AnyWord),
        value("--lines", "START[:COUNT]", |args, word| set(&mut args.lines, with(word, Excerpt::parse_lines)),
            "Print lines, counting from 1; --lines -100 prints the last hundred").spelt(AnyWord),
        switch("--count-lines", |args| args.count_lines = true, "Print the number of lines, as wc -l would"),
        value("--part", "K/N", |args, word| set(&mut args.part, with(word, Excerpt::parse_part)),
            "Print the K-th of N parts of about equal size, in whole lines"),
        value("--record-lines", "N", |args, word| set(&mut args.record_lines, parsed(word).map(Some)),
            "With --part, keep records of N lines whole; FASTQ has 4"),
        switch("--header", |args| args.header = true,
            "With --part, repeat the first line of the file at the top of every part"),
        switch("--csv", |args| args.csv = true,
            "With --part, never cut inside a quoted field; --header then repeats the whole first record").recent(),
        switch("--index --ind --inde", |args| args.index = true,
            "Write an index beside each gzip file, so that any part of it can be read without decoding the rest; \
             with -g, write the index while compressing; with -m zstd, write a seekable file that has it inside"),
        value("--index-file", "PATH", |args, word| set(&mut args.index_file, path(word)),
            "Write or read the index at PATH, and not beside the file"),
    ]),
    ("Files", &[
        switch("-c --stdout --to-stdout", |args| args.stdout = true, "Write to standard output, and keep the input").common(),
        value("-o --output", "FILE", |args, word| set(&mut args.output, path(word)),
            "The file or archive to write; with -x, the directory").common(),
        switch("-k --keep", |args| args.keep = true, "Keep the input").common(),
        switch("-f --force", |args| args.force = true,
            "Overwrite existing files\n\nAlso compress links and files that would grow, and read or write compressed \
             data on a terminal. With -dc, copy files that are not compressed.").common(),
        switch("-r --recursive --rec", |args| args.recursive = true, "Descend into directories").common(),
        value("-S --suffix", "SUF", |args, word| set(&mut args.suffix, Ok(word.to_owned())),
            "Use this suffix for compressed files").spelt(AnyWord),
        switch("-n --no-name", |args| args.use_name_and_time(false),
            "Do not store the file's name and time; in an archive, store no times or owners"),
        switch("-N --name", |args| args.use_name_and_time(true), "Store the file's name and time; with -d, restore them"),
        value("--include --i --in", "GLOB", |args, word| text(word).map(|glob| args.include.push(glob.into())),
            "Take only the files or entries that match; may be repeated"),
        value("--exclude", "GLOB", |args, word| text(word).map(|glob| args.exclude.push(glob.into())),
            "Leave out the files or entries that match. A pattern without a slash matches a file or directory of \
             that name at any depth"),
        value("--encoding", "LABEL", |args, word| set(&mut args.encoding, parsed(word).map(Some)),
            "The code page of the names in a ZIP archive, such as cp866 or shift_jis [default: detected]"),
                value("--exclude-from", "FILE", |args, word| path(word).map(|list| args.exclude_from.push(list)),
            "Like --exclude, for the pattern on each line of FILE").recent(),
        switch("--one-file-system", |args| args.one_file_system = true,
            "Do not descend into directories on which another file system is mounted").recent(),

        switch("--no-sparse", |args| args.no_sparse = true,
            "When decompressing, write long runs of zeros to disk instead of leaving holes"),
    ]),
    ("Archives", &[
        value("-C --directory", "DIR", |args, word| set_once(&mut args.directory, path(word)),
            "When packing, take the inputs from DIR; with -x, the same as -o").recent(),
        value("--files-from", "FILE", |args, word| path(word).map(|list| args.files_from.push(list)),
            "Pack the names on the lines of FILE, or of standard input for -; a listed directory is stored without \
             its contents, unless -r is given").recent(),
        switch("--null", |args| args.null = true,
            "The names of --files-from end with a zero byte, as find -print0 writes them").recent(),
        value("--prefix", "NAME/", |args, word| set(&mut args.prefix, prefix(word)),
            "When packing, put this directory before every name").recent(),
        switch("--preserve", |args| args.preserve = true,
            "Store or restore all that a backup of a system needs: ACLs, extended attributes, FIFOs, devices, holes, \
             exact times and owners").recent(),
        switch("--same-owner", |args| args.same_owner = true,
            "With -x, restore the owners and the setuid bits of a tar archive"),
        switch("--numeric-owner", |args| args.numeric_owner = true,
            "Store, list and restore owners by their numbers, and not by their names").recent(),
        value("--strip-components", "N", |args, word| set(&mut args.strip_components, parsed(word).map(Some)),
            "With -x, leave off the first N parts of each name").recent(),
        switch("--ignore-zeros", |args| args.ignore_zeros = true,
            "Read on behind the end of a tar archive, for archives that were joined").recent(),
        switch("--keep-directory-symlink", |args| args.keep_directory_symlink = true,
            "With -x, follow the links to directories that were in the target before, if they stay inside it").recent(),
        refused("--acls --xattrs --xattrs-include --selinux --sparse --same-permissions",
            "This is a flag of tar; use --preserve").recent(),
    ]),
    ("Compression", &[
        value("-m --method", "METHOD", |args, word| set(&mut args.methods, methods(word)),
            "How to compress; see --methods [default: lzw]").common(),
        switch("-g", |args| args.methods = vec![Method::Gzip], "Write gzip; short for -m gzip").common(),
        value("--level", "N", |args, word| set(&mut args.level, parsed(word).map(Some)),
            "Compression level, also as -1 (fast) to -9 (small)").common(),
        switch("--fast", |args| args.level = Some(1), ""),
        switch("--best", |args| args.level = Some(9), ""),
        value("-b --bits", "N", |args, word| set(&mut args.bits, code_widths(word)),
            "The maximum width of an LZW code, in bits: 9 to 16 in .Z, 9 to 22 in .rzc"),
        value("--word-bits", "N", |args, word| set(&mut args.word_sizes, word_sizes(word)),
            "The word size of the trim methods, in bits: 8 to 8192 [default: the best for each block]"),
        value("--table", "POLICY", |args, word| set(&mut args.table, table_policy(word)),
            "When to clear a full .Z table: when it stops paying off (flush, the default), never (freeze), or as \
             soon as it is full (reset)"),
        switch("--rsyncable", |args| args.cuts = Cuts::ByContent,
            "Write gzip so that a small change to the input changes little of the output, which helps rsync"),
        switch("-s --small", |args| args.small = true, "Use bzip2 blocks of at most 200 kB"),
        value("-T -p --threads --processes --p", "N",
            |args, word| set(&mut args.threads, number(word, |&count| count <= u32::from(Threads::MOST)).map(threads)),
            "Threads to use, also as -p [default: all cores]").common(),
    ]),
    ("Safety", &[
        value("--max-output", "SIZE", |args, word| set(&mut args.max_output, with(word, parse_size)),
            "Fail if the decompressed data exceeds SIZE, such as 500M"),
        switch("--salvage --sa", |args| args.salvage = true,
            "With -d or -x, recover the intact parts of a damaged file, and keep the file"),
        switch("--no-verify", |args| args.no_verify = true, "Do not verify the compressed file before deleting the input"),
        switch("--synchronous", |args| args.synchronous = true, "Sync the output to disk before deleting the input"),
    ]),
    ("Information", &[
        switch("-v --verbose", |args| args.verbosity = Verbosity::Verbose, "Print the sizes and the space saved").common(),
        switch("-q --quiet --silent", |args| args.verbosity = Verbosity::Quiet, "Print errors only, and no progress bar"),
        value("--report", "FILE", |args, word| set(&mut args.report, path(word)),
            "With --compare, also write an .svg chart, or a .csv or .json file"),
        switch("--methods", |args| args.describe(Topic::Methods), "List the methods, and what each is good for"),
        switch("-h", |args| args.describe(Topic::ShortHelp), "Print the most used options"),
        switch("--help --h --he", |args| args.describe(Topic::Help), "Print all options, and examples").common(),
        switch("-V --version", |args| args.describe(Topic::Version), "Print the version"),
        switch("-L --license", |args| args.describe(Topic::License), "Print the license"),
    ]),
    ("Installation", &[
        value("--completions", "SHELL", |args, word| parsed(word).map(|shell| args.describe(Topic::Completions(shell))),
            "Print a completion script"),
        switch("--man", |args| args.describe(Topic::Manual), "Print the manual page"),
        value("--link-as --lin", "DIR", |args, word| set(&mut args.link_as, path(word)),
            "Create links named compress, gzip, pigz, bzip2 and so on in DIR; started through one, rzcompress \
             behaves like that tool"),
        // These have no effect in gzip on Unix, or in bzip2.
        switch("-a --ascii", |_| {}, ""),
        switch("--repetitive-best --repetitive-fast --exponential --e --ex", |_| {}, ""),
    ]),
];
