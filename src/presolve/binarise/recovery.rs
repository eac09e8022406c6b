//! Computes the integer and continuous variables from the bits.
//!
//! Invariant: each value is a whole numerator over a denominator of its own, and no setting of the
//! bits overflows one. So a value is exact until it becomes a float.

use super::expansion::Expansion;
use super::system::{Definition, Refusal, System};
use crate::model::{Model, VariableKind};
use crate::numerics::decimal::{self, Decimal};
use crate::numerics::ratio::{Ratio, lcm, product, sum};
use crate::numerics::rounding::MAX_EXACT_INTEGER;
use crate::presolve::NoProgram;

/// Beyond this, not every integer is a float.
const MAX_INTEGER: i128 = MAX_EXACT_INTEGER as i128;

pub(super) struct Recovery {
    /// By variable. An eliminated one has no bits.
    expansions: Vec<Expansion>,
    /// Each formula needs only the earlier ones.
    formulas: Vec<Formula>,
    /// Whether the objective of decoded values is that of the exact ones, but for its last bits.
    pub(super) keeps_objective: bool,
}

/// A variable's numerator, from those of others.
struct Formula {
    variable: usize,
    constant: i128,
    terms: Vec<(usize, i128)>,
    limits: (i128, i128),
    denominator: i128,
}

/// The form of a variable's values.
#[derive(Clone, Copy)]
struct Extent {
    /// No numerator is larger.
    size: i128,
    denominator: i128,
}

impl Recovery {
    pub(super) fn new(system: &System<'_>, expansions: Vec<Expansion>) -> Result<Self, NoProgram> {
        let model = system.model;
        let overflow = |variable: usize| Refusal::Overflow.of(model, variable);
        let bit = Extent {
            size: 1,
            denominator: 1,
        };
        let mut extents = vec![bit; system.columns.len()];
        for expansion in &expansions {
            let Expansion {
                variable,
                least,
                range,
                step,
                ..
            } = *expansion;
            let size = product(least.abs().max((least + range).abs()), step.numerator);
            extents[variable] = Extent {
                size: size.ok_or_else(|| overflow(variable))?,
                denominator: step.denominator,
            };
        }
        let (mut formulas, mut is_perturbed) = (Vec::new(), false);
        for definition in system.definitions.iter().rev() {
            let formula = Formula::new(definition, &mut extents);
            formulas.push(formula.ok_or_else(|| overflow(definition.column))?);
            is_perturbed |= definition.perturbs_cost;
        }
        for (variable, domain) in model.generals() {
            let size = extents[variable.index()].size;
            if domain.kind == VariableKind::Integer && size > MAX_INTEGER {
                return Err(overflow(variable.index()));
            }
        }
        Ok(Self {
            expansions,
            formulas,
            keeps_objective: !is_perturbed && keeps_objective(model, &extents),
        })
    }

    pub(super) fn expansion(&self, variable: usize) -> Option<&Expansion> {
        let at = (self.expansions).binary_search_by_key(&variable, |at| at.variable);
        Some(&self.expansions[at.ok()?])
    }

    /// The values of `count` variables.
    pub(super) fn values(&self, bits: &[bool], count: usize) -> Vec<f64> {
        let mut numerators = Vec::from_iter(bits[..count].iter().map(|&bit| i128::from(bit)));
        let mut values = Vec::from_iter(bits[..count].iter().map(|&bit| f64::from(bit)));
        for expansion in &self.expansions {
            let set = expansion.bits().filter(|bit| bits[bit.0]);
            let whole = expansion.least + set.map(|bit| bit.1).sum::<i128>();
            let numerator = whole * expansion.step.numerator;
            numerators[expansion.variable] = numerator;
            values[expansion.variable] = Ratio::new(numerator, expansion.step.denominator).to_f64();
        }
        for formula in &self.formulas {
            let terms = formula.terms.iter().map(|term| term.1 * numerators[term.0]);
            let numerator = formula.constant + terms.sum::<i128>();
            let numerator = numerator.max(formula.limits.0).min(formula.limits.1);
            numerators[formula.variable] = numerator;
            values[formula.variable] = Ratio::new(numerator, formula.denominator).to_f64();
        }
        values
    }

    /// The values of `count` variables at a fractional point of the bits.
    pub(super) fn means(&self, fractions: &[f64], count: usize) -> Vec<f64> {
        let (mut numerators, mut values) =
            (fractions[..count].to_vec(), fractions[..count].to_vec());
        for expansion in &self.expansions {
            let terms = expansion.bits().map(|bit| bit.1 as f64 * fractions[bit.0]);
            let whole = expansion.least as f64 + terms.sum::<f64>();
            let numerator = whole * expansion.step.numerator as f64;
            numerators[expansion.variable] = numerator;
            values[expansion.variable] = numerator / expansion.step.denominator as f64;
        }
        for formula in &self.formulas {
            let terms = formula
                .terms
                .iter()
                .map(|term| term.1 as f64 * numerators[term.0]);
            let numerator = formula.constant as f64 + terms.sum::<f64>();
            numerators[formula.variable] = numerator;
            values[formula.variable] = numerator / formula.denominator as f64;
        }
        values
    }
}

impl Formula {
    /// Also records the variable's extent.
    fn new(definition: &Definition, extents: &mut [Extent]) -> Option<Self> {
        let share = |&(other, coefficient): &(usize, i128)| {
            Ratio::new(-coefficient, definition.pivot)
                .over(Ratio::whole(extents[other].denominator))
        };
        let shares: Vec<Ratio> = definition.terms.iter().map(share).collect::<Option<_>>()?;
        let constant = Ratio::new(definition.value, definition.pivot);
        let fractions = shares.iter().chain(definition.limits.iter().flatten());
        let mut denominators = fractions.map(|fraction| fraction.denominator);
        let denominator = denominators.try_fold(constant.denominator, lcm)?;
        let constant = constant.scaled(denominator)?;
        let (mut terms, mut size) = (Vec::with_capacity(shares.len()), constant.abs());
        for (&(other, _), share) in definition.terms.iter().zip(shares) {
            let factor = share.scaled(denominator)?;
            size = sum(size, product(factor.abs(), extents[other].size)?)?;
            terms.push((other, factor));
        }
        let [lower, upper] = definition.limits;
        let limits = (
            lower.map_or(Some(-size), |end| end.scaled(denominator))?,
            upper.map_or(Some(size), |end| end.scaled(denominator))?,
        );
        let size = size.max(limits.0).max(-limits.1);
        extents[definition.column] = Extent { size, denominator };
        Some(Self {
            variable: definition.column,
            constant,
            terms,
            limits,
            denominator,
        })
    }
}

/// The objective value stays exact if [`Model::check`] sums short decimals, which it does exactly, or
/// terms that cannot cancel.
fn keeps_objective(model: &Model, extents: &[Extent]) -> bool {
    const PLACES: i128 = 10_000;
    let constant = model.constant();
    let (mut widest, mut is_short) = (vec![(constant.abs(), PLACES as f64)], true);
    let (mut can_rise, mut can_fall) = (constant > 0.0, constant < 0.0);
    for ((variable, &cost), extent) in model.variables().zip(model.costs().iter()).zip(extents) {
        if cost == 0.0 {
            continue;
        }
        let bounds = model.general(variable).map(|domain| domain.bounds);
        for end in bounds.map_or([0.0, 1.0], |bounds| [bounds.lower(), bounds.upper()]) {
            // A value may be moved onto such a bound from the fraction that it stands for.
            if end.is_finite() && Decimal::new(end).is_none() {
                return false;
            }
            can_rise |= cost * end > 0.0;
            can_fall |= cost * end < 0.0;
        }
        let size = (extent.size as f64 / extent.denominator as f64).ceil();
        widest.push((cost.abs(), size * PLACES as f64));
        is_short &= match extent.denominator {
            1 => extent.size <= MAX_INTEGER,
            denominator => PLACES % denominator == 0 && size < 1e11,
        };
    }
    !(can_rise && can_fall) || (is_short && decimal::exact_dot(&widest).is_some())
}
