//! The headings, numbers and means of Markdown tables.

/// A table's first two lines, from titles with ` | ` between them. The first `texts` columns are aligned left.
pub fn heading(titles: &str, texts: usize) -> String {
    let numbers = titles.split(" | ").count() - texts;
    format!(
        "| {titles} |\n|{}{}\n",
        "---|".repeat(texts),
        "--:|".repeat(numbers)
    )
}

/// With two significant digits at least.
pub fn short(value: f64) -> String {
    let places = (1.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.places$}")
}

/// The items with commas between them, or "none".
pub fn list(items: impl IntoIterator<Item = String>) -> String {
    match Vec::from_iter(items).join(", ") {
        text if text.is_empty() => "none".into(),
        text => text,
    }
}

/// The geometric mean of the values plus the shift, less the shift.
pub fn shifted_mean(values: impl ExactSizeIterator<Item = f64>, shift: f64) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| (value + shift).ln()).sum::<f64>() / count).exp() - shift
}

/// Two cells: the geometric mean, and the range.
pub fn mean_and_range(ratios: &[f64], format: fn(f64) -> String) -> String {
    let all = || ratios.iter().copied();
    let (least, most) = (all().fold(f64::MAX, f64::min), all().fold(0.0, f64::max));
    let [mean, least, most] = [shifted_mean(all(), 0.0), least, most].map(format);
    format!("**{mean}** | {least} to {most}")
}
