//! What scripts rely on.

use super::with_files;

#[test]
fn a_closed_pipe_is_answered_as_the_caller_expects() {
    let sandbox = with_files(&[]);
    sandbox.ok("seq 900000 | gzip >a.gz");
    let piped = |job: &str| {
        format!(
            "{{ {job} a.gz a.gz && echo 0 >status || echo $? >status; }} | head -c 1; exit $(cat status)"
        )
    };
    for (job, status) in
        [("gzip -dc", 141), ("gzip -dcq", 2), ("rz -dcq", 141), ("trap '' PIPE; gzip -dcq", 2)]
    {
        let outcome = sandbox.run(&piped(job));
        assert_eq!((outcome.status, &*outcome.stderr), (status, ""), "{job}");
    }
    sandbox.says(&piped("trap '' PIPE; gzip -dc"), 1, "a.gz: cannot write: Broken pipe");
}

#[test]
#[ignore = "needs zgrep"]
fn zgrep_may_stop_at_the_first_match() {
    assert_eq!(
        with_files(&[]).text("seq 900000 | gzip >a.gz; zgrep -q 1 a.gz && zgrep -m1 7 a.gz"),
        "7\n"
    );
}

#[test]
fn messages_do_not_go_into_files_when_streams_are_closed() {
    let sandbox = with_files(&["a", "b"]);
    assert_eq!(sandbox.ok("rz -v a b <&- >&- 2>&- && rz -dc a.Z b.Z"), super::text().repeat(2));
}

#[test]
fn a_log_that_grows_while_it_is_read_is_told_of() {
    let sandbox = with_files(&[]);
    sandbox.write("log", crate::support::data::noise(8 << 20, 1));
    for input in ["<log", "-qc log"] {
        let script = format!("gzip -T1 {input} | {{ head -c 1; echo more >>log; cat; }} >out");
        sandbox.says(&script, 0, "file size changed while zipping");
    }
    sandbox.ok("{ head -c 9; gzip; } <log >out");
}

#[test]
fn text_that_starts_like_a_magic_is_copied() {
    let sandbox = with_files(&["a"]);
    let texts: [&[u8]; 8] = [
        b"BZh",
        b"BZh is no word\n",
        b"BZh9\x1b[1m",
        b"BZh91AY&SY is how it starts\n",
        b"BZh\0\x01",
        b"\x89RZC is ours\n",
        b"PK\x05\x06 ends an archive, they say\n",
        b"PK",
    ];
    for text in texts {
        let copies = sandbox.write("t", text).ok("zcat -f t && rz -cdf t && rz -cdf <t");
        assert_eq!(copies, text.repeat(3), "{}", text.escape_ascii());
    }
    assert_eq!(
        sandbox.ok("{ bzip2 <a; bzip2 </dev/null; echo BZh no; } | zcat -f"),
        [&super::text()[..], b"BZh no\n"].concat()
    );
    sandbox.says("bzip2 <a | head -c 99 | zcat -f", 1, "truncated");
}

/// Sends `stream` in `parts`, and after each waits for as much as its end allows.
fn decode_with_pauses(threads: usize, stream: &[u8], parts: &[(usize, usize)]) -> Vec<u8> {
    use std::io::Write;
    use std::time::{Duration, Instant};
    let sandbox = with_files(&[]);
    let mut command = sandbox.write("out", "").command(&format!("rz -d -T{threads} >>out"));
    let (mut child, mut sent) = (command.stdin(std::process::Stdio::piped()).spawn().unwrap(), 0);
    for &(end, expected) in parts {
        child.stdin.as_ref().unwrap().write_all(&stream[sent..end]).unwrap();
        sent = end;
        let deadline = Instant::now() + Duration::from_secs(60);
        while sandbox.path("out").metadata().unwrap().len() < expected as u64 {
            assert!(Instant::now() < deadline, "held back at {end} of {:?}", &stream[..4]);
            std::thread::sleep(Duration::from_millis(5));
        }
    }
    assert!(child.wait().unwrap().success());
    sandbox.read("out")
}

#[test]
fn what_has_arrived_is_written_when_a_pipe_pauses() {
    use rzcompress::{Method::*, Options};

    use crate::support::{data, level, packed, try_unpack};
    let plain = data::text(4_000_000, 1);
    for method in [Lzw, Gzip, Bgzf, Bzip2, Zip, Huffman] {
        let options = if method == Huffman {
            Options::new(method)
        } else {
            Options::new(method).level(level(1))
        };
        let (mut stream, mut whole) = (packed(&plain, &options), plain.clone());
        let mut ends =
            vec![700, 5000, 6000, stream.len() * 2 / 3, stream.len() * 2 / 3 + 999, stream.len()];
        if method != Lzw {
            stream.extend(packed(b"x", &options));
            whole.push(b'x');
            ends.push(stream.len());
        }
        // .Z is read in groups of eight codes.
        let slack = if method == Lzw { 200 } else { 0 };
        let part = |&end: &usize| (end, try_unpack(&stream[..end]).0.len().saturating_sub(slack));
        let parts: Vec<_> = ends.iter().map(part).collect();
        for threads in [1, 4] {
            assert!(decode_with_pauses(threads, &stream, &parts) == whole, "{method}");
        }
    }
}

#[test]
fn short_files_reach_one_stream_in_order_with_their_messages() {
    let sandbox = crate::support::Sandbox::new();
    sandbox.ok("for n in $(seq 100 299); do echo $n >$n; done; head -c 3000000 /dev/zero >150; cat ??? >all; rz -g ???; rz -d all.gz");
    sandbox.ok("rz -T4 -dc *.gz | cmp - all");
    sandbox.ok("head -c -4 200.gz >cut; mv cut 200.gz; for n in 1 4; do rz -T$n -dc *.gz >out$n 2>&1 && exit 9 || test $? = 1; done; cmp out1 out4");
    assert!(sandbox.text("grep -aA2 '^200$' out4").starts_with("200\nrz"));
    sandbox.says("rz -T4 -dc 10?.gz >/dev/full", 1, "cannot write");
    sandbox.says("rz -T4 -qdc 10?.gz >>105.gz", 1, "105.gz: is also the output");
}
