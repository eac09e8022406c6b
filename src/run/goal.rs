//! What a run is for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The root bound alone.
    Bound,
    /// The root bound, and what the heuristics find on the way.
    Root,
    /// Good solutions, with only as much of the relaxation as guides the heuristics.
    Solutions,
    /// A solution within the gap limit, by branch and bound.
    Proof,
}

impl Goal {
    pub(crate) fn wants_solutions(self) -> bool {
        self != Self::Bound
    }
}
