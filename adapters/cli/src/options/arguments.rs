//! The command line. Every value is validated here, before a long read begins.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser};
use minmarg::io::Format;
use minmarg::{Device, Method, RelaxationKind, Settings};

use crate::options::algorithms::{BoundOptions, HeuristicOptions};
use crate::options::input::Input;
use crate::options::{choice, examples, setting};

/// Bounds and solutions for linear, integer and mixed programs
#[derive(Parser)]
#[command(name = "minmarg", version, after_help = examples::PROGRAM)]
pub enum Command {
    /// Find a solution, and a bound on how much better any other can be
    #[command(after_help = examples::SOLVE)]
    Solve(Solve),
    /// Compute the relaxation's bound alone
    #[command(after_help = examples::BOUND)]
    Bound(Bound),
    /// Describe a problem: its sizes, row kinds, BDD widths and the memory it needs
    #[command(after_help = examples::INFO)]
    Info(Info),
    /// Check a solution or a bound: exit 0 if it holds, 1 if not
    #[command(after_help = examples::CHECK)]
    Check {
        #[command(flatten)]
        input: Input,
        /// `name value` lines, an answer in the problem's own terms, or a QAPLIB .sln; - for stdin
        #[arg(required_unless_present = "certificate")]
        solution: Option<PathBuf>,
        /// Recompute the root bound from this checkpoint's multipliers
        #[arg(long, value_name = "CHECKPOINT")]
        certificate: Option<PathBuf>,
    },
    /// Tell why a model is infeasible, by an irreducible set of its rows and bounds
    #[command(after_help = examples::EXPLAIN)]
    Explain(Explain),
    /// Write the linear program as LP, MPS or OPB
    #[command(after_help = examples::CONVERT)]
    Convert {
        #[command(flatten)]
        input: Input,
        /// The new file: .lp, .mps or .opb, perhaps with .gz; - for stdout
        out: PathBuf,
        /// The format to write, whatever OUT's extension
        #[arg(long, value_name = "F", ignore_case = true)]
        #[arg(value_parser = choice::filtered(Format::is_writable))]
        to: Option<Format>,
    },
}

#[derive(Args)]
pub struct Solve {
    /// Stop once the relative gap between solution and bound is at most this
    #[arg(long, value_name = "R", default_value_t = Settings::default().gap)]
    #[arg(value_parser = setting::parser("gap", |settings| settings.gap), allow_hyphen_values = true)]
    gap: f64,
    /// Stop after the root bound and the heuristics
    #[arg(long)]
    root_only: bool,
    /// Apply no rules to the model that look beyond single rows
    #[arg(long)]
    no_presolve: bool,
    /// Start from this file's `name value` lines. If they are no solution, they are a hint
    #[arg(long, value_name = "SOLUTION")]
    pub start: Option<PathBuf>,
    /// Write the best solution to this file, also as it improves
    #[arg(long, value_name = "OUT")]
    pub solution: Option<PathBuf>,
    /// Write the best solution as a permutation (.sln too), labelling, matching, tracks or image
    #[arg(long, value_name = "OUT")]
    pub answer: Option<PathBuf>,
    /// Write the row duals and reduced costs of a model without integer variables to this file
    #[arg(long, value_name = "OUT")]
    pub duals: Option<PathBuf>,
    #[command(flatten)]
    pub run: Run,
    #[command(flatten)]
    heuristics: HeuristicOptions,
}

#[derive(Args)]
pub struct Bound {
    /// The relaxation whose value is sought
    #[arg(long, value_name = "R", default_value = "bdd")]
    #[arg(value_parser = choice::any::<RelaxationKind>())]
    relaxation: RelaxationKind,
    /// With --relaxation lp: end at a vertex, and write its row duals and reduced costs to this file
    #[arg(long, value_name = "OUT")]
    pub duals: Option<PathBuf>,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Args)]
pub struct Run {
    /// Stop raising the root bound once it is judged this close, relatively, to the relaxation
    #[arg(long, value_name = "R", default_value_t = Settings::default().tolerance)]
    #[arg(value_parser = setting::parser("tolerance", |settings| settings.tolerance), allow_hyphen_values = true)]
    tolerance: f64,
    /// The most iterations to spend on the root bound
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    iterations: Option<u64>,
    /// The most seconds to run, reading included
    #[arg(long, value_name = "S", value_parser = setting::time_limit(), allow_hyphen_values = true)]
    time_limit: Option<Duration>,
    /// The most threads to use; 0 is one per core
    #[arg(long, value_name = "N", default_value_t, allow_negative_numbers = true)]
    threads: usize,
    /// Seeds the heuristics
    #[arg(long, value_name = "N", default_value_t, allow_negative_numbers = true)]
    seed: u64,
    /// Where the bound is computed. cuda takes the methods auto, annealed, priced and deferred
    #[arg(long, default_value = "cpu")]
    #[arg(value_parser = choice::any::<Device>())]
    device: Device,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print a table of nodes, bound, incumbent, gap and time to stderr during the run
    #[arg(long)]
    pub verbose: bool,
    /// Write the bound and the best solution over time to this CSV file
    #[arg(long, value_name = "FILE.csv")]
    pub trace: Option<PathBuf>,
    /// Draw them to this SVG file
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Save the run to this file at intervals and at its end, however it ends. A file that exists must be resumed
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    pub checkpoint: Option<PathBuf>,
    /// The seconds between two checkpoints [default: 300]
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    #[arg(value_parser = setting::parser("checkpoint_interval", |settings| settings.checkpoint_interval))]
    #[arg(requires = "checkpoint", help_heading = "Long runs")]
    checkpoint_interval: Option<Duration>,
    /// Go on from this checkpoint
    #[arg(long, value_name = "FILE", help_heading = "Long runs")]
    pub resume: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    bound_options: BoundOptions,
}

#[derive(Args)]
pub struct Info {
    /// Print the description as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    bound_options: BoundOptions,
}

#[derive(Args)]
pub struct Explain {
    /// The most seconds to run, reading included. At the limit, the smallest set so far is given
    #[arg(long, value_name = "S", value_parser = setting::time_limit(), allow_hyphen_values = true)]
    pub time_limit: Option<Duration>,
    /// Write the set as a model of its own: .lp or .mps
    #[arg(long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: Input,
}

impl Solve {
    pub fn settings(&self) -> Result<Settings, &'static str> {
        let mut settings = self.run.settings()?;
        settings.gap = self.gap;
        settings.root_only = self.root_only;
        settings.presolve = !self.no_presolve;
        self.heuristics.apply(&mut settings)?;
        if self.duals.is_some() {
            if !matches!(settings.method, Method::Auto | Method::Simplex) {
                return Err("--duals needs --method auto or simplex");
            }
            settings.method = Method::Simplex;
        }
        Ok(settings)
    }
}

impl Bound {
    pub fn settings(&self) -> Result<Settings, &'static str> {
        let mut settings = self.run.settings()?;
        (settings.relaxation, settings.vertex) = (self.relaxation, self.duals.is_some());
        match settings.vertex && self.relaxation != RelaxationKind::Lp {
            true => Err("--duals needs --relaxation lp"),
            false => Ok(settings),
        }
    }
}

/// The arguments of either command that runs the solver.
#[derive(Clone, Copy)]
pub enum Task<'a> {
    Solve(&'a Solve),
    Bound(&'a Bound),
}

impl<'a> Task<'a> {
    pub fn run(self) -> &'a Run {
        match self {
            Self::Solve(solve) => &solve.run,
            Self::Bound(bound) => &bound.run,
        }
    }

    pub fn solving(self) -> Option<&'a Solve> {
        match self {
            Self::Solve(solve) => Some(solve),
            Self::Bound(_) => None,
        }
    }

    pub fn duals(self) -> &'a Option<PathBuf> {
        match self {
            Self::Solve(solve) => &solve.duals,
            Self::Bound(bound) => &bound.duals,
        }
    }

    pub fn settings(self) -> Result<Settings, &'static str> {
        match self {
            Self::Solve(solve) => solve.settings(),
            Self::Bound(bound) => bound.settings(),
        }
    }
}

impl Run {
    fn settings(&self) -> Result<Settings, &'static str> {
        let mut settings = Settings::default();
        settings.tolerance = self.tolerance;
        settings.iteration_limit = self.iterations;
        settings.time_limit = self.time_limit;
        settings.memory_limit = self.input.memory_limit;
        settings.process_memory_limit = self.input.memory_limit;
        settings.threads = self.threads;
        settings.seed = self.seed;
        (settings.checkpoint, settings.resume) = (self.checkpoint.clone(), self.resume.clone());
        settings.checkpoint_interval = self
            .checkpoint_interval
            .unwrap_or(settings.checkpoint_interval);
        settings.device = self.device;
        self.bound_options.apply(&mut settings)?;
        Ok(settings)
    }
}

impl Info {
    pub fn settings(&self) -> Result<Settings, &'static str> {
        let mut settings = Settings::default();
        settings.memory_limit = self.input.memory_limit;
        self.bound_options.apply(&mut settings)?;
        Ok(settings)
    }
}
