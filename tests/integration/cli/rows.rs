//! Parts of tables, and data whose lines do not end with line feeds.

use fastrand::Rng;

use crate::support::Sandbox;

/// The rows of a table of at least `len` bytes, most of which are inside quotes.
fn rows(len: usize) -> Vec<String> {
    let (mut rng, mut rows, mut total) =
        (Rng::with_seed(1), vec![String::from("id,\"two\nlines\"\r\n")], 0);
    while total < len {
        let note = [
            "plain",
            "\"\"",
            "\"a \"\"word\"\"\n\"",
            &format!("\"{}\"", "x,y\r\n".repeat(rng.usize(..200))),
        ][rng.usize(..4)]
        .to_owned();
        rows.push(format!("{},{note}\r\n", rows.len()));
        total += rows[rows.len() - 1].len();
    }
    rows
}

/// The part with the rows that start in this share of the bytes.
fn part(rows: &[String], number: usize, count: usize) -> String {
    let (len, mut start) = (rows.concat().len(), rows[0].len());
    let share = len * (number - 1) / count..len * number / count;
    let taken = rows[1..].iter().filter(|row| {
        start += row.len();
        share.contains(&(start - row.len()))
    });
    rows[..1].iter().chain(taken).map(String::as_str).collect()
}

#[test]
fn a_part_has_whole_rows_with_any_index_or_none() {
    for (len, count) in [(300, 40), (18_000_000, 5)] {
        let (sandbox, rows) = (Sandbox::new(), rows(len));
        sandbox.write("t", rows.concat()).ok("rz -1 t -o a.gz; cp a.gz b.gz; rz --index b.gz; rz -1 --index t -o c.gz; rz --index t -o d.zst; rz -1 t -o e.bgz");
        for number in 1..=count {
            let wanted = part(&rows, number, count);
            for name in ["a.gz", "b.gz", "c.gz", "d.zst", "e.bgz", "-f t"] {
                assert!(
                    sandbox.text(&format!("rz --part {number}/{count} --csv --header {name}"))
                        == wanted,
                    "{name} {number}"
                );
            }
        }
    }
}

#[test]
fn an_index_lets_a_part_jump_over_quotes() {
    let (sandbox, rows) = (Sandbox::new(), rows(18_000_000));
    sandbox.write("t", rows.concat());
    for name in ["t.gz", "t.zst"] {
        sandbox.ok(&format!("rz -1 --index t -o {name}"));
        let mut bytes = sandbox.read(name);
        let third = bytes.len() / 3;
        bytes[third] ^= 0xFF;
        assert!(
            sandbox.write(name, bytes).text(&format!("rz --part 4/4 --csv --header {name}"))
                == part(&rows, 4, 4)
        );
    }
}

#[test]
fn the_golden_index_still_knows_its_quotes() {
    let (sandbox, mut packed) = (Sandbox::new(), include_bytes!("../../golden/rows.gz").to_vec());
    // With this damage near the start, only a jump reaches the last part.
    packed[1000] ^= 0xFF;
    sandbox.write("a.gz", packed).write("a.gzi", include_bytes!("../../golden/rows.gzi"));
    let row = "\"the first line\nthe second line\",1\n";
    assert!(sandbox.text("rz --part 3/3 --csv a.gz") == row.repeat(133_333));
}

#[test]
fn quotes_that_do_not_pair_up_are_reported() {
    Sandbox::new().write("t", "a,b\n1,5\" disk\n2,x\n3,y\n").says(
        "rz -f --part 2/2 --csv t",
        2,
        "do not pair up",
    );
}

#[test]
fn data_without_line_feeds_gets_a_line() {
    let (sandbox, wide) =
        (Sandbox::new(), "id,v\r\n1,2\r\n".bytes().flat_map(|byte| [byte, 0]).collect::<Vec<_>>());
    sandbox
        .write("marked", [&[0xFF, 0xFE], &wide[..]].concat())
        .write("wide", wide)
        .write("mac", "id\r1\r2\r");
    sandbox.ok("rz --tar mac -o tar; rz -g marked wide mac tar");
    for (name, words) in [
        ("marked", "UTF-16"),
        ("wide", "UTF-16"),
        ("mac", "carriage returns"),
        ("tar", "tar archive"),
    ] {
        sandbox.says(&format!("rz --part 2/2 {name}.gz"), 2, words);
        sandbox.says(&format!("cat {name}.gz | rz --lines 1:1"), 0, words);
        sandbox.ok(&format!("rz --range 1:1 {name}.gz"));
    }
    sandbox.says("seq 9 | rz --lines -1", 1, "with -f");
}
