//! Draws a trace as SVG: the bound and the incumbent, and below them the gap.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::Failure;
use crate::output::axis::Axis;
use crate::output::number;
use crate::output::snapshot::Snapshot;
use crate::output::trace::Trace;

const WIDTH: u32 = 800;
const LEFT: i32 = 120;
const HEADING_HEIGHT: u32 = 60;
const VALUES_HEIGHT: u32 = 420;
const GAP_HEIGHT: u32 = 190;
const FONT: &str = "sans-serif";

/// A palette that is safe for colour-blind readers.
const BOUND: RGBColor = RGBColor(0, 114, 178);
const SOLUTION: RGBColor = RGBColor(213, 94, 0);
const GAP: RGBColor = RGBColor(70, 70, 70);
const GRID: RGBColor = RGBColor(228, 228, 228);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// A step function of time: each value holds until the next.
struct Curve {
    colour: RGBColor,
    /// The radius of the dot at the curve's end. `None` if the result lacks the value.
    radius: Option<u32>,
    points: Vec<(f64, f64)>,
}

pub fn to_svg(trace: &Trace, name: &str) -> Result<String, Failure> {
    let last = trace.samples.last().ok_or("the trace is empty")?;
    let values = [
        Curve::new(trace, SOLUTION, 5, |snapshot| snapshot.objective),
        Curve::new(trace, BOUND, 3, |snapshot| snapshot.bound),
    ];
    let gap = Curve::new(trace, GAP, 3, |snapshot| open_gap(snapshot).map(f64::log10));
    // XML has no way to write control characters.
    let mut title = format!("{}: {}", name.replace(char::is_control, " "), trace.status);
    title.extend(open_gap(&last.snapshot).map(|gap| format!(", gap {}", number::gap(gap))));

    let mut svg = String::new();
    let height = VALUES_HEIGHT + if gap.points.is_empty() { 0 } else { GAP_HEIGHT };
    let page = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    page.fill(&WHITE)?;
    let [heading, upper, lower] =
        <[_; 3]>::try_from(page.split_by_breakpoints([0; 0], [HEADING_HEIGHT, VALUES_HEIGHT]))
            .map_err(|_| "the page cannot be divided")?;
    draw_heading(&heading, &title, &last.snapshot)?;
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
fn open_gap(snapshot: &Snapshot) -> Option<f64> {
    snapshot.gap.filter(|gap| *gap > 0.0)
}

/// The legend is here, where it hides no curve.
fn draw_heading(area: &Area<'_>, title: &str, result: &Snapshot) -> Result<(), Failure> {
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
        let points = Vec::from_iter(
            (curve.points.iter()).map(|&(x, y)| (time.coordinate(x), value.coordinate(y))),
        );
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
        value: fn(&Snapshot) -> Option<f64>,
    ) -> Self {
        let (mut points, mut before) = (Vec::new(), None);
        for sample in &trace.samples {
            // A value that disappears, as an infeasible model's bound does, is drawn up to that sample.
            let now = value(&sample.snapshot);
            points.extend(now.or(before).map(|value| (sample.seconds, value)));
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
