//! ZIP.

mod directory;
mod extract;
mod foreign;
mod legacy;
mod pack;
mod selection;

/// An entry of an archive that is built by hand.
#[derive(Clone)]
struct Built {
    name: Vec<u8>,
    host: u8,
    mode: u32,
    dos_attributes: u32,
    dos_date: u16,
    flags: u16,
    method: u16,
    stored: Vec<u8>,
    crc: u32,
    len: u32,
    extra: Vec<u8>,
    /// Where the directory says that it is, if that is not the truth.
    offset: Option<u32>,
}

fn file(name: impl AsRef<[u8]>, data: &[u8]) -> Built {
    let (name, crc, len) = (name.as_ref().into(), crc32fast::hash(data), data.len() as u32);
    Built {
        name,
        host: 3,
        mode: 0o100644,
        dos_attributes: 0,
        dos_date: 0x21,
        flags: 0,
        method: 0,
        stored: data.into(),
        crc,
        len,
        extra: Vec::new(),
        offset: None,
    }
}

fn link(name: &str, target: &str) -> Built {
    Built { mode: 0o120777, ..file(name, target.as_bytes()) }
}

fn archive(entries: &[Built]) -> Vec<u8> {
    let (mut bytes, mut directory) = (Vec::new(), Vec::new());
    for Built {
        name,
        host,
        mode,
        dos_attributes,
        dos_date,
        flags,
        method,
        stored,
        crc,
        len,
        extra,
        offset,
    } in entries
    {
        let shared = [
            [20, *flags, *method, 0, *dos_date].map(u16::to_le_bytes).concat(),
            [*crc, stored.len() as u32, *len].map(u32::to_le_bytes).concat(),
            [name.len() as u16, extra.len() as u16].map(u16::to_le_bytes).concat(),
        ]
        .concat();
        let place = [mode << 16 | dos_attributes, offset.unwrap_or(bytes.len() as u32)]
            .map(u32::to_le_bytes)
            .concat();
        directory.extend(
            [&b"PK\x01\x02\x14"[..], &[*host], &shared, &[0; 6], &place, name, extra].concat(),
        );
        bytes.extend([&b"PK\x03\x04"[..], &shared, name, extra, stored].concat());
    }
    let counts = (entries.len() as u16).to_le_bytes().repeat(2);
    let place = [directory.len() as u32, bytes.len() as u32].map(u32::to_le_bytes).concat();
    [&bytes[..], &directory, b"PK\x05\x06\0\0\0\0", &counts, &place, &[0; 2]].concat()
}
