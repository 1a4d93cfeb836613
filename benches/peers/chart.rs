//! Draws the results as an SVG: a dot for each median ratio, and a line between its quartiles.

use std::fmt::Write;

use crate::race::Outcome;

const ROW: usize = 17;
const WIDTH: f64 = 860.0;
const LABELS: f64 = 400.0;
const SCALE: [f64; 7] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0];

fn x(ratio: f64) -> f64 {
    let (least, most) = (SCALE[0], SCALE[SCALE.len() - 1]);
    LABELS + (ratio.clamp(least, most) / least).ln() / (most / least).ln() * (WIDTH - LABELS - 60.0)
}

pub fn draw(results: &[Outcome]) -> String {
    let (mut rows, mut y) = (String::new(), 50);
    for work in results.chunk_by(|a, b| a.work == b.work) {
        y += ROW + 8;
        writeln!(rows, r#"<text x="12" y="{y}" font-weight="bold">{}</text>"#, work[0].work)
            .unwrap();
        for (at, Outcome { case, peer, ratio, .. }) in work.iter().enumerate() {
            y += ROW;
            let ([low, median, high], middle) = (ratio.map(x), y - 4);
            let colour = if ratio[1] < 1.0 { "#c2410c" } else { "#0e7490" };
            let case = if at > 0 && work[at - 1].case == *case { "" } else { case };
            writeln!(
                rows,
                r#"<text x="24" y="{y}">{case}</text><text x="{}" y="{y}" text-anchor="end">{peer}</text><path d="M{low:.1} {middle}H{high:.1}" stroke="{colour}" stroke-width="2"/><circle cx="{median:.1}" cy="{middle}" r="3.5" fill="{colour}"/><text x="{:.1}" y="{y}" fill="{colour}">{:.2}</text>"#,
                LABELS - 12.0,
                high + 8.0,
                ratio[1],
            )
            .unwrap();
        }
    }
    let grid = SCALE.map(|ratio| {
        let (x, colour) = (x(ratio), if ratio == 1.0 { "#555" } else { "#ddd" });
        format!(r#"<path d="M{x:.1} 56V{y}" stroke="{colour}"/><text x="{x:.1}" y="50" text-anchor="middle">{ratio}×</text>"#)
    });
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {}" font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="12" y="24" font-size="15" font-weight="bold">Our speed over the peer's: to the right of 1× semantic-stream is faster</text>
{}
{rows}</svg>
"##,
        y + 14,
        grid.join("\n"),
    )
}
