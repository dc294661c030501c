//! `--compare`.

use rzcompress::{Method, Options};
use serde_json::Value;

use super::{text, with_files};
use crate::support::packed;

fn rows(sandbox: &crate::support::Sandbox, flags: &str) -> Vec<Value> {
    sandbox.ok(&format!("rz --compare {flags} -f --report r.json"));
    serde_json::from_slice::<Value>(&sandbox.read("r.json")).unwrap()["methods"]
        .as_array()
        .unwrap()
        .clone()
}

#[test]
fn the_figures_are_the_true_ones_in_order_of_size() {
    let sandbox = with_files(&["a", "b"]);
    let rows = rows(&sandbox, "a b");
    for row in &rows {
        let method: Method = row["method"].as_str().unwrap().parse().unwrap();
        assert_eq!(row["bytes"], 2 * packed(&text(), &Options::new(method)).len());
        assert!(row["memory_bytes"].as_u64().unwrap() > 0);
        let beats = |other: &Value| {
            other["bytes"].as_u64() <= row["bytes"].as_u64()
                && other["compress_mb_s"].as_f64() > row["compress_mb_s"].as_f64()
        };
        assert_eq!(row["unbeaten"], !rows.iter().any(beats));
    }
    assert!(rows.len() > 5 && rows.is_sorted_by_key(|row| row["bytes"].as_u64()));
    assert_eq!(
        (sandbox.files(), sandbox.read("a")),
        (["a", "b", "r.json"].map(String::from).into(), text())
    );
}

#[test]
fn the_table_is_aligned_and_tells_of_entropy_and_sampling() {
    let sandbox = with_files(&[]);
    let table = sandbox
        .write("a", b"abcd".repeat(3 << 20))
        .text("rz --compare -m rle,huffman a --report r.csv");
    assert!(
        table.contains("a: sampled, 8388608 of 12582912 bytes")
            && table.contains("entropy: 2.000 bits/byte"),
        "{table}"
    );
    let lens: Vec<_> = table.lines().skip(3).take(3).map(str::len).collect();
    assert_eq!(lens, [lens[0]; 3]);
    assert!(sandbox.text("cat r.csv").lines().nth(1).unwrap().starts_with("huffman,2"));
}

#[test]
fn lists_sweep_a_parameter() {
    let sandbox = with_files(&["a"]);
    let mut labels: Vec<_> =
        rows(&sandbox, "a -m lzw,lzw-lru,rle,trim-low -b 9,20 --word-bits 8,64")
            .iter()
            .map(|row| row["method"].to_string())
            .collect();
    labels.sort();
    assert_eq!(
        labels.concat().replace("\"\"", ","),
        "\"lzw -b9,lzw-lru -b20,lzw-lru -b9,rle,trim-low 64-bit,trim-low 8-bit\""
    );
    sandbox.says("rz --compare a -m lzw -b 12,20", 1, "9 to 16, not 20");
    sandbox.says("rz --compare a -m rle -b 12", 1, "applies to none");
    sandbox.says("rz --compare a --report r.png", 1, ".svg");
    sandbox.says("rz --compare r.json -f --report r.json", 1, "is also the report");
    sandbox.says("rz --compare", 1, "no data");
}

#[test]
fn no_label_of_the_chart_overlaps_another_and_names_stay_text() {
    let sandbox = with_files(&["<a&b>"]);
    let chart = sandbox.text("rz --compare -m all '<a&b>' --report r.svg >/dev/null && cat r.svg");
    assert!(chart.contains("&lt;a&amp;b&gt;"));
    let label = |line: &str| {
        let parts: Vec<_> = line.split(['"', '>', '<']).collect();
        (
            parts[2].parse::<f64>().unwrap(),
            parts[4].parse::<f64>().unwrap(),
            3.65 * parts[parts.len() - 3].len() as f64,
        )
    };
    let labels: Vec<_> =
        chart.lines().filter(|line| line.contains(r#"class="label""#)).map(label).collect();
    assert_eq!(labels.len(), Method::all().count());
    for (index, a) in labels.iter().enumerate() {
        assert!(
            a.2 > 7.0
                && labels[..index]
                    .iter()
                    .all(|b| (a.0 - b.0).abs() > a.2 + b.2 || (a.1 - b.1).abs() > 12.0)
        );
    }
}
