//! Draws a trace as SVG: the bound and the best solution, and below them the gap.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::axis::Axis;
use crate::standing::Standing;
use crate::trace::Trace;
use crate::{Failure, number};

const WIDTH: u32 = 800;
const LEFT: i32 = 120;
const HEADING_HEIGHT: u32 = 60;
const VALUES_HEIGHT: u32 = 420;
const GAP_HEIGHT: u32 = 190;
const FONT: &str = "sans-serif";

/// Colours that stay apart for the colour-blind.
const BOUND: RGBColor = RGBColor(0, 114, 178);
const SOLUTION: RGBColor = RGBColor(213, 94, 0);
const GAP: RGBColor = RGBColor(70, 70, 70);
const GRID: RGBColor = RGBColor(228, 228, 228);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Values by seconds. Each holds until the next.
struct Curve {
    colour: RGBColor,
    /// Of the dot at its end, if the result has the value.
    radius: Option<u32>,
    points: Vec<(f64, f64)>,
}

pub fn to_svg(trace: &Trace, name: &str) -> Result<String, Failure> {
    let last = trace.moments.last().ok_or("the trace is empty")?;
    let values = [
        Curve::new(trace, SOLUTION, 5, |own| own.objective),
        Curve::new(trace, BOUND, 3, |own| own.bound),
    ];
    let gap = Curve::new(trace, GAP, 3, |own| open_gap(own).map(f64::log10));
    // XML has no way to write control characters.
    let mut title = format!("{}: {}", name.replace(char::is_control, " "), trace.status);
    title.extend(open_gap(&last.standing).map(|gap| format!(", gap {}", number::gap(gap))));

    let mut svg = String::new();
    let height = VALUES_HEIGHT + if gap.points.is_empty() { 0 } else { GAP_HEIGHT };
    let page = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    page.fill(&WHITE)?;
    let [heading, upper, lower] =
        <[_; 3]>::try_from(page.split_by_breakpoints([0; 0], [HEADING_HEIGHT, VALUES_HEIGHT]))
            .map_err(|_| "the page cannot be divided")?;
    draw_heading(&heading, &title, &last.standing)?;
    let time = Axis::time(last.seconds);
    draw(
        &upper,
        &time,
        &Axis::linear(extent(&values)),
        "objective",
        &values,
    )?;
    let gap = [gap];
    if let Some(extent) = extent(&gap) {
        draw(&lower, &time, &Axis::decades(extent), "gap", &gap)?;
    }
    page.present()?;
    drop((heading, upper, lower, page));
    Ok(svg)
}

/// A gap of 0 has no logarithm.
fn open_gap(standing: &Standing) -> Option<f64> {
    standing.gap.filter(|gap| *gap > 0.0)
}

/// The legend is here, where it hides no curve.
fn draw_heading(area: &Area<'_>, title: &str, result: &Standing) -> Result<(), Failure> {
    area.draw(&Text::new(title, (LEFT, 12), (FONT, 22)))?;
    for (x, colour, label, value) in [
        (LEFT, BOUND, "bound", result.short_bound()),
        (
            LEFT + 300,
            SOLUTION,
            "solution",
            result.objective.map(number::exact),
        ),
    ] {
        let text = value.map_or(format!("no final {label}"), |value| {
            format!("{label} {value}")
        });
        area.draw(&PathElement::new(
            [(x, 50), (x + 20, 50)],
            colour.stroke_width(2),
        ))?;
        area.draw(&Text::new(text, (x + 28, 45), (FONT, 16)))?;
    }
    Ok(())
}

fn draw(
    area: &Area<'_>,
    time: &Axis,
    value: &Axis,
    what: &str,
    curves: &[Curve],
) -> Result<(), Failure> {
    let mut chart = ChartBuilder::on(area)
        .margin(10)
        .margin_right(25)
        .x_label_area_size(42)
        .y_label_area_size(LEFT - 10)
        .build_cartesian_2d(time.range.clone(), value.range.clone())?;
    (chart.configure_mesh())
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 15))
        .y_labels(value.ticks)
        .x_desc("seconds")
        .y_desc(what)
        .x_label_formatter(&|&at| time.label(at))
        .y_label_formatter(&|&at| value.label(at))
        .draw()?;
    for curve in curves {
        let style = curve.colour.stroke_width(2);
        let points =
            Vec::from_iter((curve.points.iter()).map(|&(x, y)| (time.place(x), value.place(y))));
        let corners = points
            .windows(2)
            .flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]);
        chart.draw_series([PathElement::new(Vec::from_iter(corners), style)])?;
        let dot = points.last().zip(curve.radius);
        chart.draw_series(dot.map(|(&end, radius)| Circle::new(end, radius, style.filled())))?;
    }
    Ok(())
}

impl Curve {
    fn new(
        trace: &Trace,
        colour: RGBColor,
        radius: u32,
        value: fn(&Standing) -> Option<f64>,
    ) -> Self {
        let (mut points, mut before) = (Vec::new(), None);
        for moment in &trace.moments {
            // A value that goes, as the bound of an infeasible model does, holds until that moment.
            let now = value(&moment.standing);
            points.extend(now.or(before).map(|value| (moment.seconds, value)));
            before = now;
        }
        Self {
            colour,
            radius: before.map(|_| radius),
            points,
        }
    }
}

fn extent(curves: &[Curve]) -> Option<(f64, f64)> {
    let values = || {
        curves
            .iter()
            .flat_map(|curve| &curve.points)
            .map(|point| point.1)
    };
    values().reduce(f64::min).zip(values().reduce(f64::max))
}
