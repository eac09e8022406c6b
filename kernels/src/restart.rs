//! The numbers that pass between the host and a device at a restart of the primal-dual hybrid gradient method.

/// How the columns or the rows restart.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RestartRule {
    /// A member's mobility moves towards this times the equilibrated distance that it has covered.
    pub mobility_rate: f64,
    /// Of a slope over its norm. It sets the margin for staying out of the working set.
    pub typical_change: f64,
    /// Of the costs, over their columns' norms.
    pub shift: f64,
    /// The ratio of the duals' step sizes to the columns' grows with its square.
    pub primal_weight: f64,
}

/// Sums over the columns or the rows. Norms are those of the step sizes.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct SideSums {
    /// The side's terms of the Lagrangean function.
    pub lagrangean: f64,
    /// For the columns, the magnitudes of those terms. For the rows, the squared distance from some earlier duals.
    pub size: f64,
    /// For the columns, the reduced costs times the distances to the bounds that they favour. For the rows, the squared
    /// residual.
    pub error: f64,
    /// The squared step that the lines outside the working set would take at a primal weight of 1.
    pub outside: f64,
    /// The squared distance from the last restart.
    pub travel: f64,
    /// Over the working set: the distances times the lines' norms, the same if each that has moved had done so by its unit,
    /// the squares of the slopes' changes over the norms, and the number of lines.
    pub movement: [f64; 4],
    /// What a shift of the costs of 1 would cost of the bound.
    pub shift_rate: f64,
    /// No sum: the largest violation of a row, relative to its activity and a typical entry.
    pub violation: f64,
}
