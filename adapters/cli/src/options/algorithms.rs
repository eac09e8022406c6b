//! The options that choose among the algorithms and tune them.

use clap::Args;
use minmarg::{Averaging, Method, Order, Rounding, Score, Settings, WideRows};

use crate::options::{choice, setting};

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
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    #[arg(value_parser = setting::parser("smoothing", |settings| settings.smoothing))]
    smoothing: Option<f64>,
    /// For sequential: cut the order into this many intervals, to sweep them in parallel
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = setting::parser("intervals", |settings| settings.intervals))]
    intervals: Option<usize>,
    /// The most nodes in one row's BDD [default: 16384, or 1024 before a search]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = setting::parser("row_nodes", |settings| settings.row_nodes.unwrap_or_default()))]
    row_nodes: Option<usize>,
    /// What becomes of a row that needs more
    #[arg(long, value_name = "W", default_value = "relax")]
    #[arg(value_parser = choice::any::<WideRows>())]
    wide_rows: WideRows,
    /// Split rows with more variables than this into several BDDs
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = setting::parser("row_length", |settings| settings.row_length.unwrap_or_default()))]
    row_length: Option<usize>,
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
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    #[arg(value_parser = setting::parser("perturbation", |settings| settings.perturbation.unwrap_or_default()))]
    perturbation: Option<f64>,
    /// The factor by which each round raises it [default: 1.2]
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    #[arg(value_parser = setting::parser("perturbation_growth", |settings| settings.perturbation_growth))]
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
        settings.intervals = self.intervals.unwrap_or(settings.intervals);
        settings.row_nodes = self.row_nodes;
        settings.wide_rows = self.wide_rows;
        settings.row_length = self.row_length;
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
