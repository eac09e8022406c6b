//! The alternatives among which [`Settings`](super::Settings) chooses, and their names.

use crate::choice::impl_choice;

/// How the bound is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// [`Method::Annealed`], or [`Method::Priced`] where BDDs would not raise the bound.
    /// [`Method::Ascent`] where [`uses_ascent`](crate::uses_ascent) says so.
    /// [`Method::Simplex`] for a linear program, and before or beside the others in a search.
    /// A bound alone begins with the linear relaxation, by a first-order method and the simplex method in turns.
    #[default]
    Auto,
    /// Smoothed message passing with momentum, at a falling temperature. It approaches the
    /// relaxation's value.
    Annealed,
    /// Annealing with one price per row and no BDDs. It approaches the value of the linear relaxation, which
    /// is weaker on knapsack rows.
    Priced,
    /// FastDOG's parallel deferred min-marginal averaging, as published. It stops at a fixed
    /// point, which can be far below the relaxation's value.
    Deferred,
    /// Lange and Swoboda's sequential min-marginal averaging, as published. It too stops at a fixed
    /// point.
    Sequential,
    /// Projected subgradient ascent, a slow baseline.
    Subgradient,
    /// Dual ascent on a problem's factor graph, with the schedule that suits it and then annealing. It
    /// approaches that relaxation's value. This and the following need no 0-1 program, and take none.
    Ascent,
    /// Dual ascent as SRMP, which is TRW-S on pairwise fields and AMP on matchings. It stops at a fixed
    /// point.
    Srmp,
    /// Dual ascent as min-sum diffusion. It stops at a fixed point.
    Diffusion,
    /// Dual ascent as MPLP. It stops at a fixed point.
    Mplp,
    /// The simplex method at the root and at every node, and no message passing. It takes every linear model.
    Simplex,
}

impl_choice!(Method {
    Auto = "auto": "The solver's choice",
    Annealed = "annealed":
        "Smoothed message passing with momentum, which approaches the relaxation's value",
    Priced = "priced":
        "Annealing with one price per row: the linear relaxation, quickly",
    Deferred = "deferred": "FastDOG's deferred min-marginal averaging, as published",
    Sequential = "sequential":
        "Lange and Swoboda's sequential min-marginal averaging, as published",
    Subgradient = "subgradient": "Projected subgradient ascent, a slow baseline",
    Ascent = "ascent": "Dual ascent on a field, matching, QAP or multicut, and then annealing",
    Srmp = "srmp" | "trws" | "trw-s" | "amp":
        "Dual ascent as SRMP, also known as TRW-S on pairwise fields and AMP on matchings",
    Diffusion = "diffusion": "Dual ascent as min-sum diffusion",
    Mplp = "mplp": "Dual ascent as MPLP",
    Simplex = "simplex": "The simplex method at the root and at every node",
});

/// The relaxation whose value [`bound`](crate::bound) and [`relax`](crate::relax) seek.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RelaxationKind {
    /// Each row is replaced by the convex hull of its integer points, where that gains over [`RelaxationKind::Lp`].
    #[default]
    Bdd,
    /// The linear relaxation of the model as given, without its indicators.
    Lp,
    /// Goes on from [`RelaxationKind::Bdd`] with added rows: cycles and triplets where the rows define products of 0-1
    /// variables, and otherwise the cuts of branch and cut.
    Tight,
}

impl_choice!(RelaxationKind {
    Bdd = "bdd": "The linear relaxation, and then the rows' BDDs where they gain",
    Lp = "lp": "The linear relaxation, by whichever method is fastest",
    Tight = "tight": "As bdd, and then added cycles, triplets or cuts",
});

/// Where messages are passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// SIMD threads.
    #[default]
    Cpu,
    /// The first NVIDIA GPU, for [`Method::Auto`], [`Method::Annealed`], [`Method::Priced`] and [`Method::Deferred`].
    /// Without one, a run fails with [`SolveError::Device`](super::SolveError::Device).
    Cuda,
}

impl_choice!(Device {
    Cpu = "cpu",
    Cuda = "cuda",
});

/// The order of the variables, which sweeps follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// [`Order::CuthillMcKee`] for sweeps over a model like a grid, and for [`Method::Auto`] on a large
    /// model in scattered order. Otherwise [`Order::Given`].
    #[default]
    Auto,
    /// The model's.
    Given,
    /// Breadth first through the graph that joins each row to its variables.
    CuthillMcKee,
}

impl_choice!(Order {
    Auto = "auto": "The solver's choice",
    Given = "given": "The model's",
    CuthillMcKee = "cuthill-mckee": "Breadth first through the graph of variables and rows",
});

/// Which of a variable's rows share its min-marginal differences in a sweep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Averaging {
    /// All of them.
    #[default]
    Uniform,
    /// Those that have variables still to come, as in Kolmogorov's SRMP.
    Srmp,
}

impl_choice!(Averaging {
    Uniform = "uniform": "All of a variable's rows (default)",
    Srmp = "srmp": "Those that have variables still to come",
});

/// What becomes of a row whose BDD would be too large.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WideRows {
    /// Its linear relaxation stands in for it in the bound.
    #[default]
    Relax,
    /// Its coefficients are split into bits. If that BDD is too large as well, it is relaxed.
    Split,
}

impl_choice!(WideRows {
    Relax = "relax": "Use its linear relaxation in the bound",
    Split = "split": "Split its coefficients into bits, and relax it if that is too large as well",
});

/// How the first solutions are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// The solver's choice, which combines several ways.
    #[default]
    Auto,
    /// Lange and Swoboda's depth-first search alone.
    DepthFirst,
    /// FastDOG's perturbation of the costs alone.
    Perturbation,
}

impl_choice!(Rounding {
    Auto = "auto": "The solver's choice",
    DepthFirst = "depth-first": "Lange and Swoboda's depth-first search alone",
    Perturbation = "perturbation": "FastDOG's perturbation of the costs alone",
});

/// Which variables [`Rounding::DepthFirst`] fixes first. M is the sum of a variable's min-marginal
/// differences, and is negative where the relaxation favours the value 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Score {
    /// |M|: those of which the relaxation is most certain.
    Certainty,
    /// −M: those that it most wants to be 1.
    #[default]
    Ones,
    /// sign(R)·M, where R is how many more of the rows' solutions give it the value 1 than 0: those
    /// whose favoured value leaves the fewer solutions.
    Reduction,
}

impl_choice!(Score {
    Certainty = "certainty": "|M|: those of which the relaxation is most certain",
    Ones = "ones": "-M: those that it most wants to be 1 (default)",
    Reduction = "reduction": "sign(R) M: those whose favoured value leaves the fewer solutions",
});
