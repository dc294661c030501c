//! Every public item as its release offered it. A break does not compile. Add to it; change nothing.

use std::fmt::{Debug, Display};
use std::fs;
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::panic::{RefUnwindSafe, UnwindSafe};

use rzcompress::{
    CodeWidth, Damage, Decoder, Encoder, Error, Format, Level, Method, Options, Summary,
    TablePolicy, Warning, WordSize, compress, decompress,
};

fn is_plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
fn is_value<T: Copy + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
fn is_error<T: std::error::Error + Display + Send + Sync + 'static>() {}
fn is_movable<T: Send + Unpin + UnwindSafe>() {}

#[test]
fn values() {
    const LEVEL: u8 = Level::new(12).unwrap().get();
    const WIDTH: u8 = CodeWidth::new(22).unwrap().get();
    const WORD: u32 = WordSize::new(8192).unwrap().get();
    const SUFFIX: &str = Format::Z.suffix();
    assert_eq!((LEVEL, WIDTH, WORD, SUFFIX), (12, 22, 8192, ".Z"));
    assert!(Ord::cmp(&Level::new(1), &Level::new(2)).is_lt());
    assert!(Ord::cmp(&CodeWidth::new(9), &CodeWidth::new(10)).is_lt());
    is_value::<(Level, CodeWidth, WordSize, TablePolicy, Method, Format, Damage)>();
    is_plain::<(Options, Summary, Warning)>();

    use TablePolicy::*;
    assert_eq!(
        [TablePolicy::default(), Freeze, Reset].map(|policy| policy as u8),
        [Flush as u8, 1, 2]
    );
    let formats = [Format::Z, Format::Gzip, Format::Pack, Format::Rzc, Format::Bzip2, Format::Zip];
    assert_eq!(formats.map(Format::suffix), [".Z", ".gz", ".z", ".rzc", ".bz2", ".zip"]);
    assert_eq!(formats.map(|format| format as u8), [0, 1, 2, 3, 4, 5]);
}

#[test]
fn methods() {
    use Method::*;
    let methods = [
        Lzw,
        Gzip,
        Bgzf,
        Bzip2,
        Zip,
        Huffman,
        ShannonFano,
        HuffmanAdaptive,
        Arith,
        Rle,
        TrimHigh,
        TrimLow,
        TrimInner,
        TrimEnds,
        LzwLru,
        LzwAging,
        LzwArith,
        Lz78,
        LzwPrev,
        Lzmw,
        Lzap,
        Lz77,
        Lzss,
        Lzb,
        Lzh,
        Lzari,
        Lzfg,
        Auto,
    ];
    let names = "lzw gzip bgzf bzip2 zip huffman shannon-fano huffman-adaptive arith rle trim-high \
        trim-low trim-inner trim-ends lzw-lru lzw-aging lzw-arith lz78 lzw-prev lzmw lzap lz77 lzss \
        lzb lzh lzari lzfg auto";
    for (number, (method, name)) in methods.into_iter().zip(names.split(' ')).enumerate() {
        let (own_name, summary): (&'static str, &'static str) = (method.name(), method.summary());
        let parsed: Result<Method, Error> = name.parse();
        assert_eq!((own_name, &*method.to_string(), parsed.unwrap()), (name, name, method));
        assert!(method as usize == number && !summary.is_empty());
        assert!(Method::all().any(|listed| listed == method));
    }
    assert_eq!(("zstd".parse::<Method>().unwrap(), Zstd.format()), (Zstd, Format::Zstd));
    assert_eq!((Method::default(), Auto.format()), (Lzw, Format::Rzc));
}

#[test]
fn calls_and_adapters() -> io::Result<()> {
    let _: [Options; 2] =
        [Options::default().word_size(WordSize::new(8).unwrap()), Options::default().rsyncable()];
    let options = Options::new(Method::Lzw)
        .level(Level::new(1).unwrap())
        .code_width(CodeWidth::new(12).unwrap())
        .table(TablePolicy::Reset)
        .threads(NonZeroUsize::MIN)
        .max_output(9u64);
    let mut packed = Vec::new();
    let result: Result<Summary, Error> = compress(&b"abc"[..], &mut packed, &options);
    let Summary { bytes_read, bytes_written, warnings, .. } = result?;
    let _: (u64, u64, Vec<Warning>) = (bytes_read, bytes_written, warnings);
    assert_eq!(decompress(&packed[..], io::sink(), &options.clone().salvage())?.bytes_written, 3);

    // Neither asks its inner one to be `Send`, `Debug` or `'static`.
    let mut copy = Vec::new();
    let mut encoder: Encoder<&mut dyn Write> = Encoder::new(&mut copy as _, &options)?;
    encoder.write_all(b"abc")?;
    let _: &mut dyn Write = encoder.finish()?;
    let mut rest = &copy[..];
    let mut decoder: Decoder<&mut dyn Read> = Decoder::new(&mut rest as _, &options)?;
    assert_eq!(io::read_to_string(&mut decoder)?, "abc");
    let _: &[Warning] = decoder.warnings();
    let _: &mut dyn Read = decoder.into_inner();
    is_movable::<(Encoder<Vec<u8>>, Decoder<&[u8]>)>();
    Ok(())
}

#[test]
fn errors_and_warnings() {
    use Damage::*;
    is_error::<Error>();
    is_error::<Damage>();
    is_error::<Warning>();
    let _: [Damage; 16] = [
        Truncated,
        CodeWidth(0u8),
        UndefinedCode,
        Header,
        UnknownMethod(0u16),
        NewerVersion(0u8),
        BlockOrder,
        Randomised,
        Encrypted,
        NeedsDirectory,
        Overlap,
        BlockType,
        StoredLength,
        CodeLengths,
        Distance,
        Checksum,
    ];
    let other = || io::Error::other("");
    let _ =
        [Error::Read(other()), Error::Write(other()), Error::OutputLimit(0u64), Error::Internal];
    assert_eq!(
        io::Error::from(Error::InvalidOption(String::new())).kind(),
        io::ErrorKind::InvalidInput
    );
    let error_of = |input: &[u8]| decompress(input, io::sink(), &Options::default()).unwrap_err();
    let Error::Damaged { cause, offset, block, .. } = error_of(b"\x1F\x8B") else { panic!() };
    assert!((cause, offset, block) == (Truncated, 2u64, None::<u64>) && cause != Length);
    let Error::UnknownFormat { description, .. } = error_of(b"") else { panic!() };
    let _: &'static str = description;
    let numbers = |warning: Warning| match warning {
        Warning::Lost { start, len, .. } => (start, len),
        Warning::DamagedFraming { offset, .. } | Warning::TrailingGarbage { offset, .. } => {
            (offset, None)
        }
        _ => (0u64, None::<u64>),
    };
    assert_eq!(numbers(Warning::NineBitDialect), numbers(Warning::ReservedFlags(0u8)));
    assert!(Warning::NineBitDialect != Warning::ReservedFlags(0));
}

#[test]
fn the_adapters_keep_the_calls_that_flate2_users_need() {
    type In = &'static [u8];
    let _: fn(Options, Format) -> Options = Options::format;
    let _: fn(Options, Vec<u8>) -> Options = Options::name;
    let _: fn(Options, i64) -> Options = Options::modified;
    let _: fn(&Summary) -> Option<Format> = Summary::format;
    let _: fn(&mut Encoder<Vec<u8>>) -> io::Result<()> = Encoder::try_finish;
    let _: fn(&Encoder<Vec<u8>>) -> &Vec<u8> = Encoder::get_ref;
    let _: fn(&mut Encoder<Vec<u8>>) -> &mut Vec<u8> = Encoder::get_mut;
    let _: fn(In, &Options) -> io::Result<Decoder<In>> = Decoder::one_stream;
    let _: fn(&Decoder<In>) -> Option<Format> = Decoder::format;
    let _: fn(&Decoder<In>) -> Option<&[u8]> = Decoder::name;
    let _: fn(&Decoder<In>) -> Option<i64> = Decoder::modified;
    let _: fn(&Decoder<In>) -> &In = Decoder::get_ref;
    let _: fn(&mut Decoder<In>) -> &mut In = Decoder::get_mut;
    let _: fn(&mut Decoder<In>) -> io::Result<&[u8]> = io::BufRead::fill_buf;
    assert_eq!(Format::Deflate.suffix(), ".deflate");
    let formats = [Format::Zstd, Format::Xz, Format::Lzma, Format::Lzip, Format::Lz4];
    assert_eq!(formats.map(Format::suffix), [".zst", ".xz", ".lzma", ".lz", ".lz4"]);
    let _ = (
        [Damage::NeedsDictionary, Damage::WindowTooLarge, Damage::UnknownFilter],
        Warning::UnknownChecksum,
    );
}

#[test]
fn seeking_and_entries_keep_their_calls() {
    use rzcompress::{Entry, EntryKind, Interest, SeekDecoder, Visitor, read_entries};

    fn can_seek<T: io::BufRead + io::Seek + Debug + Send + Sync + Unpin + 'static>() {}
    can_seek::<SeekDecoder>();
    let _: fn(fs::File, &Options) -> io::Result<SeekDecoder> = SeekDecoder::new;
    let _: fn(fs::File, fs::File, &Options) -> io::Result<SeekDecoder> = SeekDecoder::with_index;
    let _: fn(&SeekDecoder) -> bool = SeekDecoder::has_index;
    let _: fn(&SeekDecoder) -> &[Warning] = SeekDecoder::warnings;

    struct Skipping;
    impl Visitor for Skipping {
        fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
            let _: (&Vec<u8>, &Vec<u8>, EntryKind) = (&entry.name, &entry.link, entry.kind);
            let _: (Option<u64>, Option<u32>, Option<i64>) =
                (entry.len, entry.mode, entry.modified);
            Ok(Interest::Skip)
        }

        fn data(&mut self, _: &[u8]) -> io::Result<()> {
            Ok(())
        }
    }
    let _: [fn(&mut Skipping) -> io::Result<()>; 2] = [Visitor::end, Visitor::end_damaged];
    let _: fn(&mut Skipping, u64) -> io::Result<()> = Visitor::hole;
    let result: Result<Summary, Error> =
        read_entries(&[0; 1024][..], Skipping, &Options::default());
    assert_eq!(result.unwrap().bytes_read, 1024);
    is_value::<(EntryKind, Interest)>();
    is_plain::<Entry>();
    use EntryKind::*;
    let _ = [File, Directory, Symlink, HardLink, CharacterDevice, BlockDevice, Fifo, Unsupported];
    let _ = (
        [Damage::TarHeader, Damage::TarTruncated, Damage::TarLimit],
        Error::NoArchive,
        Interest::Read,
    );
}
