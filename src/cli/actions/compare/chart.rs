//! Size against speed, as SVG.

use std::ops::Range;

use super::figures::{Comparison, Figures, log2};

const WIDTH: f64 = 960.0;
const MARGIN: f64 = 64.0;
/// Labels are in a font of fixed width, so their size is known.
const LETTER: (f64, f64) = (7.4, 14.0);
const CENTRED: &str = r#"text-anchor="middle""#;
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

    /// The point of the rectangle that is closest to `point`.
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
    let at = |gap: f64, (x, y): Point| Rectangle {
        centre: (dot.0 + x * (size.0 / 2.0 + gap), dot.1 + y * (size.1 / 2.0 + gap)),
        size,
    };
    // On a square, so that the label clears the dot in every direction.
    let directions = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0]
        .map(|thirds: f64| thirds / 3.0)
        .map(|along| [(1.0, along), (-1.0, along), (along, -1.0), (along, 1.0)]);
    let mut places = (1..400).flat_map(|ring| {
        let gap = DOT_RADIUS + 3.0 * f64::from(ring);
        directions.as_flattened().iter().map(move |&direction| at(gap, direction))
    });
    places
        .find(|&place| plot.contains(place) && !taken.iter().any(|&other| place.overlaps(other)))
        .unwrap_or(at(DOT_RADIUS, (1.0, 0.0)))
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

fn percent(row: &Figures) -> f64 {
    100.0 / row.ratio
}

/// 1, 2 and 5 times these powers of ten.
fn round_numbers(powers: Range<i32>) -> impl Iterator<Item = f64> {
    powers.flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)))
}

struct Axes {
    height: f64,
    /// The least and the greatest speed, as logarithms.
    speeds: (f64, f64),
    sizes: (f64, f64),
}

impl Axes {
    fn plot(&self) -> Rectangle {
        let size = (WIDTH - 2.0 * MARGIN, self.height - 2.0 * MARGIN);
        Rectangle { centre: (WIDTH / 2.0, self.height / 2.0), size }
    }

    fn x(&self, speed: f64) -> f64 {
        let (low, high) = self.speeds;
        MARGIN + self.plot().size.0 * (log2(speed) - low) / (high - low)
    }

    fn y(&self, size: f64) -> f64 {
        let (low, high) = self.sizes;
        self.height - MARGIN - self.plot().size.1 * (size - low) / (high - low)
    }

    fn draw(&self, parts: &mut Vec<String>) {
        let (bottom, (least, most)) = (self.height - MARGIN, self.sizes);
        let number = |value: f64| (value as f32).to_string();
        for speed in round_numbers(-6..6) {
            if let x = self.x(speed)
                && (MARGIN..WIDTH - MARGIN).contains(&x)
            {
                parts.push(line((x, MARGIN), (x, bottom), "#eee"));
                parts.push(text((x, bottom + 18.0), CENTRED, &number(speed)));
            }
        }
        let step = round_numbers(-3..6).find(|step| (most - least) / step < 10.0).unwrap_or(most);
        let sizes = ((least / step) as u64..=(most / step) as u64).map(|index| index as f64 * step);
        for size in sizes.filter(|&size| size >= least) {
            let y = self.y(size);
            parts.push(line((MARGIN, y), (WIDTH - MARGIN, y), "#eee"));
            parts.push(text((MARGIN - 6.0, y + 4.0), r#"text-anchor="end""#, &number(size)));
        }
        let upright = format!(r#"{CENTRED} transform="rotate(-90)""#);
        parts.push(text((WIDTH / 2.0, self.height - 18.0), CENTRED, "compression speed in MB/s"));
        parts.push(text((-self.height / 2.0, 16.0), &upright, "size in % of the input"));
    }
}

pub fn draw(comparison: &Comparison) -> String {
    let rows = &comparison.rows;
    let height = 560.0f64.max(2.0 * MARGIN + 16.0 * rows.len() as f64);
    let speeds = padded_range(rows.iter().map(|row| log2(row.compress_speed)), 0.5);
    let axes = Axes { height, speeds, sizes: padded_range(rows.iter().map(percent), 0.01) };

    let title = comparison.title();
    let title = &title[title.char_indices().nth_back(89).map_or(0, |(index, _)| index)..];
    let note = if comparison.samples.is_empty() { "" } else { " (sampled)" };
    let legend = "Lower is smaller, right is faster. Blue: no other method is both.";
    let size = format!(r#"width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}""#);
    let font = r#"font-family="monospace" font-size="12""#;
    let mut parts = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>"#),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        text((MARGIN, 28.0), r#"font-size="14" font-weight="bold""#, &format!("{title}{note}")),
        text((MARGIN, 48.0), r##"fill="#555""##, legend),
    ];
    axes.draw(&mut parts);
    draw_methods(rows, &axes, &mut parts);
    parts.join("\n") + "\n</svg>\n"
}

fn draw_methods(rows: &[Figures], axes: &Axes, parts: &mut Vec<String>) {
    let dots = rows.iter().map(|row| (axes.x(row.compress_speed), axes.y(percent(row))));
    let size = (2.0 * DOT_RADIUS, 2.0 * DOT_RADIUS);
    let mut taken: Vec<_> = dots.clone().map(|centre| Rectangle { centre, size }).collect();
    let mut on_top = Vec::new();
    for (row, dot @ (x, y)) in rows.iter().zip(dots) {
        let label = place_label(dot, &row.label, axes.plot(), &taken);
        let fill = format!(r#"fill="{}""#, if row.is_unbeaten { "#0b5cad" } else { "#666" });
        taken.push(label);
        parts.push(line(dot, label.nearest(dot), "#bbb"));
        on_top.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{DOT_RADIUS}" {fill}/>"#));
        let baseline = (label.centre.0, label.centre.1 + 4.0);
        on_top.push(text(baseline, &format!(r#"class="label" {CENTRED} {fill}"#), &row.label));
    }
    parts.extend(on_top);
}
