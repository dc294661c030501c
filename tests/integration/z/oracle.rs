//! A slow, obvious .Z decoder that shares nothing with the library.

pub struct Decoded {
    pub bytes: Vec<u8>,
    /// The number of codes between each two CLEARs.
    pub segments: Vec<usize>,
}

/// Panics unless `stream` is a valid one of the classic dialect.
pub fn decode(stream: &[u8]) -> Decoded {
    let (header, body) = stream.split_at(3);
    assert_eq!(header[..2], [0x1F, 0x9D]);
    let (max_width, has_clear) = (usize::from(header[2] & 0x1F), header[2] & 0x80 != 0);
    let mut table: Vec<Vec<u8>> = (0..=255).map(|byte| vec![byte]).collect();
    table.extend(has_clear.then(Vec::new));
    let mut decoded = Decoded { bytes: Vec::new(), segments: vec![0] };
    let (mut position, mut width, mut width_began) = (0, 9, 0);
    let mut previous: Option<Vec<u8>> = None;
    while position + width <= body.len() * 8 {
        let bit = |index: usize| usize::from(body[index / 8] >> (index % 8) & 1);
        let code: usize = (0..width).map(|index| bit(position + index) << index).sum();
        position += width;
        let mut next_width = None;
        if has_clear && code == 256 {
            table.truncate(257);
            decoded.segments.push(0);
            (previous, next_width) = (None, Some(9));
        } else {
            if let Some(mut entry) = previous.filter(|_| table.len() < 1 << max_width) {
                entry.push(table.get(code).unwrap_or(&entry)[0]);
                table.push(entry);
            }
            decoded.bytes.extend(&table[code]);
            *decoded.segments.last_mut().unwrap() += 1;
            previous = Some(table[code].clone());
            if table.len() == 1 << width && width < max_width.max(10) {
                next_width = Some(width + 1);
            }
        }
        if let Some(next_width) = next_width {
            position = width_began + (position - width_began).next_multiple_of(8 * width);
            (width, width_began) = (next_width, position);
        }
    }
    decoded
}
