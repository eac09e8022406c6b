//! A model as a message to another rank. Its names stay behind.

use super::{
    Auxiliary, Bounds, Coefficients, Constraint, ConstraintKind, Domain, Indicator, Model, Product,
    Sense, Variable, VariableKind,
};
use crate::bytes::{wire, wire_as};

wire!(struct Model {
    sense, constant, costs, fixed, multiples, fixed_continuous, generals, unused, row_ends, row_bounds, term_variables,
    coefficients, indicators, constraints, quadratic_costs, semis, added; variable_names; row_names
});
wire!(enum Sense { 0: Minimize, 1: Maximize });
wire!(struct Variable { 0 });
wire!(enum VariableKind { 0: Binary, 1: Integer, 2: Continuous });
wire!(struct Domain { kind, bounds });
wire_as!(Bounds => [f64; 2], |bounds| [bounds.lower(), bounds.upper()], |[lower, upper]| Bounds::between(lower, upper));
wire!(enum Coefficients { 0: Small(all), 1: Any(all) });
wire!(struct Indicator { binary, value, variable, bounds });
wire!(struct Product { binary, other, coefficient });
wire!(struct Constraint { kind; name });
wire!(enum ConstraintKind {
    0: Sos { order, members },
    1: Cardinality { variables, most },
    2: Indicator { binary, value, terms, bounds },
    3: Quadratic { terms, products, bounds }
});
wire!(enum Auxiliary {
    0: Nonzero(variable),
    1: Split { member, before },
    2: Product { binary, value, other },
    3: Slack { binary, value, terms, side, unit }
});
