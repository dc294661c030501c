//! The README's chart: each tool's default setting, one group of bars for each job.

/// The commands that are drawn, where they were measured.
const SHOWN: &[&str] = &[
    "compress -f",
    "compress -d",
    "gzip -6",
    "gzip -d",
    "pigz -6 -p2",
    "libdeflate-gzip -6",
    "igzip -dc",
    "bzip2 -9",
    "bzip2 -d",
    "lbzip2 -9 -n2",
    "lbzip2 -d -n2",
    "pbz2 -9",
    "pbz2 -d",
    "zstd",
    "zstd -T2",
    "zstd -d",
    "xz -d -T2",
    "lz4 -dc",
    "rzcompress -T2",
    "rzcompress -g -T2",
    "rzcompress -m zstd -T2",
    "rzcompress -m bzip2 -T2",
    "rzcompress -d -T2",
];

const COLUMN_WIDTH: usize = 440;
const LABEL_WIDTH: usize = 180;
const LONGEST_BAR: f64 = 190.0;
const LINE_HEIGHT: usize = 18;

/// Compression goes in the left column, and decompression in the right.
pub fn draw(results: &[(&str, Vec<(&str, f64)>)]) -> String {
    let (mut body, mut heights) = (String::new(), [10, 10]);
    for (title, speeds) in results.iter().filter(|(title, _)| !title.contains("BGZF")) {
        let column = usize::from(title.contains("decompression"));
        let (x, mut y) = (10 + column * COLUMN_WIDTH, heights[column] + LINE_HEIGHT);
        body += &format!("<text x='{x}' y='{y}' font-weight='bold'>{title}, MB/s</text>\n");
        let shown = speeds.iter().filter(|(command, _)| SHOWN.contains(command));
        let fastest = shown.clone().map(|&(_, speed)| speed).fold(0.0, f64::max);
        for (command, speed) in shown {
            y += LINE_HEIGHT;
            let (start, width) = (x + LABEL_WIDTH, (LONGEST_BAR * speed / fastest) as usize);
            let colour = if command.starts_with("rzcompress") { "#0b5cad" } else { "#aaa" };
            body += &format!("<text x='{x}' y='{y}'>{command}</text>");
            body += &format!(
                "<rect x='{start}' y='{}' width='{width}' height='13' fill='{colour}'/>",
                y - 11
            );
            body += &format!("<text x='{}' y='{y}'>{speed:.0}</text>\n", start + width + 5);
        }
        heights[column] = y + LINE_HEIGHT;
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' font-family='monospace' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n",
        2 * COLUMN_WIDTH,
        heights[0].max(heights[1]),
    )
}
