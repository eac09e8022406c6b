//! The options that choose among the algorithms and tune them.

use std::num::NonZero;

use clap::{Args, ValueEnum};
use minmarg::Settings;

use crate::arguments::ratio;

/// Declares the command line's copy of one of the library's choices.
macro_rules! choice {
    ($name:ident { $($(#[$attribute:meta])* $variant:ident),* $(,)? }) => {
        #[derive(Clone, Copy, PartialEq, ValueEnum)]
        enum $name { $($(#[$attribute])* $variant),* }

        impl From<$name> for minmarg::$name {
            fn from(choice: $name) -> Self {
                match choice { $($name::$variant => Self::$variant),* }
            }
        }
    };
}

choice!(Method {
    /// The solver's choice
    Auto,
    /// Smoothed message passing with momentum, which approaches the relaxation's value
    Annealed,
    /// Annealing with one price per row, for `bound` alone: the linear relaxation, quickly
    Priced,
    /// FastDOG's deferred min-marginal averaging, as published
    Deferred,
    /// Lange and Swoboda's sequential min-marginal averaging, as published
    Sequential,
    /// Projected subgradient ascent, a slow baseline
    Subgradient,
    /// Dual ascent on a field, matching, QAP or multicut, and then annealing
    Ascent,
    /// Dual ascent as SRMP, also known as TRW-S on pairwise fields and AMP on matchings
    #[value(aliases = ["trws", "trw-s", "amp"])]
    Srmp,
    /// Dual ascent as min-sum diffusion
    Diffusion,
    /// Dual ascent as MPLP
    Mplp,
});

choice!(Order {
    /// The solver's choice
    Auto,
    /// The model's
    Given,
    /// Breadth first through the graph of variables and rows
    #[value(name = "cuthill-mckee")]
    CuthillMcKee,
});

choice!(Averaging {
    /// All of a variable's rows (default)
    Uniform,
    /// Those that have variables still to come
    Srmp,
});

choice!(WideRows {
    /// Use its linear relaxation in the bound
    Relax,
    /// Split its coefficients into bits, and relax it if that is too large as well
    Split,
});

choice!(Rounding {
    /// The solver's choice
    Auto,
    /// Lange and Swoboda's depth-first search alone
    DepthFirst,
    /// FastDOG's perturbation of the costs alone
    Perturbation,
});

choice!(Score {
    /// |M|: those of which the relaxation is most certain
    Certainty,
    /// -M: those that it most wants to be 1 (default)
    Ones,
    /// sign(R) M: those whose favoured value leaves the fewer solutions
    Reduction,
});

#[derive(Args)]
#[command(next_help_heading = "The bound")]
pub struct Bounding {
    /// How the bound is computed
    #[arg(long, value_name = "M", default_value = "auto")]
    method: Method,
    /// The order of the variables
    #[arg(long, value_name = "O", default_value = "auto")]
    order: Order,
    /// For sequential: which rows share a variable's differences
    #[arg(long, value_name = "A")]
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
    wide_rows: WideRows,
    /// Split rows with more variables than this into several BDDs
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    row_length: Option<NonZero<usize>>,
}

#[derive(Args)]
#[command(next_help_heading = "Solutions")]
pub struct Heuristics {
    /// How the first solutions are found
    #[arg(long, value_name = "R", default_value = "auto")]
    rounding: Rounding,
    /// For depth-first: which variables it fixes first
    #[arg(long, value_name = "S")]
    score: Option<Score>,
    /// The first perturbation, in the unit of the costs; FastDOG uses 1
    #[arg(long, value_name = "D", value_parser = positive, allow_hyphen_values = true)]
    perturbation: Option<f64>,
    /// The factor by which each round raises it [default: 1.2]
    #[arg(long, value_name = "A", value_parser = growth, allow_hyphen_values = true)]
    perturbation_growth: Option<f64>,
}

impl Bounding {
    pub fn apply(&self, settings: &mut Settings) -> Result<(), &'static str> {
        let tunes_sweeps =
            self.averaging.is_some() || self.smoothing.is_some() || self.intervals.is_some();
        require(
            !tunes_sweeps || self.method == Method::Sequential,
            "--averaging, --smoothing and --intervals need --method sequential",
        )?;
        settings.method = self.method.into();
        settings.order = self.order.into();
        settings.averaging = self.averaging.map_or(settings.averaging, Into::into);
        settings.smoothing = self.smoothing.unwrap_or(settings.smoothing);
        settings.intervals = self.intervals.map_or(settings.intervals, NonZero::get);
        settings.row_nodes = self.row_nodes.map(|nodes| nodes as usize);
        settings.wide_rows = self.wide_rows.into();
        settings.row_length = self.row_length.map(NonZero::get);
        Ok(())
    }
}

impl Heuristics {
    pub fn apply(&self, settings: &mut Settings) -> Result<(), &'static str> {
        require(
            self.score.is_none() || self.rounding == Rounding::DepthFirst,
            "--score needs --rounding depth-first",
        )?;
        let tunes_pushes = self.perturbation.or(self.perturbation_growth).is_some();
        require(
            !tunes_pushes || self.rounding == Rounding::Perturbation,
            "--perturbation and --perturbation-growth need --rounding perturbation",
        )?;
        settings.rounding = self.rounding.into();
        settings.score = self.score.map_or(settings.score, Into::into);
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
