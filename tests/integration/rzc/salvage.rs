//! `--salvage`.

use rzcompress::{Options, Warning, decompress};

use super::{BLOCK_LEN, sparse, sparse_stream};
use crate::support::Sandbox;

/// The output, and each lost range. Something must have been said.
#[track_caller]
fn salvaged(stream: &[u8]) -> (Vec<u8>, Vec<(u64, Option<u64>)>) {
    let mut data = Vec::new();
    let warnings = decompress(stream, &mut data, &Options::default().salvage()).unwrap().warnings;
    assert!(!warnings.is_empty());
    let lost = |warning| {
        if let Warning::Lost { start, len, .. } = warning { Some((start, len)) } else { None }
    };
    (data, warnings.into_iter().filter_map(lost).collect())
}

/// What salvage must give when one block is gone.
fn without_block(number: usize) -> (Vec<u8>, Vec<(u64, Option<u64>)>) {
    let mut data = sparse();
    let lost = data.chunks_mut(BLOCK_LEN).nth(number).unwrap();
    lost.fill(0);
    let range = ((number * BLOCK_LEN) as u64, Some(lost.len() as u64));
    (data, vec![range])
}

#[test]
fn a_damaged_byte_costs_its_block_at_most() {
    let (intact, blocks) = sparse_stream();
    for offset in 0..intact.len() {
        let mut stream = intact.clone();
        stream[offset] ^= 0x41;
        let expected = blocks
            .iter()
            .position(|block| block.contains(&offset))
            .map_or((sparse(), vec![]), without_block);
        assert!(salvaged(&stream) == expected, "{offset}");
    }
}

#[test]
fn bytes_and_blocks_may_be_missing_or_extra() {
    let (stream, blocks) = sparse_stream();
    let inside = blocks[1].start + 20;
    for gap in [inside..inside + 9, blocks[1].clone()] {
        assert!(salvaged(&[&stream[..gap.start], &stream[gap.end..]].concat()) == without_block(1));
    }
    assert!(
        salvaged(&[&stream[..inside], &[7; 300], &stream[inside..]].concat()) == without_block(1)
    );
}

#[test]
fn after_a_cut_the_size_of_the_rest_is_unknown() {
    let (stream, blocks) = sparse_stream();
    let (data, lost) = salvaged(&[&stream[..blocks[2].start + 3], &stream[..]].concat());
    assert_eq!(lost, [(2 * BLOCK_LEN as u64, None)]);
    assert!(data == [&sparse()[..2 * BLOCK_LEN], &sparse()].concat());
}

#[test]
fn the_command_lists_the_losses_keeps_the_input_and_exits_2() {
    let ((mut stream, blocks), sandbox) = (sparse_stream(), Sandbox::new());
    sandbox.write("whole.rzc", &stream).ok("rz -d --salvage whole.rzc");
    stream[blocks[1].start] ^= 1;
    sandbox.write("a.rzc", stream).says(
        "rz -d --salvage a.rzc",
        2,
        "bytes 262144 to 524287 are lost",
    );
    assert!(sandbox.read("a") == without_block(1).0);
    sandbox.write("b.rzc", "words").says("rz -d --salvage b.rzc", 1, "plain text");
    assert_eq!(sandbox.files(), ["a", "a.rzc", "b.rzc", "whole", "whole.rzc"]);
}
