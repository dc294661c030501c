//! Size against speed, as SVG.

use std::f64::consts::TAU;

use super::figures::Comparison;

const WIDTH: f64 = 960.0;
const MARGIN: f64 = 64.0;
/// Labels are in a font of fixed width, so their size is known.
const LETTER: (f64, f64) = (7.4, 14.0);
const DOT_RADIUS: f64 = 4.0;

type Point = (f64, f64);

#[derive(Clone, Copy)]
struct Rectangle {
    centre: Point,
    size: Point,
}

impl Rectangle {
    fn overlaps(self, other: Self) -> bool {
        (self.centre.0 - other.centre.0).abs() < (self.size.0 + other.size.0) / 2.0
            && (self.centre.1 - other.centre.1).abs() < (self.size.1 + other.size.1) / 2.0
    }

    fn contains(self, other: Self) -> bool {
        (self.centre.0 - other.centre.0).abs() <= (self.size.0 - other.size.0) / 2.0
            && (self.centre.1 - other.centre.1).abs() <= (self.size.1 - other.size.1) / 2.0
    }

    /// The point of it that is closest to `point`.
    fn nearest(self, point: Point) -> Point {
        let clamp = |value: f64, centre: f64, size: f64| {
            value.clamp(centre - size / 2.0, centre + size / 2.0)
        };
        (clamp(point.0, self.centre.0, self.size.0), clamp(point.1, self.centre.1, self.size.1))
    }
}

/// The nearest place to `dot` within `plot` that touches nothing `taken`, tried ring by ring.
fn place_label(dot: Point, text: &str, plot: Rectangle, taken: &[Rectangle]) -> Rectangle {
    let size = (text.len() as f64 * LETTER.0 + 4.0, LETTER.1);
    let at = |gap: f64, angle: f64| {
        // Stretched to a square, so that the label clears the dot in every direction.
        let (sin, cos) = angle.sin_cos();
        let stretch = sin.abs().max(cos.abs());
        Rectangle {
            centre: (
                dot.0 + cos / stretch * (size.0 / 2.0 + gap),
                dot.1 + sin / stretch * (size.1 / 2.0 + gap),
            ),
            size,
        }
    };
    let mut places = (1..400).flat_map(|ring| {
        (0..24)
            .map(move |turn| at(DOT_RADIUS + 3.0 * f64::from(ring), TAU * f64::from(turn) / 24.0))
    });
    places
        .find(|&place| plot.contains(place) && !taken.iter().any(|&other| place.overlaps(other)))
        .unwrap_or(at(DOT_RADIUS, 0.0))
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn text((x, y): Point, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escaped(content))
}

fn line(from: Point, to: Point, colour: &str) -> String {
    format!(r#"<path d="M{:.1} {:.1}L{:.1} {:.1}" stroke="{colour}"/>"#, from.0, from.1, to.0, to.1)
}

/// The least and the greatest value, moved apart by a share of their distance and by `least`.
fn padded_range(values: impl Iterator<Item = f64> + Clone, least: f64) -> (f64, f64) {
    let (low, high) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
    (low - (high - low) * 0.08 - least, high + (high - low) * 0.08 + least)
}

pub fn draw(comparison: &Comparison) -> String {
    let rows = &comparison.rows;
    let height = 560.0f64.max(2.0 * MARGIN + 16.0 * rows.len() as f64);
    let plot = Rectangle {
        centre: (WIDTH / 2.0, height / 2.0),
        size: (WIDTH - 2.0 * MARGIN, height - 2.0 * MARGIN),
    };
    let speeds = padded_range(rows.iter().map(|row| row.compress_speed.log10()), 0.15);
    let sizes = padded_range(rows.iter().map(|row| 100.0 / row.ratio), 0.01);
    let x = |speed: f64| MARGIN + plot.size.0 * (speed.log10() - speeds.0) / (speeds.1 - speeds.0);
    let y = |size: f64| height - MARGIN - plot.size.1 * (size - sizes.0) / (sizes.1 - sizes.0);

    let title: String =
        comparison.title().chars().rev().take(90).collect::<Vec<_>>().into_iter().rev().collect();
    let note = if comparison.samples.is_empty() { "" } else { " (sampled)" };
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="monospace" font-size="12">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        text((MARGIN, 28.0), r#"font-size="14" font-weight="bold""#, &(title + note)),
        text(
            (MARGIN, 48.0),
            r##"fill="#555""##,
            "Lower is smaller, right is faster. Blue: no other method is both.",
        ),
        text((WIDTH / 2.0, height - 18.0), r#"text-anchor="middle""#, "compression speed in MB/s"),
        text(
            (-height / 2.0, 16.0),
            r#"text-anchor="middle" transform="rotate(-90)""#,
            "size in % of the input",
        ),
    ];
    let round_numbers = |powers: std::ops::Range<i32>| {
        powers.flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)))
    };
    let number = |value: f64| (value as f32).to_string();
    for speed in round_numbers(-6..6).filter(|speed| (speeds.0..speeds.1).contains(&speed.log10()))
    {
        parts.push(line((x(speed), MARGIN), (x(speed), height - MARGIN), "#eee"));
        parts.push(text(
            (x(speed), height - MARGIN + 18.0),
            r#"text-anchor="middle""#,
            &number(speed),
        ));
    }
    let step =
        round_numbers(-3..6).find(|step| (sizes.1 - sizes.0) / step < 10.0).unwrap_or(sizes.1);
    for size in ((sizes.0 / step).ceil().max(0.0) as i64..=(sizes.1 / step) as i64)
        .map(|index| index as f64 * step)
    {
        parts.push(line((MARGIN, y(size)), (WIDTH - MARGIN, y(size)), "#eee"));
        parts.push(text((MARGIN - 6.0, y(size) + 4.0), r#"text-anchor="end""#, &number(size)));
    }

    let dots: Vec<_> =
        rows.iter().map(|row| (x(row.compress_speed), y(100.0 / row.ratio))).collect();
    let mut taken: Vec<_> = dots
        .iter()
        .map(|&centre| Rectangle { centre, size: (2.0 * DOT_RADIUS, 2.0 * DOT_RADIUS) })
        .collect();
    let mut on_top = Vec::new();
    for (row, dot) in rows.iter().zip(dots) {
        let (label, colour) = (
            place_label(dot, &row.label, plot, &taken),
            if row.is_unbeaten { "#0b5cad" } else { "#666" },
        );
        taken.push(label);
        parts.push(line(dot, label.nearest(dot), "#bbb"));
        on_top.push(format!(
            r#"<circle cx="{:.1}" cy="{:.1}" r="{DOT_RADIUS}" fill="{colour}"/>"#,
            dot.0, dot.1
        ));
        on_top.push(text(
            (label.centre.0, label.centre.1 + 4.0),
            &format!(r#"class="label" text-anchor="middle" fill="{colour}""#),
            &row.label,
        ));
    }
    [parts, on_top, vec!["</svg>\n".into()]].concat().join("\n")
}
