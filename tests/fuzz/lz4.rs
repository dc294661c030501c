//! The LZ4 reader, against liblz4. The first byte chooses the flags of a valid header.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: (u8, &[u8])| {
    let (choice, blocks) = input;
    if choice == u8::MAX {
        // The library does not read the legacy frame.
        return rzcompress_fuzz::decode_behind(b"\x02\x21\x4C\x18", blocks);
    }
    let fields = [0x40 | choice & 0x34, 0x40];
    let check = (xxhash_rust::xxh32::xxh32(&fields, 0) >> 8) as u8;
    let stream = [b"\x04\x22\x4D\x18", &fields[..], &[check], blocks].concat();
    rzcompress_fuzz::compare(&stream, lz4::Decoder::new(&stream[..]).expect("a decoder"));
});
