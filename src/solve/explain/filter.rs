//! The deletion filter, on blocks of members whose length doubles after a deletion and halves after a refusal (Guieu and
//! Chinneck, "Analyzing infeasible mixed-integer and integer linear programs", 1999).
//!
//! Invariant: the set is proved infeasible, and a member counts as necessary only after a solution of all the others has
//! passed the check. Rows come before bounds, so that integers keep their ranges for as long as they can.

use rustc_hash::FxHashSet;

use super::oracle::{Decision, Oracle};
use super::relaxation::{LinearRelaxation, Proposal};
use super::{Explanation, Verdict};
use crate::model::{Member, Model};
use crate::run::{Guarantee, Limits, Settings, Stop, Work};

/// In pass `k`, from 0, a test gets the work `(LEAST_WORK + GROWTH × the last proof's work) × GROWTH^k`.
const LEAST_WORK: Work = 20_000_000;
const GROWTH: Work = 4;

/// If the whole model takes more work than this, `solve` decides it.
const FIRST_WORK: Work = 300_000_000;

pub(super) struct Filter<'a> {
    oracle: Oracle<'a>,
    /// The model's members.
    all: Vec<Member>,
    relaxation: Option<LinearRelaxation>,
    pub(super) explanation: Explanation,
}

impl<'a> Filter<'a> {
    pub(super) fn new(model: &'a Model, settings: &'a Settings, limits: Limits<'a>) -> Self {
        Self {
            oracle: Oracle::new(model, settings, limits),
            all: model.members(),
            relaxation: None,
            explanation: Explanation {
                verdict: Verdict::Unknown,
                members: Vec::new(),
                guarantee: Guarantee::Exact,
            },
        }
    }

    pub(super) fn run(&mut self) -> Result<(), Stop> {
        let all = self.all.clone();
        self.relaxation = LinearRelaxation::new(&self.oracle, &all)?;
        let mut decision = self.test(all.clone(), FIRST_WORK)?;
        if matches!(decision, Decision::Exhausted | Decision::Stalled) {
            decision = self.oracle.solve_whole(FIRST_WORK)?;
            self.adopt(all, decision)?;
        }
        match decision {
            Decision::Infeasible(_) => {}
            Decision::Feasible => {
                self.explanation.verdict = Verdict::Feasible;
                return Ok(());
            }
            _ => return Ok(()),
        }
        let (mut open, mut has_stalled, mut effort) = (self.explanation.members.clone(), false, 1);
        while !open.is_empty() {
            open = self.pass(open, effort, &mut has_stalled)?;
            effort = GROWTH.saturating_mul(effort);
        }
        if !has_stalled {
            self.explanation.verdict = Verdict::Irreducible;
        }
        Ok(())
    }

    /// Tries to delete each of the open members. Returns those whose test ran out of work.
    fn pass(
        &mut self,
        mut open: Vec<Member>,
        effort: Work,
        has_stalled: &mut bool,
    ) -> Result<Vec<Member>, Stop> {
        let (mut length, mut postponed) = (open.len().div_ceil(2), Vec::new());
        while let Some(first) = open.first() {
            let alike = open
                .partition_point(|member| member.bounded().is_some() == first.bounded().is_some());
            let block = &open[..length.clamp(1, alike)];
            let rest = (self.explanation.members.iter())
                .filter(|member| block.binary_search(member).is_err());
            let budget = (LEAST_WORK + GROWTH * self.oracle.proof_work).saturating_mul(effort);
            match self.test(rest.copied().collect(), budget)? {
                Decision::Infeasible(_) => {
                    length = 2 * block.len();
                    open.retain(|member| self.contains(member));
                }
                _ if block.len() > 1 => length = block.len() / 2,
                decision => {
                    *has_stalled |= decision == Decision::Stalled;
                    postponed
                        .extend(Some(open.remove(0)).filter(|_| decision == Decision::Exhausted));
                    length = 1;
                }
            }
        }
        postponed.retain(|member| self.contains(member));
        Ok(postponed)
    }

    fn contains(&self, member: &Member) -> bool {
        self.explanation.members.binary_search(member).is_ok()
    }

    /// If the members are infeasible, they or some of them become the set.
    fn test(&mut self, members: Vec<Member>, budget: Work) -> Result<Decision, Stop> {
        let members = self.without_idle_bounds(members);
        let subset = self.oracle.subset(&members)?;
        let proposal = match &mut self.relaxation {
            Some(relaxation) => relaxation.propose(&self.oracle, &members, &subset)?,
            None => None,
        };
        match proposal {
            Some(Proposal::Point(values)) if subset.model.check(&values).is_ok() => {
                return Ok(Decision::Feasible);
            }
            Some(Proposal::Core(core)) if core.len() < members.len() => {
                let model = self.oracle.subset(&core)?.model;
                let effort = budget.max(FIRST_WORK);
                if let decision @ Decision::Infeasible(_) = self.prove(core, &model, effort)? {
                    return Ok(decision);
                }
            }
            _ => {}
        }
        self.prove(members, &subset.model, budget)
    }

    fn prove(
        &mut self,
        members: Vec<Member>,
        model: &Model,
        budget: Work,
    ) -> Result<Decision, Stop> {
        let decision = self.oracle.decide(model, budget)?;
        // A row's tolerance depends on which of its variables are fixed, so the proof must hold with them fixed too.
        if let Decision::Infeasible(_) = decision
            && let Some(stricter) = self.with_fixings(&members)
        {
            let (model, proof_work) =
                (self.oracle.subset(&stricter)?.model, self.oracle.proof_work);
            match self.oracle.decide(&model, budget)? {
                Decision::Infeasible(_) => self.oracle.proof_work = proof_work,
                other => return Ok(other),
            }
        }
        self.adopt(members, decision).map(|()| decision)
    }

    fn adopt(&mut self, members: Vec<Member>, decision: Decision) -> Result<(), Stop> {
        if let Decision::Infeasible(guarantee) = decision {
            let rows = members.partition_point(|member| matches!(member, Member::Row(_)));
            log::info!("{} rows and bounds are infeasible", members.len());
            self.explanation = Explanation {
                verdict: Verdict::Infeasible,
                members,
                guarantee,
            };
            if (self.relaxation.as_ref()).is_none_or(|relaxation| relaxation.size() > 2 * rows) {
                self.relaxation = LinearRelaxation::new(&self.oracle, &self.explanation.members)?;
            }
        }
        Ok(())
    }

    /// The members with the bounds of their fixed variables, unless they have them all.
    fn with_fixings(&self, members: &[Member]) -> Option<Vec<Member>> {
        let variables = members
            .iter()
            .flat_map(|member| member.variables(self.oracle.model));
        let fixed = variables.filter(|&variable| self.oracle.model.fixed_value(variable).is_some());
        let bounds =
            fixed.flat_map(|variable| [Member::LowerBound(variable), Member::UpperBound(variable)]);
        let mut all =
            Vec::from_iter(bounds.filter(|member| self.all.binary_search(member).is_ok()));
        all.extend(members);
        all.sort_unstable();
        all.dedup();
        (all.len() > members.len()).then_some(all)
    }

    /// The bounds of a variable in no constraint matter only if they cross.
    fn without_idle_bounds(&self, mut members: Vec<Member>) -> Vec<Member> {
        let model = self.oracle.model;
        let constraints = members.iter().filter(|member| member.bounded().is_none());
        let used = FxHashSet::from_iter(constraints.flat_map(|member| member.variables(model)));
        members.retain(|member| {
            member.bounded().is_none_or(|variable| {
                let bounds = model.values_of(variable).bounds;
                used.contains(&variable) || bounds.lower() > bounds.upper()
            })
        });
        members
    }
}
