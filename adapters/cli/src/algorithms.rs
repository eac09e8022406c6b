//! The options that choose among the algorithms and tune them.

use std::num::NonZero;

use clap::Args;
use minmarg::{Averaging, Method, Order, Rounding, Score, Settings, WideRows};

use crate::arguments::ratio;
use crate::choice;

#[derive(Args)]
#[command(next_help_heading = "The bound")]
pub struct BoundOptions {
    /// How the bound is computed
    #[arg(long, value_name = "M", default_value = "auto")]
    #[arg(value_parser = choice::any::<Method>())]
    method: Method,
    /// The order of the variables
    #[arg(long, value_name = "O", default_value = "auto")]
    #[arg(value_parser = choice::any::<Order>())]
    order: Order,
    /// For sequential: which rows share a variable's differences
    #[arg(long, value_name = "A")]
    #[arg(value_parser = choice::any::<Averaging>())]
    averaging: Option<Averaging>,
    /// For sequential: the temperature of soft minima, in the unit of the costs
    #[arg(long, value_name = "T", value_parser = ratio, allow_hyphen_values = true)]
    smoothing: Option<f64>,
    /// For sequential: cut the order into this many intervals, to sweep them in parallel
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    intervals: Option<NonZero<usize>>,
    /// The most nodes in one row's BDD [default: 16384, or 1024 before a search]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=1 << 26), allow_negative_numbers = true)]
    row_nodes: Option<u32>,
    /// What becomes of a row that needs more
    #[arg(long, value_name = "W", default_value = "relax")]
    #[arg(value_parser = choice::any::<WideRows>())]
    wide_rows: WideRows,
    /// Split rows with more variables than this into several BDDs
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    row_length: Option<NonZero<usize>>,
}

#[derive(Args)]
#[command(next_help_heading = "Solutions")]
pub struct HeuristicOptions {
    /// How the first solutions are found
    #[arg(long, value_name = "R", default_value = "auto")]
    #[arg(value_parser = choice::any::<Rounding>())]
    rounding: Rounding,
    /// For depth-first: which variables it fixes first
    #[arg(long, value_name = "S")]
    #[arg(value_parser = choice::any::<Score>())]
    score: Option<Score>,
    /// The first perturbation, in the unit of the costs; FastDOG uses 1
    #[arg(long, value_name = "D", value_parser = positive, allow_hyphen_values = true)]
    perturbation: Option<f64>,
    /// The factor by which each round raises it [default: 1.2]
    #[arg(long, value_name = "A", value_parser = growth, allow_hyphen_values = true)]
    perturbation_growth: Option<f64>,
}

impl BoundOptions {
    pub fn apply(&self, settings: &mut Settings) -> Result<(), &'static str> {
        let tunes_sweeps =
            self.averaging.is_some() || self.smoothing.is_some() || self.intervals.is_some();
        require(
            !tunes_sweeps || self.method == Method::Sequential,
            "--averaging, --smoothing and --intervals need --method sequential",
        )?;
        settings.method = self.method;
        settings.order = self.order;
        settings.averaging = self.averaging.unwrap_or(settings.averaging);
        settings.smoothing = self.smoothing.unwrap_or(settings.smoothing);
        settings.intervals = self.intervals.map_or(settings.intervals, NonZero::get);
        settings.row_nodes = self.row_nodes.map(|nodes| nodes as usize);
        settings.wide_rows = self.wide_rows;
        settings.row_length = self.row_length.map(NonZero::get);
        Ok(())
    }
}

impl HeuristicOptions {
    pub fn apply(&self, settings: &mut Settings) -> Result<(), &'static str> {
        require(
            self.score.is_none() || self.rounding == Rounding::DepthFirst,
            "--score needs --rounding depth-first",
        )?;
        let tunes_perturbation = self.perturbation.or(self.perturbation_growth).is_some();
        require(
            !tunes_perturbation || self.rounding == Rounding::Perturbation,
            "--perturbation and --perturbation-growth need --rounding perturbation",
        )?;
        settings.rounding = self.rounding;
        settings.score = self.score.unwrap_or(settings.score);
        settings.perturbation = self.perturbation;
        settings.perturbation_growth =
            (self.perturbation_growth).unwrap_or(settings.perturbation_growth);
        Ok(())
    }
}

fn require(holds: bool, message: &'static str) -> Result<(), &'static str> {
    holds.then_some(()).ok_or(message)
}

fn positive(text: &str) -> Result<f64, &'static str> {
    (ratio(text).ok().filter(|value| value.is_normal())).ok_or("expected a finite number above 0")
}

fn growth(text: &str) -> Result<f64, &'static str> {
    (ratio(text).ok().filter(|&value| value >= 1.0)).ok_or("expected a finite number, 1 or more")
}
