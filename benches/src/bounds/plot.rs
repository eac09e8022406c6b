//! Draws how near each solver is to the LP value over time, for the first instance of each family.

use minmarg_benches::Failure;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::race::{PEERS, Race, Run};

const PANEL: (u32, u32) = (460, 270);
const FONT: &str = "sans-serif";

/// Distances are drawn within this range.
const DISTANCES: (f64, f64) = (1e-7, 1.0);

/// Ours, ours with the linear relaxation alone, and the peers'. They stay apart for the colour-blind.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub fn to_svg(races: &[Race<'_>]) -> Result<String, Failure> {
    let races = Vec::from_iter(races.iter().filter(|race| race.case.is_plotted()));
    let (rows, mut svg) = ((races.len() + 1).div_ceil(2), String::new());
    let page =
        SVGBackend::with_string(&mut svg, (2 * PANEL.0, rows as u32 * PANEL.1)).into_drawing_area();
    page.fill(&WHITE)?;
    let panels = page.split_evenly((rows, 2));
    for (race, panel) in races.iter().zip(&panels) {
        draw(race, panel)?;
    }
    let names = ["minmarg", "minmarg, lp"]
        .into_iter()
        .chain(PEERS.map(|peer| peer.name));
    for ((name, colour), y) in names.zip(COLOURS).zip((60..).step_by(28)) {
        panels[races.len()].draw(&Circle::new((120, y), 5, colour.filled()))?;
        panels[races.len()].draw(&Text::new(name, (136, y - 6), (FONT, 18)))?;
    }
    page.present()?;
    drop((panels, page));
    Ok(svg)
}

fn draw(race: &Race<'_>, panel: &Area<'_>) -> Result<(), Failure> {
    let curve = |runs: &Vec<Run>, distance: fn(f64) -> f64| {
        let point = |run: &Run| {
            let distance = distance(race.reference.shortfall(run.value?));
            Some((run.seconds, distance.clamp(DISTANCES.0, DISTANCES.1)))
        };
        let mut points = Vec::from_iter(runs.iter().filter_map(point));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    };
    let ours = [&race.ours, &race.linear].map(|runs| curve(runs, |shortfall| shortfall));
    let curves = Vec::from_iter(
        (ours.into_iter()).chain(race.peers.iter().map(|runs| curve(runs, f64::abs))),
    );
    let times = || curves.iter().flatten().map(|point| point.0.log10());
    let decades = (
        times().fold(f64::MAX, f64::min).floor(),
        times().fold(f64::MIN, f64::max).ceil(),
    );
    let mut chart = ChartBuilder::on(panel)
        .caption(
            format!("{}: {}", race.case.family, race.case.name),
            (FONT, 18),
        )
        .margin(12)
        .margin_right(24)
        .x_label_area_size(38)
        .y_label_area_size(58)
        .build_cartesian_2d(
            (10_f64.powf(decades.0)..10_f64.powf(decades.1)).log_scale(),
            (DISTANCES.0..DISTANCES.1).log_scale(),
        )?;
    (chart.configure_mesh())
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .label_style((FONT, 14))
        .x_labels(5)
        .x_desc("seconds")
        .y_desc("distance from the LP value")
        .x_label_formatter(&|&seconds| format!("{}", seconds as f32))
        .y_label_formatter(&|distance| format!("{distance:.0e}"))
        .draw()?;
    for (points, colour) in curves.iter().zip(COLOURS) {
        chart.draw_series([PathElement::new(points.clone(), colour.stroke_width(2))])?;
        chart.draw_series(
            points
                .iter()
                .map(|&point| Circle::new(point, 4, colour.filled())),
        )?;
    }
    Ok(())
}
