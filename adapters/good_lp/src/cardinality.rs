//! Limits how many variables of a set are not zero, by a row over 0-1 indicators.

use std::collections::{BTreeMap, HashMap};

use minmarg::{Bounds, Model, Variable, VariableKind};

use crate::translation::{Refusal, label};

/// For each variable that is not 0-1 itself, an indicator that is 1 whenever the variable is
/// nonzero.
#[derive(Default)]
pub(crate) struct Indicators(BTreeMap<Variable, Variable>);

impl Indicators {
    pub(crate) fn limit(
        &mut self,
        model: &mut Model,
        mut variables: Vec<Variable>,
        most: usize,
    ) -> Result<(), Refusal> {
        variables.sort_unstable();
        variables.dedup();
        if variables.len() <= most {
            return Ok(());
        }
        let terms = variables
            .iter()
            .map(|&variable| Ok((self.of(model, variable)?, 1.0)));
        let terms: Vec<_> = terms.collect::<Result<_, Refusal>>()?;
        Ok(model.add_row("", terms, Bounds::at_most(most as f64))?)
    }

    fn of(&mut self, model: &mut Model, variable: Variable) -> Result<Variable, Refusal> {
        if model.kind(variable) == Some(VariableKind::Binary) {
            return Ok(variable);
        }
        if let Some(&indicator) = self.0.get(&variable) {
            return Ok(indicator);
        }
        let is_finite = |bounds: &Bounds| bounds.lower().is_finite() && bounds.upper().is_finite();
        let Some(bounds) = model.domain(variable).filter(is_finite) else {
            let name = model.name(variable).unwrap_or_default();
            let variable = label("variable", variable.index(), &name);
            return Err(
                format!("{variable} needs finite bounds for its nonzeros to be counted").into(),
            );
        };
        let indicator = model.add_binary("", 0.0)?;
        // Whole numbers keep these rows exact, so that no tolerance lets a small value through.
        for (sign, reach) in [
            (1.0, bounds.upper().ceil()),
            (-1.0, -bounds.lower().floor()),
        ] {
            if reach > 0.0 {
                model.add_row(
                    "",
                    [(variable, sign), (indicator, -reach)],
                    Bounds::at_most(0.0),
                )?;
            }
        }
        self.0.insert(variable, indicator);
        Ok(indicator)
    }

    /// Adds the indicators' values, so that a whole solution of the problem is one of the model.
    pub(crate) fn complete(&self, start: &mut Vec<(Variable, f64)>) {
        let given: HashMap<Variable, f64> = start.iter().copied().collect();
        for (variable, &indicator) in &self.0 {
            start.extend(
                given
                    .get(variable)
                    .map(|&value| (indicator, f64::from(value != 0.0))),
            );
        }
    }
}
