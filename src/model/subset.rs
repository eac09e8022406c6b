//! The model that some members of another make: without an objective, and with only the variables that they hold.

use super::member::{beyond_gap, widest};
use super::{Bounds, ConstraintKind, Member, Model, ModelError, Product, Variable, VariableKind};

pub(crate) struct Subset {
    pub(crate) model: Model,
    /// For each of its variables, the given model's. They ascend.
    pub(crate) variables: Vec<Variable>,
}

impl Subset {
    /// The members must be the model's, and in order. `kinds` are its [declared ones](Model::declared_kinds).
    pub(crate) fn new(
        given: &Model,
        kinds: &[VariableKind],
        members: &[Member],
    ) -> Result<Self, ModelError> {
        let mut variables =
            Vec::from_iter(members.iter().flat_map(|member| member.variables(given)));
        variables.sort_unstable();
        variables.dedup();
        let mut subset = Self {
            model: Model::default(),
            variables,
        };
        for &variable in &subset.variables {
            add_variable(
                &mut subset.model,
                given,
                variable,
                kinds[variable.index()],
                members,
            )?;
        }
        members
            .iter()
            .try_for_each(|&member| subset.add(given, member))?;
        Ok(subset)
    }

    fn add(&mut self, given: &Model, member: Member) -> Result<(), ModelError> {
        let Self { model, variables } = self;
        let own = |variable: Variable| {
            Variable(variables.partition_point(|&other| other < variable) as u32)
        };
        let term = |&(variable, number): &(Variable, f64)| (own(variable), number);
        match member {
            Member::Row(index) => {
                let row = given.row(index);
                model.add_row(
                    &row.name(),
                    row.terms().map(|pair| term(&pair)),
                    row.bounds(),
                )
            }
            Member::Constraint(index) => {
                let name = &given.constraints[index].name;
                match &given.constraints[index].kind {
                    ConstraintKind::Sos { order: 1, members } => {
                        model.add_sos1(name, members.iter().map(term))
                    }
                    ConstraintKind::Sos { members, .. } => {
                        model.add_sos2(name, members.iter().map(term))
                    }
                    ConstraintKind::Cardinality { variables, most } => {
                        model.add_cardinality(name, variables.iter().copied().map(own), *most)
                    }
                    ConstraintKind::Indicator {
                        binary,
                        value,
                        terms,
                        bounds,
                    } => model.add_indicator_row(
                        name,
                        own(*binary),
                        *value,
                        terms.iter().map(term),
                        *bounds,
                    ),
                    ConstraintKind::Quadratic {
                        terms,
                        products,
                        bounds,
                    } => {
                        let product =
                            |at: &Product| (own(at.binary), own(at.other), at.coefficient);
                        model.add_quadratic_row(
                            name,
                            terms.iter().map(term),
                            products.iter().map(product),
                            *bounds,
                        )
                    }
                }
            }
            Member::Indicator(index) => {
                let at = given.indicators[index];
                model.add_indicator(own(at.binary), at.value, own(at.variable), at.bounds)
            }
            _ => Ok(()),
        }
    }
}

fn add_variable(
    model: &mut Model,
    given: &Model,
    variable: Variable,
    kind: VariableKind,
    members: &[Member],
) -> Result<Variable, ModelError> {
    let has = |member: fn(Variable) -> Member| members.binary_search(&member(variable)).is_ok();
    let semi = given.semi(variable).filter(|_| has(Member::SemiContinuous));
    let (outer, own) = (
        semi.map_or(widest(kind), beyond_gap),
        given.values_of(variable).bounds,
    );
    let bounds = Bounds::between(
        if has(Member::LowerBound) {
            own.lower().max(outer.lower())
        } else {
            outer.lower()
        },
        if has(Member::UpperBound) {
            own.upper().min(outer.upper())
        } else {
            outer.upper()
        },
    );
    let add = match (semi.is_some(), kind == VariableKind::Continuous) {
        (true, true) => Model::add_semi_continuous,
        (true, false) => Model::add_semi_integer,
        (false, true) => Model::add_continuous,
        (false, false) => Model::add_integer,
    };
    add(model, &given.name_of(variable), 0.0, bounds)
}
