//! The results, as a table, CSV and JSON.

use std::time::Duration;

use serde_json::json;

use super::trial::Trial;

pub struct Figures {
    pub label: String,
    pub bytes: u64,
    pub ratio: f64,
    pub bits_per_byte: f64,
    /// In MB/s of plain data.
    pub compress_speed: f64,
    pub decompress_speed: f64,
    pub memory: usize,
    /// Whether no other method is both smaller and faster to compress.
    pub is_unbeaten: bool,
}

impl Figures {
    fn table_line(&self, width: usize) -> String {
        let Self { label, bytes, ratio, bits_per_byte, compress_speed, decompress_speed, .. } =
            self;
        let mark = if self.is_unbeaten { '*' } else { ' ' };
        let decimals = if *ratio < 1000.0 { 2 } else { 0 };
        let mib = self.memory as f64 / f64::from(1 << 20);
        format!(
            "{mark} {label:width$} {bytes:12} {ratio:8.decimals$} {bits_per_byte:10.3} \
             {compress_speed:14.1} {decompress_speed:16.1} {mib:11.1}"
        )
    }

    fn csv(&self) -> String {
        let Self { label, bytes, ratio, bits_per_byte, compress_speed, decompress_speed, .. } =
            self;
        format!(
            "{label},{bytes},{ratio:.4},{bits_per_byte:.4},{compress_speed:.1},\
             {decompress_speed:.1},{},{}",
            self.memory, self.is_unbeaten
        )
    }
}

#[derive(Default)]
pub struct Comparison {
    pub files: Vec<String>,
    /// How many bytes were tried.
    pub bytes: u64,
    /// A line for each input that was not tried whole.
    pub samples: Vec<String>,
    entropy_bits: f64,
    threads: usize,
    /// Sorted by size, the smallest first.
    pub rows: Vec<Figures>,
}

impl Comparison {
    pub fn add_file(&mut self, name: String, data: &[u8], whole_len: Option<u64>) {
        let len = data.len() as u64;
        match whole_len {
            Some(whole) if whole == len => {}
            Some(whole) => {
                self.samples.push(format!("{name}: sampled, {len} of {whole} bytes in even slices"))
            }
            None => self.samples.push(format!("{name}: sampled, the first {len} bytes")),
        }
        self.files.push(name);
        self.bytes += len;
        self.entropy_bits += entropy_bits(data);
    }

    pub fn rank(&mut self, trials: &[Trial], threads: usize) {
        let speed = |time: Duration| self.bytes as f64 / 1e6 / time.as_secs_f64().max(1e-9);
        let figures = |trial: &Trial| Figures {
            label: trial.label.clone(),
            bytes: trial.bytes,
            ratio: self.bytes as f64 / trial.bytes as f64,
            bits_per_byte: 8.0 * trial.bytes as f64 / self.bytes as f64,
            compress_speed: speed(trial.compress_time),
            decompress_speed: speed(trial.decompress_time),
            memory: trial.memory,
            is_unbeaten: !trials.iter().any(|other| {
                other.bytes <= trial.bytes && other.compress_time < trial.compress_time
            }),
        };
        self.rows = trials.iter().map(figures).collect();
        self.rows.sort_by_key(|row| row.bytes);
        self.threads = threads;
    }

    /// The order-0 entropy, in bits per byte.
    pub fn entropy(&self) -> f64 {
        self.entropy_bits / self.bytes as f64
    }

    pub fn title(&self) -> String {
        let subject = if let [name] = &self.files[..] {
            name.clone()
        } else {
            format!("{} files", self.files.len())
        };
        format!(
            "{subject}: {} bytes, on up to {} thread{}",
            self.bytes,
            self.threads,
            if self.threads == 1 { "" } else { "s" }
        )
    }

    pub fn table(&self) -> String {
        let width = self.rows.iter().map(|row| row.label.len()).fold("method".len(), usize::max);
        let mut lines = [&[self.title()][..], &self.samples].concat();
        let heads = "bytes    ratio  bits/byte  compress MB/s  decompress MB/s  memory MiB";
        lines.push(format!("\n  {:width$}        {heads}", "method"));
        lines.extend(self.rows.iter().map(|row| row.table_line(width)));
        lines.push("\n* no other method is both smaller and faster to compress".into());
        lines.push(format!(
            "order-0 entropy: {:.3} bits/byte, or {:.0} bytes\n",
            self.entropy(),
            self.entropy_bits / 8.0
        ));
        lines.join("\n")
    }

    /// No field has a name that the user chose, so none needs quoting.
    pub fn csv(&self) -> String {
        let is_sampled = !self.samples.is_empty();
        let rows =
            self.rows.iter().map(|row| format!("{},{},{is_sampled}\n", row.csv(), self.bytes));
        let header = "method,bytes,ratio,bits_per_byte,compress_mb_s,decompress_mb_s,\
                      memory_bytes,unbeaten,input_bytes,sampled\n";
        [header.into()].into_iter().chain(rows).collect()
    }

    pub fn json(&self) -> String {
        let row = |row: &Figures| {
            json!({
                "method": row.label,
                "bytes": row.bytes,
                "ratio": row.ratio,
                "bits_per_byte": row.bits_per_byte,
                "compress_mb_s": row.compress_speed,
                "decompress_mb_s": row.decompress_speed,
                "memory_bytes": row.memory,
                "unbeaten": row.is_unbeaten,
            })
        };
        let report = json!({
            "files": self.files,
            "input_bytes": self.bytes,
            "sampled": !self.samples.is_empty(),
            "threads": self.threads,
            "entropy_bits_per_byte": self.entropy(),
            "methods": self.rows.iter().map(row).collect::<Vec<_>>(),
        });
        format!("{report:#}\n")
    }
}

/// The bits that `data` takes under an ideal code for its single bytes.
fn entropy_bits(data: &[u8]) -> f64 {
    let mut counts = [0.0; 256];
    data.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let present = counts.into_iter().filter(|&count| count > 0.0);
    present.fold(0.0, |bits, count| bits + count * log2(data.len() as f64 / count))
}

/// The binary logarithm of a positive number, by the series for the inverse hyperbolic tangent.
/// `f64::log2` would have every start of the program load one more library.
pub fn log2(value: f64) -> f64 {
    let exponent = (value.to_bits() >> 52) as i32 - 1023;
    let mantissa = value / 2f64.powi(exponent);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series: f64 = (1..20).step_by(2).map(|odd| ratio.powi(odd) / f64::from(odd)).sum();
    f64::from(exponent) + 2.0 * series / std::f64::consts::LN_2
}
