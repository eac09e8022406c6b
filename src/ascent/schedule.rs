//! Receive sets, send sets and weights, which specialise the general algorithm to SRMP, diffusion
//! and others.

/// What a node does with one coupling, or with all its [`Coupling::label`](super::Coupling::label)s,
/// which form one set.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Step {
    /// Whether the factor has a node that this sweep has passed.
    pub has_passed: bool,
    /// Whether it has one that is still to come.
    pub has_coming: bool,
    /// Whether the node first receives the factor's min-marginals.
    pub receives: bool,
    /// The fraction of the node's reparametrised costs that it then sends to the factor.
    pub weight: f64,
}

/// Plans each node's visit. Sweeps go through the nodes forward and backward in turn.
///
/// No plan can lower the bound: weights are cut to 0 or more, and scaled to sum to 1 at most.
pub trait Schedule: Send + Sync {
    /// Sets [`Step::receives`] and [`Step::weight`], which start as false and 0.
    fn plan(&self, steps: &mut [Step]);
}

/// Kolmogorov's SRMP (2015), which is TRW-S on pairwise MRFs and AMP with label factors.
pub(super) struct Srmp;

impl Schedule for Srmp {
    fn plan(&self, steps: &mut [Step]) {
        let passed = steps.iter().filter(|step| step.has_passed).count();
        let coming = steps.iter().filter(|step| step.has_coming).count();
        let weight = (passed.max(coming) as f64).recip();
        for step in steps {
            step.receives = step.has_passed || !step.has_coming;
            step.weight = if step.has_coming { weight } else { 0.0 };
        }
    }
}

/// Min-sum diffusion: a node receives from all its factors, and sends each an equal share.
pub(super) struct Diffusion {
    /// The shares that the node keeps for itself.
    kept_shares: usize,
}

impl Diffusion {
    pub(super) const SEND_ALL: Self = Self { kept_shares: 0 };
    pub(super) const KEEP_SHARE: Self = Self { kept_shares: 1 };
}

impl Schedule for Diffusion {
    fn plan(&self, steps: &mut [Step]) {
        let weight = ((steps.len() + self.kept_shares) as f64).recip();
        for step in steps {
            (step.receives, step.weight) = (true, weight);
        }
    }
}
