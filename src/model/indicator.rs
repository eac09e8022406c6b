//! Indicator constraints: bounds on a variable that hold only at one value of a 0-1 variable.

use super::{Bounds, Model, ModelError, Variable, VariableKind, Violation};

/// If `binary` has `value`, then `variable` lies within `bounds`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Indicator {
    pub(crate) binary: Variable,
    pub(crate) value: bool,
    pub(crate) variable: Variable,
    pub(crate) bounds: Bounds,
}

impl Model {
    /// Requires that `variable` lies within `bounds` whenever the 0-1 variable `binary` has `value`.
    ///
    /// Unlike a big-M row, this needs no finite range. Only the simplex method's search takes such a model.
    ///
    /// ```
    /// use minmarg::{Bounds, Model, Sense, Settings};
    ///
    /// let mut model = Model::new(Sense::Minimize);
    /// let open = model.add_binary("open", 5.0)?;
    /// let flow = model.add_continuous("flow", 1.0, Bounds::at_least(0.0))?;
    /// model.add_indicator(open, false, flow, Bounds::exactly(0.0))?;
    /// model.add_row("demand", [(flow, 1.0)], Bounds::at_least(2.0))?;
    /// assert_eq!(minmarg::solve(&model, &Settings::default())?.objective(), Some(7.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_indicator(
        &mut self,
        binary: Variable,
        value: bool,
        variable: Variable,
        bounds: Bounds,
    ) -> Result<(), ModelError> {
        self.require(binary)?;
        self.require(variable)?;
        if self.kind(binary) != Some(VariableKind::Binary) {
            return Err(ModelError::NotBinary(binary.index()));
        }
        if bounds.lower().is_nan() || bounds.upper().is_nan() {
            return Err(ModelError::InvalidBound);
        }
        self.indicators.push(Indicator {
            binary,
            value,
            variable,
            bounds,
        });
        Ok(())
    }

    pub(crate) fn indicators(&self) -> &[Indicator] {
        &self.indicators
    }

    pub(super) fn check_indicators(&self, values: &[f64]) -> Result<(), Violation> {
        for indicator in &self.indicators {
            let (value, bounds) = (values[indicator.variable.index()], indicator.bounds);
            if values[indicator.binary.index()] == f64::from(indicator.value)
                && !(bounds.lower() <= value && value <= bounds.upper())
            {
                return Err(Violation::Domain {
                    name: (self.name(indicator.variable).unwrap_or_default()).into_owned(),
                    value,
                    kind: self.values_of(indicator.variable).kind,
                    domain: bounds,
                });
            }
        }
        Ok(())
    }
}
